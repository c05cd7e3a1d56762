//! The scores of all cells at once. Those of a whole locus are one matrix product, and a shortlist
//! holds its adjusted genotypes. Both are in single precision.

use fearless_simd::{dispatch, f32x16, prelude::*};
use nalgebra::DMatrix;

use super::observed::{Observed, prior_samples};
use crate::columns::product;
use crate::lanes::SINGLES;
use crate::likelihood::incomplete::Cohort;
use crate::scores::likelihood::{CellErrors, CellScores, Effect, PluggedIn, Shortlist};
use crate::triangular::symmetric;
use crate::{Monitor, Result};

/// Variants whose genotypes are copied at once, for a product and for a shortlist.
const STRETCH: [usize; 2] = [256, 32];
/// A prior worth fewer samples says little of the errors.
const VAGUE: f64 = 10.0;

pub struct DonorCells<'a> {
    subgroups: Vec<Observed<'a>>,
    responses: usize,
}

impl<'a> DonorCells<'a> {
    pub fn new(cohorts: Vec<Cohort<'a>>) -> Result<Self> {
        let responses = cohorts[0].cells.len();
        let mut subgroups = Vec::from_iter(cohorts.into_iter().map(Observed::new));
        subgroups.iter_mut().try_for_each(Observed::calibrate)?;
        Ok(Self { subgroups, responses })
    }

    /// The largest factor by which a subgroup's weights must be lessened. It is taken at the
    /// errors' prior correlations, unless that prior says little.
    pub fn dispersion(cohorts: Vec<Cohort>, monitor: &Monitor) -> Result<f64> {
        cohorts.into_iter().map(Observed::new).try_fold(1.0, |most, mut own| {
            let vague = prior_samples(&own.cohort) < VAGUE;
            if vague { own.refit(&[Vec::new()], 0, monitor) } else { own.calibrate() }?;
            Ok(own.dispersion.max(most))
        })
    }

    /// Each subgroup, with its first cell.
    fn subgroups(&self) -> impl Iterator<Item = (&Observed<'a>, usize)> {
        self.subgroups.iter().zip((0..).step_by(self.responses))
    }

    fn sd(&self) -> Vec<f64> {
        let variances =
            self.subgroups.iter().flat_map(|own| own.covariance.diagonal().data.as_vec().clone());
        variances.map(f64::sqrt).collect()
    }
}

impl PluggedIn for DonorCells<'_> {
    fn errors(&self, cell: usize) -> CellErrors {
        let t = cell % self.responses;
        self.subgroups[cell / self.responses].errors(t, cell - t)
    }

    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()> {
        let mut subgroups = self.subgroups.iter_mut().zip((0..).step_by(self.responses));
        subgroups.try_for_each(|(own, first)| own.refit(states, first, monitor))
    }
}

impl CellScores for DonorCells<'_> {
    fn scores(&self, effects: &[Effect], variants: &[usize]) -> DMatrix<f32> {
        let (sd, mut scratch) = (self.sd(), Vec::new());
        let raw = |own: &Effect| Vec::from_iter(own.1.iter().zip(&sd).map(|(a, b)| a * b));
        let raw = Vec::from_iter(effects.iter().map(raw));
        let effects = Vec::from_iter(effects.iter().zip(&raw).map(|(own, raw)| (own.0, &raw[..])));
        let mut scores = DMatrix::zeros(sd.len(), variants.len());
        for (observed, first) in self.subgroups() {
            let Cohort { subgroup, cells, .. } = &observed.cohort;
            let weighed = observed.weigh(&observed.residuals(&effects, first));
            let mut table = DMatrix::zeros(self.responses, subgroup.samples);
            for (t, (cell, places)) in cells.iter().zip(&observed.places).enumerate() {
                let mut values =
                    Vec::from_iter(places.iter().map(|&own| weighed[own] * sd[first + t]));
                // They are then free of the covariates, so the variants need not be.
                observed.project(t, &mut values);
                if cell.genotypes.is_none() {
                    cell.donors.iter().zip(values).for_each(|(&i, own)| table[(t, i)] = own as f32);
                    continue;
                }
                dispatch!(observed.level, simd => for (number, &j) in variants.iter().enumerate() {
                    let own = subgroup.columns[j].and_then(|column| cell.own_column(column));
                    let score = own.map_or(0.0, |own| product(simd, own, &values));
                    scores[(first + t, number)] = score as f32;
                });
            }
            let mut block = DMatrix::zeros(subgroup.samples, STRETCH[0].min(variants.len()));
            for (number, stretch) in variants.chunks(STRETCH[0]).enumerate() {
                let columns = block.as_mut_slice().chunks_mut(subgroup.samples).zip(stretch);
                dispatch!(observed.level, _simd => for (out, &j) in columns {
                    let Some(column) = subgroup.columns[j] else { out.fill(0.0); continue };
                    let all = subgroup.genotypes.column(column, subgroup.samples, &mut scratch);
                    let mean = subgroup.means[column];
                    out.iter_mut().zip(all).for_each(|(out, value)| *out = (value - mean) as f32);
                });
                let mut own =
                    scores.view_mut((first, number * STRETCH[0]), (self.responses, stretch.len()));
                own.gemm(1.0, &table, &block.columns(0, stretch.len()), 1.0);
            }
        }
        scores
    }

    fn shortlist(&self, variants: &[usize], monitor: &Monitor) -> Result<Box<dyn Shortlist + '_>> {
        let (sd, mut starts) = (self.sd(), vec![0]);
        for places in self.subgroups.iter().flat_map(|own| &own.places) {
            starts.push(starts[starts.len() - 1] + places.len().next_multiple_of(SINGLES));
        }
        let len = starts[sd.len()];
        let mut genotypes = vec![0.0; variants.len() * len];
        let mut information = vec![DMatrix::zeros(sd.len(), sd.len()); variants.len()];
        let stretches =
            genotypes.chunks_mut(STRETCH[1] * len).zip(information.chunks_mut(STRETCH[1]));
        for (stretch, (genotypes, information)) in variants.chunks(STRETCH[1]).zip(stretches) {
            for (observed, first) in self.subgroups() {
                let by_donor = |t: usize| {
                    let adjusted = observed.adjusted(t, stretch);
                    for (own, out) in adjusted.column_iter().zip(genotypes.chunks_mut(len)) {
                        let out = out[starts[first + t]..].iter_mut();
                        out.zip(own.as_slice()).for_each(|(out, &x)| *out = x as f32);
                    }
                    adjusted.transpose()
                };
                let pairs = observed
                    .information(&Vec::from_iter((0..self.responses).map(by_donor)), monitor)?;
                for (j, matrix) in information.iter_mut().enumerate() {
                    for (s, t) in
                        (0..self.responses).flat_map(|s| (0..self.responses).map(move |t| (s, t)))
                    {
                        matrix[(first + t, first + s)] =
                            pairs[(j, symmetric(s, t))] * sd[first + s] * sd[first + t];
                    }
                }
            }
        }
        let mut listed =
            Listed { cells: self, sd, starts, genotypes, information, null: Vec::new() };
        listed.null = listed.weigh(|observed, _| observed.null_residuals());
        Ok(Box::new(listed))
    }
}

/// Its values are held cell by cell, and each cell's are padded to whole vectors.
struct Listed<'a> {
    cells: &'a DonorCells<'a>,
    sd: Vec<f64>,
    /// Where each cell's values start, and where the last one's end.
    starts: Vec<usize>,
    genotypes: Vec<f32>,
    information: Vec<DMatrix<f64>>,
    null: Vec<f32>,
}

impl Listed<'_> {
    fn genotypes(&self, variant: usize) -> &[f32] {
        let len = self.starts[self.sd.len()];
        &self.genotypes[variant * len..][..len]
    }

    /// Weighs the `values` of each subgroup, which are given its first cell.
    fn weigh(&self, values: impl Fn(&Observed, usize) -> Vec<f64>) -> Vec<f32> {
        let mut out = vec![0.0; self.starts[self.sd.len()]];
        for (observed, first) in self.cells.subgroups() {
            let weighed = observed.weigh(&values(observed, first));
            for (cell, places) in (first..).zip(&observed.places) {
                let (sd, out) = (self.sd[cell], out[self.starts[cell]..].iter_mut());
                out.zip(places).for_each(|(out, &place)| *out = (weighed[place] * sd) as f32);
            }
        }
        out
    }
}

impl Shortlist for Listed<'_> {
    fn information(&self, variant: usize) -> &DMatrix<f64> {
        &self.information[variant]
    }

    fn null_residuals(&self) -> &[f32] {
        &self.null
    }

    fn explain(&self, (variant, effect): Effect) -> Vec<f32> {
        self.weigh(|observed, first| {
            let mut fitted = observed.zeros();
            for (cell, places) in (first..).zip(&observed.places).filter(|own| effect[own.0] != 0.0)
            {
                let (raw, own) =
                    (effect[cell] * self.sd[cell], &self.genotypes(variant)[self.starts[cell]..]);
                places.iter().zip(own).for_each(|(&place, &x)| fitted[place] = raw * f64::from(x));
            }
            fitted
        })
    }

    fn score(&self, variant: usize, residuals: &[f32], out: &mut [f64]) {
        let (own, residuals) = (self.genotypes(variant).as_chunks().0, residuals.as_chunks().0);
        let cells = out.iter_mut().zip(self.starts.windows(2));
        dispatch!(self.cells.subgroups[0].level, simd => for (out, ends) in cells {
            let range = ends[0] / SINGLES..ends[1] / SINGLES;
            let mut sums = [f32x16::splat(simd, 0.0); 2];
            for (&a, &b) in own[range.clone()].iter().zip(&residuals[range]) {
                let sum = f32x16::load_array(simd, a).mul_add(f32x16::load_array(simd, b), sums[0]);
                sums = [sums[1], sum];
            }
            *out = f64::from((sums[0] + sums[1]).reduce_sum());
        });
    }
}
