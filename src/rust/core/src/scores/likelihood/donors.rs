//! Scores of responses that differ in their donors or their covariates, summed donor by donor.
//!
//! Each cell's covariates are projected out of its response and of the genotypes. A donor then
//! weighs its residuals by the inverse covariance of the responses that it has.

use std::sync::{Arc, Mutex};

use fearless_simd::{Level, dispatch};
use nalgebra::{DMatrix, DMatrixView};
use rustc_hash::FxHashMap;

use super::{CellErrors, Direction, Effect, Probe, Scores};
use crate::columns::{add_scaled, product, subtract_span};
use crate::likelihood::incomplete::Cohort;
use crate::triangular::{row, symmetric};
use crate::{Error, Monitor, Result};

/// The most numbers held for pairs of responses: 2 GB.
const MOST_ENTRIES: usize = 1 << 28;
/// The adjusted genotypes of signals that a subgroup keeps: 128 MB.
const KEPT_ENTRIES: usize = 1 << 24;
/// Variants whose adjusted genotypes are held at once.
const STRETCH: usize = 64;
/// Steps of EM for each estimate of the covariance, which starts from the one before.
const STEPS: usize = 12;

/// The donors that have the same responses.
struct Pattern {
    responses: Vec<usize>,
    donors: Vec<usize>,
    /// The inverse covariance of those responses, with zeros for the others.
    precision: DMatrix<f64>,
}

struct Subgroup<'a> {
    level: Level,
    cohort: Cohort<'a>,
    patterns: Vec<Pattern>,
    pattern_of: Vec<usize>,
    kept: Mutex<FxHashMap<usize, Arc<DMatrix<f64>>>>,
    covariance: DMatrix<f64>,
    precision: DMatrix<f64>,
    /// For each pair of responses, each variant's information.
    information: Vec<Vec<f64>>,
    /// For each response, each variant's score under the null model.
    scores: Vec<Vec<f64>>,
}

pub struct DonorScores<'a> {
    subgroups: Vec<Subgroup<'a>>,
    responses: usize,
}

impl<'a> Subgroup<'a> {
    fn new(cohort: Cohort<'a>) -> Self {
        let mut own = vec![Vec::new(); cohort.subgroup.samples];
        for (t, cell) in cohort.cells.iter().enumerate() {
            cell.donors.iter().for_each(|&donor| own[donor].push(t));
        }
        let (mut numbers, mut patterns) = (FxHashMap::default(), Vec::new());
        let (mut pattern_of, kept) = (Vec::new(), Mutex::default());
        let none = || DMatrix::zeros(0, 0);
        for (donor, responses) in own.into_iter().enumerate() {
            let number = *numbers.entry(responses.clone()).or_insert_with(|| {
                patterns.push(Pattern { responses, donors: Vec::new(), precision: none() });
                patterns.len() - 1
            });
            patterns[number].donors.push(donor);
            pattern_of.push(number);
        }
        let covariance = &cohort.scale / prior_samples(&cohort);
        let (level, information, scores) = (Level::new(), Vec::new(), Vec::new());
        Self {
            level,
            cohort,
            patterns,
            pattern_of,
            kept,
            covariance,
            precision: none(),
            information,
            scores,
        }
    }

    fn variants(&self) -> usize {
        self.cohort.subgroup.columns.len()
    }

    /// Writes a variant's genotypes for the donors of a response; zeros if the subgroup lacks it.
    fn genotypes(&self, t: usize, variant: usize, scratch: &mut Vec<f64>, out: &mut [f64]) {
        let (subgroup, cell) = (&self.cohort.subgroup, &self.cohort.cells[t]);
        match (subgroup.columns[variant], cell.genotypes) {
            (None, _) => out.fill(0.0),
            (Some(column), Some(own)) => {
                out.copy_from_slice(&own[column * out.len()..][..out.len()])
            }
            (Some(column), None) => {
                let all = subgroup.genotypes.column(column, subgroup.samples, scratch);
                let mean = subgroup.means[column];
                out.iter_mut().zip(&cell.donors).for_each(|(out, &donor)| *out = all[donor] - mean);
            }
        }
    }

    fn project(&self, t: usize, values: &mut [f64]) {
        let basis = self.cohort.cells[t].basis;
        dispatch!(self.level, simd => subtract_span(simd, basis, values, |own| own));
    }

    /// A variant's genotypes, responses by donors, with each response's covariates projected out.
    fn kept_genotypes(&self, variant: usize) -> Arc<DMatrix<f64>> {
        let kept = || self.kept.lock().expect("no holder panics");
        if let Some(genotypes) = kept().get(&variant) {
            return genotypes.clone();
        }
        let (mut genotypes, mut scratch) = (self.zeros(), Vec::new());
        for (t, cell) in self.cohort.cells.iter().enumerate() {
            let mut column = vec![0.0; cell.donors.len()];
            self.genotypes(t, variant, &mut scratch, &mut column);
            self.project(t, &mut column);
            cell.donors.iter().zip(column).for_each(|(&donor, x)| genotypes[(t, donor)] = x);
        }
        let mut kept = kept();
        if kept.len() > KEPT_ENTRIES / genotypes.len() {
            kept.clear();
        }
        kept.entry(variant).or_insert(Arc::new(genotypes)).clone()
    }

    /// Responses by donors: what some effects explain, from the cell `first` on. `None` is nothing.
    fn fitted(&self, effects: &[Effect], first: usize) -> Option<DMatrix<f64>> {
        let mut fitted = None;
        for &(variant, effect) in effects {
            let cells = self.cohort.cells.iter().zip(&effect[first..]).enumerate();
            let mut genotypes = None;
            for (t, (cell, effect)) in cells.filter(|own| *own.1.1 != 0.0) {
                let x = genotypes.get_or_insert_with(|| self.kept_genotypes(variant));
                let fitted = fitted.get_or_insert_with(|| self.zeros());
                cell.donors.iter().for_each(|&i| fitted[(t, i)] += effect * x[(t, i)]);
            }
        }
        fitted
    }

    fn zeros(&self) -> DMatrix<f64> {
        DMatrix::zeros(self.cohort.cells.len(), self.cohort.subgroup.samples)
    }

    fn null_residuals(&self) -> DMatrix<f64> {
        let mut residuals = self.zeros();
        for (t, cell) in self.cohort.cells.iter().enumerate() {
            cell.donors.iter().zip(cell.residuals).for_each(|(&i, &y)| residuals[(t, i)] = y);
        }
        residuals
    }

    /// Adds the scores along a direction, for some residuals, of all variants or of some.
    fn add_scores(
        &self,
        (direction, among): (&[(usize, f64)], Option<&[usize]>),
        residuals: &DMatrix<f64>,
        out: &mut [f64],
    ) {
        let subgroup = &self.cohort.subgroup;
        let (mut pooled, mut scratch) = (vec![0.0; subgroup.samples], Vec::new());
        let all = Vec::from_iter(0..self.variants());
        let columns =
            || among.unwrap_or(&all).iter().filter_map(|&j| Some((j, subgroup.columns[j]?)));
        dispatch!(self.level, simd => {
            for &(t, weight) in direction {
                let cell = &self.cohort.cells[t];
                let mut values = vec![0.0; cell.donors.len()];
                for (value, &i) in values.iter_mut().zip(&cell.donors) {
                    let precision = self.patterns[self.pattern_of[i]].precision.column(t);
                    *value = weight * product(simd, precision.as_slice(), residuals.column(i).as_slice());
                }
                self.project(t, &mut values);
                match cell.genotypes {
                    Some(own) => for (j, column) in columns() {
                        out[j] += product(simd, &values, &own[column * values.len()..]);
                    },
                    None => cell.donors.iter().zip(values).for_each(|(&i, own)| pooled[i] += own),
                }
            }
            if pooled.iter().any(|&value| value != 0.0) {
                for (j, column) in columns() {
                    let all = subgroup.genotypes.column(column, subgroup.samples, &mut scratch);
                    out[j] += product(simd, all, &pooled);
                }
            }
        });
    }

    /// The variant's own effects need no sum over the donors.
    fn explained(&self, variant: usize, effects: &[Effect], first: usize) -> Vec<f64> {
        let (own, others): (Vec<Effect>, Vec<Effect>) =
            effects.iter().partition(|effect| effect.0 == variant);
        let responses = 0..self.cohort.cells.len();
        let at = |s: usize, effect: &Effect| -> f64 {
            let term = |t: usize| self.information[symmetric(s, t)][variant] * effect.1[first + t];
            responses.clone().map(term).sum()
        };
        let each = |s: usize| own.iter().map(|effect| at(s, effect)).sum();
        let mut explained = Vec::from_iter(responses.clone().map(each));
        if let Some(fitted) = self.fitted(&others, first).map(|fitted| self.weigh(&fitted)) {
            let products = fitted.component_mul(&self.kept_genotypes(variant)).column_sum();
            explained.iter_mut().zip(&products).for_each(|(sum, own)| *sum += own);
        }
        explained
    }

    /// Multiplies each donor's values by the inverse covariance of its responses.
    fn weigh(&self, values: &DMatrix<f64>) -> DMatrix<f64> {
        let mut weighed = self.zeros();
        dispatch!(self.level, simd => for (i, &pattern) in self.pattern_of.iter().enumerate() {
            let (precision, mut out) = (&self.patterns[pattern].precision, weighed.column_mut(i));
            for (t, &value) in values.column(i).iter().enumerate().filter(|own| *own.1 != 0.0) {
                add_scaled(simd, out.as_mut_slice(), value, precision.column(t).as_slice());
            }
        });
        weighed
    }

    fn invert(&mut self) -> Result<()> {
        let inverse = |covariance: DMatrix<f64>| {
            covariance
                .cholesky()
                .map(|root| root.inverse())
                .ok_or(Error::Numerical("An error variance"))
        };
        self.precision = inverse(self.covariance.clone())?;
        for Pattern { responses, precision, .. } in &mut self.patterns {
            let own =
                inverse(self.covariance.select_rows(&*responses).select_columns(&*responses))?;
            *precision = DMatrix::zeros(self.covariance.nrows(), self.covariance.nrows());
            for (a, &s) in responses.iter().enumerate() {
                responses.iter().enumerate().for_each(|(b, &t)| precision[(t, s)] = own[(b, a)]);
            }
        }
        Ok(())
    }

    /// The mean of the covariance under its inverse-Wishart prior, by EM over the missing values.
    fn estimate_errors(&mut self, mut states: Vec<DMatrix<f64>>, monitor: &Monitor) -> Result<()> {
        for (t, cell) in self.cohort.cells.iter().enumerate() {
            let count = cell.donors.len() as f64;
            let factor = (count / (count - cell.rank() as f64).max(1.0)).sqrt();
            states.iter_mut().for_each(|residuals| residuals.row_mut(t).scale_mut(factor));
        }
        let (samples, size) = (states[0].ncols() as f64, states[0].nrows());
        for _ in 0..STEPS {
            self.invert()?;
            let mut surprise = DMatrix::zeros(size, size);
            for Pattern { donors, precision, .. } in &self.patterns {
                surprise -= precision * donors.len() as f64;
            }
            for residuals in &states {
                monitor.check()?;
                let weighed = self.weigh(residuals);
                surprise += &weighed * weighed.transpose() / states.len() as f64;
            }
            let squares = &self.covariance * samples
                + &self.cohort.scale
                + &self.covariance * surprise * &self.covariance;
            self.covariance = squares.symmetric_part() / (samples + prior_samples(&self.cohort));
        }
        self.invert()
    }

    /// Some variants by a response's donors, with its covariates projected out.
    fn adjusted(&self, t: usize, variants: std::ops::Range<usize>) -> DMatrix<f64> {
        let (cell, mut scratch) = (&self.cohort.cells[t], Vec::new());
        let mut raw = DMatrix::zeros(cell.donors.len(), variants.len());
        if raw.is_empty() {
            return raw.transpose();
        }
        for (j, mut column) in variants.zip(raw.column_iter_mut()) {
            self.genotypes(t, j, &mut scratch, column.as_mut_slice());
        }
        let basis = DMatrixView::from_slice(cell.basis, cell.donors.len(), cell.rank());
        let mut adjusted = &raw - basis * (basis.transpose() * &raw);
        for (mut column, raw) in adjusted.column_iter_mut().zip(raw.column_iter()) {
            if column.norm_squared() <= 1e-10 * raw.norm_squared() {
                column.fill(0.0);
            }
        }
        adjusted.transpose()
    }

    fn measure_information(&mut self, monitor: &Monitor) -> Result<()> {
        let (variants, cells) = (self.variants(), &self.cohort.cells);
        let mut information = vec![vec![0.0; variants]; row(cells.len())];
        let mut places = vec![0; cells.len()];
        for start in (0..variants).step_by(STRETCH) {
            let stretch = start..variants.min(start + STRETCH);
            let adjusted =
                Vec::from_iter((0..cells.len()).map(|t| self.adjusted(t, stretch.clone())));
            for Pattern { responses, donors, precision } in &self.patterns {
                monitor.check()?;
                dispatch!(self.level, _simd => for donor in donors {
                    for (a, &s) in responses.iter().enumerate() {
                        places[s] = cells[s].donors.partition_point(|own| own < donor);
                        let first = adjusted[s].column(places[s]);
                        for &t in &responses[..=a] {
                            let (second, weight) = (adjusted[t].column(places[t]), precision[(t, s)]);
                            let sums = &mut information[symmetric(s, t)][stretch.clone()];
                            let pairs = first.as_slice().iter().zip(second.as_slice());
                            sums.iter_mut().zip(pairs).for_each(|(sum, (x, y))| *sum += weight * x * y);
                        }
                    }
                });
            }
        }
        self.information = information;
        Ok(())
    }

    fn refit(&mut self, states: &[Vec<Effect>], first: usize, monitor: &Monitor) -> Result<()> {
        let null = self.null_residuals();
        let left = |effects: &Vec<Effect>| {
            self.fitted(effects, first).map_or(null.clone(), |fitted| &null - fitted)
        };
        self.estimate_errors(states.iter().map(left).collect(), monitor)?;
        self.measure_information(monitor)?;
        let scores = |t: usize| {
            let mut scores = vec![0.0; self.variants()];
            self.add_scores((&[(t, 1.0)], None), &null, &mut scores);
            monitor.check().map(|()| scores)
        };
        self.scores = (0..null.nrows()).map(scores).collect::<Result<_>>()?;
        Ok(())
    }
}

/// How many samples the prior of the errors is worth.
fn prior_samples(cohort: &Cohort) -> f64 {
    cohort.df - cohort.cells.len() as f64 - 1.0
}

impl<'a> DonorScores<'a> {
    /// The errors start as those of the null model.
    pub fn new(cohorts: Vec<Cohort<'a>>, monitor: &Monitor) -> Result<Self> {
        let responses = cohorts[0].cells.len();
        let subgroups = Vec::from_iter(cohorts.into_iter().map(Subgroup::new));
        let entries = |own: &Subgroup| (own.variants() + 2 * own.patterns.len()) * row(responses);
        if subgroups.iter().map(entries).sum::<usize>() > MOST_ENTRIES {
            return Err(Error::Limit(format!(
                "With missing values, {responses} responses would need over 2 GB at this locus; \
                 use fewer responses or variants, or the samples that have every response"
            )));
        }
        let mut scores = Self { subgroups, responses };
        scores.refit(&[Vec::new()], monitor)?;
        Ok(scores)
    }
}

impl Scores for DonorScores<'_> {
    fn errors(&self, cell: usize) -> CellErrors {
        let (own, t) = (&self.subgroups[cell / self.responses], cell % self.responses);
        CellErrors {
            variance: own.covariance[(t, t)],
            conditional: own.precision[(t, t)].recip(),
            covariances: (cell - t..).zip(own.covariance.column(t).iter().copied()).collect(),
        }
    }

    fn probe(&self, direction: &[(usize, f64)]) -> Probe {
        let variants = self.subgroups[0].variants();
        let mut probe = Probe::zeros(variants);
        for (number, subgroup) in self.subgroups.iter().enumerate() {
            let inside = direction.iter().filter(|own| own.0 / self.responses == number);
            let own: Direction = inside.map(|own| (own.0 % self.responses, own.1)).collect();
            dispatch!(subgroup.level, simd => for (a, &(s, first)) in own.iter().enumerate() {
                add_scaled(simd, &mut probe.scores[..variants], first, &subgroup.scores[s]);
                for &(t, second) in &own[..=a] {
                    let weight = first * second * if s == t { 1.0 } else { 2.0 };
                    let pair = &subgroup.information[symmetric(s, t)];
                    add_scaled(simd, &mut probe.information[..variants], weight, pair);
                }
            });
            probe.weights.extend((!own.is_empty()).then_some((number, own)));
        }
        probe
    }

    fn subtract(
        &self,
        probe: &Probe,
        effects: &[Effect],
        among: Option<&[usize]>,
        scores: &mut [f64],
    ) -> bool {
        let mut changed = false;
        for (number, direction) in &probe.weights {
            let subgroup = &self.subgroups[*number];
            if let Some(fitted) = subgroup.fitted(effects, number * self.responses) {
                subgroup.add_scores((direction, among), &-fitted, scores);
                changed = true;
            }
        }
        changed
    }

    fn explained(&self, variant: usize, effects: &[Effect]) -> Vec<f64> {
        let subgroups = self.subgroups.iter().zip((0..).step_by(self.responses));
        subgroups.flat_map(|(own, first)| own.explained(variant, effects, first)).collect()
    }

    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()> {
        let firsts = (0..).step_by(self.responses);
        let mut subgroups = self.subgroups.iter_mut().zip(firsts);
        subgroups.try_for_each(|(own, first)| own.refit(states, first, monitor))
    }
}
