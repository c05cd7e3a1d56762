//! The score sampler: Markov chain Monte Carlo with the effects in the state and the errors plugged
//! in. A move is a pass over the variants, so time is about linear in traits and in signals.

mod axis_moves;
mod chain;
mod likelihood;
mod pilot;
mod pool;
mod prior;
mod proxies;
mod record;
mod regression;
mod relocation;
mod rounds;
mod signal_moves;
mod state;
mod sweep;

pub use likelihood::{DonorScores, ProductScores, Scores, Source};
pub use pilot::Pilot;
pub use pool::Pooled;
pub use prior::{Size, Trait, TraitPrior};

use crate::data::CrossProducts;
use crate::sampler::{BURN_IN, Run, Settings};
use crate::{Monitor, Result};
use proxies::Proxies;
use rounds::Rounds;
use state::Target;

/// Samples the posterior, with the errors that `scores` now has. `data` gives the variants' LD.
/// The result does not depend on the number of threads.
pub fn sample(
    (scores, data): (&dyn Scores, &dyn CrossProducts),
    prior: &TraitPrior,
    pilot: &Pilot,
    settings: Settings,
    monitor: &Monitor,
) -> Result<(Pooled, Run)> {
    let target = Target::new(scores, prior, monitor)?;
    let (proxies, burn_in) = (Proxies::find(&target, data), settings.burn_in.unwrap_or(BURN_IN));
    let mut rounds = Rounds::warm_up((&target, &proxies), pilot, (settings, burn_in), monitor)?;
    let batches = rounds.run(settings)?;
    let chains = &rounds.chains;
    let pooled = pool::pool(&target, &proxies, chains, &batches);
    let run = Run {
        burn_in,
        iterations: chains[0].iterations,
        thin: chains[0].record.thin,
        log_posterior: chains.iter().flat_map(|own| &own.record.log_posterior).copied().collect(),
        grid: vec![0; pooled.keys.len()],
        saturated: chains.iter().any(|chain| chain.saturated),
        checks: rounds.checks(),
        reserve: 0,
    };
    Ok((Pooled { posterior: pooled.posterior.checked()?, ..pooled }, run))
}
