//! A shift of the error parameters that goes with a signal.
//!
//! With many responses, the thousands of error parameters adapt to whether a doubtful signal is in
//! the model, and then keep it as it is. A move that shifts them by the difference of their two
//! means sees about the odds that integrating them out would give.

use fearless_simd::prelude::*;

use super::errors::Errors;
use super::fixed::add_genetic;
use super::regression::Observed;
use crate::random::stream;

/// Updates with and without the signal, and the last ones that are averaged. They use the same
/// random numbers, so their difference has little noise.
const STEPS: usize = 4;
const AVERAGED: usize = 2;

impl Errors<'_> {
    /// The covariances and the adjusted responses, as one vector.
    fn parameters(&mut self) -> impl Iterator<Item = &mut f64> {
        self.sigma.iter_mut().flatten().chain(&mut self.adjusted)
    }

    /// The log prior density, less a constant; none unless the covariances are positive definite.
    fn log_prior(&self) -> Option<f64> {
        let densities = self.sigma.iter().zip(&self.data.cohorts).map(|(sigma, cohort)| {
            let (root, power) = (sigma.clone().cholesky()?, cohort.df + sigma.nrows() as f64 + 1.0);
            let whitened = root
                .l_dirty()
                .solve_lower_triangular_unchecked(&cohort.scale.clone().cholesky()?.unpack());
            Some(-0.5 * (power * root.ln_determinant() + whitened.norm_squared()))
        });
        densities.sum()
    }
}

impl<S: Simd> Observed<'_, S> {
    /// The mean of the parameters with the loaded model, less that without. It changes them.
    pub fn find_shift(&mut self, simd: S) -> Vec<f64> {
        let start = (self.errors.sigma.clone(), self.errors.adjusted.clone());
        let mut shift = vec![0.0; self.errors.parameters().count()];
        for sign in [-1.0, 1.0] {
            (self.errors.sigma, self.errors.adjusted) = start.clone();
            self.errors.derive(simd);
            let rng = &mut stream(0, 0);
            for step in 0..STEPS {
                self.follow_errors();
                let mut genetic = vec![0.0; self.errors.data.len()];
                let means = if sign > 0.0 { self.effects(simd, &mut || 0.0) } else { Vec::new() };
                for members in [&means, &self.fixed.members] {
                    add_genetic(simd, self.errors.data, members, 1.0, &mut genetic);
                }
                self.errors.update(simd, &genetic, true, rng);
                if step + AVERAGED >= STEPS {
                    let pairs = shift.iter_mut().zip(self.errors.parameters());
                    pairs.for_each(|(sum, value)| *sum += sign * *value / AVERAGED as f64);
                }
            }
        }
        self.follow_errors();
        shift
    }

    /// Adds a multiple of a shift, and keeps the present errors as the spare ones. Returns the log
    /// ratio of their posterior densities given the fixed members.
    pub fn shift_errors(&mut self, simd: S, shift: &[f64], sign: f64) -> f64 {
        let before = self.errors.log_null + self.fixed.log_bf(simd, &self.errors);
        let spare = self.spare.get_or_insert_with(|| self.errors.clone());
        spare.sigma.clone_from(&self.errors.sigma);
        spare.adjusted.clone_from(&self.errors.adjusted);
        spare.parameters().zip(shift).for_each(|(value, shift)| *value += sign * shift);
        let prior = spare.log_prior().zip(self.errors.log_prior()).map(|(new, old)| new - old);
        if prior.is_none() {
            spare.sigma.clone_from(&self.errors.sigma);
        }
        spare.derive(simd);
        let after = self.exchange_errors() + self.fixed.log_bf(simd, &self.errors);
        prior.map_or(f64::NEG_INFINITY, |prior| prior + after - before)
    }

    /// Exchanges the errors for the spare ones, and returns the log likelihood of the null model.
    pub fn exchange_errors(&mut self) -> f64 {
        std::mem::swap(&mut self.errors, self.spare.as_mut().expect("a shift"));
        self.follow_errors()
    }
}
