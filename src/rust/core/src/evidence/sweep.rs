//! The Bayes factors of all models that add one variant to a base model.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::Moments;
use super::conditional::Split;
use super::engine::Engine;
use crate::data::Layout;
use crate::lanes::{LANES, Lanes, exp, splat};
use crate::prior::Config;
use crate::problem::{Member, Method, Rng};
use crate::random::choose;

/// A grid point with less than this share of its configuration is left out of the effects.
const NEGLIGIBLE: f64 = 1e-5;

/// The models to evaluate: the base with one candidate, in one configuration, at one grid point.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub base: &'a [Member],
    pub candidates: &'a [usize],
    /// The prior odds of each candidate.
    pub odds: &'a [f64],
    /// Each has positive prior probability.
    pub configs: &'a [Config],
    /// The one grid point to use, where the model shares it.
    pub grid: Option<usize>,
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
    configs: usize,
    grid: Range<usize>,
    cells: usize,
    /// Each candidate's Bayes factor against the base is `sum * exp(shift)`.
    shift: Vec<[f64; LANES]>,
    sum: Vec<[f64; LANES]>,
    /// The parts of `sum` by configuration.
    by_config: Vec<[f64; LANES]>,
    /// The parts of `sum` by configuration and grid point.
    by_component: Vec<[f64; LANES]>,
    effects: Vec<Moments>,
}

impl Sweep {
    /// A candidate's log Bayes factor against the base, weighted by the prior of the configurations.
    pub fn log_bf(&self, candidate: usize) -> f64 {
        let (chunk, lane) = (candidate / LANES, candidate % LANES);
        self.shift[chunk][lane] + self.sum[chunk][lane].ln()
    }

    /// The log of a candidate's posterior odds against the base.
    pub fn log_weight(&self, candidate: usize) -> f64 {
        self.log_scale + self.weights[candidate].ln()
    }

    /// The log of the posterior odds of all candidates against the base.
    pub fn log_total(&self) -> f64 {
        self.log_scale + self.total.ln()
    }

    /// The weight of the base itself, on the scale of `weights`.
    pub fn base_weight(&self) -> f64 {
        (-self.log_scale).clamp(-700.0, 700.0).exp()
    }

    /// The probability of each configuration, given the candidate.
    #[inline]
    pub fn config_shares(&self, candidate: usize) -> impl Iterator<Item = f64> {
        let (chunk, lane) = (candidate / LANES, candidate % LANES);
        let scale = 1.0 / self.sum[chunk][lane];
        self.by_config[chunk * self.configs..][..self.configs]
            .iter()
            .map(move |part| part[lane] * scale)
    }

    /// The candidate's effect in each cell, given the candidate; empty unless requested.
    #[inline]
    pub fn effects(&self, candidate: usize) -> &[Moments] {
        self.effects.get(candidate * self.cells..(candidate + 1) * self.cells).unwrap_or_default()
    }

    /// Draws the place of a configuration in the request, and a grid point, given the candidate.
    pub fn draw_component(&self, candidate: usize, rng: &mut Rng) -> (usize, usize) {
        let (chunk, lane) = (candidate / LANES, candidate % LANES);
        let config = choose(self.config_shares(candidate), 1.0, rng);
        let (place, points) = (chunk * self.configs + config, self.grid.len());
        let parts = self.by_component[place * points..][..points].iter().map(|part| part[lane]);
        (config, self.grid.start + choose(parts, self.by_config[place][lane], rng))
    }
}

/// Buffers of a sweep.
pub struct Scratch<S: Simd> {
    all_cells: Vec<usize>,
    slabs: Vec<usize>,
    splits: Vec<Split<S>>,
    pub moments: Vec<Moments<Lanes<S>>>,
}

impl<S: Simd> Scratch<S> {
    pub fn new(layout: Layout) -> Self {
        let all_cells = (0..layout.cells()).collect();
        Self { all_cells, slabs: Vec::new(), splits: Vec::new(), moments: Vec::new() }
    }
}

impl<S: Simd> Engine<'_, S> {
    /// Sweeps over the candidates; the base is loaded and factorised.
    #[simd]
    pub fn sweep_loaded(&mut self, simd: S, request: &Request, out: &mut Sweep) {
        let prior = self.problem.prior;
        self.scratch.slabs.clear();
        for &config in request.configs {
            self.scratch.slabs.push(self.catalog.find(prior, config));
        }
        out.grid = request.grid.map_or(0..prior.grid.len(), |point| point..point + 1);
        (out.configs, out.cells) = (request.configs.len(), prior.units.len());
        let zero = splat(simd, 0.0);
        self.scratch
            .splits
            .resize(out.configs * out.grid.len(), Split { exponent: zero, determinant: zero });
        for buffer in [&mut out.shift, &mut out.sum, &mut out.by_config, &mut out.by_component] {
            buffer.clear();
        }
        out.effects.clear();
        for candidates in request.candidates.chunks(LANES) {
            self.products.load_candidates(self.problem.data, candidates);
            self.weigh_components(request.grid.is_some(), out);
            if request.effects {
                self.average_effects(candidates.len(), out);
            }
        }
        self.weigh_candidates(request.odds, out);
    }

    /// Conditions the candidates for configuration `config` of the request, and returns the log
    /// Bayes factor of the base under the variances that then apply.
    #[inline(always)]
    fn prepare(&mut self, config: usize) -> Lanes<S> {
        let slab = self.scratch.slabs[config];
        let plugged = matches!(self.problem.method, Method::Abf(_));
        if plugged {
            self.plug_in(self.simd, Some(slab));
            self.factorise(self.simd);
        }
        if plugged || self.scratch.slabs.len() == 1 {
            self.factor.condition(
                self.simd,
                &self.products,
                &self.variances,
                &self.catalog[slab].cells,
            );
        } else if config == 0 {
            self.factor.condition(
                self.simd,
                &self.products,
                &self.variances,
                &self.scratch.all_cells,
            );
        }
        self.factor.log_bf()
    }

    #[inline(always)]
    fn weigh_components(&mut self, shared: bool, out: &mut Sweep) {
        let points = out.grid.len();
        let mut shift = splat(self.simd, f64::NEG_INFINITY);
        for config in 0..out.configs {
            let base = self.prepare(config);
            let slab = &self.catalog[self.scratch.slabs[config]];
            let components = &slab.components[out.grid.clone()];
            let splits = &mut self.scratch.splits[config * points..][..points];
            self.factor.conditional.evaluate(slab, components, splits);
            let offset = base - out.base + slab.log_prior;
            for (split, component) in splits.iter_mut().zip(components) {
                split.exponent += offset + if shared { 0.0 } else { component.log_weight };
                shift = shift.max(split.exponent);
            }
        }
        let mut sum = splat(self.simd, 0.0);
        for splits in self.scratch.splits.chunks_exact(points) {
            let mut part = splat(self.simd, 0.0);
            for split in splits {
                let weight = exp(split.exponent - shift) / split.determinant.sqrt();
                out.by_component.push(weight.to_array());
                part += weight;
            }
            out.by_config.push(part.to_array());
            sum += part;
        }
        out.shift.push(shift.to_array());
        out.sum.push(sum.to_array());
    }

    #[inline(always)]
    fn average_effects(&mut self, candidates: usize, out: &mut Sweep) {
        let (simd, chunk, term) = (self.simd, out.sum.len() - 1, self.terms.len());
        let scale = Lanes::load_array(simd, out.sum[chunk]).recip();
        self.scratch.moments.clear();
        self.scratch.moments.resize(out.cells, Moments::zero(simd));
        for config in 0..out.configs {
            self.prepare(config);
            let (slab, place) =
                (&self.catalog[self.scratch.slabs[config]], chunk * out.configs + config);
            let least = Lanes::load_array(simd, out.by_config[place]) * NEGLIGIBLE;
            let weights = &out.by_component[place * out.grid.len()..];
            for (component, &weight) in slab.components[out.grid.clone()].iter().zip(weights) {
                let weight = Lanes::load_array(simd, weight);
                if !weight.simd_gt(least).any_true() {
                    continue;
                }
                self.factor.push(self.simd, &slab.cells, component);
                for (a, &cell) in slab.cells.iter().enumerate() {
                    let effect = self.factor.effect(term, component, a, slab.cells.len());
                    self.scratch.moments[cell].add_normal(
                        weight * scale,
                        effect,
                        self.variances.unit[cell],
                    );
                }
                self.factor.truncate(term);
            }
        }
        for lane in 0..candidates {
            out.effects.extend(self.scratch.moments.iter().map(|moments| moments.lane(lane)));
        }
    }

    #[inline(always)]
    fn weigh_candidates(&self, odds: &[f64], out: &mut Sweep) {
        // A candidate that cannot be added must not set the scale, or the others could underflow.
        let shifts = out.shift.as_flattened().iter().zip(odds).filter(|(_, odds)| **odds > 0.0);
        out.log_scale =
            shifts.fold(-700.0, |top, (&shift, _)| if shift > top { shift } else { top });
        out.weights.clear();
        for (&shift, &sum) in out.shift.iter().zip(&out.sum) {
            let shift = (Lanes::load_array(self.simd, shift) - out.log_scale).min(0.0);
            out.weights.extend((exp(shift) * Lanes::load_array(self.simd, sum)).to_array());
        }
        out.weights.truncate(odds.len());
        out.total = 0.0;
        for (weight, odds) in out.weights.iter_mut().zip(odds) {
            *weight *= odds;
            out.total += *weight;
        }
    }
}
