//! Bayes factors of many models at once.

use rayon::prelude::*;

use crate::evidence::{Effort, Estimate, Moments, evidence};
use crate::posterior::Draws;
use crate::prior::Config;
use crate::problem::Problem;
use crate::random::stream;
use crate::{Error, Monitor, Result};

/// Models in one task. Each task has an evaluator of its own.
const TASK: usize = 512;

/// The effort for a Bayes factor that the user asked for.
const THOROUGH: Effort = Effort { exhaustive: 1 << 21, batches: 4096 };

/// The Bayes factor of each model against the empty one.
pub fn bayes_factors(
    problem: Problem,
    models: &Draws,
    seed: u32,
    monitor: &Monitor,
) -> Result<Vec<Estimate>> {
    integrate_each(problem, models.len(), |i| (models.model(i), THOROUGH), seed, monitor, None)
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
    let cells = if effects.is_some() { problem.layout().cells() } else { 0 };
    let task = |task: usize| {
        let (mut evidence, mut estimates, mut effects) =
            (evidence(problem), Vec::new(), Vec::new());
        for i in task * TASK..count.min((task + 1) * TASK) {
            let ((model, effort), first) = (model(i), effects.len());
            effects.resize(first + model.len() * cells, Moments::default());
            let estimate = evidence.integrate(
                model,
                effort,
                &mut stream(seed, i),
                monitor,
                &mut effects[first..],
            );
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
