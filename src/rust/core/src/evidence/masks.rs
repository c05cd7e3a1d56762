//! Bayes factors of one variant in eight configurations at once, for studies with many units.
//!
//! An effect that the data say nothing of has no bearing on a Bayes factor. So every lane uses the
//! prior of "all units", and the evidence on its inactive cells is set to zero.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::conditional::Split;
use super::loaded::{Factor, Loaded, Regression};
use crate::Member;
use crate::lanes::{LANES, Lanes, exp, ln, splat};
use crate::prior::{Choice, Config, Prior};

/// For each cell, one in the lanes whose configuration has it.
#[inline(always)]
pub fn masks<S: Simd>(simd: S, prior: &Prior, configs: &[Config]) -> Vec<Lanes<S>> {
    let active = |cell: usize, lane: usize| {
        configs.get(lane).is_some_and(|&config| prior.is_active(config, cell))
    };
    (0..prior.units.len())
        .map(|cell| Lanes::from_fn(simd, |lane| f64::from(active(cell, lane))))
        .collect()
}

/// A variant's log Bayes factors against `base`, at one grid point or over them all. Calls in a row
/// for one variant condition it only once.
#[simd]
pub fn weigh_masked<'a, S: Simd>(
    simd: S,
    regression: &mut impl Regression<'a, S>,
    (base, variant): (&[Member], usize),
    configs: &[Config],
    grid: Option<usize>,
) -> Option<[f64; LANES]> {
    let model = regression.loaded().0;
    model.factor.conditional()?;
    let same = model.terms.len() == base.len() && model.shared_terms(base) == base.len();
    if !same || model.held != Some(variant) {
        regression.log_bf(base);
        regression.load_candidates(&[variant]);
        regression.condition(None);
        regression.loaded().0.factor.conditional()?.hold();
    }
    let model = regression.loaded().0;
    model.held = Some(variant);
    model.factor.conditional()?.mask(&masks(simd, model.prior, configs));
    Some(weigh_all_units(model, grid))
}

/// The next slot's log Bayes factors under the prior of "all units".
#[inline(always)]
pub fn weigh_all_units<S: Simd>(
    model: &mut Loaded<S, impl Factor<S>>,
    grid: Option<usize>,
) -> [f64; LANES] {
    let (simd, prior) = (model.simd, model.prior);
    let points = grid.map_or(0..prior.grid.len(), |point| point..point + 1);
    let slab = model.catalog.find(prior, Config::MAX, points.clone());
    let choice = |point: usize| {
        let log_weight = if grid.is_some() { 0.0 } else { prior.grid[point].weight.ln() };
        Choice { config: Config::MAX, grid: point, log_weight }
    };
    let choices: Vec<Choice> = points.map(choice).collect();
    let zero = splat(simd, 0.0);
    let mut splits = vec![Split { exponent: zero, shrinkage: zero }; choices.len()];
    model.factor.evaluate(simd, &model.catalog[slab], &choices, &mut splits);
    let (mut shift, mut sum) = (splat(simd, f64::MIN), zero);
    for (split, choice) in splits.iter_mut().zip(&choices) {
        split.exponent += choice.log_weight;
        shift = shift.max(split.exponent);
    }
    for split in splits {
        sum += exp(split.exponent - shift) * split.shrinkage.sqrt();
    }
    (shift + ln(sum)).to_array()
}
