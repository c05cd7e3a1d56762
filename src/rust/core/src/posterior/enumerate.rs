//! The posterior by listing every model (section 5).

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Posterior;
use crate::bayes_factor::integrate_each;
use crate::evidence::{Effort, Estimate, Moments};
use crate::prior::Config;
use crate::{Draws, Error, Model, Monitor, Problem, Result};

pub const MAX_MODELS: usize = 5_000_000;

/// The likeliest models, which the result keeps.
const KEPT: usize = 100_000;

/// A model below this share of each of its effects' probabilities keeps its first, rough Bayes
/// factor, and is left out of the effects.
const NEGLIGIBLE: f64 = 1e-6;

/// Sampled batches that the second pass shares among the models, by their probability.
const BUDGET: f64 = 50_000.0;

/// The posterior's draws are the kept models, best first.
#[derive(Debug, Clone)]
pub struct Enumeration {
    pub posterior: Posterior,
    /// The Bayes factor of each draw.
    pub estimates: Vec<Estimate>,
    pub models: usize,
}

/// Evaluates all models of at most `max_size` variants.
pub fn enumerate(problem: Problem, max_size: usize, monitor: &Monitor) -> Result<Enumeration> {
    let models = list(problem, max_size)?;
    let log_odds: Vec<f64> = (0..models.len())
        .into_par_iter()
        .map(|i| problem.prior.log_odds(models.model(i)))
        .collect();
    let rough = |i: usize| (models.model(i), Effort { exhaustive: 4096, batches: 8 });
    let mut estimates = integrate_each(problem, models.len(), rough, 0, monitor, None)?;
    let probability = normalise(&log_odds, &estimates);

    let cells = problem.prior.units.len();
    let active = |i: usize| {
        let members = models.model(i).iter();
        members.flat_map(move |&(j, config)| {
            problem.prior.cells(config).map(move |cell| j * cells + cell)
        })
    };
    let mut mass = vec![0.0; problem.variants() * cells];
    (0..models.len()).for_each(|i| active(i).for_each(|effect| mass[effect] += probability[i]));
    let matters = |&i: &usize| active(i).any(|effect| probability[i] > NEGLIGIBLE * mass[effect]);
    let chosen: Vec<usize> = (0..models.len()).filter(matters).collect();
    let careful = |n: usize| {
        let batches = (BUDGET * probability[chosen[n]]) as usize;
        (
            models.model(chosen[n]),
            Effort { exhaustive: 16_384 + 64 * batches, batches: batches.max(16) },
        )
    };
    let mut effects = Vec::new();
    let refined = integrate_each(problem, chosen.len(), careful, 1, monitor, Some(&mut effects))?;
    chosen.iter().zip(refined).for_each(|(&i, estimate)| estimates[i] = estimate);
    let probability = normalise(&log_odds, &estimates);

    let mut posterior = marginals(problem, &models, &probability, &estimates);
    posterior.effects = vec![Moments::default(); mass.len()];
    let members =
        chosen.iter().flat_map(|&i| models.model(i).iter().map(move |member| (i, member.0)));
    for ((i, variant), effects) in members.zip(effects.chunks(cells)) {
        let sums = posterior.effects[variant * cells..].iter_mut();
        sums.zip(effects).for_each(|(sum, effect)| sum.add(probability[i], effect));
    }
    mass.fill(0.0);
    (0..models.len()).for_each(|i| active(i).for_each(|effect| mass[effect] += probability[i]));
    posterior
        .effects
        .iter_mut()
        .zip(mass)
        .for_each(|(effect, mass)| *effect = effect.with_mass(mass.min(1.0)));

    let mut order: Vec<usize> = (0..models.len()).collect();
    order.par_sort_by(|&a, &b| {
        (log_odds[b] + estimates[b].log_bf).total_cmp(&(log_odds[a] + estimates[a].log_bf))
    });
    order.truncate(KEPT);
    order
        .iter()
        .for_each(|&i| posterior.draws.push(models.model(i).iter().copied(), probability[i]));
    let estimates = order.iter().map(|&i| estimates[i]).collect();
    Ok(Enumeration { posterior: posterior.checked()?, estimates, models: models.len() })
}

fn list(problem: Problem, max_size: usize) -> Result<Draws> {
    let variants: Vec<usize> =
        (0..problem.variants()).filter(|&j| problem.prior.inclusion[j] > 0.0).collect();
    let max_size = max_size.min(variants.len());
    let (mut count, mut of_size) = (1.0, 1.0);
    for size in 1..=max_size {
        of_size *= (variants.len() + 1 - size) as f64 / size as f64 * problem.prior.configs.count();
        count += of_size;
        if count > MAX_MODELS as f64 {
            return Err(Error::Limit(format!(
                "There are more than {MAX_MODELS} models of up to {size} variant(s), \
                 too many to enumerate"
            )));
        }
    }
    let configs = if max_size > 0 { problem.prior.configs.all() } else { Vec::new() };
    let mut models = Draws::default();
    extend(&mut Model::new(), &variants, &configs, max_size, &mut models);
    Ok(models)
}

fn extend(
    model: &mut Model,
    variants: &[usize],
    configs: &[Config],
    max_size: usize,
    models: &mut Draws,
) {
    models.push(model.iter().copied(), 0.0);
    if model.len() == max_size {
        return;
    }
    for (index, &variant) in variants.iter().enumerate() {
        for &config in configs {
            model.push((variant, config));
            extend(model, &variants[index + 1..], configs, max_size, models);
            model.pop();
        }
    }
}

fn normalise(log_odds: &[f64], estimates: &[Estimate]) -> Vec<f64> {
    let scores = log_odds.iter().zip(estimates).map(|(odds, estimate)| odds + estimate.log_bf);
    let top = scores.clone().fold(f64::MIN, f64::max);
    let total: f64 = scores.clone().map(|score| (score - top).exp()).sum();
    scores.map(|score| (score - top).exp() / total).collect()
}

/// Sums the models by variant and configuration, and carries their errors over by the delta method.
fn marginals(
    problem: Problem,
    models: &Draws,
    probability: &[f64],
    estimates: &[Estimate],
) -> Posterior {
    let (mut pip, mut inside) = (vec![0.0; problem.variants()], vec![0.0; problem.variants()]);
    let (mut configs, mut all) = (BTreeMap::<(usize, Config), f64>::new(), 0.0);
    for (i, model) in models.models().enumerate() {
        let variance = (probability[i] * estimates[i].se).powi(2);
        all += variance;
        for &member in model {
            pip[member.0] += probability[i];
            inside[member.0] += variance;
            *configs.entry(member).or_default() += probability[i];
        }
    }
    pip.iter_mut().for_each(|pip| *pip = pip.min(1.0));
    let error = |(&pip, inside): (&f64, f64)| {
        ((1.0 - pip).powi(2) * inside + pip * pip * (all - inside).max(0.0)).sqrt()
    };
    let mcse = pip.iter().zip(inside).map(error).collect();
    let configs =
        configs.into_iter().map(|((variant, config), mass)| (variant, config, mass)).collect();
    Posterior { pip, mcse, configs, ..Posterior::default() }
}
