//! Markov chain Monte Carlo over models (section 5 and appendix H).

mod absorbed;
mod batches;
mod blocks;
mod chain;
mod checks;
mod measure;
mod moves;
mod pilot;
mod plan;
mod pool;
mod reach;
mod rounds;
mod space;
mod state;
mod subsample;
mod tally;
mod tangles;
mod trace;
mod tuning;
mod units;

pub(crate) use batches::{Batch, Batches};
pub use checks::Checks;
pub(crate) use checks::split_rhat;
pub use pool::Run;
pub use reach::reach;
pub use rounds::Settings;
pub(crate) use tuning::{BATCHES, BURN_IN, FIRST_BATCH, MAX_DRAWS, MAX_SIZE, SHORTEST};
pub use tuning::{MAX_GAP, MAX_RHAT};

use crate::posterior::Posterior;
use crate::{Error, Monitor, Problem, Result};
use rounds::Rounds;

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
