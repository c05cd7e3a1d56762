//! The course of a run: chains that start apart, and go on until they agree.

use std::f64::consts::LN_10;

use rand::RngExt;
use rayon::prelude::*;

use super::chain::Chain;
use super::pilot::Pilot;
use super::proxies::Proxies;
use super::record::Kept;
use super::state::{State, Target};
use crate::random::stream;
use crate::sampler::{
    BATCHES, Batch, Batches, Checks, FIRST_BATCH, MAX_GAP, SHORTEST, Settings, split_rhat,
};
use crate::{Monitor, Result};

/// The least visits of a chain to its axes, times the squared precision. Which traits share a signal
/// is read from the draws, and with few traits more of those cost little.
const LEAST_VISITS: f64 = 0.12;

pub struct Rounds<'a> {
    target: &'a Target<'a>,
    proxies: &'a Proxies,
    pub chains: Vec<Chain>,
    monitor: &'a Monitor,
}

impl<'a> Rounds<'a> {
    /// The first chain starts from the pilot. The others start from the null model, and spend half
    /// of the burn-in without the pilot's variants or without a random half of all, since chains
    /// that are free to take the strongest variant all take it first.
    pub fn warm_up(
        (target, proxies): (&'a Target<'a>, &'a Proxies),
        pilot: &Pilot,
        (settings, burn_in): (Settings, usize),
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let start = |number: usize| {
            let state = if number == 0 { pilot.state(target) } else { State::empty(target) };
            let mut chain = Chain::new(state, stream(settings.seed, number));
            let barred: Vec<usize> = match number {
                0 => Vec::new(),
                1 => pilot.variants().collect(),
                _ => (0..target.odds.len()).filter(|_| chain.rng.random()).collect(),
            };
            barred.iter().for_each(|&j| chain.state.free[j] = 0.0);
            chain.run(target, burn_in / 2, monitor)?;
            barred.iter().for_each(|&j| chain.state.free[j] = target.odds[j]);
            chain.restart();
            chain.run(target, burn_in.div_ceil(2), monitor).map(|()| chain)
        };
        let chains = (0..settings.chains).into_par_iter().map(start).collect::<Result<_>>()?;
        let mut rounds = Self { target, proxies, chains, monitor };
        if burn_in > 0 {
            rounds.rescue();
        }
        Ok(rounds)
    }

    /// The chain whose log posterior is highest on average, and by how much each chain's best draw
    /// falls short of that average, as a log10.
    fn gaps(&self) -> (usize, Vec<f64>) {
        let scores = || self.chains.iter().map(|chain| &chain.record.log_posterior);
        let means = scores().map(|own| own.iter().sum::<f64>() / own.len() as f64);
        let (best, level) = means.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).expect("a chain");
        let gap = |own: &Vec<f64>| (level - own.iter().copied().fold(f64::MIN, f64::max)) / LN_10;
        (best, scores().map(gap).collect())
    }

    /// A chain far behind another sits in a mode of no weight, and takes that one's state. All that
    /// the chains have measured is then dropped.
    fn rescue(&mut self) {
        let (best, gaps) = self.gaps();
        let state = self.chains[best].state.clone();
        for (chain, gap) in self.chains.iter_mut().zip(gaps) {
            if gap > MAX_GAP {
                chain.state = state.clone();
            }
            chain.restart();
        }
    }

    /// `rhat_size` is the larger of those of the signals and of the traits that they act on.
    pub fn checks(&self) -> Checks {
        let rhat = |count: fn(&[Kept]) -> usize| {
            let trace =
                |chain: &Chain| chain.record.draws.models().map(|m| count(m) as f64).collect();
            split_rhat(&Vec::from_iter(self.chains.iter().map(trace)))
        };
        let effects = rhat(|model| model.iter().map(|signal| signal.key).sum());
        Checks {
            rhat_size: rhat(<[Kept]>::len).max(effects),
            search_gap: self.gaps().1.into_iter().fold(0.0, f64::max),
        }
    }

    fn batch(&mut self, length: usize) -> Result<Batch> {
        let (target, proxies, monitor) = (self.target, self.proxies, self.monitor);
        let run = |chain: &mut Chain| {
            chain.run(target, length, monitor)?;
            let sums = proxies.even_out(&chain.sums);
            chain.sums.fill(0.0);
            Ok(sums)
        };
        let sums = self.chains.par_iter_mut().map(run).collect::<Result<_>>()?;
        Ok(Batch { sums, visits: vec![length as f64; target.prior.odds.len()] })
    }

    /// Runs until the precision is reached and the checks pass, or else to the full length.
    pub fn run(&mut self, settings: Settings) -> Result<Batches> {
        let limit = settings.iterations.unwrap_or(settings.max_iterations);
        let first = FIRST_BATCH.min(limit.div_ceil(BATCHES));
        let axes = self.target.axes.len() as f64;
        let visits = if axes > 1.0 { LEAST_VISITS / axes } else { 0.0 };
        let shortest = SHORTEST.max(visits) / settings.precision.powi(2);
        let (mut sums, mut length, mut spent) = (Batches::default(), first, 0);
        loop {
            sums.batches.push(self.batch(length.min(limit - spent))?);
            spent = limit.min(spent + length);
            let done = self.chains[0].iterations as f64;
            if spent == limit {
                return Ok(sums);
            }
            if settings.iterations.is_some() {
                self.monitor.report(spent as f64 / limit as f64);
            } else if sums.batches.len() >= BATCHES && done >= shortest {
                let error = sums.errors(&sums.means()).into_iter().fold(0.0, f64::max);
                let (shortfall, checks) = (error / settings.precision, self.checks());
                if shortfall <= 1.0 && checks.passed() {
                    return Ok(sums);
                }
                self.monitor.report(shortfall.powi(-2).min(0.9).max(spent as f64 / limit as f64));
                // One chain has found a far better mode than the others.
                if checks.search_gap > MAX_GAP && 2 * spent < limit {
                    self.rescue();
                    (sums, length) = (Batches::default(), first);
                }
            }
            if sums.batches.len() == 2 * BATCHES {
                sums.merge_pairs();
                length *= 2;
            }
        }
    }
}
