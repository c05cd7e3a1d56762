//! Bayes factors of one variant in eight configurations at once, for scans over many units.
//!
//! An effect that the data say nothing of has no bearing on a Bayes factor. So every lane uses the
//! prior of "all units", and the evidence on its inactive cells is set to zero.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::conditional::Split;
use super::engine::Engine;
use crate::lanes::{LANES, Lanes, exp, ln, splat};
use crate::prior::{Choice, Config};
use crate::problem::Method;

impl<S: Simd> Engine<'_, S> {
    /// The empty model is loaded. The exact method is approximated, by plugging in variances that
    /// are divided by their degrees of freedom.
    #[simd]
    pub fn weigh_configs_loaded(
        &mut self,
        simd: S,
        variant: usize,
        configs: &[Config],
    ) -> [f64; LANES] {
        let (prior, marginals) = (self.problem.prior, self.problem.data.marginals());
        let (cells, size) = (marginals.layout.cells(), marginals.layout.responses);
        let active = |cell: usize, lane: usize| {
            configs.get(lane).is_some_and(|&config| prior.is_active(config, cell))
        };
        let mask = |cell: usize| Lanes::from_fn(simd, |lane| f64::from(active(cell, lane)));
        let masks: Vec<Lanes<S>> = (0..cells).map(mask).collect();
        self.products.load_candidates(self.problem.data, &[variant]);
        let plugged = match self.problem.method {
            Method::Known(_) => None,
            Method::Abf(alpha) => Some((alpha.clone(), self.divisors.clone())),
            Method::Exact => {
                Some((vec![0.5; marginals.layout.subgroups], self.wishart.freedom.clone()))
            }
        };
        if let Some((alpha, divisors)) = plugged {
            self.residuals.clear(1);
            for cell in 0..cells {
                let slope = marginals.estimate(variant, cell).map_or(0.0, |estimate| estimate.0);
                self.residuals.coefficients[cell] = masks[cell] * slope;
            }
            self.residuals.measure(simd, &self.products, marginals);
            self.residuals.shrink(marginals, &alpha, &divisors, prior.error.as_deref());
            self.variances.set_covariance(simd, &self.residuals.squares);
        }
        let mut masked = self.variances.clone();
        for cell in 0..cells {
            for u in 0..size {
                masked.weight[cell * size + u] *= masks[cell];
                masked.precision[cell * size + u] *= masks[cell] * masks[cell / size * size + u];
            }
        }
        let slab = self.catalog.find(prior, Config::MAX);
        let slab = &self.catalog[slab];
        self.factor.condition(simd, &self.products, &masked, &slab.cells);
        let choices: Vec<Choice> = (0..prior.grid.len())
            .map(|grid| Choice {
                config: Config::MAX,
                grid,
                log_weight: prior.grid[grid].weight.ln(),
            })
            .collect();
        let zero = splat(simd, 0.0);
        let mut splits = vec![Split { exponent: zero, shrinkage: zero }; choices.len()];
        self.factor.evaluate(simd, slab, &choices, &mut splits);
        let (mut shift, mut sum) = (splat(simd, f64::MIN), zero);
        for (split, choice) in splits.iter_mut().zip(&choices) {
            split.exponent += choice.log_weight;
            shift = shift.max(split.exponent);
        }
        for split in splits {
            sum += exp(split.exponent - shift) * split.shrinkage.sqrt();
        }
        (shift + ln(sum)).to_array()
    }
}
