//! The posterior on a shortlist, and the state of a chain.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use nalgebra::DVector;
use rayon::prelude::*;

use super::calls::Calls;
use super::menu::Menu;
use super::spectra::{Form, Known, Spectra, Weights};
use crate::data::{CrossProducts, Proxies};
use crate::scores::likelihood::Shortlist;
use crate::{Monitor, Result};

/// The least absolute correlation of a variant with the lead of its block.
const BLOCK_CORRELATION: f64 = 0.45;
/// Blocks that expect fewer signals than the first number are joined, up to the second.
const JOINED_MASS: (f64, f64) = (0.05, 0.25);

/// A class of perfect proxies on a shortlist.
#[derive(Clone, Copy)]
pub struct Entry {
    pub class: usize,
    /// With those of the variants that it stands for.
    pub odds: f64,
    /// Its expected signals, roughly.
    pub mass: f64,
}

/// Here a variant is the number of an entry.
pub struct Target<'a> {
    pub level: Level,
    pub menu: &'a Menu,
    pub shortlist: &'a dyn Shortlist,
    pub entries: &'a [Entry],
    /// Variants that compete for a signal.
    pub blocks: Vec<Vec<usize>>,
    pub block_of: Vec<usize>,
    pub calls: Option<Calls>,
    spectra: Vec<(Arc<Spectra>, f64)>,
}

impl<'a> Target<'a> {
    pub fn new(
        (menu, shortlist): (&'a Menu, &'a dyn Shortlist),
        proxies: &Proxies,
        entries: &'a [Entry],
        monitor: &Monitor,
    ) -> Result<Self> {
        // In one complete subgroup, the information of all variants is the same but for a factor.
        let first = Arc::new(Spectra::new(menu, shortlist.information(0).clone()));
        let spectra = |variant: usize| {
            let own = shortlist.information(variant);
            let scale = own.trace() / first.information.trace();
            let alike = (own - &first.information * scale).norm() <= 1e-9 * own.norm();
            monitor.check()?;
            Ok(if alike {
                (first.clone(), scale)
            } else {
                (Arc::new(Spectra::new(menu, own.clone())), 1.0)
            })
        };
        let spectra = (0..entries.len()).into_par_iter().map(spectra).collect::<Result<_>>()?;
        let (blocks, mut block_of) = (find_blocks(proxies, entries), vec![0; entries.len()]);
        for (block, variants) in blocks.iter().enumerate() {
            variants.iter().for_each(|&variant| block_of[variant] = block);
        }
        Ok(Self {
            level: Level::new(),
            menu,
            shortlist,
            entries,
            blocks,
            block_of,
            calls: None,
            spectra,
        })
    }

    pub fn reporting(self, cautious: bool) -> Self {
        Self {
            calls: (cautious && !self.menu.whole.is_empty()).then(|| Calls::new(self.menu)),
            ..self
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn known(&self, variant: usize) -> Known<'_> {
        (&self.spectra[variant].0, self.spectra[variant].1)
    }

    pub fn scores(&self, variant: usize, residuals: &[f32]) -> Vec<f64> {
        let mut scores = vec![0.0; self.menu.cells()];
        self.shortlist.score(variant, residuals, &mut scores);
        scores
    }

    /// Weighs a variant's components, and gives their log total.
    pub fn weigh(&self, variant: usize, scores: &[f64], weights: &mut Weights) -> f64 {
        dispatch!(self.level, simd => weights.weigh(simd, self.menu, self.known(variant), scores))
    }

    /// The score and the information along some effects.
    pub fn along(&self, variant: usize, scores: &[f64], effect: &[f64]) -> [f64; 2] {
        let effect = DVector::from_column_slice(effect);
        let score = effect.iter().zip(scores).map(|(a, b)| a * b).sum();
        [score, (self.shortlist.information(variant) * &effect).dot(&effect)]
    }
}

/// Each variant goes with the closest of some leads, which are the likeliest variants unlike one
/// another.
fn find_blocks(proxies: &Proxies, entries: &[Entry]) -> Vec<Vec<usize>> {
    let mut scratch = vec![0.0; proxies.marginals().layout.subgroups];
    let mut link = |a: usize, b: usize| {
        proxies.correlation(entries[a].class, entries[b].class, &mut scratch).abs()
    };
    let (mut order, mut leads) = (Vec::from_iter(0..entries.len()), Vec::new());
    order.sort_by(|&a, &b| entries[b].mass.total_cmp(&entries[a].mass));
    for &variant in &order {
        if leads.iter().all(|&lead| link(lead, variant) < BLOCK_CORRELATION) {
            leads.push(variant);
        }
    }
    let mut blocks = vec![Vec::new(); leads.len()];
    for variant in order {
        let links =
            leads.iter().map(|&lead| if lead == variant { 2.0 } else { link(lead, variant) });
        blocks[links.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).expect("a lead").0]
            .push(variant);
    }
    let mass = |block: &[usize]| block.iter().map(|&variant| entries[variant].mass).sum::<f64>();
    let (mut blocks, slight): (Vec<_>, Vec<_>) =
        blocks.into_iter().partition(|own| mass(own) > JOINED_MASS.0);
    let count = blocks.len();
    for own in slight {
        match blocks[count..].last_mut() {
            Some(last) if mass(last) < JOINED_MASS.1 => last.extend(own),
            _ => blocks.push(own),
        }
    }
    blocks
}

/// A causal variant.
#[derive(Clone)]
pub struct Signal {
    pub variant: usize,
    pub form: Form,
    /// The sum of squares and the number of the standard normals behind effects off the menu.
    pub latent: [f64; 2],
    /// What its prior adds to the log posterior, beside its variant's odds.
    pub log_prior: f64,
    /// What it takes from the residuals.
    part: Arc<Vec<f32>>,
}

#[derive(Clone)]
pub struct State {
    pub signals: Vec<Signal>,
    /// The prior odds of each variant, or zero if it is a signal.
    pub free: Vec<f64>,
    pub residuals: Vec<f32>,
}

impl State {
    /// Some signals, each at a class of proxies that the shortlist has.
    pub fn of(target: &Target, signals: &[(usize, Signal)]) -> Self {
        let free = target.entries.iter().map(|entry| entry.odds).collect();
        let mut state = Self {
            signals: Vec::new(),
            free,
            residuals: target.shortlist.null_residuals().to_vec(),
        };
        for (class, signal) in signals {
            let variant =
                target.entries.iter().position(|entry| entry.class == *class).expect("a lead");
            state.restore(target, Signal { variant, ..signal.clone() });
        }
        state
    }

    /// Adds a signal that was drawn from the `scores` of its variant.
    pub fn insert(
        &mut self,
        target: &Target,
        variant: usize,
        (form, latent): (Form, [f64; 2]),
        scores: &[f64],
    ) {
        let [score, information] = target.along(variant, scores, &form.effect);
        // With its likelihood, that makes its component's weight, whatever effects were drawn.
        let log_prior = form.log_weight - (score - 0.5 * information);
        self.restore(target, Signal { variant, form, latent, log_prior, part: Arc::default() });
    }

    /// Adds a signal whose variant or effects have changed.
    pub fn restore(&mut self, target: &Target, signal: Signal) {
        let part = Arc::new(target.shortlist.explain((signal.variant, &signal.form.effect)));
        self.put_back(Signal { part, ..signal });
    }

    pub fn put_back(&mut self, signal: Signal) {
        self.residuals.iter_mut().zip(signal.part.iter()).for_each(|(own, part)| *own -= part);
        self.free[signal.variant] = 0.0;
        self.signals.push(signal);
    }

    pub fn take(&mut self, target: &Target, variant: usize) -> Signal {
        let index = self.signals.iter().position(|own| own.variant == variant).expect("a signal");
        let signal = self.signals.swap_remove(index);
        self.residuals.iter_mut().zip(signal.part.iter()).for_each(|(own, part)| *own += part);
        self.free[variant] = target.entries[variant].odds;
        signal
    }

    /// Clears the rounding that the moves have left in the residuals.
    pub fn refresh(&mut self, target: &Target) {
        self.residuals.copy_from_slice(target.shortlist.null_residuals());
        std::mem::take(&mut self.signals).into_iter().for_each(|signal| self.put_back(signal));
    }

    /// The log posterior odds against the null model.
    pub fn log_posterior(&self, target: &Target) -> f64 {
        let each = |Signal { variant, form, log_prior, .. }: &Signal| {
            let along = |residuals| -> f64 {
                target
                    .scores(*variant, residuals)
                    .iter()
                    .zip(&form.effect)
                    .map(|(a, b)| a * b)
                    .sum()
            };
            let likelihood =
                0.5 * (along(target.shortlist.null_residuals()) + along(&self.residuals));
            likelihood + log_prior + target.entries[*variant].odds.ln()
        };
        self.signals.iter().map(each).sum::<f64>() + target.menu.prior.log_size(self.signals.len())
    }
}
