//! Markov chain Monte Carlo over models (section 5 and appendix H).
//!
//! Chains run in rounds. Within a round they are independent and follow one fixed [`Plan`];
//! between rounds their estimates are pooled, in a fixed order, to improve the plan.

mod batches;
mod blocks;
mod chain;
mod measure;
mod moves;
mod pilot;
mod plan;
mod pool;
mod space;
mod state;
mod tally;
mod trace;

use rayon::prelude::*;

pub use pool::Run;
pub use space::MAX_SIZE;

use crate::posterior::Posterior;
use crate::problem::Problem;
use crate::random::stream;
use crate::{Error, Monitor, Result};
use batches::{Batch, Batches};
use blocks::Blocks;
use chain::Chain;
use pilot::Pilot;
use plan::Plan;
use space::Space;

/// The error is first judged on this many batches in each chain, and never on twice as many.
const BATCHES: usize = 8;

/// Iterations in a batch at first.
const FIRST_BATCH: usize = 16;

const BURN_IN: usize = 48;

/// The first half of the burn-in multiplies the prior odds by up to this, so that chains pass
/// through larger models and find the modes that lie beyond them.
const EXPLORATION: f64 = 8.0;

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
    let space = Space::new(problem);
    let chains = (0..settings.chains)
        .map(|number| Chain::new(&space, stream(settings.seed, number)))
        .collect();
    let mut sampler = Sampler {
        space: &space,
        chains,
        blocks: Blocks::new(space.len()),
        seen: Vec::new(),
        monitor,
    };
    let burn_in = settings.burn_in.unwrap_or(BURN_IN);
    let guess = sampler.warm_up(burn_in, expected)?;
    let batches = sampler.run(guess, settings)?;
    pool::pool(&space, sampler.chains, &batches, burn_in)
}

struct Sampler<'a> {
    space: &'a Space<'a>,
    chains: Vec<Chain<'a>>,
    blocks: Blocks,
    /// A floor for the guesses, so that a mode seen while exploring stays within reach.
    seen: Vec<f64>,
    monitor: &'a Monitor,
}

/// Whether a stretch begins with a measurement of all variants.
#[derive(Clone, Copy, PartialEq)]
enum Census {
    None,
    Probabilities,
    Effects,
}

impl Sampler<'_> {
    /// Disperses and burns in the chains, and returns rough inclusion probabilities.
    fn warm_up(&mut self, iterations: usize, expected: f64) -> Result<Vec<f64>> {
        let first = &mut self.chains[0].state;
        let pilot = Pilot::run(self.space, first.evidence.as_mut(), &mut first.rng, self.monitor)?;
        self.chains
            .iter_mut()
            .enumerate()
            .for_each(|(number, chain)| chain.disperse(number, &pilot));
        self.seen = pilot.guess.iter().map(|guess| 0.05 * guess).collect();
        let mut guess = pilot.guess;
        if iterations > 0 {
            let boost = (EXPLORATION / expected).clamp(1.0, EXPLORATION);
            let plan = self.plan(&guess, boost)?;
            let explored =
                Batches(self.stretch(&plan, &[iterations.div_ceil(2)], Census::None)?).means();
            for j in (0..guess.len()).filter(|&j| plan.rate[j] == 1.0 || explored[j] > 0.2) {
                self.seen[j] = self.seen[j].max(0.5 * explored[j] / boost);
                guess[j] = guess[j].max(explored[j] / boost.sqrt());
            }
            let plan = self.plan(&guess, 1.0)?;
            guess = Batches(self.stretch(&plan, &[iterations / 2], Census::Probabilities)?).means();
        }
        for chain in &mut self.chains {
            chain.tally.clear();
            chain.sampled = Some(0);
        }
        Ok(guess)
    }

    /// Runs until the precision or the length is reached, and plans anew at each doubling.
    fn run(&mut self, guess: Vec<f64>, settings: Settings) -> Result<Batches> {
        let limit = settings.iterations.unwrap_or(settings.max_iterations);
        let mut plan = self.plan(&guess, 1.0)?;
        let mut census = Census::Effects;
        let mut batches = Batches::default();
        let (mut length, mut wanted, mut done) =
            (FIRST_BATCH.min(limit.div_ceil(BATCHES)), BATCHES, 0);
        let mut foreseen = settings.iterations.map_or(f64::INFINITY, |fixed| fixed as f64);
        loop {
            let mut lengths = Vec::new();
            while batches.0.len() + lengths.len() < wanted && done < limit {
                lengths.push(length.min(limit - done));
                done += length.min(limit - done);
            }
            batches.0.extend(self.stretch(&plan, &lengths, census)?);
            census = Census::None;
            if done == limit {
                return Ok(batches);
            }
            let means = batches.means();
            if settings.iterations.is_none() {
                let errors = batches.errors(&means);
                let largest = errors
                    .iter()
                    .zip(&self.space.copies)
                    .map(|(error, &copies)| error / f64::from(copies));
                let shortfall = largest.fold(0.0, f64::max) / settings.precision;
                if shortfall <= 1.0 {
                    return Ok(batches);
                }
                // Aiming past the target spares frequent checks, which would stop on a lucky one.
                foreseen = (1.2 * done as f64 * shortfall * shortfall).min(limit as f64);
            }
            self.monitor.report(done as f64 / foreseen);
            if batches.0.len() == 2 * BATCHES {
                batches.merge_pairs();
                length *= 2;
                plan = self.plan(&means, 1.0)?;
                census = Census::Probabilities;
            }
            wanted = ((foreseen / length as f64).ceil() as usize)
                .clamp(batches.0.len() + 1, 2 * BATCHES);
        }
    }

    fn plan(&mut self, guess: &[f64], boost: f64) -> Result<Plan> {
        let guess: Vec<f64> =
            guess.iter().zip(&self.seen).map(|(guess, &seen)| guess.max(seen)).collect();
        self.blocks.extend(self.space, &guess, self.monitor)?;
        Ok(Plan::new(self.space, &self.blocks, &guess, boost))
    }

    /// Runs every chain for batches of the given lengths.
    fn stretch(&mut self, plan: &Plan, lengths: &[usize], census: Census) -> Result<Vec<Batch>> {
        let (variants, monitor) = (self.space.len(), self.monitor);
        let full = (census != Census::None).then(|| plan.census(self.space));
        let run = |chain: &mut Chain| {
            let batch = |(number, &length): (usize, &usize)| {
                chain.run(plan, length, monitor)?;
                if let Some(full) = full.as_ref().filter(|_| number == 0) {
                    chain.census(full, census == Census::Effects, monitor)?;
                }
                Ok(std::mem::replace(&mut chain.tally.batch, vec![0.0; variants]))
            };
            lengths.iter().enumerate().map(batch).collect::<Result<Vec<_>>>()
        };
        let mut credits = self.chains.par_iter_mut().map(run).collect::<Result<Vec<_>>>()?;
        let batch = |(number, &length): (usize, &usize)| {
            let censuses = if number == 0 && full.is_some() { 1.0 } else { 0.0 };
            Batch {
                credits: credits
                    .iter_mut()
                    .map(|chain| std::mem::take(&mut chain[number]))
                    .collect(),
                exposure: plan.rate.iter().map(|rate| censuses + rate * length as f64).collect(),
            }
        };
        Ok(lengths.iter().enumerate().map(batch).collect())
    }
}
