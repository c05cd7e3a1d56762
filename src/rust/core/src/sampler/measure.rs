//! Updates that also give Rao-Blackwellised estimates: each variant's conditional probability is
//! tallied in every state, whether or not the model holds it.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::plan::Plan;
use super::state::{Pool, State};
use super::subsample::Chances;
use super::tally::Tally;
use super::tuning::*;
use crate::{Member, Monitor};

impl State<'_> {
    /// Tallies for each variant of the latest sweep `scale` times its weight, times the rate at
    /// which it is visited if that is not always.
    fn tally_sweep(&self, scale: f64, rate: Option<&[f64]>, tally: &mut Tally) {
        for (index, (&j, weight)) in self.candidates.iter().zip(&self.sweep.weights).enumerate() {
            tally.add(j, rate.map_or(1.0, |rate| rate[j]) * weight * scale, self, index);
        }
    }

    /// Redraws a block's signal given the rest of the model, and tallies each of its variants.
    ///
    /// A block with at most one member is redrawn among all such states, empty included.
    /// Otherwise each member in turn is redrawn among the variants. `rate` is each variant's
    /// chance of being in the pool.
    pub fn update_block(
        &mut self,
        inside: impl Fn(&Member) -> bool,
        pool: Pool,
        rate: Option<&[f64]>,
        tally: &mut Tally,
    ) {
        let count = self.count(&inside);
        if count > 1 {
            self.model.shuffle(&mut self.rng);
        }
        for _ in 0..count.max(1) {
            // A redrawn member goes to the end, so the first one has not had its turn.
            let old = self.model.iter().position(&inside).map(|index| self.remove(index));
            self.sweep(pool, old);
            let none = if count <= 1 { self.sweep.base_weight() } else { 0.0 };
            self.tally_sweep(1.0 / (self.sweep.total + none), rate, tally);
            self.refill(old, none);
        }
    }

    /// Takes out one member of the background or, as often, none, and refills its slot.
    /// Each variant's estimate is its odds over the chance of arriving at this base.
    pub fn update_background(&mut self, plan: &Plan, pool: Pool, tally: &mut Tally) {
        let inside = |member: &Member| plan.block[member.variant] == 0;
        let old = if self.rng.random() { self.take(inside) } else { None };
        let size = self.count(inside) as f64;
        self.sweep(pool, old);
        let (from_base, from_above) = (if size == 0.0 { 1.0 } else { 0.5 }, 0.5 / (size + 1.0));
        let none = self.sweep.base_weight() * from_base / from_above;
        let arrival = from_above * (self.sweep.total + none) * plan.background_moves as f64;
        self.tally_sweep(1.0 / arrival, Some(&plan.rate), tally);
        self.refill(old, none);
    }

    /// Tallies for each variant of the pool, which is in ascending order, its probability given
    /// all other variants. The model stays as it is.
    pub fn measure_each(&mut self, pool: Pool, tally: &mut Tally, monitor: &Monitor) {
        // Each member goes from the front to the end, which restores the order.
        for _ in 0..self.model.len() {
            if pool.variants.binary_search(&self.model[0].variant).is_err() {
                self.model.rotate_left(1);
                continue;
            }
            let member = self.remove(0);
            self.sweep(Pool { variants: &[member.variant], ..pool }, Some(member));
            let probability = self.copy_probability(0, member.variant, self.sweep.base_weight());
            tally.add(member.variant, probability, self, 0);
            self.add(member);
        }
        for variants in pool.variants.chunks(CHUNK).take_while(|_| !monitor.cancelled()) {
            self.sweep(Pool { variants, ..pool }, None);
            let none = self.sweep.base_weight();
            for (index, &j) in variants.iter().enumerate() {
                tally.add(j, self.spare(j) * self.copy_probability(index, j, none), self, index);
            }
        }
    }

    /// The probability that one spare copy of a candidate joins the base of the latest sweep.
    #[inline]
    fn copy_probability(&self, index: usize, variant: usize, none: f64) -> f64 {
        let weight = self.sweep.weights[index];
        if weight > 0.0 { weight / (weight + none * self.spare(variant)) } else { 0.0 }
    }

    /// Rough posterior weights of the choices in a block, from its leading variants in place of
    /// each of its members in turn.
    pub fn weigh_choices(&mut self, plan: &Plan, block: usize, weights: &mut [f64]) {
        if self.grid.is_some() || plan.leading[block].is_empty() {
            return;
        }
        let chances = &Chances::certain(self.space);
        let pool = Pool { variants: &plan.leading[block], odds: &self.space.odds, chances };
        let inside = |member: &Member| block > 0 && plan.block[member.variant] == block;
        for _ in 0..self.count(inside).max(1) {
            let old = self.model.iter().position(inside).map(|index| self.remove(index));
            self.sweep(pool, old);
            let total = self.sweep.total.max(f64::MIN_POSITIVE);
            for (index, weight) in self.sweep.weights.iter().enumerate() {
                let shares = self.subsample.places(self.space).zip(self.sweep.shares(index));
                shares.for_each(|(place, share)| weights[place] += share * weight / total);
            }
            if let Some(old) = old {
                self.add(old);
            }
        }
    }
}
