//! The update of one response's row of the error covariance and of its covariates' effects, given
//! the errors of the other responses.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::{Cholesky, DMatrix};
use rand::RngExt;
use rand_distr::{ChiSquared, StandardNormal};

use super::donors::Cohort;
use crate::Rng;
use crate::columns::{add_scaled, product, subtract_span};
use crate::padded::Padded;

#[derive(Clone, Copy)]
pub struct Mode {
    /// Whether the covariance stays as it is.
    pub known: bool,
    /// Whether the genetic values grow with the response's standard deviation.
    pub standardized: bool,
    /// The raw genetic values stay as they are, and every proposal is accepted. That is no valid
    /// update, but it reaches the posterior from afar, which the valid one cannot where a
    /// standardised effect is large.
    pub settling: bool,
}

/// One response's errors given the others': `slopes` has a zero for the response itself.
#[derive(Clone)]
struct Regression {
    slopes: Vec<f64>,
    variance: f64,
}

/// One subgroup with its missing errors drawn. Two columns follow the responses' in each matrix,
/// for the genetic values and the errors of the response in turn.
#[derive(Clone)]
pub struct Completed {
    /// Donors by responses.
    pub errors: Padded,
    pub sigma: Padded,
    inverse: Padded,
    squares: Padded,
    regression: Regression,
    proposal: Regression,
    expected: Vec<f64>,
    /// With a place for each column.
    work: [Vec<f64>; 2],
}

impl Completed {
    pub fn new(cohort: &Cohort) -> Self {
        let (size, samples) = (cohort.cells.len(), cohort.subgroup.samples);
        let square = Padded::zeros(size + 1, size + 2);
        let line = || vec![0.0; square.width()];
        Self {
            errors: Padded::zeros(samples, size + 2),
            regression: Regression { slopes: line(), variance: 0.0 },
            proposal: Regression { slopes: line(), variance: 0.0 },
            expected: vec![0.0; samples],
            work: [line(), line()],
            sigma: square.clone(),
            inverse: square.clone(),
            squares: square,
        }
    }

    /// Starts from a covariance that is positive definite but for rounding.
    pub fn load(&mut self, sigma: &DMatrix<f64>) {
        let least = (1e-14 * sigma.diagonal().min()).max(f64::MIN_POSITIVE);
        let root = Cholesky::new_with_substitute(sigma.clone(), least);
        let (inverse, size) = (root.expect("a positive substitute").inverse(), sigma.nrows());
        for t in 0..size {
            self.sigma.row_mut(t)[..size].copy_from_slice(sigma.column(t).as_slice());
            self.inverse.row_mut(t)[..size].copy_from_slice(inverse.column(t).as_slice());
        }
    }

    /// Updates response `t`, whose effects have the given unit, with its own missing errors
    /// integrated out, and then redraws those. It changes the `adjusted` responses.
    #[simd]
    pub fn update_response<S: Simd>(
        &mut self,
        simd: S,
        (cohort, t, mut unit): (&Cohort, usize, f64),
        (adjusted, genetic): (&mut [f64], &[f64]),
        mode: Mode,
        rng: &mut Rng,
    ) {
        let (cell, size) = (&cohort.cells[t], cohort.cells.len());
        let variance = self.inverse[(t, t)].recip().max(1e-14 * self.sigma[(t, t)]);
        let slopes = self.regression.slopes.iter_mut().zip(self.inverse.row(t));
        slopes.for_each(|(slope, entry)| *slope = -entry * variance);
        (self.regression.slopes[t], self.regression.variance) = (0.0, variance);
        let tied = mode.standardized && !mode.settling && genetic.iter().any(|&value| value != 0.0);
        if !mode.known {
            self.add_to_inverse(simd, (t, size), -1.0);
            for (&donor, &value) in cell.donors.iter().zip(genetic) {
                self.errors[(donor, size)] = value;
            }
            if self.update_regression(simd, (cohort, t), tied.then_some(unit), rng) && tied {
                unit = self.sigma[(t, t)].sqrt();
            }
        }
        for (donor, expected) in self.expected.iter_mut().enumerate() {
            *expected = product(simd, &self.regression.slopes, self.errors.row(donor));
        }
        if !mode.known {
            if tied {
                unit *= self.rescale((cohort, t, unit), (adjusted, genetic), rng);
            }
            self.add_to_inverse(simd, (t, size), 1.0);
        }
        let spread = self.regression.variance.sqrt();
        for ((left, value), &donor) in adjusted.iter_mut().zip(genetic).zip(&cell.donors) {
            *left -= unit * value + self.expected[donor];
        }
        let draw = |coordinate: f64| coordinate + spread * rng.sample::<f64, _>(StandardNormal);
        subtract_span(simd, cell.basis, adjusted, draw);
        let mut next = 0;
        for (donor, &expected) in self.expected.iter().enumerate() {
            self.errors[(donor, t)] = if cell.donors.get(next) == Some(&donor) {
                let error = adjusted[next] + expected;
                adjusted[next] = error + unit * genetic[next];
                next += 1;
                error
            } else {
                expected + spread * rng.sample::<f64, _>(StandardNormal)
            };
        }
    }

    /// The inverse of Sigma is that of the other responses, plus a term of the regression.
    #[inline(always)]
    fn add_to_inverse<S: Simd>(&mut self, simd: S, (t, size): (usize, usize), sign: f64) {
        let Regression { slopes, variance } = &mut self.regression;
        slopes[t] = -1.0;
        for u in 0..size {
            add_scaled(simd, self.inverse.row_mut(u), sign * slopes[u] / *variance, slopes);
        }
        slopes[t] = 0.0;
        if sign < 0.0 {
            self.inverse.row_mut(t).fill(0.0);
            (0..size).for_each(|u| self.inverse[(u, t)] = 0.0);
        }
    }

    /// Proposes the regression from its conjugate posterior, and says whether it is accepted. Where
    /// effects are `tied` to a unit that is the response's standard deviation, that allows for it.
    #[inline(always)]
    fn update_regression<S: Simd>(
        &mut self,
        simd: S,
        (cohort, t): (&Cohort, usize),
        tied: Option<f64>,
        rng: &mut Rng,
    ) -> bool {
        let (donors, size) = (&cohort.cells[t].donors, cohort.cells.len());
        let (squares, [overlap, column]) = (&mut self.squares, &mut self.work);
        self.errors.cross(simd, donors, size + 1, squares);
        for u in 0..size {
            add_scaled(
                simd,
                &mut squares.row_mut(u)[..size],
                1.0,
                cohort.scale.column(u).as_slice(),
            );
        }
        for u in 0..size {
            squares[(u, size + 1)] = squares[(u.min(t), u.max(t))];
            overlap[u] = squares[(u, size)];
        }
        let (total, genetic) = (squares[(t, t)], squares[(size, size)]);
        let (own_overlap, df) = (std::mem::take(&mut overlap[t]), cohort.df + donors.len() as f64);
        squares.factorise(simd, size, Some(t));
        let left = |change: f64| {
            let fitted =
                (0..size).map(|u| (squares[(u, size + 1)] - change * squares[(u, size)]).powi(2));
            let all = total - 2.0 * change * own_overlap + change * change * genetic;
            (all - fitted.sum::<f64>()).max(1e-14 * total)
        };
        let Regression { slopes, variance } = &mut self.proposal;
        *variance =
            left(0.0) / rng.sample(ChiSquared::new(df).expect("positive degrees of freedom"));
        for u in 0..size {
            let noise: f64 = rng.sample(StandardNormal);
            column[u] = squares[(u, size + 1)] + variance.sqrt() * noise;
        }
        squares.solve(simd, &column[..size], slopes);
        self.sigma.weigh_rows(simd, &slopes[..size], false, column);
        column[t] = *variance + product(simd, slopes, column);
        if let Some(unit) = tied {
            let change = column[t].sqrt() - unit;
            let gain = |at: &Regression| {
                let others: f64 = at.slopes.iter().zip(&*overlap).map(|(a, b)| a * b).sum();
                change * (own_overlap - others - 0.5 * change * genetic) / at.variance
            };
            let log_ratio = gain(&self.proposal)
                + gain(&self.regression)
                + 0.5 * df * (left(change) / left(0.0)).ln();
            if rng.random::<f64>().ln() >= log_ratio {
                return false;
            }
        }
        std::mem::swap(&mut self.regression, &mut self.proposal);
        for u in 0..size {
            (self.sigma[(t, u)], self.sigma[(u, t)]) = (column[u], column[u]);
        }
        true
    }

    /// Draws a factor for a response's standard deviation, which its genetic values and its slopes
    /// follow. The reciprocal `v` has the density `v^power exp(-a v^2 / 2 + b v)`.
    fn rescale(
        &mut self,
        (cohort, t, unit): (&Cohort, usize, f64),
        (adjusted, genetic): (&[f64], &[f64]),
        rng: &mut Rng,
    ) -> f64 {
        let Regression { slopes, variance } = &mut self.regression;
        let mut a = cohort.scale[(t, t)];
        let mut b: f64 = slopes.iter().zip(cohort.scale.column(t)).map(|(a, b)| a * b).sum();
        for ((y, value), &donor) in adjusted.iter().zip(genetic).zip(&cohort.cells[t].donors) {
            (a, b) = (a + y * y, b + y * (self.expected[donor] + unit * value));
        }
        let (a, b, power) = (a / *variance, b / *variance, cohort.df + adjusted.len() as f64 - 1.0);
        let mode = (b + (b * b + 4.0 * a * power).sqrt()) / (2.0 * a);
        // The tangent of the logarithm at the mode gives a normal envelope.
        let attempt = |_| {
            let ratio = 1.0 + rng.sample::<f64, _>(StandardNormal) / (a.sqrt() * mode);
            (ratio > 0.0 && rng.random::<f64>().ln() < power * (ratio.ln() - ratio + 1.0))
                .then_some(ratio)
        };
        let factor = (0..64).find_map(attempt).map_or(1.0, |ratio| 1.0 / (ratio * mode));
        slopes.iter_mut().chain(&mut self.expected).for_each(|value| *value *= factor);
        *variance *= factor * factor;
        for u in 0..cohort.cells.len() {
            self.sigma[(t, u)] *= factor;
            self.sigma[(u, t)] *= factor;
        }
        factor
    }
}
