//! One chain's running sums.

use std::collections::BTreeMap;

use super::space::Space;
use super::state::State;
use super::tuning::*;
use crate::evidence::Moments;
use crate::prior::{Choice, Config};

/// Conditional probabilities are weighted by the rate of visits to their variant. An estimate is
/// their sum over the sum of those rates, so full sweeps count most for rarely seen variants.
pub struct Tally {
    /// Each variant's sum since the batch began.
    pub batch: Vec<f64>,
    /// Each variant's sum by configuration of the menu.
    pub listed: Vec<f64>,
    /// Sums for the configurations off the menu: by variant and cell, and the larger ones singly.
    pub unlisted_cells: Vec<f64>,
    pub unlisted: BTreeMap<(usize, Config), f64>,
    /// Each variant's effects by cell, from the iterations that computed them.
    pub effects: Vec<Moments>,
    menu: usize,
}

impl Tally {
    pub fn new(space: &Space) -> Self {
        Self {
            batch: vec![0.0; space.len()],
            listed: vec![0.0; space.len() * space.menu.len()],
            unlisted_cells: vec![
                0.0;
                if space.unlisted.is_empty() {
                    0
                } else {
                    space.len() * space.prior.units.len()
                }
            ],
            unlisted: BTreeMap::new(),
            effects: vec![Moments::default(); space.len() * space.prior.units.len()],
            menu: space.menu.len(),
        }
    }

    /// Adds candidate `index` of a chain's latest sweep.
    #[inline]
    pub fn add(&mut self, variant: usize, probability: f64, state: &State, index: usize) {
        let State { sweep, subsample, .. } = state;
        self.batch[variant] += probability;
        let (listed, mut shares) =
            (&mut self.listed[variant * self.menu..][..self.menu], sweep.shares(index));
        for (&config, share) in subsample.indices.iter().zip(&mut shares) {
            listed[config] += probability * share;
        }
        if let Some(&Choice { config, .. }) = subsample.choices.get(subsample.indices.len()) {
            let (prior, probability) = (state.space.prior, probability * shares.sum::<f64>());
            prior.cells(config).for_each(|cell| {
                self.unlisted_cells[variant * prior.units.len() + cell] += probability
            });
            if (subsample.inherited || probability > LEAST_UNLISTED)
                && (self.unlisted.len() < MAX_UNLISTED
                    || self.unlisted.contains_key(&(variant, config)))
            {
                *self.unlisted.entry((variant, config)).or_default() += probability;
            }
        }
        let effects = sweep.effects(index);
        for (sum, effect) in self.effects[variant * effects.len()..].iter_mut().zip(effects) {
            sum.add(probability, effect);
        }
    }

    /// The sums since the last call.
    pub fn close_batch(&mut self) -> Vec<f64> {
        let empty = vec![0.0; self.batch.len()];
        std::mem::replace(&mut self.batch, empty)
    }

    /// Forgets the burn-in, which computes no effects.
    pub fn clear(&mut self) {
        self.listed.fill(0.0);
        self.unlisted_cells.fill(0.0);
        self.unlisted.clear();
    }

    /// Adds another chain's sums.
    pub fn absorb(&mut self, other: &Self) {
        self.listed.iter_mut().zip(&other.listed).for_each(|(sum, other)| *sum += other);
        self.effects.iter_mut().zip(&other.effects).for_each(|(sum, other)| sum.add(1.0, other));
        self.unlisted_cells
            .iter_mut()
            .zip(&other.unlisted_cells)
            .for_each(|(sum, other)| *sum += other);
        for (&key, probability) in &other.unlisted {
            *self.unlisted.entry(key).or_default() += probability;
        }
    }
}
