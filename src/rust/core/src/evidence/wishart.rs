//! The posterior of the error variances under the null model, and an inverse-Wishart reference
//! close to their posterior under the loaded model.
//!
//! Points are given by Bartlett's decomposition: a lower-triangular V with
//! `Sigma^-1 = (V N)'(V N)`, where N whitens the reference.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::engine::{Engine, pack};
use super::variances::Variances;
use crate::lanes::{Lanes, dot, ln, splat};
use crate::prior::Scale;
use crate::problem::Problem;
use crate::triangular::{multiply, row};

pub struct Wishart<S: Simd> {
    simd: S,
    responses: usize,
    /// The posterior degrees of freedom of each subgroup.
    pub freedom: Vec<f64>,
    /// The null posterior's scale matrix over its degrees of freedom.
    pub null: Variances<S>,
    /// The prior's scale matrix, nu H.
    prior: Vec<Lanes<S>>,
    /// The reference's scale matrix over its degrees of freedom.
    pub reference: Variances<S>,
    /// V for every subgroup.
    pub bartlett: Vec<Lanes<S>>,
    /// Normal coordinates of the current point and of a fresh one, for the slice sampler.
    pub ellipse: Vec<(f64, f64)>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> Wishart<S> {
    pub fn new(simd: S, problem: Problem) -> Self {
        let (layout, error) = (problem.layout(), problem.prior.error.as_ref());
        let (mut freedom, mut priors, mut centres) = (Vec::new(), Vec::new(), Vec::new());
        for (i, null) in problem.data.marginals().null.iter().enumerate() {
            let (degrees, prior) = match error.map(|error| &error[i]) {
                Some(error) => {
                    (null.samples + error.nu + layout.responses as f64 + 1.0, &error.h * error.nu)
                }
                None => (null.samples - null.covariates, &null.yty * 0.0),
            };
            centres.push((&null.yty + &prior) / degrees);
            freedom.push(degrees);
            priors.push(prior);
        }
        let mut null = Variances::new(simd, layout, problem.prior.scale);
        null.set_covariance(simd, &pack(simd, &centres));
        let prior = pack(simd, &priors);
        Self {
            simd,
            responses: layout.responses,
            freedom,
            reference: null.clone(),
            null,
            bartlett: prior.clone(),
            ellipse: vec![(0.0, 0.0); prior.len()],
            scratch: prior.clone(),
            prior,
        }
    }

    /// The degrees of freedom of diagonal entry `t` of V.
    #[inline(always)]
    pub fn diagonal_freedom(&self, freedom: f64, t: usize) -> f64 {
        freedom - (self.responses - 1 - t) as f64
    }

    /// Sets `variances` to the point `bartlett`.
    #[inline(always)]
    pub fn place(&self, variances: &mut Variances<S>) {
        let packed = row(self.responses);
        for (i, whitener) in variances.whitener.chunks_exact_mut(packed).enumerate() {
            let reference = &self.reference.whitener[i * packed..];
            multiply(self.simd, &self.bartlett[i * packed..], reference, whitener, self.responses);
        }
        variances.follow_whitener(self.simd);
    }

    /// The log inverse-Wishart density of one subgroup's `variances`, without its constant.
    ///
    /// The measure is the one that Jeffreys' prior makes uniform, so nothing depends on the units
    /// of the responses. The distribution is the null posterior, or else the reference.
    #[inline(always)]
    pub fn log_kernel(
        &mut self,
        variances: &Variances<S>,
        subgroup: usize,
        freedom: f64,
        null: bool,
    ) -> Lanes<S> {
        let (size, first) = (self.responses, subgroup * row(self.responses));
        let centre = if null { &self.null } else { &self.reference };
        let relative = &mut self.scratch[..row(size)];
        multiply(self.simd, &variances.whitener[first..], &centre.root[first..], relative, size);
        let mut sum = dot(self.simd, relative, relative) * -0.5;
        for t in 0..size {
            sum += ln(relative[row(t) + t]);
        }
        sum * freedom
    }

    /// The constant that makes [`Self::log_kernel`] a density, less a part that all share.
    pub fn log_constant(&self, freedom: f64) -> f64 {
        let gamma = |t| libm::lgamma(0.5 * self.diagonal_freedom(freedom, t));
        let scale = 0.5 * freedom * self.responses as f64 * (0.5 * freedom).ln();
        scale - (0..self.responses).map(gamma).sum::<f64>()
    }
}

impl<S: Simd> Engine<'_, S> {
    /// Sets the variances and the reference near the posterior mode of the loaded model.
    ///
    /// The result depends on the model alone, as the slice sampler requires.
    #[simd]
    pub fn fit_reference(&mut self, simd: S, rounds: usize) {
        self.variances.copy_from(&self.wishart.null);
        self.factor.truncate(0);
        for _ in 0..if self.terms.is_empty() { 0 } else { rounds } {
            self.factorise(simd);
            self.fit_posterior_mean();
            self.step_to_mode();
            self.variances.set_covariance(simd, &self.residuals.squares);
            self.factor.truncate(0);
        }
        self.wishart.reference.copy_from(&self.variances);
    }

    #[inline(always)]
    fn fit_posterior_mean(&mut self) {
        let cells = self.problem.layout().cells();
        self.mark_active(None);
        let terms = self.terms.iter().map(|term| self.catalog[term.slab].at(term.grid));
        match &self.joint {
            Some(joint) => {
                self.factor.add_means([joint.at(0)].into_iter(), &mut self.residuals.coefficients);
            }
            None => self.factor.add_means(terms, &mut self.residuals.coefficients),
        }
        for coefficients in self.residuals.coefficients.chunks_exact_mut(cells) {
            for (coefficient, &unit) in coefficients.iter_mut().zip(&self.variances.unit) {
                *coefficient *= unit;
            }
        }
        self.residuals.measure(self.simd, &self.products, self.problem.data.marginals());
    }

    /// Turns the residual squares into the next estimate of Sigma, by adding the pull of the
    /// effects' prior on each variance. With one cell and standardised effects it is exact.
    #[inline(always)]
    fn step_to_mode(&mut self) {
        let (layout, simd) = (self.problem.layout(), self.simd);
        let size = layout.responses;
        for (i, squares) in self.residuals.squares.chunks_exact_mut(row(size)).enumerate() {
            for t in 0..size {
                let cell = i * size + t;
                let pull = match self.problem.prior.scale {
                    Scale::Standardized => {
                        let overlap = &self.residuals.overlap[cell * size..][..size];
                        let weight = &self.variances.weight[cell * size..];
                        (dot(simd, overlap, weight) / self.variances.unit[cell]).max(0.0)
                    }
                    Scale::Raw => {
                        let active = self.residuals.active[cell..].iter().step_by(layout.cells());
                        let count = active.filter(|&&active| active).count() as f64;
                        splat(simd, count.min(0.5 * self.wishart.freedom[i]))
                    }
                };
                let column = &mut self.wishart.scratch[..size];
                for u in 0..size {
                    column[u] = self.variances.covariance(i, t, u);
                }
                let pull = pull / column[t];
                for u in 0..size {
                    for v in 0..=u {
                        squares[row(u) + v] += pull * column[u] * column[v];
                    }
                }
            }
            for (square, &prior) in squares.iter_mut().zip(&self.wishart.prior[i * row(size)..]) {
                *square = (*square + prior) * self.wishart.freedom[i].recip();
            }
        }
    }
}
