//! One chain: the moves of signals among variants, and what they measure.

use fearless_simd::dispatch;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::calls::{affected, tally};
use super::masks::reshape;
use super::spectra::{Chance, Weights};
use super::state::{Signal, State, Target};
use crate::lanes::LANES;
use crate::random::logistic;
use crate::sampler::MAX_SIZE;
use crate::scores::orbit;
use crate::scores::record::{Kept, Record};
use crate::scores::rounds::Course;
use crate::{Monitor, Result, Rng};

/// A block's move takes out a given signal this many times as often as it takes out none.
const TAKING: f64 = 4.0;
/// The chance in an iteration that some signal may move to any block.
const ROAMING: f64 = 0.125;
/// A variant's effects are tallied with its probability times the first number, or at least the
/// second.
const TALLIED: (f64, f64) = (2.0, 1.0 / 64.0);
/// A chain keeps at most this many models, as each has its own sets of units.
const MAX_DRAWS: usize = 512;

pub struct Chain {
    pub state: State,
    record: Record,
    rng: Rng,
    weights: Weights,
}

/// The ways of adding one signal on the menu to a model.
struct Sweep<'a> {
    variants: &'a [usize],
    scores: Vec<Vec<f64>>,
    /// Each variant's share of the posterior odds.
    shares: Vec<f64>,
    log_odds: f64,
}

impl Course<Target<'_>> for Chain {
    type State = State;

    fn parts(&mut self) -> (&mut State, &mut Record, &mut Rng) {
        (&mut self.state, &mut self.record, &mut self.rng)
    }

    fn record(&self) -> &Record {
        &self.record
    }

    fn bar(&mut self, target: &Target, variant: usize, barred: bool) {
        self.state.free[variant] = if barred { 0.0 } else { target.entries[variant].odds };
    }

    /// The moves that measure come last. None of them takes a signal on or off the menu, so each
    /// signal is measured once.
    fn iterate(&mut self, target: &Target, monitor: &Monitor) -> Result<()> {
        self.state.refresh(target);
        for variant in self.signals(|_| true) {
            monitor.check()?;
            reshape(target, &mut self.state, variant, (&mut self.weights, &mut self.rng));
        }
        let listed = self.signals(|own| target.menu.lists(own.form.config));
        if self.rng.random_bool(ROAMING)
            && let Some(&variant) = listed.choose(&mut self.rng)
        {
            self.replace(target, variant, &Vec::from_iter(0..target.len()));
        }
        for variant in self.signals(|own| !target.menu.lists(own.form.config)) {
            self.relocate(target, variant);
        }
        for block in 0..target.blocks.len() {
            monitor.check()?;
            self.redraw_block(target, block);
        }
        if self.record.wants(MAX_DRAWS) {
            self.keep(target);
        }
        Ok(())
    }

    fn breadth(record: &Record, signal: &Kept) -> usize {
        record.sets.sets[signal.set].len()
    }
}

impl Chain {
    pub fn new(state: State, rng: Rng) -> Self {
        Self { record: Record::new(state.free.len()), state, rng, weights: Weights::default() }
    }

    /// The variants of some signals, in random order.
    fn signals(&mut self, wanted: impl Fn(&Signal) -> bool) -> Vec<usize> {
        let mut variants = Vec::from_iter(
            self.state.signals.iter().filter(|own| wanted(own)).map(|own| own.variant),
        );
        variants.shuffle(&mut self.rng);
        variants
    }

    fn sweep<'a>(&mut self, target: &Target, variants: &'a [usize]) -> Sweep<'a> {
        let (mut scores, mut shares) = (Vec::new(), Vec::new());
        for &variant in variants {
            let (own, odds) =
                (target.scores(variant, &self.state.residuals), self.state.free[variant]);
            shares.push(if odds > 0.0 {
                odds.ln() + target.weigh(variant, &own, &mut self.weights)
            } else {
                f64::NEG_INFINITY
            });
            scores.push(own);
        }
        let top = shares.iter().copied().fold(f64::MIN, f64::max);
        shares.iter_mut().for_each(|own| *own = (*own - top).exp());
        let (total, size) = (shares.iter().sum::<f64>(), self.state.signals.len());
        shares.iter_mut().for_each(|own| *own /= total.max(f64::MIN_POSITIVE));
        self.record.saturated |= size >= MAX_SIZE;
        let prior = &target.menu.prior;
        let growth = if size < MAX_SIZE {
            prior.log_size(size + 1) - prior.log_size(size)
        } else {
            f64::NEG_INFINITY
        };
        Sweep { variants, scores, shares, log_odds: total.ln() + top + growth }
    }

    fn add(&mut self, target: &Target, sweep: &Sweep) {
        let index = self.rng.pick(&sweep.shares);
        let (variant, scores) = (sweep.variants[index], &sweep.scores[index]);
        target.weigh(variant, scores, &mut self.weights);
        let form = self.weights.form(target.menu, target.known(variant), &mut self.rng);
        self.state.insert(target, variant, (form, [0.0; 2]), scores);
    }

    /// Redraws the variant and the form of a signal on the menu.
    fn replace(&mut self, target: &Target, variant: usize, among: &[usize]) {
        self.state.take(target, variant);
        let sweep = self.sweep(target, among);
        self.add(target, &sweep);
    }

    /// Tallies each variant's probability of being the one more signal that a sweep weighed.
    fn measure(&mut self, target: &Target, sweep: &Sweep) {
        let filled = logistic(sweep.log_odds);
        for ((&variant, scores), share) in
            sweep.variants.iter().zip(&sweep.scores).zip(&sweep.shares)
        {
            let probability = filled * share;
            self.record.sums[variant] += probability;
            let chance = (TALLIED.0 * probability).clamp(TALLIED.1, 1.0);
            if probability > 0.0 && self.rng.random_bool(chance) {
                target.weigh(variant, scores, &mut self.weights);
                let form = self.weights.form(target.menu, target.known(variant), &mut self.rng);
                tally(
                    &mut self.record,
                    target,
                    (variant, &form, scores),
                    probability / chance,
                    &mut self.rng,
                );
            }
        }
    }

    /// Measures the model with one more signal in a block, and with each of its signals there in
    /// place of any. Then takes one of those bases, and draws from it and its extensions.
    fn redraw_block(&mut self, target: &Target, block: usize) {
        let inside = |own: &Signal| {
            target.block_of[own.variant] == block && target.menu.lists(own.form.config)
        };
        let (variants, held) = (&target.blocks[block], self.signals(inside));
        let mut sweeps = Vec::new();
        for &variant in &held {
            let signal = self.state.take(target, variant);
            sweeps.push(self.sweep(target, variants));
            self.state.put_back(signal);
        }
        sweeps.push(self.sweep(target, variants));
        sweeps.iter().for_each(|sweep| self.measure(target, sweep));
        let base = self.rng.pick(&[vec![TAKING; held.len()], vec![1.0]].concat());
        let taken = held.get(base).map(|&variant| self.state.take(target, variant));
        let others = (held.len() - usize::from(taken.is_some())) as f64;
        let arrival = TAKING * (others * TAKING + 1.0) / ((others + 1.0) * TAKING + 1.0);
        if self.rng.random::<f64>() < logistic(sweeps[base].log_odds + arrival.ln()) {
            self.add(target, &sweeps[base]);
        }
        let crowd = self.signals(inside);
        if crowd.len() > 1 {
            crowd.into_iter().for_each(|variant| self.replace(target, variant, variants));
        }
    }

    /// Moves and measures a signal off the menu, within its block.
    fn relocate(&mut self, target: &Target, variant: usize) {
        let (mut signal, variants) =
            (self.state.take(target, variant), &target.blocks[target.block_of[variant]]);
        let zeros = vec![0.0; variants.len().next_multiple_of(LANES)];
        let [mut along, mut information, mut odds, mut weights] =
            std::array::from_fn(|_| zeros.clone());
        for (index, &other) in variants.iter().enumerate() {
            let scores = target.scores(other, &self.state.residuals);
            [along[index], information[index]] = target.along(other, &scores, &signal.form.effect);
            odds[index] = self.state.free[other];
        }
        let mut index = variants.iter().position(|&own| own == variant).expect("its block");
        let (own, [squares, count]) = (information[index], signal.latent);
        let mut total = 1.0;
        // Where the data say nothing of a variant, no factor carries its effects to another.
        weights[index] = 1.0;
        if own > 0.0 {
            let evidence = [&along[..], &information];
            total = dispatch!(target.level, simd => orbit::weigh(simd, evidence, [own, squares, count], &odds, &mut weights));
            index = self.rng.pick(&weights);
        }
        variants
            .iter()
            .zip(&weights)
            .for_each(|(&other, weight)| self.record.sums[other] += weight / total);
        let factor = orbit::factor(own, [along[index], information[index]], &mut self.rng);
        signal.form.effect.iter_mut().for_each(|effect| *effect *= factor);
        (signal.variant, signal.latent[0]) = (variants[index], squares * factor * factor);
        tally(&mut self.record, target, (signal.variant, &signal.form, &[]), 1.0, &mut self.rng);
        self.state.restore(target, signal);
    }

    fn keep(&mut self, target: &Target) {
        let mut model = Vec::new();
        for variant in self.signals(|_| true) {
            let signal = self.state.take(target, variant);
            let scores = target.scores(variant, &self.state.residuals);
            let units = affected(target, (variant, &signal.form, &scores), &mut self.rng).0;
            let (set, key) = (self.record.sets.number(&units), signal.form.config as usize);
            model.push(Kept { variant, set, key, grid: signal.form.grid });
            self.state.put_back(signal);
        }
        self.record.add_model(model, self.state.log_posterior(target));
    }
}
