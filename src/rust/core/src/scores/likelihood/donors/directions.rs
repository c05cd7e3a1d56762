//! The scores along one direction at a time, with the information of every variant at hand.

use std::sync::{Arc, Mutex};

use fearless_simd::dispatch;
use rustc_hash::FxHashMap;

use super::observed::Observed;
use crate::columns::{add_scaled, product};
use crate::likelihood::incomplete::Cohort;
use crate::scores::likelihood::{CellErrors, Direction, Effect, PluggedIn, Probe, Scores};
use crate::triangular::{row, symmetric};
use crate::{Error, Monitor, Result};

/// The most numbers held for pairs of responses: 2 GB.
const MOST_ENTRIES: usize = 1 << 28;
/// Variants whose adjusted genotypes are held at once.
const STRETCH: usize = 64;
/// Up to this many responses, a signal's information with all variants is kept, in at most so many
/// numbers: 256 MB.
const KEPT: (usize, usize) = (5, 1 << 25);

struct Subgroup<'a> {
    observed: Observed<'a>,
    /// For each pair of responses, each variant's information.
    information: Vec<Vec<f64>>,
    /// For each response, each variant's score under the null model.
    scores: Vec<Vec<f64>>,
    columns: Mutex<Columns>,
}

/// By a variant, its response, and the response of the others.
type Columns = FxHashMap<[usize; 3], Arc<Vec<f64>>>;

pub struct DonorScores<'a> {
    subgroups: Vec<Subgroup<'a>>,
    responses: usize,
}

impl Subgroup<'_> {
    /// Adds the scores along a direction, for some residuals, of all variants or of some.
    fn add_scores(
        &self,
        (direction, among): (&[(usize, f64)], Option<&[usize]>),
        residuals: &[f64],
        out: &mut [f64],
    ) {
        let Cohort { subgroup, cells, .. } = &self.observed.cohort;
        let (mut pooled, mut scratch) = (vec![0.0; subgroup.samples], Vec::new());
        let all = Vec::from_iter(0..self.observed.variants());
        let columns =
            || among.unwrap_or(&all).iter().filter_map(|&j| Some((j, subgroup.columns[j]?)));
        dispatch!(self.observed.level, simd => {
            for &(t, weight) in direction {
                let mut values = self.observed.weigh_response(t, residuals);
                self.observed.project(t, &mut values);
                match cells[t].genotypes {
                    Some(own) => for (j, column) in columns() {
                        out[j] += weight * product(simd, &values, &own[column * values.len()..]);
                    },
                    None => for (&i, own) in cells[t].donors.iter().zip(values) {
                        pooled[i] += weight * own;
                    },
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

    /// The information of a variant's effect on response `u` with every variant's on `t`.
    fn column(&self, key @ [variant, u, t]: [usize; 3]) -> Arc<Vec<f64>> {
        let kept = || self.columns.lock().expect("no holder panics");
        if let Some(column) = kept().get(&key) {
            return column.clone();
        }
        let effect = Vec::from_iter((0..self.scores.len()).map(|own| f64::from(own == u)));
        let fitted = self.observed.fitted(&[(variant, &effect)], 0).expect("an effect");
        let mut column = vec![0.0; self.observed.variants()];
        self.add_scores((&[(t, 1.0)], None), &fitted, &mut column);
        let mut kept = kept();
        if kept.len() > KEPT.1 / column.len() {
            kept.clear();
        }
        kept.entry(key).or_insert(Arc::new(column)).clone()
    }

    /// Takes what some effects explain out of the scores along a direction, from kept columns.
    fn subtract(
        &self,
        direction: &[(usize, f64)],
        (effects, first): (&[Effect], usize),
        scores: &mut [f64],
    ) -> bool {
        let mut changed = false;
        dispatch!(self.observed.level, simd => for &(variant, effect) in effects {
            let own = effect[first..][..self.scores.len()].iter().enumerate();
            for (u, effect) in own.filter(|own| *own.1 != 0.0) {
                for &(t, weight) in direction {
                    let column = self.column([variant, u, t]);
                    add_scaled(simd, &mut scores[..column.len()], -weight * effect, &column);
                    changed = true;
                }
            }
        });
        changed
    }

    /// The variant's own effects need no sum over the donors.
    fn explained(&self, variant: usize, effects: &[Effect], first: usize) -> Vec<f64> {
        let (own, others): (Vec<Effect>, Vec<Effect>) =
            effects.iter().partition(|effect| effect.0 == variant);
        let (observed, responses) = (&self.observed, 0..self.scores.len());
        let at = |s: usize, effect: &Effect| -> f64 {
            let term = |t: usize| self.information[symmetric(s, t)][variant] * effect.1[first + t];
            responses.clone().map(term).sum()
        };
        let each = |s: usize| own.iter().map(|effect| at(s, effect)).sum();
        let mut explained = Vec::from_iter(responses.clone().map(each));
        if let Some(fitted) = observed.fitted(&others, first).map(|own| observed.weigh(&own)) {
            let genotypes = observed.kept_genotypes(variant);
            for ((sum, places), own) in explained.iter_mut().zip(&observed.places).zip(&*genotypes)
            {
                *sum += places.iter().zip(own).map(|(&place, x)| fitted[place] * x).sum::<f64>();
            }
        }
        explained
    }

    fn refit(&mut self, states: &[Vec<Effect>], first: usize, monitor: &Monitor) -> Result<()> {
        self.observed.refit(states, first, monitor)?;
        self.columns = Mutex::default();
        let (observed, responses) = (&self.observed, 0..self.observed.places.len());
        self.information = vec![Vec::new(); row(responses.len())];
        for stretch in Vec::from_iter(0..observed.variants()).chunks(STRETCH) {
            let adjusted = responses.clone().map(|t| observed.adjusted(t, stretch).transpose());
            let pairs = observed.information(&Vec::from_iter(adjusted), monitor)?;
            self.information
                .iter_mut()
                .zip(pairs.column_iter())
                .for_each(|(all, own)| all.extend(&own));
        }
        let null = observed.null_residuals();
        let scores = |t: usize| {
            let mut scores = vec![0.0; observed.variants()];
            self.add_scores((&[(t, 1.0)], None), &null, &mut scores);
            monitor.check().map(|()| scores)
        };
        self.scores = responses.map(scores).collect::<Result<_>>()?;
        Ok(())
    }
}

impl<'a> DonorScores<'a> {
    /// The errors start as those of the null model.
    pub fn new(cohorts: Vec<Cohort<'a>>, monitor: &Monitor) -> Result<Self> {
        let responses = cohorts[0].cells.len();
        let subgroup = |own| Subgroup {
            observed: Observed::new(own),
            information: Vec::new(),
            scores: Vec::new(),
            columns: Mutex::default(),
        };
        let subgroups = Vec::from_iter(cohorts.into_iter().map(subgroup));
        let entries =
            |own: &Subgroup| own.observed.variants() * row(responses) + own.observed.entries();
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

impl PluggedIn for DonorScores<'_> {
    fn errors(&self, cell: usize) -> CellErrors {
        let t = cell % self.responses;
        self.subgroups[cell / self.responses].observed.errors(t, cell - t)
    }

    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()> {
        let mut subgroups = self.subgroups.iter_mut().zip((0..).step_by(self.responses));
        subgroups.try_for_each(|(own, first)| own.refit(states, first, monitor))
    }
}

impl Scores for DonorScores<'_> {
    fn probe(&self, direction: &[(usize, f64)]) -> Probe {
        let variants = self.subgroups[0].observed.variants();
        let mut probe = Probe::zeros(variants);
        for (number, subgroup) in self.subgroups.iter().enumerate() {
            let inside = direction.iter().filter(|own| own.0 / self.responses == number);
            let own: Direction = inside.map(|own| (own.0 % self.responses, own.1)).collect();
            let level = subgroup.observed.level;
            dispatch!(level, simd => for (a, &(s, first)) in own.iter().enumerate() {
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
            let first = number * self.responses;
            if self.responses <= KEPT.0 {
                changed |= subgroup.subtract(direction, (effects, first), scores);
            } else if let Some(mut fitted) = subgroup.observed.fitted(effects, first) {
                fitted.iter_mut().for_each(|own| *own = -*own);
                subgroup.add_scores((direction, among), &fitted, scores);
                changed = true;
            }
        }
        changed
    }

    fn explained(&self, variant: usize, effects: &[Effect]) -> Vec<f64> {
        let subgroups = self.subgroups.iter().zip((0..).step_by(self.responses));
        subgroups.flat_map(|(own, first)| own.explained(variant, effects, first)).collect()
    }
}
