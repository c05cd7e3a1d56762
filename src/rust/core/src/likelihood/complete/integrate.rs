//! The Bayes factor of a model, averaged over the grid and the error variances (section 4.3).

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::points::Points;
use super::regression::Normal;
use super::wishart::Wishart;
use crate::evidence::{Estimate, Integral, Moments};
use crate::lanes::{Lanes, exp};
use crate::random::choose;
use crate::{Monitor, Rng};

/// The share of a grid point's proposal that comes from the prior, so that none is starved.
const DEFENSIVE: f64 = 0.1;

/// This many assignments of grid points are summed even where the variances are sampled.
const FEW_ASSIGNMENTS: f64 = 16.0;

/// Sums of weights, all divided by `exp(shift)`.
struct Sums {
    shift: f64,
    batch: f64,
    total: f64,
    squares: f64,
}

/// Integrates the loaded model.
#[simd]
pub fn integrate<S: Simd>(
    simd: S,
    parts: (&mut Normal<S>, &mut Wishart<S>),
    request: Integral,
) -> Estimate {
    let Integral { effort, rng, monitor, effects } = request;
    let (normal, wishart) = parts;
    if normal.model.terms.is_empty() {
        return Estimate::default();
    }
    let assignments =
        (normal.problem.prior.grid.len() as f64).powi(normal.model.grid_choices() as i32);
    let points = Points::choose(
        normal.problem,
        normal.model.terms.len(),
        &wishart.df,
        effort.exhaustive as f64 / assignments,
    );
    let listed = assignments
        <= if points.batches().is_some() { effort.exhaustive as f64 } else { FEW_ASSIGNMENTS };
    let exhaustive = points.batches().filter(|_| listed);
    normal.plug_in(simd, None);
    let fixed = matches!(points, Points::Fixed);
    let proposal =
        if fixed && listed { Vec::new() } else { fit_grid(simd, normal, wishart, fixed, monitor) };

    let batches = exhaustive.unwrap_or(effort.batches);
    let mut sums = Sums { shift: f64::MIN, batch: 0.0, total: 0.0, squares: 0.0 };
    effects.fill(Moments::default());
    for batch in (0..batches).take_while(|_| !monitor.cancelled()) {
        let log_weight = points.visit(normal, wishart, batch, rng);
        if listed {
            (0..normal.model.grid_choices()).for_each(|choice| normal.model.set_grid(choice, 0));
            loop {
                accumulate(simd, normal, log_weight, &mut sums, effects);
                if !next_assignment(normal) || monitor.cancelled() {
                    break;
                }
            }
        } else {
            let log_proposal = draw_assignment(normal, &proposal, rng);
            accumulate(simd, normal, log_weight - log_proposal, &mut sums, effects);
        }
        sums.total += sums.batch;
        sums.squares += sums.batch * sums.batch;
        sums.batch = 0.0;
    }
    for effect in effects {
        *effect = effect.with_mass(effect.mass / sums.total);
    }
    let (log_sum, count) = (sums.shift + sums.total.ln(), batches as f64);
    if exhaustive.is_some() {
        return Estimate { log_bf: log_sum, se: 0.0 };
    }
    let excess = (count * sums.squares / (sums.total * sums.total) - 1.0).max(0.0);
    Estimate { log_bf: log_sum - count.ln(), se: (excess / (count - 1.0)).sqrt() }
}

/// Adds the current grid points under the current variances.
#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    normal: &mut Normal<S>,
    log_weight: Lanes<S>,
    sums: &mut Sums,
    effects: &mut [Moments],
) {
    let log_prior: f64 =
        (0..normal.model.grid_choices()).map(|choice| log_grid_weight(normal, choice)).sum();
    let log_weight = log_weight + normal.factorise(simd) + log_prior;
    let top = log_weight.reduce_max();
    if top > sums.shift {
        let shrink = (sums.shift - top).exp();
        (sums.shift, sums.batch, sums.total) = (top, sums.batch * shrink, sums.total * shrink);
        sums.squares *= shrink * shrink;
        effects.iter_mut().for_each(|effect| *effect = effect.with_mass(effect.mass * shrink));
    }
    let weight = exp(log_weight - sums.shift);
    sums.batch += weight.reduce_sum();
    normal.model.add_moments(weight, &normal.variances.unit, effects);
}

fn log_grid_weight<S: Simd>(normal: &Normal<S>, choice: usize) -> f64 {
    let term = normal.model.terms[choice];
    normal.model.catalog[term.slab].components[term.grid].log_weight
}

/// Steps through all assignments, the last term fastest so that most of the factor stays.
fn next_assignment<S: Simd>(normal: &mut Normal<S>) -> bool {
    for choice in (0..normal.model.grid_choices()).rev() {
        let point = (normal.model.terms[choice].grid + 1) % normal.problem.prior.grid.len();
        normal.model.set_grid(choice, point);
        if point > 0 {
            return true;
        }
    }
    false
}

/// Draws an assignment, and returns its log probability.
fn draw_assignment<S: Simd>(normal: &mut Normal<S>, proposal: &[Vec<f64>], rng: &mut Rng) -> f64 {
    let mut log_probability = 0.0;
    for (choice, shares) in proposal.iter().enumerate() {
        let point = choose(shares.iter().copied(), 1.0, rng);
        normal.model.set_grid(choice, point);
        log_probability += shares[point].ln();
    }
    log_probability
}

/// Climbs to the best assignment and fits the reference there. Returns a proposal for each
/// choice, from its posterior given the others.
fn fit_grid<S: Simd>(
    simd: S,
    normal: &mut Normal<S>,
    wishart: &mut Wishart<S>,
    fixed: bool,
    monitor: &Monitor,
) -> Vec<Vec<f64>> {
    let count = normal.problem.prior.grid.len();
    let mut proposal = vec![vec![1.0; count]; normal.model.grid_choices()];
    let mut logs = vec![0.0; count];
    let components = &normal.model.catalog[normal.model.terms[0].slab].components;
    let prior: Vec<f64> = components.iter().map(|component| component.log_weight.exp()).collect();
    // The widest point shrinks least, so the climb starts from variances that fit the data.
    let widest = normal.model.widest_point();
    (0..proposal.len()).for_each(|choice| normal.model.set_grid(choice, widest));
    for _ in 0..if count > 1 { 2 } else { 0 } {
        if !fixed {
            wishart.fit_reference(simd, normal, 2);
        }
        for (choice, shares) in proposal.iter_mut().enumerate().take_while(|_| !monitor.cancelled())
        {
            for point in 0..count {
                normal.model.set_grid(choice, point);
                logs[point] = normal.factorise(simd)[0] + log_grid_weight(normal, choice);
            }
            let best = (0..count).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0);
            normal.model.set_grid(choice, best);
            let total: f64 = logs.iter().map(|log| (log - logs[best]).exp()).sum();
            for point in 0..count {
                let posterior = (logs[point] - logs[best]).exp() / total;
                shares[point] = (1.0 - DEFENSIVE) * posterior + DEFENSIVE * prior[point];
            }
        }
    }
    if !fixed {
        wishart.fit_reference(simd, normal, 6);
    }
    proposal
}
