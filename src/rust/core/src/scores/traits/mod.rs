//! Distinct traits, whose effects are sums along axes with a size each.

mod affected;
mod axis_moves;
mod chain;
mod pilot;
mod prior;
mod proxies;
mod regression;
mod relocation;
mod signal_moves;
mod state;
mod sweep;

pub use pilot::Pilot;
pub use prior::{Size, Trait, TraitPrior};

use super::likelihood::Scores;
use super::pool::{Pooled, pool};
use super::rounds::Rounds;
use crate::data::CrossProducts;
use crate::sampler::{Run, Settings};
use crate::{Monitor, Result};
use chain::Chain;
use proxies::Proxies;
use state::{State, Target};

/// The least visits of a chain to its axes, times the squared precision. Which traits share a
/// signal is read from the draws, and with few traits more of those cost little.
const LEAST_VISITS: f64 = 0.12;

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
    let proxies = Proxies::find(&target, data);
    let start = |from_pilot: bool, rng| {
        Chain::new(if from_pilot { pilot.state(&target) } else { State::empty(&target) }, rng)
    };
    let leads = Vec::from_iter(pilot.variants());
    let mut rounds = Rounds::warm_up(&target, start, &leads, settings, monitor)?;
    let axes = target.axes.len() as f64;
    let least = if axes > 1.0 { LEAST_VISITS / axes } else { 0.0 };
    let batches = rounds.run((least, f64::INFINITY), &|sums| proxies.even_out(sums))?;
    let unseen = |variant: usize| {
        let owner = strongest_trait(&target, variant);
        (owner, prior.traits[owner].cells.iter().map(|cell| cell.0).collect())
    };
    let sizes = (prior.traits.len(), prior.cells());
    Ok((pool(&rounds.records(), &batches, sizes, &proxies.first, unseen)?, rounds.summary()))
}

fn strongest_trait(target: &Target, variant: usize) -> usize {
    let strength = |axis: usize| {
        let probe = &target.probes[axis];
        probe.scores[variant].powi(2) / probe.information[variant].max(f64::MIN_POSITIVE)
    };
    let axis = (0..target.axes.len()).max_by(|&a, &b| strength(a).total_cmp(&strength(b)));
    target.axes[axis.expect("an axis")].owner
}
