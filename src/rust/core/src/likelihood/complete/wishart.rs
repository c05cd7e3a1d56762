//! The posterior of the error variances under the null model, and an inverse-Wishart reference
//! close to their posterior under the loaded model.
//!
//! Points are given by Bartlett's decomposition: a lower-triangular V with
//! `Sigma^-1 = (V N)'(V N)`, where N whitens the reference.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::regression::Normal;
use super::variances::{Variances, pack};
use crate::Problem;
use crate::evidence::loaded::Factor;
use crate::lanes::{Lanes, dot, ln, splat};
use crate::prior::Scale;
use crate::triangular::{multiply, row};

pub struct Wishart<S: Simd> {
    simd: S,
    responses: usize,
    /// The posterior degrees of freedom of each subgroup.
    pub df: Vec<f64>,
    /// The null posterior's scale matrix over its degrees of freedom.
    null: Variances<S>,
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
        let (mut df, mut priors, mut centres) = (Vec::new(), Vec::new(), Vec::new());
        for (i, null) in problem.data.marginals().null.iter().enumerate() {
            let (degrees, prior) = match error.map(|error| &error[i]) {
                Some(error) => {
                    (null.samples + error.nu + layout.responses as f64 + 1.0, &error.h * error.nu)
                }
                None => (null.samples - null.covariates, &null.yty * 0.0),
            };
            centres.push((&null.yty + &prior) / degrees);
            df.push(degrees);
            priors.push(prior);
        }
        let mut null = Variances::new(simd, layout, problem.prior.scale);
        null.set_covariance(simd, &pack(simd, &centres));
        let prior = pack(simd, &priors);
        Self {
            simd,
            responses: layout.responses,
            df,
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
    pub fn diagonal_df(&self, df: f64, t: usize) -> f64 {
        df - (self.responses - 1 - t) as f64
    }

    /// Sets `variances` to the point `bartlett`.
    #[inline(always)]
    pub fn set_point(&self, variances: &mut Variances<S>) {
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
        df: f64,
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
        sum * df
    }

    /// The constant that makes [`Self::log_kernel`] a density, less a part that all share.
    pub fn log_constant(&self, df: f64) -> f64 {
        let gamma = |t| libm::lgamma(0.5 * self.diagonal_df(df, t));
        let scale = 0.5 * df * self.responses as f64 * (0.5 * df).ln();
        scale - (0..self.responses).map(gamma).sum::<f64>()
    }

    /// The log density of all subgroups' variances under the null model, without its constant.
    #[simd]
    pub fn log_null_density(&mut self, simd: S, variances: &Variances<S>) -> Lanes<S> {
        let mut sum = splat(simd, 0.0);
        for i in 0..self.df.len() {
            sum += self.log_kernel(variances, i, self.df[i], true);
        }
        sum
    }

    /// Sets the variances and the reference near the posterior mode of the loaded model.
    ///
    /// The result depends on the model alone, as the slice sampler requires.
    #[simd]
    pub fn fit_reference(&mut self, simd: S, normal: &mut Normal<S>, rounds: usize) {
        normal.variances.copy_from(&self.null);
        normal.model.factor.truncate(0);
        for _ in 0..if normal.model.terms.is_empty() { 0 } else { rounds } {
            normal.factorise(simd);
            normal.fit_posterior_mean();
            self.step_to_mode(normal);
            normal.variances.set_covariance(simd, &normal.residuals.squares);
            normal.model.factor.truncate(0);
        }
        self.reference.copy_from(&normal.variances);
    }

    /// Turns the residual squares into the next estimate of Sigma, by adding the pull of the
    /// effects' prior on each variance. With one cell and standardised effects it is exact.
    #[inline(always)]
    fn step_to_mode(&mut self, normal: &mut Normal<S>) {
        let (layout, simd) = (normal.problem.layout(), self.simd);
        let size = layout.responses;
        for (i, squares) in normal.residuals.squares.chunks_exact_mut(row(size)).enumerate() {
            for t in 0..size {
                let cell = i * size + t;
                let pull = match normal.problem.prior.scale {
                    Scale::Standardized => {
                        let overlap = &normal.residuals.overlap[cell * size..][..size];
                        let weight = &normal.variances.weight[cell * size..];
                        (dot(simd, overlap, weight) / normal.variances.unit[cell]).max(0.0)
                    }
                    Scale::Raw => {
                        let active = normal.residuals.active[cell..].iter().step_by(layout.cells());
                        let count = active.filter(|&&active| active).count() as f64;
                        splat(simd, count.min(0.5 * self.df[i]))
                    }
                };
                let column = &mut self.scratch[..size];
                for u in 0..size {
                    column[u] = normal.variances.covariance(i, t, u);
                }
                let pull = pull / column[t];
                for u in 0..size {
                    for v in 0..=u {
                        squares[row(u) + v] += pull * column[u] * column[v];
                    }
                }
            }
            for (square, &prior) in squares.iter_mut().zip(&self.prior[i * row(size)..]) {
                *square = (*square + prior) * self.df[i].recip();
            }
        }
    }
}
