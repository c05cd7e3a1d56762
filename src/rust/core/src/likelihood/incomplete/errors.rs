//! The error variances and the covariates' effects of incomplete data.
//!
//! Models are weighed with the missing responses integrated out. These are drawn only in an update,
//! to make each response's regression on the others conjugate, and are then forgotten.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::donors::{Cohort, Donors};
use super::gibbs::{Completed, Mode};
use super::precision::Precision;
use crate::columns::{add_scaled, product};
use crate::padded::Padded;
use crate::prior::Scale;
use crate::random::stream;
use crate::{Method, Problem, Rng};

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
    pub precision: Precision,
    /// The adjusted responses on the prior's scale, and each donor's precision times them.
    pub scaled: Vec<f64>,
    pub weight: Vec<f64>,
    /// The log likelihood of the null model.
    pub log_null: f64,
    /// The buffers of an update, for each subgroup.
    completed: Vec<Completed>,
}

/// Scaled zero-filled residuals give a positive definite matrix of shrunken correlations.
fn rough_covariance(cohort: &Cohort) -> DMatrix<f64> {
    let mut scaled = DMatrix::zeros(cohort.subgroup.samples, cohort.cells.len());
    for (t, cell) in cohort.cells.iter().enumerate() {
        for (&donor, y) in cell.donors.iter().zip(cell.residuals) {
            scaled[(donor, t)] = y / (cell.donors.len() as f64).sqrt();
        }
    }
    scaled.transpose() * &scaled + &cohort.scale / cohort.subgroup.samples as f64
}

impl<'a> Errors<'a> {
    /// Starts at the centre of the null model. The first call for some data fixes that centre, by
    /// draws from the known variances or else from the covariances over the shared donors.
    pub fn centred<S: Simd>(simd: S, problem: Problem, data: &'a Donors<'a>, draws: usize) -> Self {
        let known = if let Method::Known(sigma) = problem.method { Some(sigma) } else { None };
        let mut errors = Self {
            data,
            standardized: problem.prior.scale == Scale::Standardized,
            known: known.is_some(),
            sigma: Vec::new(),
            adjusted: Vec::new(),
            unit: vec![1.0; data.layout.cells()],
            precision: Precision::default(),
            scaled: Vec::new(),
            weight: Vec::new(),
            log_null: 0.0,
            completed: data.cohorts.iter().map(Completed::new).collect(),
        };
        let centre = data.centre.get_or_init(|| {
            let rough = || data.cohorts.iter().map(rough_covariance).collect();
            let cells = data.cohorts.iter().flat_map(|cohort| &cohort.cells);
            errors.sigma = known.map_or_else(rough, Vec::clone);
            errors.adjusted = cells.flat_map(|cell| cell.residuals).copied().collect();
            errors.derive(simd);
            errors.centre(simd, draws)
        });
        (errors.sigma, errors.adjusted) = centre.clone();
        errors.derive(simd);
        errors
    }

    /// Brings the other fields in line with `sigma` and `adjusted`.
    #[simd]
    pub fn derive<S: Simd>(&mut self, simd: S) {
        let (data, size) = (self.data, self.data.layout.responses);
        let mut deviance = 0.0;
        self.scaled.clear();
        for (cell, unit) in self.unit.iter_mut().enumerate() {
            if self.standardized {
                *unit = self.sigma[cell / size][(cell % size, cell % size)].sqrt();
            }
            let (own, reciprocal) = (&self.adjusted[data.observations(cell)], unit.recip());
            self.scaled.extend(own.iter().map(|y| y * reciprocal));
            deviance += 2.0 * own.len() as f64 * unit.ln();
        }
        self.precision.invert(simd, data, &self.sigma, &self.unit);
        self.precision.apply(simd, data, &self.scaled, &mut self.weight);
        deviance += self.precision.log_determinant + product(simd, &self.scaled, &self.weight);
        self.log_null = -0.5 * deviance;
    }

    /// Goes back to the centre of the null model, where it started.
    pub fn return_to_centre<S: Simd>(&mut self, simd: S) {
        if let Some(centre) = self.data.centre.get().filter(|centre| centre.1 != self.adjusted) {
            (self.sigma, self.adjusted) = centre.clone();
            self.derive(simd);
        }
    }

    /// Updates `sigma` and `adjusted`, given each observation's genetic value on the prior's scale.
    pub fn update<S: Simd>(&mut self, simd: S, genetic: &[f64], settling: bool, rng: &mut Rng) {
        let (data, size) = (self.data, self.data.layout.responses);
        self.complete(simd, genetic, rng);
        let mode = Mode { known: self.known, standardized: self.standardized, settling };
        for (i, (cohort, completed)) in data.cohorts.iter().zip(&mut self.completed).enumerate() {
            for t in 0..size {
                let own = data.observations(i * size + t);
                let values = (&mut self.adjusted[own.clone()], &genetic[own]);
                let response = (cohort, t, self.unit[i * size + t]);
                completed.update_response(simd, response, values, mode, rng);
            }
            self.sigma[i] = DMatrix::from_fn(size, size, |t, u| completed.sigma[(t, u)]);
        }
        self.derive(simd);
    }

    /// Fills each subgroup's table of errors. A missing one is a free draw, moved by the regression
    /// on that draw's gaps from the observed errors.
    #[simd]
    fn complete<S: Simd>(&mut self, simd: S, genetic: &[f64], rng: &mut Rng) {
        let (data, size) = (self.data, self.data.layout.responses);
        let whole = data.cohorts.iter().all(|cohort| {
            cohort.cells.iter().all(|cell| cell.donors.len() == cohort.subgroup.samples)
        });
        let (mut gaps, mut pulls, mut noise) = (Vec::new(), Vec::new(), vec![0.0; size]);
        for (i, (cohort, completed)) in data.cohorts.iter().zip(&mut self.completed).enumerate() {
            completed.load(&self.sigma[i]);
            if whole {
                continue;
            }
            let mut root: Padded = completed.sigma.clone();
            root.factorise(simd, size, None);
            for donor in 0..cohort.subgroup.samples {
                noise.fill_with(|| rng.sample(StandardNormal));
                root.weigh_rows(simd, &noise, true, completed.errors.row_mut(donor));
            }
            for (t, cell) in cohort.cells.iter().enumerate() {
                let (own, reciprocal) =
                    (data.observations(i * size + t), self.unit[i * size + t].recip());
                gaps.extend(own.zip(&cell.donors).map(|(index, &donor)| {
                    self.scaled[index] - genetic[index] - completed.errors[(donor, t)] * reciprocal
                }));
            }
        }
        if !whole {
            self.precision.apply(simd, data, &gaps, &mut pulls);
            for cell in 0..data.layout.cells() {
                let Completed { errors, sigma, .. } = &mut self.completed[cell / size];
                let (line, reciprocal) = (sigma.row(cell % size), self.unit[cell].recip());
                for (pull, &donor) in
                    pulls[data.observations(cell)].iter().zip(&data.cell(cell).donors)
                {
                    add_scaled(simd, errors.row_mut(donor), pull * reciprocal, line);
                }
            }
        }
        for cell in 0..data.layout.cells() {
            let errors = &mut self.completed[cell / size].errors;
            for (index, &donor) in data.observations(cell).zip(&data.cell(cell).donors) {
                errors[(donor, cell % size)] =
                    self.adjusted[index] - self.unit[cell] * genetic[index];
            }
        }
    }

    /// The means of `sigma` and `adjusted` over some draws under the null model.
    fn centre<S: Simd>(&mut self, simd: S, draws: usize) -> (Vec<DMatrix<f64>>, Vec<f64>) {
        const BURN_IN: usize = 12;
        let (none, rng) = (vec![0.0; self.adjusted.len()], &mut stream(0, 0));
        (0..BURN_IN).for_each(|_| self.update(simd, &none, false, rng));
        let (mut sigma, mut adjusted) =
            (self.sigma.iter().map(|sigma| sigma * 0.0).collect::<Vec<_>>(), none.clone());
        for _ in 0..draws {
            self.update(simd, &none, false, rng);
            sigma.iter_mut().zip(&self.sigma).for_each(|(sum, draw)| *sum += draw / draws as f64);
            adjusted
                .iter_mut()
                .zip(&self.adjusted)
                .for_each(|(sum, draw)| *sum += draw / draws as f64);
        }
        (sigma, adjusted)
    }
}
