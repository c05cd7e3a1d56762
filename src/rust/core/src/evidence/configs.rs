//! Bayes factors of one variant in eight configurations at once, for studies with many units.
//!
//! An effect that the data say nothing of has no bearing on a Bayes factor. So every lane uses the
//! prior of "all units", and the evidence on its inactive cells is set to zero.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::conditional::Split;
use super::engine::Engine;
use super::factor::Factor;
use crate::lanes::{LANES, Lanes, exp, ln, splat};
use crate::prior::{Choice, Config};
use crate::problem::Method;

impl<S: Simd> Engine<'_, S> {
    /// For each cell, one in the lanes whose configuration has it.
    #[inline(always)]
    fn masks(&self, configs: &[Config]) -> Vec<Lanes<S>> {
        let prior = self.problem.prior;
        let active = |cell: usize, lane: usize| {
            configs.get(lane).is_some_and(|&config| prior.is_active(config, cell))
        };
        (0..prior.units.len())
            .map(|cell| Lanes::from_fn(self.simd, |lane| f64::from(active(cell, lane))))
            .collect()
    }

    /// Conditions a variant on the loaded model in all its cells, and keeps that for masking.
    #[simd]
    pub fn hold_candidate(&mut self, simd: S, variant: usize) {
        self.factorise(simd);
        self.load_candidates(&[variant]);
        self.condition(None);
        if let Factor::Dense(factor) = &mut self.factor {
            factor.conditional.hold();
        }
    }

    /// The held variant's log Bayes factors against the model, at one grid point or over them all.
    /// The factor is dense.
    #[simd]
    pub fn weigh_masked(
        &mut self,
        simd: S,
        configs: &[Config],
        grid: Option<usize>,
    ) -> [f64; LANES] {
        let masks = self.masks(configs);
        if let Factor::Dense(factor) = &mut self.factor {
            factor.conditional.mask(&masks);
        }
        self.weigh_all_units(grid)
    }

    /// The empty model is loaded. The exact method is approximated, by plugging in variances that
    /// are divided by their degrees of freedom.
    #[simd]
    pub fn weigh_masked_alone(
        &mut self,
        simd: S,
        variant: usize,
        configs: &[Config],
    ) -> [f64; LANES] {
        let (prior, marginals) = (self.problem.prior, self.problem.data.marginals());
        let (cells, size) = (marginals.layout.cells(), marginals.layout.responses);
        let masks = self.masks(configs);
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
        self.factor.condition(simd, &self.products, &masked, &self.all_cells);
        self.weigh_all_units(None)
    }

    #[inline(always)]
    fn weigh_all_units(&mut self, grid: Option<usize>) -> [f64; LANES] {
        let (simd, prior) = (self.simd, self.problem.prior);
        let slab = self.catalog.find(prior, Config::MAX);
        let choice = |point: usize| {
            let log_weight = if grid.is_some() { 0.0 } else { prior.grid[point].weight.ln() };
            Choice { config: Config::MAX, grid: point, log_weight }
        };
        let choices: Vec<Choice> =
            grid.map_or(0..prior.grid.len(), |point| point..point + 1).map(choice).collect();
        let zero = splat(simd, 0.0);
        let mut splits = vec![Split { exponent: zero, shrinkage: zero }; choices.len()];
        self.factor.evaluate(simd, &self.catalog[slab], &choices, &mut splits);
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
