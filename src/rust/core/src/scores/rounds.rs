//! The course of a run: chains that start apart, and go on until they agree.

use std::f64::consts::LN_10;

use rand::RngExt;
use rayon::prelude::*;

use super::record::{Kept, Record};
use crate::random::stream;
use crate::sampler::{
    BATCHES, BURN_IN, Batch, Batches, Checks, FIRST_BATCH, MAX_GAP, Run, SHORTEST, Settings,
    split_rhat,
};
use crate::{Monitor, Result, Rng};

/// One chain on the target `T`.
pub trait Course<T>: Send {
    type State: Clone;

    fn parts(&mut self) -> (&mut Self::State, &mut Record, &mut Rng);

    fn record(&self) -> &Record;

    /// Keeps signals from a variant that has none, or lets them in again.
    fn bar(&mut self, target: &T, variant: usize, barred: bool);

    fn iterate(&mut self, target: &T, monitor: &Monitor) -> Result<()>;

    /// A number that grows with the units that a signal acts in.
    fn breadth(record: &Record, signal: &Kept) -> usize;

    /// That of all its moves, if it counts any.
    fn work(&self) -> usize {
        0
    }

    /// Learns each variant's standard error over the largest, which is too large to stop at.
    fn focus(&mut self, _target: &T, _shortfalls: &[f64]) {}

    fn run(&mut self, target: &T, iterations: usize, monitor: &Monitor) -> Result<()> {
        (0..iterations).try_for_each(|_| {
            self.iterate(target, monitor).map(|()| self.parts().1.iterations += 1)
        })
    }

    /// Forgets all that it has measured.
    fn restart(&mut self) {
        let record = self.parts().1;
        *record = Record { saturated: record.saturated, ..Record::new(record.sums.len()) };
    }
}

/// Turns a chain's sums into those of the variants.
type EvenOut<'a> = dyn Fn(&[f64]) -> Vec<f64> + Sync + 'a;

pub struct Rounds<'a, T, C> {
    target: &'a T,
    chains: Vec<C>,
    settings: Settings,
    monitor: &'a Monitor,
}

impl<'a, T: Sync, C: Course<T>> Rounds<'a, T, C> {
    /// The first chain starts from the pilot, whose signals are at `leads`. The others start from
    /// the null model, and spend half of the burn-in without those variants or without a random
    /// half of all, since chains that are free to take the strongest variant all take it first.
    pub fn warm_up(
        target: &'a T,
        start: impl Fn(bool, Rng) -> C + Sync,
        leads: &[usize],
        settings: Settings,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let burn_in = settings.burn_in.unwrap_or(BURN_IN);
        let start = |number: usize| {
            let mut chain = start(number == 0, stream(settings.seed, number));
            let barred: Vec<usize> = match number {
                0 => Vec::new(),
                1 => leads.to_vec(),
                _ => (0..chain.record().sums.len()).filter(|_| chain.parts().2.random()).collect(),
            };
            barred.iter().for_each(|&j| chain.bar(target, j, true));
            chain.run(target, burn_in / 2, monitor)?;
            barred.iter().for_each(|&j| chain.bar(target, j, false));
            chain.restart();
            chain.run(target, burn_in.div_ceil(2), monitor).map(|()| chain)
        };
        let chains = (0..settings.chains).into_par_iter().map(start).collect::<Result<_>>()?;
        let mut rounds = Self { target, chains, settings, monitor };
        if burn_in > 0 {
            rounds.rescue();
        }
        Ok(rounds)
    }

    pub fn records(&self) -> Vec<&Record> {
        self.chains.iter().map(C::record).collect()
    }

    pub fn summary(&self) -> Run {
        let records = self.records();
        let members = records.iter().flat_map(|own| own.draws.models().flatten());
        Run {
            burn_in: self.settings.burn_in.unwrap_or(BURN_IN),
            iterations: records[0].iterations,
            thin: records[0].thin,
            log_posterior: records.iter().flat_map(|own| &own.log_posterior).copied().collect(),
            grid: members.map(|own| own.grid).collect(),
            saturated: records.iter().any(|own| own.saturated),
            checks: self.checks(),
            reserve: 0,
        }
    }

    /// The chain whose log posterior is highest on average, and by how much each chain's best draw
    /// falls short of that average, as a log10.
    fn gaps(&self) -> (usize, Vec<f64>) {
        let scores = || self.chains.iter().map(|chain| &chain.record().log_posterior);
        let means = scores().map(|own| own.iter().sum::<f64>() / own.len() as f64);
        let (best, level) = means.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).expect("a chain");
        let gap = |own: &Vec<f64>| (level - own.iter().copied().fold(f64::MIN, f64::max)) / LN_10;
        (best, scores().map(gap).collect())
    }

    /// A chain far behind another sits in a mode of no weight, and takes that one's state. All that
    /// the chains have measured is then dropped.
    fn rescue(&mut self) {
        let (best, gaps) = self.gaps();
        let state = self.chains[best].parts().0.clone();
        for (chain, gap) in self.chains.iter_mut().zip(gaps) {
            if gap > MAX_GAP {
                *chain.parts().0 = state.clone();
            }
            chain.restart();
        }
    }

    /// `rhat_size` is the larger of those of the signals and of the units that they act in.
    fn checks(&self) -> Checks {
        let rhat = |count: fn(&Record, &Kept) -> usize| {
            let trace = |record: &Record| {
                let size = |model: &[Kept]| model.iter().map(|own| count(record, own) as f64).sum();
                record.draws.models().map(size).collect()
            };
            split_rhat(&Vec::from_iter(self.records().into_iter().map(trace)))
        };
        Checks {
            rhat_size: rhat(|_, _| 1).max(rhat(C::breadth)),
            search_gap: self.gaps().1.into_iter().fold(0.0, f64::max),
        }
    }

    fn batch(&mut self, length: usize, even_out: &EvenOut) -> Result<Batch> {
        let (target, monitor) = (self.target, self.monitor);
        let run = |chain: &mut C| {
            chain.run(target, length, monitor)?;
            let sums = even_out(&chain.record().sums);
            chain.parts().1.sums.fill(0.0);
            Ok(sums)
        };
        let sums: Vec<Vec<f64>> = self.chains.par_iter_mut().map(run).collect::<Result<_>>()?;
        Ok(Batch { visits: vec![length as f64; sums[0].len()], sums })
    }

    /// Runs until the precision is reached and the checks pass, or else to the full length or the
    /// `most_work` of all chains. `least` is
    /// a least length times the squared precision.
    pub fn run(&mut self, (least, most_work): (f64, f64), even_out: &EvenOut) -> Result<Batches> {
        let settings = self.settings;
        let limit = settings.iterations.unwrap_or(settings.max_iterations);
        let first = FIRST_BATCH.min(limit.div_ceil(BATCHES));
        let shortest = SHORTEST.max(least) / settings.precision.powi(2);
        let (mut sums, mut length, mut spent) = (Batches::default(), first, 0);
        loop {
            sums.batches.push(self.batch(length.min(limit - spent), even_out)?);
            spent = limit.min(spent + length);
            let done = self.chains[0].record().iterations as f64;
            if spent == limit || self.chains.iter().map(C::work).sum::<usize>() as f64 > most_work {
                return Ok(sums);
            }
            if settings.iterations.is_some() {
                self.monitor.report(spent as f64 / limit as f64);
            } else if sums.batches.len() >= BATCHES && done >= shortest {
                let errors = sums.errors(&sums.means());
                let error = errors.iter().copied().fold(0.0, f64::max);
                let (shortfall, checks) = (error / settings.precision, self.checks());
                if shortfall <= 1.0 && checks.passed() {
                    return Ok(sums);
                }
                self.monitor.report(shortfall.powi(-2).min(0.9).max(spent as f64 / limit as f64));
                // Where only the checks fail, any block may be the cause.
                let own = |own: &f64| if shortfall > 1.0 { own / error } else { 0.6 };
                let shortfalls = Vec::from_iter(errors.iter().map(own));
                self.chains.iter_mut().for_each(|chain| chain.focus(self.target, &shortfalls));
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
