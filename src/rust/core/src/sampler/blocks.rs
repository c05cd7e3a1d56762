//! Blocks of variants in LD around the signals found so far.

use rayon::prelude::*;

use super::space::Space;
use crate::data::CrossProducts;
use crate::{Monitor, Result};

/// The least absolute correlation of a block's variants with its lead.
const LEAST_CORRELATION: f64 = 0.45;

/// The least expected number of signals for which a block is made.
const LEAST_MASS: f64 = 0.1;

/// Only this many leading variants can found a block.
const FOUNDERS: usize = 256;

const MAX_BLOCKS: usize = 64;

/// A partition that only grows, since each new lead costs a pass over the genotypes.
pub struct Blocks {
    /// Each variant's block, counted from one; zero is the background.
    pub of: Vec<usize>,
    pub count: usize,
}

impl Blocks {
    pub fn new(variants: usize) -> Self {
        Self { of: vec![0; variants], count: 0 }
    }

    /// Makes a block wherever the background holds a likely signal.
    pub fn extend(&mut self, space: &Space, guess: &[f64], monitor: &Monitor) -> Result<()> {
        let scratch = || vec![0.0; space.problem().layout().subgroups];
        let linked = |a: usize, b: usize, scratch: &mut [f64]| {
            a == b || space.twins.correlation(a, b, scratch).abs() >= LEAST_CORRELATION
        };
        let mut free: Vec<usize> =
            (0..guess.len()).filter(|&j| self.of[j] == 0 && guess[j] > 0.002).collect();
        free.sort_by(|&a, &b| guess[b].total_cmp(&guess[a]));
        free.truncate(FOUNDERS);
        let (mut leads, mut gram) = (Vec::new(), scratch());
        while let Some(&lead) = free.first().filter(|&&lead| guess[lead] > 0.005) {
            monitor.check()?;
            let mass: f64 =
                free.extract_if(.., |j| linked(lead, *j, &mut gram)).map(|j| guess[j]).sum();
            if mass >= LEAST_MASS && self.count + leads.len() < MAX_BLOCKS {
                leads.push(lead);
            }
        }
        if !leads.is_empty() {
            let first = self.count + 1;
            let variants = self.of.par_iter_mut().enumerate().filter(|(_, block)| **block == 0);
            variants.try_for_each_init(scratch, |gram, (j, block)| {
                *block =
                    leads.iter().position(|&lead| linked(lead, j, gram)).map_or(0, |i| first + i);
                monitor.check()
            })?;
            self.count += leads.len();
        }
        Ok(())
    }
}
