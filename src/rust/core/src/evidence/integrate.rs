//! The Bayes factor of a model, averaged over the grid and the error variances (section 4.3).

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::Moments;
use super::engine::Engine;
use super::points::Points;
use crate::Monitor;
use crate::lanes::{LANES, Lanes, exp};
use crate::prior::GridSharing;
use crate::problem::Rng;
use crate::random::choose;

/// The share of a grid point's proposal that comes from the prior, so that none is starved.
const DEFENSIVE: f64 = 0.1;

/// This many assignments of grid points are summed even where the variances are sampled.
const FEW_ASSIGNMENTS: f64 = 16.0;

/// How much work an integral may take. The unit is one evaluation in eight lanes.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most for a result without sampling error.
    pub exhaustive: usize,
    /// The number of sampled batches otherwise; at least two.
    pub batches: usize,
}

/// A log Bayes factor with its standard error, which is zero if nothing was sampled.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Estimate {
    pub log_bf: f64,
    pub se: f64,
}

/// Sums of weights, all divided by `exp(shift)`.
struct Sums {
    shift: f64,
    batch: f64,
    total: f64,
    squares: f64,
}

impl<S: Simd> Engine<'_, S> {
    /// Integrates the loaded model. The result means nothing if the monitor was cancelled.
    #[simd]
    pub fn integrate_loaded(
        &mut self,
        simd: S,
        effort: Effort,
        rng: &mut Rng,
        monitor: &Monitor,
        effects: &mut [Moments],
    ) -> Estimate {
        if self.terms.is_empty() {
            return Estimate::default();
        }
        let assignments = (self.grid_points() as f64).powi(self.grid_choices() as i32);
        let points = self.choose_points(effort.exhaustive as f64 / assignments);
        let listed = assignments
            <= if points.batches().is_some() { effort.exhaustive as f64 } else { FEW_ASSIGNMENTS };
        let exhaustive = points.batches().filter(|_| listed);
        self.plug_in(simd, None);
        let fixed = matches!(points, Points::Fixed);
        let proposal = if fixed && listed { Vec::new() } else { self.fit_grid(fixed, monitor) };

        let batches = exhaustive.unwrap_or(effort.batches);
        let mut sums = Sums { shift: f64::MIN, batch: 0.0, total: 0.0, squares: 0.0 };
        effects.fill(Moments::default());
        for batch in (0..batches).take_while(|_| !monitor.cancelled()) {
            let log_weight = self.visit(&points, batch, rng);
            if listed {
                (0..self.grid_choices()).for_each(|choice| self.set_grid(choice, 0));
                loop {
                    self.accumulate(log_weight, &mut sums, effects);
                    if !self.next_assignment() || monitor.cancelled() {
                        break;
                    }
                }
            } else {
                let log_proposal = self.draw_assignment(&proposal, rng);
                self.accumulate(log_weight - log_proposal, &mut sums, effects);
            }
            sums.total += sums.batch;
            sums.squares += sums.batch * sums.batch;
            sums.batch = 0.0;
        }
        for effect in effects {
            *effect = effect.with_mass(effect.mass / sums.total);
        }
        let (log_sum, count) = (sums.shift + sums.total.ln(), batches as f64);
        if exhaustive.is_some() {
            return Estimate { log_bf: log_sum, se: 0.0 };
        }
        let excess = (count * sums.squares / (sums.total * sums.total) - 1.0).max(0.0);
        Estimate { log_bf: log_sum - count.ln(), se: (excess / (count - 1.0)).sqrt() }
    }

    /// Adds the current grid points under the current variances.
    #[inline(always)]
    fn accumulate(&mut self, log_weight: Lanes<S>, sums: &mut Sums, effects: &mut [Moments]) {
        let log_prior: f64 =
            (0..self.grid_choices()).map(|choice| self.log_grid_weight(choice)).sum();
        let log_weight = log_weight + self.factorise(self.simd) + log_prior;
        let top = log_weight.reduce_max();
        if top > sums.shift {
            let shrink = (sums.shift - top).exp();
            (sums.shift, sums.batch, sums.total) = (top, sums.batch * shrink, sums.total * shrink);
            sums.squares *= shrink * shrink;
            effects.iter_mut().for_each(|effect| *effect = effect.with_mass(effect.mass * shrink));
        }
        let weight = exp(log_weight - sums.shift);
        sums.batch += weight.reduce_sum();
        self.add_moments(weight, effects);
    }

    /// Adds the posterior of the factorised model's effects, with a weight for each lane.
    #[inline(always)]
    pub fn add_moments(&mut self, weight: Lanes<S>, effects: &mut [Moments]) {
        let cells = self.problem.layout().cells();
        for (slot, (effects, term)) in effects.chunks_exact_mut(cells).zip(&self.terms).enumerate()
        {
            let slab = &self.catalog[term.slab];
            for (a, &cell) in slab.cells.iter().enumerate() {
                let effect = self.factor.effect(slot, &slab.components[term.grid], &slab.cells, a);
                let mut moments = Moments::zero(self.simd);
                moments.add_normal(weight, effect, self.variances.unit[cell]);
                (0..LANES).for_each(|lane| effects[cell].add(1.0, &moments.lane(lane)));
            }
        }
    }

    fn grid_points(&self) -> usize {
        self.catalog[self.terms[0].slab].components.len()
    }

    pub fn widest_point(&self) -> usize {
        let trace = |&point: &usize| self.catalog[self.terms[0].slab].components[point].trace;
        (0..self.grid_points()).max_by(|a, b| trace(a).total_cmp(&trace(b))).unwrap_or(0)
    }

    /// How many grid points the model draws.
    pub fn grid_choices(&self) -> usize {
        if self.problem.prior.sharing == GridSharing::Shared { 1 } else { self.terms.len() }
    }

    fn log_grid_weight(&self, choice: usize) -> f64 {
        self.catalog[self.terms[choice].slab].components[self.terms[choice].grid].log_weight
    }

    pub fn set_grid(&mut self, choice: usize, point: usize) {
        let end = if self.problem.prior.sharing == GridSharing::Shared {
            self.terms.len()
        } else {
            choice + 1
        };
        for slot in choice..end {
            if self.terms[slot].grid != point {
                self.terms[slot].grid = point;
                self.factor.truncate(slot);
            }
        }
    }

    /// Steps through all assignments, the last term fastest so that most of the factor stays.
    fn next_assignment(&mut self) -> bool {
        for choice in (0..self.grid_choices()).rev() {
            let point = (self.terms[choice].grid + 1) % self.grid_points();
            self.set_grid(choice, point);
            if point > 0 {
                return true;
            }
        }
        false
    }

    /// Draws an assignment, and returns its log probability.
    fn draw_assignment(&mut self, proposal: &[Vec<f64>], rng: &mut Rng) -> f64 {
        let mut log_probability = 0.0;
        for (choice, shares) in proposal.iter().enumerate() {
            let point = choose(shares.iter().copied(), 1.0, rng);
            self.set_grid(choice, point);
            log_probability += shares[point].ln();
        }
        log_probability
    }

    /// Climbs to the best assignment and fits the reference there. Returns a proposal for each
    /// choice, from its posterior given the others.
    fn fit_grid(&mut self, fixed: bool, monitor: &Monitor) -> Vec<Vec<f64>> {
        let count = self.grid_points();
        let mut proposal = vec![vec![1.0; count]; self.grid_choices()];
        let mut logs = vec![0.0; count];
        let components = &self.catalog[self.terms[0].slab].components;
        let prior: Vec<f64> =
            components.iter().map(|component| component.log_weight.exp()).collect();
        // The widest point shrinks least, so the climb starts from variances that fit the data.
        let widest = self.widest_point();
        (0..proposal.len()).for_each(|choice| self.set_grid(choice, widest));
        for _ in 0..if count > 1 { 2 } else { 0 } {
            if !fixed {
                self.fit_reference(self.simd, 2);
            }
            for (choice, shares) in
                proposal.iter_mut().enumerate().take_while(|_| !monitor.cancelled())
            {
                for point in 0..count {
                    self.set_grid(choice, point);
                    logs[point] = self.factorise(self.simd)[0] + self.log_grid_weight(choice);
                }
                let best = (0..count).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0);
                self.set_grid(choice, best);
                let total: f64 = logs.iter().map(|log| (log - logs[best]).exp()).sum();
                for point in 0..count {
                    let posterior = (logs[point] - logs[best]).exp() / total;
                    shares[point] = (1.0 - DEFENSIVE) * posterior + DEFENSIVE * prior[point];
                }
            }
        }
        if !fixed {
            self.fit_reference(self.simd, 6);
        }
        proposal
    }
}
