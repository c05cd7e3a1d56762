//! Markov chain Monte Carlo over models (section 5 and appendix H).

mod absorbed;
mod batches;
mod blocks;
mod chain;
mod checks;
mod measure;
mod moves;
mod offer;
mod pilot;
mod plan;
mod pool;
mod reach;
mod rounds;
mod space;
mod state;
mod tally;
mod trace;
mod units;

pub use checks::{Checks, MAX_GAP, MAX_RHAT};
pub use pool::Run;
pub use reach::reach;
pub use space::MAX_SIZE;

use crate::posterior::Posterior;
use crate::problem::Problem;
use crate::{Error, Monitor, Result};
use rounds::Rounds;

/// It can be this short because an iteration redraws every signal.
const BURN_IN: usize = 16;

/// How long the chains run.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The largest standard error of an inclusion probability at which to stop.
    pub precision: f64,
    pub chains: usize,
    pub burn_in: Option<usize>,
    /// A fixed length for each chain, which overrides `precision`.
    pub iterations: Option<usize>,
    /// The length at which each chain stops short of `precision`.
    pub max_iterations: usize,
    pub seed: u32,
}

/// Samples the posterior. The result does not depend on the number of threads.
pub fn sample(problem: Problem, settings: Settings, monitor: &Monitor) -> Result<(Posterior, Run)> {
    let expected: f64 = problem.prior.inclusion.iter().sum();
    if expected > MAX_SIZE as f64 / 2.0 {
        return Err(Error::Limit(format!(
            "The prior expects {expected:.0} causal variants; at most {} are supported",
            MAX_SIZE / 2
        )));
    }
    let ((posterior, run), reserve) = reach::within_reach(problem, monitor, |space, pilot| {
        let mut rounds = Rounds::new(space, settings, monitor);
        let burn_in = settings.burn_in.unwrap_or(BURN_IN);
        let plan = rounds.warm_up(pilot, burn_in)?;
        let batches = rounds.run(plan, settings)?;
        let checks = rounds.checks();
        pool::pool(space, rounds.chains, &batches, burn_in, checks)
    })?;
    Ok((posterior, Run { reserve, ..run }))
}
