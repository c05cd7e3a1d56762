//! The error variances and the covariates' effects of incomplete data, and their Gibbs update.
//!
//! Models are weighed with the missing responses integrated out. These are drawn only here, to
//! make each response's regression on the others conjugate, and are then forgotten.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rand::RngExt;
use rand_distr::{ChiSquared, StandardNormal};

use super::donors::{Cohort, Donors};
use crate::prior::Scale;
use crate::random::stream;
use crate::{Method, Problem, Rng};

/// Up to this many responses, dot products beat a blocked matrix product.
const FEW_RESPONSES: usize = 8;

#[derive(Clone)]
pub struct Errors<'a> {
    pub data: &'a Donors<'a>,
    /// Whether `unit` follows `sigma`.
    pub standardized: bool,
    known: bool,
    /// For each subgroup.
    pub sigma: Vec<DMatrix<f64>>,
    /// For each observation, the response less the covariates' effects.
    pub adjusted: Vec<f64>,
    /// For each cell, the raw effect of one unit on the prior's scale: D.
    pub unit: Vec<f64>,
    /// For each pattern, D Sigma^-1 D over its responses.
    pub precision: Vec<f64>,
    /// Its entry for each pair of observations; empty until [`Self::fill_paired`].
    pub paired: Vec<f64>,
    /// For each observation, its entry of D Sigma^-1 times the donor's adjusted responses.
    pub weight: Vec<f64>,
    /// The log likelihood of the null model.
    pub log_null: f64,
}

/// The factor of a matrix that is positive definite but for rounding.
fn factorise(matrix: DMatrix<f64>) -> Cholesky<f64, Dyn> {
    let least = 1e-14 * matrix.diagonal().min();
    Cholesky::new_with_substitute(matrix, least.max(f64::MIN_POSITIVE))
        .expect("a positive substitute")
}

/// The factor of a matrix without row and column `t`, which are replaced by the identity's, and
/// the column's other entries.
fn split_off(mut matrix: DMatrix<f64>, t: usize) -> (Cholesky<f64, Dyn>, DVector<f64>) {
    let mut column = matrix.column(t).into_owned();
    column[t] = 0.0;
    matrix.row_mut(t).fill(0.0);
    matrix.column_mut(t).fill(0.0);
    matrix[(t, t)] = 1.0;
    (factorise(matrix), column)
}

fn normals(len: usize, rng: &mut Rng) -> DVector<f64> {
    DVector::from_fn(len, |_, _| rng.sample(StandardNormal))
}

/// One response's errors given the others': `slopes` has a zero for the response itself.
struct Regression {
    slopes: DVector<f64>,
    variance: f64,
}

impl<'a> Errors<'a> {
    /// Starts at the centre of the null model. The first call for some data fixes that centre, by
    /// draws from the known variances or else from the covariances over the shared donors.
    pub fn centred(problem: Problem, data: &'a Donors<'a>, draws: usize) -> Self {
        let known = if let Method::Known(sigma) = problem.method { Some(sigma) } else { None };
        let mut adjusted = vec![0.0; data.cell_of.len()];
        for (cell, observations) in data.observations.iter().enumerate() {
            observations
                .iter()
                .zip(data.cell(cell).residuals)
                .for_each(|(&index, &y)| adjusted[index] = y);
        }
        let start = |cohort: &Cohort| {
            // Scaled zero-filled residuals give a positive definite matrix of shrunken
            // correlations.
            let mut scaled = DMatrix::zeros(cohort.subgroup.samples, cohort.cells.len());
            for (t, cell) in cohort.cells.iter().enumerate() {
                for (&donor, y) in cell.donors.iter().zip(cell.residuals) {
                    scaled[(donor, t)] = y / (cell.donors.len() as f64).sqrt();
                }
            }
            scaled.tr_mul(&scaled) + &cohort.scale / cohort.subgroup.samples as f64
        };
        let mut errors = Self {
            data,
            standardized: problem.prior.scale == Scale::Standardized,
            known: known.is_some(),
            sigma: known.map_or_else(|| data.cohorts.iter().map(start).collect(), Vec::clone),
            weight: adjusted.clone(),
            adjusted,
            unit: vec![1.0; data.observations.len()],
            precision: Vec::new(),
            paired: Vec::new(),
            log_null: 0.0,
        };
        errors.derive();
        (errors.sigma, errors.adjusted) = data.centre.get_or_init(|| errors.centre(draws)).clone();
        errors.derive();
        errors
    }

    /// Brings the other fields in line with `sigma` and `adjusted`, and empties `paired`.
    pub fn derive(&mut self) {
        let (data, size) = (self.data, self.sigma[0].nrows());
        for (cell, unit) in self.unit.iter_mut().enumerate().filter(|_| self.standardized) {
            *unit = self.sigma[cell / size][(cell % size, cell % size)].sqrt();
        }
        self.precision.clear();
        let mut determinants = Vec::new();
        for &(i, donor) in &data.patterns {
            let cells = &data.cell_of[data.donors[i][donor].observations.clone()];
            let scaled = DMatrix::from_fn(cells.len(), cells.len(), |a, b| {
                self.sigma[i][(cells[a] % size, cells[b] % size)]
                    / (self.unit[cells[a]] * self.unit[cells[b]])
            });
            if !cells.is_empty() {
                let root = factorise(scaled);
                let units: f64 = cells.iter().map(|&cell| self.unit[cell].ln()).sum();
                determinants.push((self.precision.len(), root.ln_determinant() + 2.0 * units));
                self.precision.extend_from_slice(root.inverse().as_slice());
            }
        }
        self.paired.clear();
        let scaled: Vec<f64> =
            self.adjusted.iter().zip(&data.cell_of).map(|(y, &cell)| y / self.unit[cell]).collect();
        let mut deviance = 0.0;
        for donor in data.donors.iter().flatten().filter(|donor| !donor.observations.is_empty()) {
            let own = &scaled[donor.observations.clone()];
            let rows = self.precision[donor.matrix..].chunks(own.len());
            deviance += determinants[determinants.partition_point(|d| d.0 < donor.matrix)].1;
            for ((weight, row), y) in
                self.weight[donor.observations.clone()].iter_mut().zip(rows).zip(own)
            {
                *weight = row.iter().zip(own).map(|(entry, other)| entry * other).sum();
                deviance += *weight * y;
            }
        }
        self.log_null = -0.5 * deviance;
    }

    /// Goes back to the centre of the null model, where it started.
    pub fn return_to_centre(&mut self) {
        if let Some(centre) = self.data.centre.get().filter(|centre| centre.1 != self.adjusted) {
            (self.sigma, self.adjusted) = centre.clone();
            self.derive();
        }
    }

    /// Only sums over all pairs need `paired`, and only after the last of several updates.
    pub fn fill_paired(&mut self) {
        if self.paired.is_empty() {
            let entries = self.data.pairs.iter().map(|pair| self.precision[pair.entry as usize]);
            self.paired.extend(entries);
        }
    }

    /// Updates `sigma` and `adjusted`, given each observation's genetic value on the prior's scale.
    ///
    /// With `settling`, the raw genetic values stay as they are and every proposal is accepted.
    /// That is no valid update, but it reaches the posterior from afar, which the valid one cannot
    /// where a standardised effect is large.
    pub fn update(&mut self, genetic: &[f64], settling: bool, rng: &mut Rng) {
        for (i, cohort) in self.data.cohorts.iter().enumerate() {
            let mut errors = self.complete_errors(i, genetic, rng);
            for t in 0..cohort.cells.len() {
                self.update_response((i, t), genetic, &mut errors, settling, rng);
            }
        }
        self.derive();
    }

    /// A subgroup's errors as donors by responses, with the missing ones drawn given the others.
    fn complete_errors(&self, i: usize, genetic: &[f64], rng: &mut Rng) -> DMatrix<f64> {
        let (data, sigma) = (self.data, &self.sigma[i]);
        let (donors, size) = (&data.donors[i], sigma.nrows());
        if data.cohorts[i].cells.iter().all(|cell| cell.donors.len() == donors.len()) {
            return DMatrix::from_fn(donors.len(), size, |row, t| {
                let index = donors[row].observations.start + t;
                self.adjusted[index] - self.unit[i * size + t] * genetic[index]
            });
        }
        let noise =
            DMatrix::from_fn(donors.len(), size, |_, _| rng.sample::<f64, _>(StandardNormal));
        // A free draw, moved by the regression on its gap from the observed errors.
        let free = noise * factorise(sigma.clone()).unpack().transpose();
        let (mut pulls, mut gaps) = (DMatrix::zeros(donors.len(), size), Vec::new());
        for (row, donor) in donors.iter().enumerate() {
            let cells = &data.cell_of[donor.observations.clone()];
            gaps.clear();
            gaps.extend(donor.observations.clone().zip(cells).map(|(index, &cell)| {
                (self.adjusted[index] - free[(row, cell % size)]) / self.unit[cell] - genetic[index]
            }));
            for (a, &cell) in cells.iter().enumerate() {
                let line = self.precision[donor.matrix + a * cells.len()..].iter().zip(&gaps);
                pulls[(row, cell % size)] =
                    line.map(|(entry, gap)| entry * gap).sum::<f64>() / self.unit[cell];
            }
        }
        free + pulls * sigma
    }

    /// Updates one response's row of Sigma and its covariates' effects, with its own missing
    /// errors integrated out, and then redraws those.
    fn update_response(
        &mut self,
        (i, t): (usize, usize),
        genetic: &[f64],
        errors: &mut DMatrix<f64>,
        settling: bool,
        rng: &mut Rng,
    ) {
        let index = i * errors.ncols() + t;
        let (cell, observations) = (self.data.cell(index), &self.data.observations[index]);
        let genetic = DVector::from_iterator(
            observations.len(),
            observations.iter().map(|&index| genetic[index]),
        );
        let observed = errors.select_rows(&cell.donors);
        let (others, links) = split_off(self.sigma[i].clone(), t);
        let slopes = others.solve(&links);
        let variance =
            (self.sigma[i][(t, t)] - slopes.dot(&links)).max(1e-14 * self.sigma[i][(t, t)]);
        let mut regression = Regression { slopes, variance };
        // The responses less the covariates' effects, which the variances leave as they are.
        let adjusted = observed.column(t) + &genetic * self.unit[index];
        let mut unit = self.unit[index];
        if !self.known {
            let tied = if settling { &genetic * 0.0 } else { genetic.clone() };
            self.update_regression((i, t), &observed, &tied, &mut regression, rng);
            if self.standardized && tied.iter().any(|&value| value != 0.0) {
                let fitted = &observed * &regression.slopes + &genetic * self.unit[index];
                self.rescale((i, t), &adjusted, &fitted, &mut regression, rng);
            }
            unit = if settling { unit } else { self.unit[index] };
        }
        let mut own = adjusted - &genetic * unit;
        let (expected, spread) = (&*errors * &regression.slopes, regression.variance.sqrt());
        let left = &own - expected.select_rows(&cell.donors);
        for basis in cell.basis.chunks_exact(cell.donors.len().max(1)) {
            let coordinate: f64 = basis.iter().zip(&left).map(|(basis, left)| basis * left).sum();
            let change = coordinate + spread * rng.sample::<f64, _>(StandardNormal);
            own.iter_mut().zip(basis).for_each(|(own, basis)| *own -= change * basis);
        }
        let mut observed = cell.donors.iter().peekable();
        for donor in (0..errors.nrows()).filter(|donor| observed.next_if_eq(&donor).is_none()) {
            errors[(donor, t)] = expected[donor] + spread * rng.sample::<f64, _>(StandardNormal);
        }
        for (row, (&donor, &observation)) in cell.donors.iter().zip(observations).enumerate() {
            errors[(donor, t)] = own[row];
            self.adjusted[observation] = own[row] + unit * genetic[row];
        }
    }

    /// Proposes the regression from its conjugate posterior. A standardised effect grows with the
    /// response's standard deviation, which the acceptance allows for.
    fn update_regression(
        &mut self,
        (i, t): (usize, usize),
        observed: &DMatrix<f64>,
        genetic: &DVector<f64>,
        regression: &mut Regression,
        rng: &mut Rng,
    ) {
        let (cohort, index) = (&self.data.cohorts[i], i * observed.ncols() + t);
        let squares = if observed.ncols() <= FEW_RESPONSES {
            observed.tr_mul(observed)
        } else {
            observed.transpose() * observed
        } + &cohort.scale;
        let (total, df) = (squares[(t, t)], cohort.df + observed.nrows() as f64);
        let (others, links) = split_off(squares, t);
        let (mut overlap, size) = (observed.tr_mul(genetic), genetic.norm_squared());
        let own_overlap = std::mem::take(&mut overlap[t]);
        let whiten =
            |vector: &DVector<f64>| others.l_dirty().solve_lower_triangular_unchecked(vector);
        let (fitted, moved) = (whiten(&links), whiten(&overlap));
        let left = |change: f64| {
            let all = total - 2.0 * change * own_overlap + change * change * size;
            (all - (&fitted - &moved * change).norm_squared()).max(1e-14 * total)
        };
        let variance =
            left(0.0) / rng.sample(ChiSquared::new(df).expect("positive degrees of freedom"));
        let mut noise = normals(fitted.len(), rng) * variance.sqrt();
        noise[t] = 0.0;
        let slopes = others.l_dirty().tr_solve_lower_triangular_unchecked(&(&fitted + noise));
        let mut column = &self.sigma[i] * &slopes;
        column[t] = variance + slopes.dot(&column);
        let proposal = Regression { slopes, variance };

        let change = if self.standardized { column[t].sqrt() - self.unit[index] } else { 0.0 };
        let gain = |at: &Regression| {
            change * (own_overlap - at.slopes.dot(&overlap) - 0.5 * change * size) / at.variance
        };
        let log_ratio =
            gain(&proposal) + gain(regression) + 0.5 * df * (left(change) / left(0.0)).ln();
        if size > 0.0 && rng.random::<f64>().ln() >= log_ratio {
            return;
        }
        *regression = proposal;
        self.sigma[i].set_column(t, &column);
        self.sigma[i].set_row(t, &column.transpose());
        self.unit[index] += change;
    }

    /// Draws a factor for a response's standard deviation, which its genetic values and its slopes
    /// follow. The reciprocal `v` has the density `v^power exp(-a v^2 / 2 + b v)`.
    fn rescale(
        &mut self,
        (i, t): (usize, usize),
        adjusted: &DVector<f64>,
        fitted: &DVector<f64>,
        regression: &mut Regression,
        rng: &mut Rng,
    ) {
        let cohort = &self.data.cohorts[i];
        let power = cohort.df + adjusted.len() as f64 - 1.0;
        let a = (adjusted.norm_squared() + cohort.scale[(t, t)]) / regression.variance;
        let b = (adjusted.dot(fitted) + regression.slopes.dot(&cohort.scale.column(t)))
            / regression.variance;
        let mode = (b + (b * b + 4.0 * a * power).sqrt()) / (2.0 * a);
        // The tangent of the logarithm at the mode gives a normal envelope.
        let attempt = |_| {
            let ratio = 1.0 + rng.sample::<f64, _>(StandardNormal) / (a.sqrt() * mode);
            (ratio > 0.0 && rng.random::<f64>().ln() < power * (ratio.ln() - ratio + 1.0))
                .then_some(ratio)
        };
        let Some(ratio) = (0..64).find_map(attempt) else { return };
        let factor = 1.0 / (ratio * mode);
        regression.slopes *= factor;
        regression.variance *= factor * factor;
        self.sigma[i].row_mut(t).scale_mut(factor);
        self.sigma[i].column_mut(t).scale_mut(factor);
        self.unit[i * regression.slopes.len() + t] *= factor;
    }

    /// The means of `sigma` and `adjusted` over some draws under the null model.
    fn centre(&mut self, draws: usize) -> (Vec<DMatrix<f64>>, Vec<f64>) {
        const BURN_IN: usize = 12;
        let (none, rng) = (vec![0.0; self.adjusted.len()], &mut stream(0, 0));
        (0..BURN_IN).for_each(|_| self.update(&none, false, rng));
        let (mut sigma, mut adjusted) =
            (self.sigma.iter().map(|sigma| sigma * 0.0).collect::<Vec<_>>(), none.clone());
        for _ in 0..draws {
            self.update(&none, false, rng);
            sigma.iter_mut().zip(&self.sigma).for_each(|(sum, draw)| *sum += draw / draws as f64);
            adjusted
                .iter_mut()
                .zip(&self.adjusted)
                .for_each(|(sum, draw)| *sum += draw / draws as f64);
        }
        (sigma, adjusted)
    }
}
