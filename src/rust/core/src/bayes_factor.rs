//! Bayes factors of many models at once.

use rayon::prelude::*;

use crate::data::Rows;
use crate::evidence::{Effort, Estimate, Integral, Moments};
use crate::glm::{Outcomes, expand_model};
use crate::prior::Config;
use crate::random::stream;
use crate::{Draws, Error, Monitor, Problem, Result};

/// Models in one task. Each task has an evaluator of its own.
const TASK: usize = 512;

/// The effort for a Bayes factor that the user asked for. A large model gets fewer evaluations,
/// since each costs the cube of its effects.
fn thorough(problem: Problem, model: &[(usize, Config)]) -> Effort {
    let effects: usize = model.iter().map(|member| problem.prior.cells(member.1).count()).sum();
    let affordable = (1usize << 31) / effects.max(1).saturating_pow(3);
    Effort {
        exhaustive: affordable.saturating_mul(32).clamp(1, 1 << 21),
        batches: affordable.clamp(32, 2048),
    }
}

/// The Bayes factor of each model against the empty one.
pub fn bayes_factors(
    problem: Problem,
    models: &Draws,
    seed: u32,
    monitor: &Monitor,
) -> Result<Vec<Estimate>> {
    let model = |i: usize| (models.model(i), thorough(problem, models.model(i)));
    integrate_each(problem, models.len(), model, seed, monitor, None)
}

/// The same for binary or count responses, with each model expanded at its own maximum. Also
/// returns the indices of the models whose maximum is at infinity.
pub fn outcome_bayes_factors(
    problem: Problem,
    study: &[Outcomes],
    models: &Draws,
    seed: u32,
    monitor: &Monitor,
) -> Result<(Vec<Estimate>, Vec<usize>)> {
    let one = |i: usize| {
        let model = models.model(i);
        let variants: Vec<usize> = model.iter().map(|member| member.0).collect();
        let (table, expansions) = expand_model(study, &variants, |index, cell| {
            problem.prior.is_active(model[index].1, cell)
        })?;
        let mut renumbered = Draws::default();
        renumbered.push(model.iter().enumerate().map(|(index, member)| (index, member.1)), 1.0);
        let estimates =
            bayes_factors(Problem { data: &table, ..problem }, &renumbered, seed, monitor)?;
        Ok((estimates[0], expansions.iter().any(|expansion| expansion.separated)))
    };
    let results = (0..models.len()).into_par_iter().map(one).collect::<Result<Vec<_>>>()?;
    let separated = (0..models.len()).filter(|&i| results[i].1).collect();
    Ok((results.into_iter().map(|result| result.0).collect(), separated))
}

/// Integrates `count` models. `effects` receives the cells of each member of each model in turn.
pub(crate) fn integrate_each<'a>(
    problem: Problem,
    count: usize,
    model: impl Fn(usize) -> (&'a [(usize, Config)], Effort) + Sync,
    seed: u32,
    monitor: &Monitor,
    effects: Option<&mut Vec<Moments>>,
) -> Result<Vec<Estimate>> {
    let data = &Rows::new(problem.data);
    // A row pays only for a variant that is in many models.
    let mut uses = vec![0; problem.variants()];
    for &(variant, _) in (0..count).flat_map(|i| model(i).0) {
        uses[variant] += 1;
        if uses[variant] == 2 + problem.variants() / 16 {
            data.keep(variant);
        }
    }
    let problem = Problem { data, ..problem };
    let cells = if effects.is_some() { problem.layout().cells() } else { 0 };
    let task = |task: usize| {
        let (mut evidence, mut estimates, mut effects) =
            (problem.evidence(), Vec::new(), Vec::new());
        for i in task * TASK..count.min((task + 1) * TASK) {
            let ((model, effort), first) = (model(i), effects.len());
            effects.resize(first + model.len() * cells, Moments::default());
            let (rng, effects) = (&mut stream(seed, i), &mut effects[first..]);
            let estimate = evidence.integrate(model, Integral { effort, rng, monitor, effects });
            monitor.check()?;
            monitor.report(i as f64 / count as f64);
            if !(estimate.log_bf + estimate.se).is_finite() {
                return Err(Error::Numerical("A Bayes factor"));
            }
            estimates.push(estimate);
        }
        Ok((estimates, effects))
    };
    let tasks = (0..count.div_ceil(TASK)).into_par_iter().map(task).collect::<Result<Vec<_>>>()?;
    if let Some(effects) = effects {
        effects.extend(tasks.iter().flat_map(|task| &task.1));
    }
    Ok(tasks.into_iter().flat_map(|task| task.0).collect())
}
