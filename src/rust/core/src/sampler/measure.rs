//! Rao-Blackwellised estimates: each variant is credited with its conditional probability, in
//! every state, whether or not the model holds it.

use rand::seq::SliceRandom;

use super::plan::Plan;
use super::state::State;
use super::tally::Tally;
use crate::Monitor;
use crate::problem::Member;

/// Candidates in one sweep over a long list, which bounds its memory.
pub const CHUNK: usize = 1024;

impl State<'_> {
    /// Redraws a block's signal given the rest of the model, and credits each of its variants.
    ///
    /// A block with at most one member is redrawn among all such states, empty included.
    /// Otherwise each member in turn is redrawn among the variants.
    pub fn update_block(
        &mut self,
        plan: &Plan,
        block: usize,
        subset: &[usize],
        effects: bool,
        tally: &mut Tally,
    ) {
        let inside = |member: &Member| plan.block[member.variant] == block;
        let count = self.model.iter().filter(|member| inside(member)).count();
        if count > 1 {
            self.model.shuffle(&mut self.rng);
        }
        for _ in 0..count.max(1) {
            // A redrawn member goes to the end, so the first one has not had its turn.
            let config = self.model.iter().position(inside).map(|place| self.remove(place).config);
            let own = config.filter(|&config| !self.space.on_menu(config));
            let configs = if own.is_some() { own.as_slice() } else { &self.space.menu };
            let stay = if count <= 1 && own.is_none() { 1.0 } else { 0.0 };
            self.sweep(plan, subset, configs, effects);
            let scale = 1.0 / (self.sweep.total + stay * self.sweep.base_weight());
            for (place, &j) in subset.iter().enumerate() {
                tally.credit(
                    j,
                    plan.rate[j] * self.sweep.weights[place] * scale,
                    own,
                    &self.sweep,
                    place,
                );
            }
            self.refill(subset, configs, stay);
        }
    }

    /// Credits each variant of the background with its probability given all other variants.
    /// Returns the log Bayes factor of the model, which stays as it is.
    pub fn measure_background(
        &mut self,
        plan: &Plan,
        subset: &[usize],
        effects: bool,
        tally: &mut Tally,
        monitor: &Monitor,
    ) -> f64 {
        let menu = &self.space.menu;
        // Each member needs a sweep of its own, so one is drawn to stand for them all.
        if let Some((place, count)) = self.pick(|member| plan.block[member.variant] == 0) {
            let member = self.remove(place);
            let own = Some(member.config).filter(|&config| !self.space.on_menu(config));
            let j = member.variant;
            self.sweep(plan, &[j], if own.is_some() { own.as_slice() } else { menu }, effects);
            let probability = if own.is_some() {
                1.0
            } else {
                self.copy_probability(0, j, self.sweep.base_weight())
            };
            tally.credit(j, plan.rate[j] * count as f64 * probability, own, &self.sweep, 0);
            self.add(member);
        }
        for candidates in subset.chunks(CHUNK).take_while(|_| !monitor.cancelled()) {
            self.sweep(plan, candidates, menu, effects);
            let none = self.sweep.base_weight();
            for (place, &j) in candidates.iter().enumerate() {
                let expected = self.spare(j) * self.copy_probability(place, j, none);
                tally.credit(j, plan.rate[j] * expected, None, &self.sweep, place);
            }
        }
        if subset.is_empty() { self.evidence.log_bf(&self.model) } else { self.sweep.base }
    }

    /// The probability that one spare copy of a candidate joins the base of the latest sweep.
    #[inline]
    fn copy_probability(&self, place: usize, variant: usize, none: f64) -> f64 {
        let weight = self.sweep.weights[place];
        if weight > 0.0 { weight / (weight + none * self.spare(variant)) } else { 0.0 }
    }
}
