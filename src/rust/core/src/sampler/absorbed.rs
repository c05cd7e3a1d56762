//! Signals that the error covariance absorbs.
//!
//! Without a variant in the model, the covariance takes its effects on many responses for
//! correlated noise, and given that covariance the variant looks weak. So this search judges each
//! model with a covariance of its own.

use nalgebra::DMatrix;

use super::space::Space;
use super::tuning::*;
use super::units::climb;
use crate::data::CrossProducts;
use crate::evidence::Evidence;
use crate::random::stream;
use crate::{Member, Method, Nuisance};

/// The log likelihood ratio of a model to the null model, at a draw of its own error variances.
pub fn drawn_likelihood(evidence: &mut dyn Evidence, model: &[Member]) -> f64 {
    evidence.centre_errors(model);
    let rng = &mut stream(0, model.len());
    evidence.update_errors(model, rng);
    evidence.update_errors(model, rng) + evidence.log_bf(model)
}

/// Four standard deviations of the difference between two such values for one model.
pub fn likelihood_noise(space: &Space) -> f64 {
    match space.problem().nuisance() {
        Nuisance::Fixed => 0.0,
        Nuisance::Integrated(count) | Nuisance::Sampled(count) => 4.0 * (count as f64).sqrt(),
    }
}

/// The best variant to add to a model when the covariance follows, with its log posterior odds.
pub fn find_absorbed(
    space: &Space,
    evidence: &mut dyn Evidence,
    model: &[Member],
) -> Option<(Member, f64)> {
    let problem = space.problem();
    if problem.layout().responses == 1 || !matches!(problem.method, Method::Exact) {
        return None;
    }
    let absorbed = absorbed_likelihood(space, model)?;
    let free = |j: usize| space.odds[j] > 0.0 && model.iter().all(|member| member.variant != j);
    let mut candidates: Vec<usize> =
        (0..space.len()).filter(|&j| absorbed[j] > LEAST_ABSORBED && free(j)).collect();
    candidates.sort_by(|&a, &b| absorbed[b].total_cmp(&absorbed[a]));
    candidates.truncate(ABSORBED_CANDIDATES);
    if candidates.is_empty() {
        return None;
    }
    let drawn = matches!(problem.nuisance(), Nuisance::Sampled(_));
    let score = |evidence: &mut dyn Evidence, model: &[Member]| {
        let likelihood = match drawn {
            true => drawn_likelihood(evidence, model),
            false => evidence.centre_errors(model) + evidence.log_bf(model),
        };
        likelihood + space.log_prior_odds(model)
    };
    let without = score(evidence, model) + if drawn { likelihood_noise(space) } else { 0.0 };
    let mut grown = model.to_vec();
    let gain = |variant: usize| {
        let member = fit_member(space, evidence, &mut grown, variant);
        (member, score(evidence, &[model, &[member]].concat()) - without)
    };
    candidates.into_iter().map(gain).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// A variant's likeliest configuration and grid point, at the variances that its freest effects
/// leave. The `base` is as it was afterwards.
fn fit_member(
    space: &Space,
    evidence: &mut dyn Evidence,
    base: &mut Vec<Member>,
    variant: usize,
) -> Member {
    let unequal = |grid: &usize| {
        let covariance = &space.prior.grid[*grid].covariance;
        covariance.trace() - 0.99 * covariance.sum() / covariance.nrows() as f64
    };
    let grid = (0..space.prior.grid.len()).max_by(|a, b| unequal(a).total_cmp(&unequal(b)));
    let config = space.menu.iter().max_by_key(|config| config.count_ones());
    let widest = Member { variant, config: *config.expect("a menu"), grid: grid.unwrap_or(0) };
    base.push(widest);
    evidence.centre_errors(base);
    base.pop();
    if let Some(units) = space.prior.configs.unlisted_units() {
        return climb(evidence, space.prior, (base, variant), units).0;
    }
    let scored = space.choices.iter().map(|choice| {
        let member = Member { variant, config: choice.config, grid: choice.grid };
        (member, evidence.log_bf(&[base.as_slice(), &[member]].concat()) + choice.log_weight)
    });
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(widest, |best| best.0)
}

/// For each variant beside a model, by least squares: its log likelihood ratio with the covariance
/// refitted, less that with the covariance held. Both follow from the share of the variant's
/// variance that the responses explain.
fn absorbed_likelihood(space: &Space, model: &[Member]) -> Option<Vec<f64>> {
    let (marginals, variants) = (space.data.marginals(), space.len());
    let (subgroups, responses) = (marginals.layout.subgroups, marginals.layout.responses);
    let all: Vec<usize> = (0..variants).collect();
    let mut grams = vec![vec![0.0; variants * subgroups]; model.len()];
    for (member, row) in model.iter().zip(&mut grams) {
        space.data.keep(member.variant);
        space.data.grams(member.variant, &all, row);
    }
    let members: Vec<usize> = model.iter().map(|member| member.variant).collect();
    let mut absorbed = vec![0.0; variants];
    for (i, null) in marginals.null.iter().enumerate() {
        let gty = DMatrix::from_fn(variants, responses, |j, t| marginals.gty(j)[i * responses + t]);
        let links = DMatrix::from_fn(model.len(), variants, |a, j| grams[a][j * subgroups + i]);
        let mut gram = links.select_columns(&members);
        // Members may be collinear, or absent from the subgroup.
        gram.set_diagonal(&gram.diagonal().map(|entry| entry * (1.0 + 1e-8) + 1e-12));
        let root = gram.cholesky()?.unpack();
        let links = root.solve_lower_triangular(&links)?;
        let fitted = root.solve_lower_triangular(&gty.select_rows(&members))?;
        let errors = (&null.yty - fitted.tr_mul(&fitted)).cholesky()?.unpack();
        let left = (gty - links.tr_mul(&fitted)).transpose();
        let scores = errors.solve_lower_triangular(&left)?;
        for (j, sum) in absorbed.iter_mut().enumerate() {
            let whole = marginals.gtg(j)[i];
            let spread = whole - links.column(j).norm_squared();
            if spread > 1e-6 * whole {
                let share = (scores.column(j).norm_squared() / spread).min(1.0 - 1e-12);
                *sum -= 0.5 * null.samples * ((-share).ln_1p() + share);
            }
        }
    }
    Some(absorbed)
}
