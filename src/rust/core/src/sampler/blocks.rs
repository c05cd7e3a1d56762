//! Blocks of variants in LD around the signals found so far.

use super::space::Space;
use super::tuning::*;
use crate::data::CrossProducts;
use crate::{Monitor, Result};

/// A partition that only grows, since each new lead costs a pass over the genotypes.
pub struct Blocks {
    /// Each variant's block, counted from one; zero is the background.
    of: Vec<usize>,
    count: usize,
}

impl Blocks {
    pub fn new(variants: usize) -> Self {
        Self { of: vec![0; variants], count: 0 }
    }

    /// Numbers the blocks that still expect a signal, and joins the others to the
    /// background. Returns each variant's number, and the signals that each number expects.
    pub fn likely(&self, guess: &[f64]) -> (Vec<usize>, Vec<f64>) {
        let mut all = vec![0.0; self.count + 1];
        self.of.iter().zip(guess).for_each(|(&block, guess)| all[block] += guess);
        let (mut numbers, mut masses) = (vec![0; all.len()], vec![all[0]]);
        for block in 1..all.len() {
            if all[block] >= KEPT_MASS {
                numbers[block] = masses.len();
                masses.push(all[block]);
            } else {
                masses[0] += all[block];
            }
        }
        (self.of.iter().map(|&block| numbers[block]).collect(), masses)
    }

    /// Makes a block wherever the background holds a likely signal.
    pub fn extend(&mut self, space: &Space, guess: &[f64], monitor: &Monitor) -> Result<()> {
        let mut gram = vec![0.0; space.problem().layout().subgroups];
        let mut free: Vec<usize> =
            (0..guess.len()).filter(|&j| self.of[j] == 0 && guess[j] > LEAST_FOLLOWER).collect();
        free.sort_by(|&a, &b| guess[b].total_cmp(&guess[a]));
        free.truncate(FOUNDERS);
        while let Some(&lead) = free.first().filter(|&&lead| guess[lead] > LEAST_FOUNDER) {
            monitor.check()?;
            let mut linked = |j: usize| {
                j == lead || space.data.correlation(lead, j, &mut gram).abs() >= BLOCK_CORRELATION
            };
            let mass: f64 = free.extract_if(.., |j| linked(*j)).map(|j| guess[j]).sum();
            if mass >= LEAST_MASS && self.count < MAX_BLOCKS {
                self.count += 1;
                self.of[lead] = self.count;
                for (block, correlation) in
                    self.of.iter_mut().zip(space.data.correlations(lead, monitor)?)
                {
                    if *block == 0 && correlation.abs() >= BLOCK_CORRELATION {
                        *block = self.count;
                    }
                }
            }
        }
        Ok(())
    }
}
