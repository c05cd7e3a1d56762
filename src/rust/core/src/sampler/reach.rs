//! How far the grid must reach. Effects beyond its largest point would be shared among variants.

use super::pilot::Pilot;
use super::space::Space;
use super::tuning::*;
use crate::data::Proxies;
use crate::{Member, Monitor, Problem, Result};

/// Widens the grid until it holds the effects that the pilot finds, and runs `job` there. Also
/// returns how many points of the reserve have joined.
pub fn within_reach<T>(
    problem: Problem,
    monitor: &Monitor,
    job: impl FnOnce(&Space, Pilot) -> Result<T>,
) -> Result<(T, usize)> {
    let (proxies, mut joined) = (Proxies::find(problem.data, &problem.prior.inclusion), 0);
    loop {
        let widened = (joined > 0).then(|| problem.prior.widened(joined));
        let prior = widened.as_ref().unwrap_or(problem.prior);
        let space = Space::new(Problem { prior, ..problem }, &proxies);
        let pilot = Pilot::run(&space, monitor)?;
        match points_wanted(&space, &pilot.model) {
            0 => return Ok((job(&space, pilot)?, joined)),
            more => joined += more,
        }
    }
}

/// How many points of the prior's reserve a problem needs.
pub fn reach(problem: Problem, monitor: &Monitor) -> Result<usize> {
    if problem.prior.reserve.is_empty() {
        return Ok(0);
    }
    Ok(within_reach(problem, monitor, |_, _| Ok(()))?.1)
}

fn points_wanted(space: &Space, model: &[Member]) -> usize {
    let (points, reserve) = (space.prior.grid.len(), space.prior.reserve.len());
    if model.is_empty() || reserve == 0 {
        return 0;
    }
    let prior = space.prior.widened(reserve);
    let mut evidence = Problem { prior: &prior, ..space.problem() }.evidence();
    evidence.centre_errors(model);
    let (mut model, mut wanted) = (model.to_vec(), 0);
    // Each member takes a turn at the end, where a change keeps the factor of the others.
    for _ in 0..model.len() {
        let own = model.remove(0);
        let mut score = |grid: usize| {
            let model = [model.as_slice(), &[Member { grid, ..own }]].concat();
            evidence.log_bf(&model)
        };
        let least = (0..points).map(&mut score).fold(f64::MIN, f64::max) + WORTH_ADDING;
        let best = (0..reserve).map(|point| (point, score(points + point)));
        if let Some((point, _)) = best.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|b| b.1 > least) {
            wanted = wanted.max(point + 1);
        }
        model.push(own);
    }
    wanted
}
