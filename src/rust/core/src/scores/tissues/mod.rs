//! Many tissues, whose effects have a mixture of covariances as their prior.
//!
//! A survey of all variants, with one information matrix for all, picks a shortlist. Chains run on
//! that, where each variant has its own. docs/sampler.md derives the moves.

mod background;
mod blocks;
mod calls;
mod chain;
mod finding;
mod masks;
mod menu;
mod pairs;
mod pilot;
mod spectra;
mod spread;
mod state;
mod strata;
mod survey;
mod tags;
mod target;
mod walker;

use super::likelihood::{CellScores, DonorCells, ProductScores, Source};
use super::pool::{Pooled, pool};
use super::rounds::Rounds;
use crate::data::{CrossProducts, Proxies};
use crate::likelihood::incomplete::Cohort;
use crate::sampler::{Run, Settings};
use crate::{Monitor, Problem, Result};
use background::Background;
use calls::Calls;
use chain::Chain;
use pilot::Pilot;
use spread::Spread;
use state::State;
use strata::Strata;
use target::Target;

/// Samples the posterior, with errors that a pilot estimates. If it is `cautious`, an effect in all
/// units is reported in each only as its own data allow. Each key of the result is a configuration.
/// Data that are incomplete come with their `cohorts`. The chains stop short of the precision at
/// the `most_work`, which is counted in variants weighed.
pub fn sample(
    problem: Problem,
    cohorts: Vec<Cohort>,
    (cautious, most_work): (bool, f64),
    settings: Settings,
    monitor: &Monitor,
) -> Result<(Pooled, Run)> {
    let mut scores: Box<dyn CellScores> = if cohorts.is_empty() {
        let sources = Source::subgroups(problem.data, problem.prior.error.as_deref());
        Box::new(ProductScores::new(sources, monitor)?)
    } else {
        Box::new(DonorCells::new(cohorts)?)
    };
    let proxies = Proxies::find(problem.data, &problem.prior.inclusion);
    let mut pilot = Pilot::run(problem, &proxies, &mut *scores, monitor)?;
    let strata = Strata::new(&pilot.findings, &pilot.leads(), settings.precision);
    let background = Background::new(&strata.rest, (&pilot.findings, pilot.growth), problem.prior);
    pilot.menu.prior.size = background.log_sizes();
    let variants = Vec::from_iter(strata.entries.iter().map(|own| proxies.original(own.class)));
    let shortlist = scores.shortlist(&variants, monitor)?;
    let target = Target::new((&pilot.menu, &*shortlist), &proxies, &strata.entries, monitor)?;
    let calls = (cautious && !pilot.menu.whole.is_empty()).then(|| Calls::new(&pilot.menu));
    let found = State::of(&target, &pilot.signals);
    let start = |from_pilot: bool, rng| {
        let state = if from_pilot { found.clone() } else { State::of(&target, &[]) };
        Chain::new(&target, state, calls.as_ref(), rng)
    };
    let leads = Vec::from_iter(found.signals.iter().map(|signal| signal.variant));
    let mut rounds = Rounds::warm_up(&target, start, &leads, settings, monitor)?;
    let batches = rounds.run((0.0, most_work), &<[f64]>::to_vec)?;
    let (prior, firsts) =
        (&pilot.menu.prior, Vec::from_iter((0..target.len()).map(|j| (j, false))));
    let sizes = (pilot.menu.units, prior.units.len());
    let pooled = pool(&rounds.records(), &batches, sizes, &firsts, |_| (0, Vec::new()))?;
    let run = Run { reserve: pilot.joined, ..rounds.summary() };
    let spread = Spread::new(&proxies, &pilot.findings, prior);
    Ok(spread.finish((&strata, &background), (pooled, run), settings.seed))
}
