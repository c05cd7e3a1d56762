//! One subgroup's observations, and the errors that are plugged in for them.
//!
//! Values of observations are held donor by donor, and each donor's are padded to whole lanes.

use std::sync::{Arc, Mutex};

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::{DMatrix, DMatrixView, DVector};
use rustc_hash::FxHashMap;

use super::attenuation::Attenuation;
use super::pattern::Pattern;
use crate::columns::{product, subtract_span};
use crate::lanes::{LANES, Lanes, splat};
use crate::likelihood::incomplete::Cohort;
use crate::scores::likelihood::{CellErrors, Effect};
use crate::triangular::{row, symmetric};
use crate::{Error, Monitor, Result};

/// The adjusted genotypes of signals that a subgroup keeps: 128 MB.
const KEPT_ENTRIES: usize = 1 << 24;
/// Steps of EM for each estimate of the covariance, which starts from the one before.
const STEPS: usize = 10;
/// Draws of noise that measure a dispersion, and the most steps that lessen it.
const DISPERSION_PROBES: usize = 6;
const CALIBRATIONS: usize = 3;
/// The dispersion that is left alone, as mending it would cost several times as much information.
const CALIBRATED: f64 = 1.1;

pub struct Observed<'a> {
    pub level: Level,
    pub cohort: Cohort<'a>,
    patterns: Vec<Pattern>,
    /// For each donor, its pattern and where its values start.
    donors: Vec<(usize, usize)>,
    /// For each response, the place of each of its donors' values.
    pub places: Vec<Vec<usize>>,
    len: usize,
    attenuation: Attenuation,
    /// By how much the weights would overstate the evidence. They are divided by it.
    pub dispersion: f64,
    kept: Mutex<FxHashMap<usize, Arc<Vec<Vec<f64>>>>>,
    /// That of the residuals, which is attenuated.
    pub covariance: DMatrix<f64>,
    precision: DMatrix<f64>,
}

impl<'a> Observed<'a> {
    /// The errors start with their prior's correlations, which no signal has entered, and the
    /// variances of the null model.
    pub fn new(mut cohort: Cohort<'a>) -> Self {
        let mut own = vec![Vec::new(); cohort.subgroup.samples];
        for (t, cell) in cohort.cells.iter().enumerate() {
            cell.donors.iter().for_each(|&donor| own[donor].push(t));
        }
        let (mut numbers, mut patterns) = (FxHashMap::default(), Vec::new());
        let (mut donors, mut places, mut len) =
            (Vec::new(), vec![Vec::new(); cohort.cells.len()], 0);
        for (donor, responses) in own.into_iter().enumerate() {
            responses.iter().enumerate().for_each(|(a, &t)| places[t].push(len + a));
            let number = *numbers.entry(responses.clone()).or_insert_with(|| {
                patterns.push(Pattern { responses, donors: Vec::new(), precision: Vec::new() });
                patterns.len() - 1
            });
            patterns[number].donors.push(donor);
            donors.push((number, len));
            len += patterns[number].width() * LANES;
        }
        let attenuation = Attenuation::new(Level::new(), &cohort);
        cohort.scale = definite(cohort.scale.component_mul(&attenuation.kept));
        let unit = DVector::from_fn(cohort.cells.len(), |t, _| {
            let (cell, own) = (&cohort.cells[t], cohort.scale[(t, t)]);
            let squares = own + cell.residuals.iter().map(|y| y * y).sum::<f64>();
            (squares / own / (prior_samples(&cohort) + (cell.donors.len() - cell.rank()) as f64))
                .sqrt()
        });
        let covariance = cohort.scale.component_mul(&(&unit * unit.transpose()));
        let (level, kept, precision) = (Level::new(), Mutex::default(), DMatrix::zeros(0, 0));
        Self {
            level,
            cohort,
            patterns,
            donors,
            places,
            len,
            attenuation,
            dispersion: 1.0,
            kept,
            covariance,
            precision,
        }
    }

    pub fn variants(&self) -> usize {
        self.cohort.subgroup.columns.len()
    }

    /// The numbers that the patterns' inverses take.
    pub fn entries(&self) -> usize {
        self.patterns.iter().map(|own| own.responses.len() * own.width() * LANES).sum()
    }

    /// Those of a response, where the subgroup's cells start at `first`.
    pub fn errors(&self, t: usize, first: usize) -> CellErrors {
        CellErrors {
            variance: self.covariance[(t, t)],
            conditional: self.precision[(t, t)].recip(),
            covariances: (first..).zip(self.covariance.column(t).iter().copied()).collect(),
        }
    }

    pub fn project(&self, t: usize, values: &mut [f64]) {
        let basis = self.cohort.cells[t].basis;
        dispatch!(self.level, simd => subtract_span(simd, basis, values, |own| own));
    }

    /// A response's donors by some variants, with its covariates projected out. A variant that the
    /// subgroup lacks is zero.
    pub fn adjusted(&self, t: usize, variants: &[usize]) -> DMatrix<f64> {
        let (subgroup, cell) = (&self.cohort.subgroup, &self.cohort.cells[t]);
        let (mut values, mut scratch) =
            (DMatrix::zeros(cell.donors.len(), variants.len()), Vec::new());
        if values.is_empty() {
            return values;
        }
        for (&j, out) in variants.iter().zip(values.as_mut_slice().chunks_mut(cell.donors.len())) {
            let Some(column) = subgroup.columns[j] else { continue };
            if let Some(own) = cell.own_column(column) {
                out.copy_from_slice(own);
            } else {
                let all = subgroup.genotypes.column(column, subgroup.samples, &mut scratch);
                let mean = subgroup.means[column];
                out.iter_mut().zip(&cell.donors).for_each(|(out, &donor)| *out = all[donor] - mean);
            }
        }
        let before = Vec::from_iter(values.column_iter().map(|own| own.norm_squared()));
        if variants.len() < LANES {
            values
                .as_mut_slice()
                .chunks_mut(cell.donors.len())
                .for_each(|own| self.project(t, own));
        } else {
            let basis = DMatrixView::from_slice(cell.basis, cell.donors.len(), cell.rank());
            let coordinates = basis.transpose() * &values;
            values.gemm(-1.0, &basis, &coordinates, 1.0);
        }
        for (mut column, before) in values.column_iter_mut().zip(before) {
            if column.norm_squared() <= 1e-10 * before {
                column.fill(0.0);
            }
        }
        values
    }

    /// A variant's adjusted genotypes in each response.
    pub fn kept_genotypes(&self, variant: usize) -> Arc<Vec<Vec<f64>>> {
        let kept = || self.kept.lock().expect("no holder panics");
        if let Some(genotypes) = kept().get(&variant) {
            return genotypes.clone();
        }
        let own = |t: usize| self.adjusted(t, &[variant]).data.into();
        let (genotypes, mut kept) = (Arc::new((0..self.places.len()).map(own).collect()), kept());
        if kept.len() > KEPT_ENTRIES / self.len.max(1) {
            kept.clear();
        }
        kept.entry(variant).or_insert(genotypes).clone()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.len]
    }

    pub fn null_residuals(&self) -> Vec<f64> {
        let mut residuals = self.zeros();
        for (cell, places) in self.cohort.cells.iter().zip(&self.places) {
            places.iter().zip(cell.residuals).for_each(|(&place, &y)| residuals[place] = y);
        }
        residuals
    }

    /// What some effects explain, from the cell `first` on. `None` is nothing.
    pub fn fitted(&self, effects: &[Effect], first: usize) -> Option<Vec<f64>> {
        let mut fitted = None;
        for &(variant, effect) in effects {
            let mut genotypes = None;
            let cells = self.places.iter().zip(&effect[first..]).enumerate();
            for (t, (places, effect)) in cells.filter(|own| *own.1.1 != 0.0) {
                let genotypes = genotypes.get_or_insert_with(|| self.kept_genotypes(variant));
                let fitted = fitted.get_or_insert_with(|| self.zeros());
                places
                    .iter()
                    .zip(&genotypes[t])
                    .for_each(|(&place, x)| fitted[place] += effect * x);
            }
        }
        fitted
    }

    /// What some effects leave.
    pub fn residuals(&self, effects: &[Effect], first: usize) -> Vec<f64> {
        let mut residuals = self.null_residuals();
        let fitted = self.fitted(effects, first).unwrap_or_default();
        residuals.iter_mut().zip(fitted).for_each(|(own, fitted)| *own -= fitted);
        residuals
    }

    /// Multiplies each donor's values by the inverse covariance of its responses.
    pub fn weigh(&self, values: &[f64]) -> Vec<f64> {
        let mut weighed = self.zeros();
        dispatch!(self.level, simd => for &(pattern, start) in &self.donors {
            let pattern = &self.patterns[pattern];
            let (width, own) = (pattern.width(), &values[start..][..pattern.responses.len()]);
            for (b, out) in weighed[start..].as_chunks_mut().0[..width].iter_mut().enumerate() {
                let mut sum = splat(simd, 0.0);
                for (line, &value) in pattern.precision.chunks_exact(width).zip(own) {
                    sum = Lanes::load_array(simd, line[b]).mul_add(value, sum);
                }
                sum.store_array(out);
            }
        });
        weighed
    }

    /// The same for one response alone, in the order of its donors.
    pub fn weigh_response(&self, t: usize, values: &[f64]) -> Vec<f64> {
        let each = self.cohort.cells[t].donors.iter().zip(&self.places[t]);
        dispatch!(self.level, simd => Vec::from_iter(each.map(|(&donor, &place)| {
            let (pattern, start) = self.donors[donor];
            product(simd, self.patterns[pattern].row(place - start), &values[start..])
        })))
    }

    /// For each pair of responses, the information of some variants. `adjusted` has them by each
    /// response's donors.
    pub fn information(
        &self,
        adjusted: &[DMatrix<f64>],
        monitor: &Monitor,
    ) -> Result<DMatrix<f64>> {
        let (count, cells) = (adjusted[0].nrows(), &self.cohort.cells);
        let (mut sums, mut next) = (DMatrix::zeros(count, row(cells.len())), vec![0; cells.len()]);
        let mut columns = Vec::new();
        for &(pattern, _) in &self.donors {
            monitor.check()?;
            let pattern = &self.patterns[pattern];
            columns.clear();
            for &t in &pattern.responses {
                columns.push(&adjusted[t].as_slice()[next[t] * count..][..count]);
                next[t] += 1;
            }
            let sums = sums.as_mut_slice();
            dispatch!(self.level, _simd => for (a, &s) in pattern.responses.iter().enumerate() {
                let others = pattern.responses[..=a].iter().zip(pattern.row(a)).zip(&columns);
                for ((&t, weight), second) in others {
                    let sums = &mut sums[symmetric(s, t) * count..][..count];
                    let pairs = columns[a].iter().zip(*second);
                    sums.iter_mut().zip(pairs).for_each(|(sum, (x, y))| *sum += weight * x * y);
                }
            });
        }
        Ok(sums)
    }

    fn invert(&mut self, covariance: &DMatrix<f64>) -> Result<()> {
        let patterns = &mut self.patterns;
        let all = dispatch!(self.level, simd => {
            patterns.iter_mut().all(|own| own.invert(simd, covariance))
        });
        let root = covariance.clone().cholesky().filter(|_| all);
        self.precision = root.ok_or(Error::Numerical("An error variance"))?.inverse();
        Ok(())
    }

    /// The mean of the covariance under its inverse-Wishart prior, by EM over the missing values.
    pub fn refit(&mut self, states: &[Vec<Effect>], first: usize, monitor: &Monitor) -> Result<()> {
        let mut states = Vec::from_iter(states.iter().map(|own| self.residuals(own, first)));
        for (cell, places) in self.cohort.cells.iter().zip(&self.places) {
            let count = cell.donors.len() as f64;
            let factor = (count / (count - cell.rank() as f64).max(1.0)).sqrt();
            states.iter_mut().for_each(|own| places.iter().for_each(|&place| own[place] *= factor));
        }
        let (samples, size) = (self.donors.len(), self.places.len());
        let mut table = DMatrix::zeros(size, samples);
        for _ in 0..STEPS {
            self.invert(&self.covariance.clone())?;
            let mut surprise = DMatrix::zeros(size, size);
            for pattern in &self.patterns {
                for (a, &s) in pattern.responses.iter().enumerate() {
                    let (count, mut sums) = (pattern.donors.len() as f64, surprise.column_mut(s));
                    let entries = pattern.responses.iter().zip(pattern.row(a));
                    entries.for_each(|(&t, entry)| sums[t] -= count * entry);
                }
            }
            for residuals in &states {
                monitor.check()?;
                let weighed = self.weigh(residuals);
                for (t, (cell, places)) in self.cohort.cells.iter().zip(&self.places).enumerate() {
                    cell.donors
                        .iter()
                        .zip(places)
                        .for_each(|(&i, &own)| table[(t, i)] = weighed[own]);
                }
                surprise.gemm((states.len() as f64).recip(), &table, &table.transpose(), 1.0);
            }
            let squares = &self.covariance * samples as f64
                + &self.cohort.scale
                + &self.covariance * surprise * &self.covariance;
            self.covariance =
                squares.symmetric_part() / (samples as f64 + prior_samples(&self.cohort));
        }
        self.calibrate()
    }

    /// Sets the weights so that a score's variance is its information. They err most along the
    /// errors' main axis, which therefore gets more variance for as long as that helps.
    pub fn calibrate(&mut self) -> Result<()> {
        let sd = self.covariance.diagonal().map(f64::sqrt);
        let eigen = self.covariance.component_div(&(&sd * sd.transpose())).symmetric_eigen();
        let axis = eigen.eigenvectors.column(eigen.eigenvalues.imax()).component_mul(&sd)
            * eigen.eigenvalues.max().sqrt();
        // The adjusted genotypes attenuate the weights once more.
        let undo = self.attenuation.kept.map(f64::recip);
        let weigh_with = |observed: &mut Self, added: f64| {
            observed.invert(&(&observed.covariance + &axis * axis.transpose() * added))?;
            observed.patterns.iter_mut().for_each(|own| own.rescale(&undo));
            Ok(observed.measure_dispersion(&axis) / CALIBRATED)
        };
        let (mut added, mut dispersion) = (0.0, weigh_with(self, 0.0)?);
        for _ in 0..CALIBRATIONS {
            if dispersion < 1.01 {
                break;
            }
            let more = added + (1.2 * (dispersion - 1.0)).min(0.3);
            let next = weigh_with(self, more)?;
            if next >= dispersion {
                weigh_with(self, added)?;
                break;
            }
            (added, dispersion) = (more, next);
        }
        self.dispersion = dispersion.max(1.0);
        let tempering = undo.map(|_| self.dispersion.recip());
        self.patterns.iter_mut().for_each(|own| own.rescale(&tempering));
        Ok(())
    }

    /// The variance of a random variant's score over its information, along some effects.
    fn measure_dispersion(&self, effects: &DVector<f64>) -> f64 {
        let errors = self.covariance.component_div(&self.attenuation.kept);
        let (mut variance, mut information) = (0.0, 0.0);
        let mut table = DMatrix::zeros(effects.len(), self.donors.len());
        for probe in self.attenuation.probes.iter().take(DISPERSION_PROBES) {
            let mut fitted = self.zeros();
            for ((places, own), effect) in self.places.iter().zip(probe).zip(effects) {
                places.iter().zip(own).for_each(|(&place, x)| fitted[place] = effect * x);
            }
            let weighed = self.weigh(&fitted);
            information += weighed.iter().zip(&fitted).map(|(a, b)| a * b).sum::<f64>();
            for (t, (cell, places)) in self.cohort.cells.iter().zip(&self.places).enumerate() {
                let mut own = Vec::from_iter(places.iter().map(|&place| weighed[place]));
                self.project(t, &mut own);
                cell.donors.iter().zip(own).for_each(|(&donor, own)| table[(t, donor)] = own);
            }
            variance += (&errors * &table).dot(&table);
        }
        variance / information.max(1e-3 * variance).max(f64::MIN_POSITIVE)
    }
}

/// Attenuations of different donors need not leave a covariance, and are then drawn toward zero.
fn definite(mut scale: DMatrix<f64>) -> DMatrix<f64> {
    let variances = scale.diagonal();
    for _ in 0..STEPS {
        if scale.clone().cholesky().is_some() {
            break;
        }
        scale *= 0.9;
        scale.set_diagonal(&variances);
    }
    scale
}

/// How many samples the prior of the errors is worth.
pub fn prior_samples(cohort: &Cohort) -> f64 {
    cohort.df - cohort.cells.len() as f64 - 1.0
}
