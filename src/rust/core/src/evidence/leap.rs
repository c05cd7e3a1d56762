//! A change of the model that takes the error variances along.
//!
//! Variances that fit one model can make another look poor, however good it is with its own. So the
//! point keeps its Bartlett coordinates while the reference changes from one model's to the
//! other's. That map is a congruence, which preserves the measure of `Wishart::log_kernel`, and the
//! reverse change undoes it. So the acceptance ratio has no further term.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::engine::Engine;
use crate::problem::Member;
use crate::triangular::{multiply, row};

impl<S: Simd> Engine<'_, S> {
    /// The log density of the variances under the null model, without its constant.
    #[inline(always)]
    pub fn log_null_density(&mut self) -> f64 {
        let mut sum = 0.0;
        for i in 0..self.wishart.freedom.len() {
            sum += self.wishart.log_kernel(&self.variances, i, self.wishart.freedom[i], true)[0];
        }
        sum
    }

    #[simd]
    pub fn carry_variances(
        &mut self,
        simd: S,
        from: &[Member],
        to: &[Member],
        least: f64,
    ) -> Option<f64> {
        let (size, old) = (self.problem.layout().responses, self.variances.clone());
        self.load(simd, from);
        let before = self.factorise(simd)[0] + self.log_null_density();
        self.fit_reference(simd, 2);
        let (reference, bartlett) = (&self.wishart.reference, &mut self.wishart.bartlett);
        for (i, point) in bartlett.chunks_exact_mut(row(size)).enumerate() {
            let first = i * row(size);
            multiply(simd, &old.whitener[first..], &reference.root[first..], point, size);
        }

        self.load(simd, to);
        self.fit_reference(simd, 2);
        self.wishart.place(&mut self.variances);
        let density = self.log_null_density();
        if self.factorise(simd)[0] + density - before > least {
            return Some(density);
        }
        self.variances.copy_from(&old);
        self.factor.truncate(0);
        None
    }
}
