//! The course of a run. Within a round the chains are independent and follow one fixed [`Plan`];
//! between rounds their estimates are pooled, in a fixed order, to improve the plan.

use rayon::prelude::*;

use super::batches::{Batch, Batches, FullSweep};
use super::blocks::Blocks;
use super::chain::Chain;
use super::checks::{Checks, gap, target};
use super::pilot::Pilot;
use super::plan::Plan;
use super::space::Space;
use super::subsample::Chances;
use super::tuning::*;
use crate::random::stream;
use crate::{Member, Monitor, Result};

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

pub struct Rounds<'a> {
    space: &'a Space<'a>,
    pub chains: Vec<Chain<'a>>,
    blocks: Blocks,
    /// The iterations of each chain, with the burn-in.
    iterations: usize,
    /// The pilot's guesses. A part of them stays as a floor, so that its modes remain in reach.
    seen: Vec<f64>,
    /// What the best model so far shows that every chain must reach; see [`MAX_GAP`].
    target: f64,
    monitor: &'a Monitor,
}

impl<'a> Rounds<'a> {
    pub fn new(space: &'a Space<'a>, settings: Settings, monitor: &'a Monitor) -> Self {
        let chain = |number: usize| Chain::new(space, stream(settings.seed, number));
        let chains = (0..settings.chains).map(chain).collect();
        let blocks = Blocks::new(space.len());
        Self { space, chains, blocks, iterations: 0, seen: Vec::new(), target: f64::MIN, monitor }
    }

    /// Disperses and burns in the chains, and returns the first plan for sampling.
    pub fn warm_up(&mut self, pilot: Pilot, iterations: usize) -> Result<Plan> {
        for (number, chain) in self.chains.iter_mut().enumerate() {
            chain.disperse(number, &pilot);
        }
        self.monitor.report(0.5 * WARM_UP_SHARE);
        (self.seen, self.target) = (pilot.guess, pilot.target);
        let mut plan = self.plan(&vec![0.0; self.space.len()], 1.0, 1.0)?;
        let batches = self.stretch(&plan, &[iterations / 2, iterations.div_ceil(2)])?;
        if iterations > 0 && (!pilot.model.is_empty() || plan.masses.len() > 1) {
            self.rescue_chains(&pilot.model);
            let settled = Batches {
                batches: batches.into_iter().skip(1).collect(),
                full_sweeps: self.full_sweep(&plan, false)?,
            };
            plan = self.plan(&settled.means(), FIRST_FLOOR, 1.0)?;
        }
        self.monitor.report(WARM_UP_SHARE);
        for chain in &mut self.chains {
            chain.tally.clear();
            chain.sampled = Some(0);
        }
        Ok(plan)
    }

    /// After the burn-in, a chain far behind the pilot or another chain sits in a mode of no
    /// weight, and starts again from the best of their models.
    fn rescue_chains(&mut self, pilot: &[Member]) {
        let likelihoods: Vec<f64> = self.chains.iter_mut().map(Chain::log_likelihood).collect();
        let mut best = pilot.to_vec();
        for (chain, &likelihood) in self.chains.iter().zip(&likelihoods) {
            let target = target(self.space, &chain.state.model, likelihood);
            if target > self.target {
                (self.target, best) = (target, chain.state.model.clone());
            }
        }
        for (chain, likelihood) in self.chains.iter_mut().zip(likelihoods) {
            if gap(self.target, likelihood) > MAX_GAP {
                chain.start_at(&best);
            }
        }
    }

    pub fn checks(&self) -> Checks {
        Checks::new(&self.chains.iter().map(|chain| &chain.trace).collect::<Vec<_>>(), self.target)
    }

    /// Runs until the precision is reached and the checks pass, or else to the full length. Plans
    /// anew at each doubling.
    pub fn run(&mut self, mut plan: Plan, settings: Settings) -> Result<Batches> {
        let limit = settings.iterations.unwrap_or(settings.max_iterations);
        let mut sums = Batches { batches: Vec::new(), full_sweeps: self.full_sweep(&plan, true)? };
        let (mut length, mut wanted, mut done) =
            (FIRST_BATCH.min(limit.div_ceil(BATCHES)), BATCHES, 0);
        loop {
            let mut lengths = Vec::new();
            while sums.batches.len() + lengths.len() < wanted && done < limit {
                lengths.push(length.min(limit - done));
                done += length.min(limit - done);
            }
            sums.batches.extend(self.stretch(&plan, &lengths)?);
            if done == limit {
                return Ok(sums);
            }
            let means = sums.means();
            let mut errors = sums.errors(&means);
            errors
                .iter_mut()
                .zip(&self.space.copies)
                .for_each(|(error, &copies)| *error /= f64::from(copies));
            let error = errors.iter().copied().fold(0.0, f64::max);

            let shortest = SHORTEST / settings.precision.powi(2);
            let precise = error <= settings.precision && done as f64 >= shortest;
            if settings.iterations.is_none() && precise && self.checks().passed() {
                return Ok(sums);
            }
            let shortfall = error / settings.precision;
            let needed =
                done as f64 * if precise { 2.0 } else { OVERSHOOT * shortfall * shortfall };
            let foreseen = if settings.iterations.is_some() {
                limit as f64
            } else {
                needed.max(shortest).min(limit as f64)
            };
            let warm_up = WARM_UP_SHARE * shortest.min(foreseen);
            self.monitor.report((done as f64 + warm_up) / (foreseen + warm_up));
            if sums.batches.len() == 2 * BATCHES {
                sums.merge_pairs();
                length *= 2;
                // The variance of one iteration; it is far below a quarter if chains mix well.
                let variance = error * error * (done * self.chains.len()) as f64;
                let difficulty = (variance / EASY_VARIANCE).clamp(1.0, MAX_DIFFICULTY);
                if foreseen > 1.5 * done as f64 {
                    sums.full_sweeps.extend(self.full_sweep(&plan, false)?);
                    plan = self.plan(&sums.means(), LATER_FLOOR, difficulty)?;
                    let thin = plan.masses.len() > MANY_BLOCKS;
                    plan.follow_errors(&errors, thin);
                }
            }
            let made = sums.batches.len();
            wanted = ((foreseen / length as f64).ceil() as usize)
                .clamp(made + 1, (made + STRIDE).min(2 * BATCHES));
        }
    }

    /// Plans from estimated inclusion probabilities, or `floor` times the pilot's if that is more.
    fn plan(&mut self, estimates: &[f64], floor: f64, difficulty: f64) -> Result<Plan> {
        let guess: Vec<f64> = estimates
            .iter()
            .zip(&self.seen)
            .map(|(estimate, seen)| estimate.max(floor * seen))
            .collect();
        self.blocks.extend(self.space, &guess, self.monitor)?;
        let mut plan = Plan::new(self.space, &self.blocks, &guess, difficulty);
        let mut weights = vec![vec![0.0; Chances::count(self.space)]; plan.sure.len()];
        for chain in &mut self.chains {
            self.monitor.check()?;
            for (block, weights) in weights.iter_mut().enumerate() {
                chain.state.weigh_choices(&plan, block, weights);
            }
        }
        plan.focus(self.space, &weights);
        Ok(plan)
    }

    /// Measures every variant once, so that even the rarest has an estimate. The chains share the
    /// blocks, and the variants of the background.
    fn full_sweep(&mut self, plan: &Plan, effects: bool) -> Result<Vec<FullSweep>> {
        let (space, monitor, count) = (self.space, self.monitor, self.chains.len());
        let mut shares = vec![vec![Vec::new(); plan.sure.len()]; count];
        for (j, &block) in plan.block.iter().enumerate().filter(|(j, _)| space.odds[*j] > 0.0) {
            shares[if block > 0 { block } else { j } % count][block].push(j);
        }
        let measure = |(chain, share): (&mut Chain, Vec<Vec<usize>>)| {
            chain.full_sweep(plan, &share, effects, monitor)?;
            let (variants, sums) = (share.concat(), chain.tally.close_batch());
            Ok(FullSweep { sums: variants.iter().map(|&j| sums[j]).collect(), variants })
        };
        self.chains.par_iter_mut().zip(shares).map(measure).collect()
    }

    /// Runs every chain for batches of the given lengths.
    fn stretch(&mut self, plan: &Plan, lengths: &[usize]) -> Result<Vec<Batch>> {
        let monitor = self.monitor;
        let run = |chain: &mut Chain| {
            let batch = |&length: &usize| {
                chain.run(plan, length, monitor).map(|()| chain.tally.close_batch())
            };
            lengths.iter().map(batch).collect::<Result<Vec<_>>>()
        };
        let mut sums = self.chains.par_iter_mut().map(run).collect::<Result<Vec<_>>>()?;
        let batch = |(number, &length): (usize, &usize)| Batch {
            sums: sums.iter_mut().map(|chain| std::mem::take(&mut chain[number])).collect(),
            visits: {
                self.iterations += length;
                plan.visits(self.iterations - length, length)
            },
        };
        Ok(lengths.iter().enumerate().map(batch).collect())
    }
}
