//! The Bayes factor of a model on incomplete data, by bridge sampling (Meng and Wong, 1996).
//!
//! A ladder of priors leads from the null model to the model by scaling the effects. A chain over
//! the grid points and the errors' parameters runs on each rung, and geometric bridges between
//! neighbours give the ratios of their marginal likelihoods.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;

use crate::Monitor;
use crate::evidence::engine::Engine;
use crate::evidence::{Effort, Estimate, Moments};
use crate::lanes::{LANES, splat};
use crate::problem::Rng;
use crate::random::choose;

const RUNGS: usize = 12;

/// Batches on each rung, for the standard error; one more is its burn-in, up to the second number.
const BATCHES: usize = 4;
const BURN_IN: usize = 8;

/// The most updates times observations, which bounds the time on large studies.
const WORK: usize = 1 << 22;

/// The log of a mean of exponentials, and each batch's own mean over that.
fn log_mean(logs: &[f64]) -> (f64, Vec<f64>) {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let mean =
        |logs: &[f64]| logs.iter().map(|log| (log - top).exp()).sum::<f64>() / logs.len() as f64;
    let all = mean(logs);
    (top + all.ln(), logs.chunks(logs.len() / BATCHES).map(|batch| mean(batch) / all).collect())
}

impl<S: Simd> Engine<'_, S> {
    /// Integrates the loaded model. The result means nothing if the monitor was cancelled.
    #[simd]
    pub fn bridge(
        &mut self,
        simd: S,
        effort: Effort,
        rng: &mut Rng,
        monitor: &Monitor,
        effects: &mut [Moments],
    ) -> Estimate {
        let observations = self.donors.as_ref().map_or(1, |donors| donors.data.cell_of.len());
        let updates = (4 * effort.batches).min(WORK / observations);
        let length = (updates / (RUNGS * BATCHES)).max(4);
        // The rungs are evenly spaced in the log of the information that the prior admits.
        let marginals = self.problem.data.marginals();
        let reach = self.terms.iter().zip(self.products.members()).fold(
            1.0,
            |reach: f64, (term, &variant)| {
                let widest = self.catalog[term.slab]
                    .components
                    .iter()
                    .fold(0.0, |top: f64, component| top.max(component.trace));
                reach.max(
                    widest * marginals.gtg(variant).iter().sum::<f64>() / self.prior_unit().powi(2),
                )
            },
        );
        let scale =
            |rung: usize| (((1.0 + reach).powf(rung as f64 / RUNGS as f64) - 1.0) / reach).sqrt();

        let (mut estimate, mut variance) = (Estimate::default(), 0.0);
        effects.fill(Moments::default());
        for rung in (0..=RUNGS).rev() {
            let (mut up, mut down) = (Vec::new(), Vec::new());
            let burn_in = if rung == RUNGS { 2 * BURN_IN } else { length.min(BURN_IN) };
            for draw in 0..burn_in + length * BATCHES {
                if monitor.cancelled() {
                    return estimate;
                }
                self.at_scale(scale(rung));
                self.update_errors(simd, rng);
                let here = self.update_grid(rng);
                if draw < burn_in {
                    continue;
                }
                if rung == RUNGS {
                    self.factorise(simd);
                    self.add_moments(splat(simd, 1.0 / (LANES * length * BATCHES) as f64), effects);
                }
                up.push(if rung < RUNGS {
                    0.5 * (self.at_scale(scale(rung + 1)) - here)
                } else {
                    0.0
                });
                down.push(if rung > 0 {
                    0.5 * (self.at_scale(scale(rung - 1)) - here)
                } else {
                    0.0
                });
            }
            let (up, down) = (log_mean(&up), log_mean(&down));
            estimate.log_bf += up.0 - down.0;
            let squares: f64 = up.1.iter().zip(down.1).map(|(up, down)| (up - down).powi(2)).sum();
            variance += squares / (BATCHES * (BATCHES - 1)) as f64;
        }
        self.at_scale(1.0);
        Estimate { se: variance.sqrt(), ..estimate }
    }

    /// A typical error standard deviation on the prior's scale.
    fn prior_unit(&self) -> f64 {
        let Some(errors) = self.donors.as_ref().map(|donors| &donors.errors) else { return 1.0 };
        errors.sigma[0][(0, 0)].sqrt() / errors.unit[0]
    }

    /// Scales the prior, and returns the log Bayes factor.
    fn at_scale(&mut self, scale: f64) -> f64 {
        if let Some(donors) = self.donors.as_mut().filter(|donors| donors.scale != scale) {
            donors.scale = scale;
            self.factor.truncate(0);
        }
        self.factorise(self.simd)[0]
    }

    /// Proposes each grid point from its prior, and returns the log Bayes factor.
    fn update_grid(&mut self, rng: &mut Rng) -> f64 {
        let mut current = self.factorise(self.simd)[0];
        for choice in 0..self.grid_choices() {
            let old = self.terms[choice].grid;
            self.set_grid(
                choice,
                choose(self.problem.prior.grid.iter().map(|point| point.weight), 1.0, rng),
            );
            let proposed = self.factorise(self.simd)[0];
            if rng.random::<f64>().ln() < proposed - current {
                current = proposed;
            } else {
                self.set_grid(choice, old);
            }
        }
        current
    }
}
