//! The Bayes factors of all models that add one variant to a base model.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::Moments;
use super::conditional::Split;
use super::loaded::{Factor, Regression};
use crate::Member;
use crate::lanes::{LANES, Lanes, exp, splat};
use crate::prior::Choice;

/// A grid point with less than this share of its configuration is left out of the effects.
const NEGLIGIBLE: f64 = 1e-3;

/// The models to evaluate: the base with one candidate, in one configuration, at one grid point.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub base: &'a [Member],
    pub candidates: &'a [usize],
    /// The prior odds of each candidate.
    pub odds: &'a [f64],
    /// At least one; those of a configuration lie together.
    pub choices: &'a [Choice],
    /// Whether to compute the posterior of each candidate's effects.
    pub effects: bool,
}

/// The result of a sweep. Its buffers are reused by the next one.
#[derive(Debug, Default)]
pub struct Sweep {
    /// The log Bayes factor of the base.
    pub base: f64,
    /// Each candidate's posterior odds against the base, divided by `exp(log_scale)`.
    pub weights: Vec<f64>,
    pub log_scale: f64,
    /// The sum of `weights`.
    pub total: f64,
    choices: usize,
    cells: usize,
    /// Each candidate's Bayes factor against the base is `sum * exp(shift)`.
    shift: Vec<[f64; LANES]>,
    sum: Vec<[f64; LANES]>,
    /// The parts of `sum` by choice.
    parts: Vec<[f64; LANES]>,
    effects: Vec<Moments>,
}

impl Sweep {
    /// A candidate's log Bayes factor against the base, summed over the weighted choices.
    pub fn log_bf(&self, candidate: usize) -> f64 {
        let (chunk, lane) = (candidate / LANES, candidate % LANES);
        self.shift[chunk][lane] + self.sum[chunk][lane].ln()
    }

    /// The log of the posterior odds of all candidates against the base.
    pub fn log_total(&self) -> f64 {
        self.log_scale + self.total.ln()
    }

    /// The weight of the base itself, on the scale of `weights`.
    pub fn base_weight(&self) -> f64 {
        self.weight_of(0.0)
    }

    /// The same for a state with the given log odds against the base.
    pub fn weight_of(&self, log_odds: f64) -> f64 {
        (log_odds - self.log_scale).clamp(-700.0, 700.0).exp()
    }

    /// The probability of each choice, given the candidate.
    #[inline]
    pub fn shares(&self, candidate: usize) -> impl Iterator<Item = f64> {
        self.group_shares(candidate, 1)
    }

    /// The index of a candidate's likeliest choice, and its probability.
    pub fn likeliest_choice(&self, candidate: usize) -> (usize, f64) {
        let shares = self.shares(candidate).enumerate();
        shares.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
    }

    /// The same for each run of `size` choices, such as the grid points of one configuration.
    #[inline]
    pub fn group_shares(&self, candidate: usize, size: usize) -> impl Iterator<Item = f64> {
        let (chunk, lane) = (candidate / LANES, candidate % LANES);
        let scale = 1.0 / self.sum[chunk][lane];
        let groups = self.parts[chunk * self.choices..][..self.choices].chunks(size);
        groups.map(move |parts| parts.iter().map(|part| part[lane]).sum::<f64>() * scale)
    }

    /// The candidate's effect in each cell, given the candidate; empty unless requested.
    #[inline]
    pub fn effects(&self, candidate: usize) -> &[Moments] {
        self.effects.get(candidate * self.cells..(candidate + 1) * self.cells).unwrap_or_default()
    }

    /// Empties it for a request.
    pub(super) fn begin(&mut self, choices: usize, cells: usize) {
        (self.choices, self.cells) = (choices, cells);
        for buffer in [&mut self.shift, &mut self.sum, &mut self.parts] {
            buffer.clear();
        }
        self.effects.clear();
    }

    /// Adds eight candidates, from their weighted Bayes factor at each choice.
    #[inline(always)]
    pub(super) fn push<S: Simd>(&mut self, simd: S, splits: &[Split<S>]) {
        let (mut shift, mut sum) = (splat(simd, f64::NEG_INFINITY), splat(simd, 0.0));
        for split in splits {
            shift = shift.max(split.exponent);
        }
        let first = self.parts.len();
        self.parts.resize(first + splits.len(), [0.0; LANES]);
        for (part, split) in self.parts[first..].iter_mut().zip(splits) {
            let weight = exp(split.exponent - shift) * split.shrinkage.sqrt();
            *part = weight.to_array();
            sum += weight;
        }
        self.shift.push(shift.to_array());
        self.sum.push(sum.to_array());
    }

    #[inline(always)]
    pub(super) fn push_effects<S: Simd>(&mut self, moments: &[Moments<Lanes<S>>], count: usize) {
        for lane in 0..count {
            self.effects.extend(moments.iter().map(|moments| moments.lane(lane)));
        }
    }

    #[inline(always)]
    pub(super) fn weigh_candidates<S: Simd>(&mut self, simd: S, odds: &[f64]) {
        // A candidate that cannot be added must not set the scale, or the others could underflow.
        let shifts = self.shift.as_flattened().iter().zip(odds).filter(|(_, odds)| **odds > 0.0);
        self.log_scale =
            shifts.fold(-700.0, |top, (&shift, _)| if shift > top { shift } else { top });
        self.weights.clear();
        for (&shift, &sum) in self.shift.iter().zip(&self.sum) {
            let shift = (Lanes::load_array(simd, shift) - self.log_scale).min(0.0);
            self.weights.extend((exp(shift) * Lanes::load_array(simd, sum)).to_array());
        }
        self.weights.truncate(odds.len());
        self.total = 0.0;
        for (weight, odds) in self.weights.iter_mut().zip(odds) {
            *weight *= odds;
            self.total += *weight;
        }
    }
}

/// The choices of a request that have one configuration.
#[derive(Clone, Copy)]
struct Run {
    slab: usize,
    start: usize,
    end: usize,
}

/// Makes sweeps, and keeps their buffers.
pub struct Sweeper<S: Simd> {
    runs: Vec<Run>,
    splits: Vec<Split<S>>,
    moments: Vec<Moments<Lanes<S>>>,
}

impl<S: Simd> Default for Sweeper<S> {
    fn default() -> Self {
        Self { runs: Vec::new(), splits: Vec::new(), moments: Vec::new() }
    }
}

impl<S: Simd> Sweeper<S> {
    #[simd]
    pub fn sweep<'a>(
        &mut self,
        simd: S,
        regression: &mut impl Regression<'a, S>,
        request: &Request,
        out: &mut Sweep,
    ) {
        out.base = regression.log_bf(request.base);
        let (model, zero) = (regression.loaded().0, splat(simd, 0.0));
        self.runs.clear();
        let mut start = 0;
        for run in request.choices.chunk_by(|a, b| a.config == b.config) {
            let slab =
                model.catalog.find(model.prior, run[0].config, run.iter().map(|own| own.grid));
            self.runs.push(Run { slab, start, end: start + run.len() });
            start += run.len();
        }
        out.begin(request.choices.len(), model.prior.units.len());
        if self.splits.len() < out.choices {
            self.splits.resize(out.choices, Split { exponent: zero, shrinkage: zero });
        }
        for candidates in request.candidates.chunks(LANES) {
            regression.load_candidates(candidates);
            self.weigh_choices(simd, regression, request.choices, out);
            if request.effects {
                self.average_effects(simd, regression, request.choices, candidates.len(), out);
            }
        }
        out.weigh_candidates(simd, request.odds);
    }

    #[inline(always)]
    fn weigh_choices<'a>(
        &mut self,
        simd: S,
        regression: &mut impl Regression<'a, S>,
        choices: &[Choice],
        out: &mut Sweep,
    ) {
        for &run in &self.runs {
            // With fixed error parameters, the first run's evidence serves all.
            let refitted = regression.refit(run.slab);
            if refitted || run.start == 0 {
                regression.condition((refitted || self.runs.len() == 1).then_some(run.slab));
            }
            let model = regression.loaded().0;
            let offset = model.factor.log_bf() - out.base;
            let choices = &choices[run.start..run.end];
            let splits = &mut self.splits[run.start..run.end];
            model.factor.evaluate(simd, &model.catalog[run.slab], choices, splits);
            for (split, choice) in splits.iter_mut().zip(choices) {
                split.exponent += offset + choice.log_weight;
            }
        }
        out.push(simd, &self.splits[..choices.len()]);
    }

    #[simd]
    fn average_effects<'a>(
        &mut self,
        simd: S,
        regression: &mut impl Regression<'a, S>,
        choices: &[Choice],
        candidates: usize,
        out: &mut Sweep,
    ) {
        let (chunk, term) = (out.sum.len() - 1, regression.loaded().0.terms.len());
        let scale = Lanes::load_array(simd, out.sum[chunk]).recip();
        self.moments.clear();
        self.moments.resize(out.cells, Moments::zero(simd));
        for &run in &self.runs {
            if regression.refit(run.slab) {
                regression.condition(Some(run.slab));
            }
            let (model, units) = regression.loaded();
            let slab = &model.catalog[run.slab];
            let parts = &out.parts[chunk * out.choices..][run.start..run.end];
            let mut least = splat(simd, 0.0);
            for &part in parts {
                least = Lanes::load_array(simd, part).mul_add(NEGLIGIBLE, least);
            }
            for (choice, &part) in choices[run.start..].iter().zip(parts) {
                let (prior, part) = (slab.at(choice.grid), Lanes::load_array(simd, part));
                if !part.simd_gt(least).any_true() {
                    continue;
                }
                model.factor.push(simd, prior);
                for (a, &cell) in slab.cells.iter().enumerate() {
                    let effect = model.factor.effect(term, prior, a);
                    self.moments[cell].add_normal(part * scale, effect, units[cell]);
                }
                model.factor.truncate(term);
            }
        }
        out.push_effects(&self.moments, candidates);
    }
}
