//! One chain's running sums.

use std::collections::BTreeMap;

use super::space::Space;
use super::state::State;
use crate::evidence::Moments;
use crate::prior::{Choice, Config};

/// Configurations off the menu are too many to keep all. A member's own is kept, and a random one
/// with this much credit.
const LEAST_CREDIT: f64 = 0.002;
const MAX_UNLISTED: usize = 1 << 17;

/// Credits are weighted by the rate at which their variant was being visited. An estimate is a
/// sum of credits over the sum of those rates, so full sweeps count most for rarely seen variants.
pub struct Tally {
    /// Each variant's credit since the batch began.
    pub batch: Vec<f64>,
    /// Each variant's credit by configuration of the menu.
    pub listed: Vec<f64>,
    /// Credit for the configurations off the menu: by variant and cell, and the larger ones singly.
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

    /// Credits candidate `place` of a chain's latest sweep.
    #[inline]
    pub fn credit(&mut self, variant: usize, credit: f64, state: &State, place: usize) {
        let State { sweep, offer, .. } = state;
        self.batch[variant] += credit;
        let (listed, mut shares) =
            (&mut self.listed[variant * self.menu..][..self.menu], sweep.shares(place));
        for (&config, share) in offer.places.iter().zip(&mut shares) {
            listed[config] += credit * share;
        }
        if let Some(&Choice { config, .. }) = offer.choices.get(offer.places.len()) {
            let (prior, credit) = (state.space.prior, credit * shares.sum::<f64>());
            prior
                .cells(config)
                .for_each(|cell| self.unlisted_cells[variant * prior.units.len() + cell] += credit);
            if (offer.inherited || credit > LEAST_CREDIT)
                && (self.unlisted.len() < MAX_UNLISTED
                    || self.unlisted.contains_key(&(variant, config)))
            {
                *self.unlisted.entry((variant, config)).or_default() += credit;
            }
        }
        let effects = sweep.effects(place);
        for (sum, effect) in self.effects[variant * effects.len()..].iter_mut().zip(effects) {
            sum.add(credit, effect);
        }
    }

    /// The credits since the last call.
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
        for (&key, credit) in &other.unlisted {
            *self.unlisted.entry(key).or_default() += credit;
        }
    }
}
