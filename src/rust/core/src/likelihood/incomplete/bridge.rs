//! The Bayes factor of a model on incomplete data, by bridge sampling (Meng and Wong, 1996).
//!
//! A ladder of priors leads from the null model to the model by scaling the effects. A chain over
//! the errors' parameters runs on each rung, and geometric bridges between neighbours give the
//! ratios of their marginal likelihoods.
//!
//! On the way down, a standardised prior would pull the variances far from their conjugate
//! proposal, and ever wider grid points would take over. So the ladder has a fixed unit of effect
//! and the likeliest grid points, and its top rung is reweighted at the end.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::regression::Observed;
use crate::Rng;
use crate::evidence::{Estimate, Integral, Moments};
use crate::lanes::splat;
use crate::random::choose_by_log;

/// The fewest and the most rungs. A stronger signal needs more, for neighbours to overlap.
const RUNGS: (usize, usize) = (12, 160);

/// Batches on each rung, for the standard error; one more is its burn-in, up to the second number.
const BATCHES: usize = 4;
const BURN_IN: usize = 8;

const WIDE_BRACKET: f64 = 4.0;

/// The most updates times observations, which bounds the time on large studies.
const WORK: usize = 1 << 22;

/// The log of a mean of exponentials, and each batch's own mean over that.
fn log_mean(logs: &[f64]) -> (f64, Vec<f64>) {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let mean =
        |logs: &[f64]| logs.iter().map(|log| (log - top).exp()).sum::<f64>() / logs.len() as f64;
    let all = mean(logs);
    (top + all.ln(), logs.chunks(logs.len() / BATCHES).map(|batch| mean(batch) / all).collect())
}

/// Integrates the loaded model.
#[simd]
pub fn bridge<S: Simd>(simd: S, observed: &mut Observed<S>, request: Integral) -> Estimate {
    let Integral { effort, rng, monitor, effects } = request;
    if observed.model.terms.is_empty() {
        return Estimate::default();
    }
    for choice in 0..observed.model.grid_choices() {
        observed.model.set_grid(choice, observed.model.widest_point());
    }
    observed.settle_errors(rng);
    for choice in 0..observed.model.grid_choices() {
        let logs = weigh_grid(observed, choice);
        let best = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]));
        observed.model.set_grid(choice, best.expect("a grid point"));
    }
    observed.settle_errors(rng);
    let strength = observed.factorise(simd).max(0.0).sqrt();
    let rungs = ((3.0 * strength) as usize).clamp(RUNGS.0, RUNGS.1);
    let observations = observed.errors.data.len();
    let updates = (4 * effort.batches).min(WORK / observations);
    let length = (updates / (rungs * BATCHES)).max(4);
    // The rungs are evenly spaced in the log of the information that the prior admits.
    let reach = information_ratio(observed);
    let scale =
        |rung: usize| (((1.0 + reach).powf(rung as f64 / rungs as f64) - 1.0) / reach).sqrt();

    let standardized = std::mem::take(&mut observed.errors.standardized);
    let (mut estimate, mut variance) = (Estimate::default(), 0.0);
    let mut from_above = 0.0;
    effects.fill(Moments::default());
    for rung in (0..=rungs).rev() {
        let (mut up, mut down) = (Vec::new(), Vec::new());
        let burn_in = if rung == rungs { 2 * BURN_IN } else { length.min(BURN_IN) };
        for draw in 0..burn_in + length * BATCHES {
            if monitor.cancelled() {
                return estimate;
            }
            at_scale(observed, scale(rung));
            observed.update_errors(simd, false, rng);
            let here = observed.factorise(simd);
            if draw < burn_in {
                continue;
            }
            up.push(if rung < rungs {
                0.5 * (at_scale(observed, scale(rung + 1)) - here)
            } else {
                reweigh(simd, observed, standardized, here, (effects, rng))
            });
            down.push(if rung > 0 {
                0.5 * (at_scale(observed, scale(rung - 1)) - here)
            } else {
                0.0
            });
        }
        // The mean log ratios on two neighbours bracket the true one. A wide bracket means that
        // they do not overlap, which the batches cannot show.
        let mean = |logs: &[f64]| 2.0 * logs.iter().sum::<f64>() / logs.len() as f64;
        if rung < rungs {
            variance += (0.25 * (-from_above - mean(&up) - WIDE_BRACKET).max(0.0)).powi(2);
        }
        from_above = mean(&down);
        let (up, down) = (log_mean(&up), log_mean(&down));
        estimate.log_bf += up.0 - down.0;
        let squares: f64 = up.1.iter().zip(down.1).map(|(up, down)| (up - down).powi(2)).sum();
        variance += squares / (BATCHES * (BATCHES - 1)) as f64;
    }
    effects
        .iter_mut()
        .filter(|effect| effect.mass > 0.0)
        .for_each(|effect| *effect = effect.with_mass(1.0));
    at_scale(observed, 1.0);
    set_units(observed, standardized, None);
    Estimate { se: variance.sqrt(), ..estimate }
}

/// Adds the effects under the true prior, and returns its log weight against the ladder's.
#[simd]
fn reweigh<S: Simd>(
    simd: S,
    observed: &mut Observed<S>,
    standardized: bool,
    here: f64,
    (effects, rng): (&mut [Moments], &mut Rng),
) -> f64 {
    let fixed = Some(observed.errors.unit.clone());
    set_units(observed, standardized, None);
    // Each grid point is drawn given those before it, and given the ladder's after it.
    let (held, mut log_weight) =
        (Vec::from_iter(observed.model.terms.iter().map(|term| term.grid)), -here);
    for choice in 0..observed.model.grid_choices() {
        let logs = weigh_grid(observed, choice);
        let point = choose_by_log(&logs, rng);
        let inverse_chance: f64 = logs.iter().map(|log| (log - logs[point]).exp()).sum();
        log_weight += (inverse_chance * observed.problem.prior.grid[point].weight).ln();
        observed.model.set_grid(choice, point);
    }
    log_weight += observed.factorise(simd);
    let weight = splat(simd, log_weight.clamp(-200.0, 200.0).exp());
    observed.model.add_moments(weight, &observed.units, effects);
    (0..observed.model.grid_choices())
        .for_each(|choice| observed.model.set_grid(choice, held[choice]));
    set_units(observed, false, fixed);
    log_weight
}

/// Makes the unit of effect follow the variances, or stay where it is or at `fixed`.
fn set_units<S: Simd>(observed: &mut Observed<S>, standardized: bool, fixed: Option<Vec<f64>>) {
    observed.errors.standardized = standardized;
    observed.errors.unit = fixed.unwrap_or_else(|| observed.errors.unit.clone());
    observed.errors.derive(observed.model.simd);
    observed.follow_errors();
}

/// Roughly the largest ratio of the data's information on an effect to the prior's.
fn information_ratio<S: Simd>(observed: &Observed<S>) -> f64 {
    let errors = &observed.errors;
    let (marginals, size) = (observed.problem.data.marginals(), errors.sigma[0].nrows());
    let mut reach: f64 = 1.0;
    for term in &observed.model.terms {
        let (cells, own) = observed.model.catalog[term.slab].at(term.grid);
        for &cell in cells {
            let variance =
                errors.sigma[cell / size][(cell % size, cell % size)] / errors.unit[cell].powi(2);
            reach = reach.max(own.trace * marginals.gtg(term.variant)[cell / size] / variance);
        }
    }
    reach
}

/// Scales the prior, and returns the log Bayes factor.
fn at_scale<S: Simd>(observed: &mut Observed<S>, scale: f64) -> f64 {
    if std::mem::replace(&mut observed.scale, scale) != scale {
        observed.model.forget();
    }
    observed.factorise(observed.model.simd)
}

/// The log posterior weight of each grid point for one choice, which is left at the last.
fn weigh_grid<S: Simd>(observed: &mut Observed<S>, choice: usize) -> Vec<f64> {
    let points = observed.problem.prior.grid.iter().enumerate();
    Vec::from_iter(points.map(|(number, point)| {
        observed.model.set_grid(choice, number);
        observed.factorise(observed.model.simd) + point.weight.ln()
    }))
}
