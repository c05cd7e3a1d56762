//! One chain: the order of its moves, and what they measure.

use fearless_simd::dispatch;
use rand::RngExt;

use super::calls::{Calls, affected, tally};
use super::masks::reshape;
use super::pairs::switch_partner;
use super::spectra::Chance;
use super::state::{Signal, State};
use super::target::Target;
use super::walker::{Sweep, Walker};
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
const ROAMING: f64 = 0.06;
/// The chance of the moves between modes, in a block that is not known to need them.
const SELDOM: f64 = 0.2;
/// A block whose errors are far below the precision is updated as seldom as this. Its held
/// effects would otherwise slow the others.
const LONGEST_PERIOD: usize = 4;
/// A variant's effects are tallied with its probability times the first number, or at least the
/// second.
const TALLIED: (f64, f64) = (2.0, 1.0 / 64.0);
/// A chain keeps at most this many models, as each has its own sets of units.
const MAX_DRAWS: usize = 256;

pub struct Chain<'a> {
    pub walker: Walker,
    record: Record,
    calls: Option<&'a Calls>,
    /// For each block: the iterations from one update to the next, and the chance of the moves
    /// between modes.
    pub paces: Vec<(usize, f64)>,
    /// Each variant's conditional probability at its block's latest update.
    latest: Vec<f64>,
}

impl Course<Target<'_>> for Chain<'_> {
    type State = State;

    fn parts(&mut self) -> (&mut State, &mut Record, &mut Rng) {
        (&mut self.walker.state, &mut self.record, &mut self.walker.rng)
    }

    fn record(&self) -> &Record {
        &self.record
    }

    fn bar(&mut self, target: &Target, variant: usize, barred: bool) {
        self.walker.state.free[variant] = if barred { 0.0 } else { target.entries[variant].odds };
    }

    fn iterate(&mut self, target: &Target, monitor: &Monitor) -> Result<()> {
        let walker = &mut self.walker;
        if walker
            .rng
            .random_bool(ROAMING / self.paces.iter().map(|own| own.0).max().unwrap_or(1) as f64)
        {
            walker.state.refresh(target);
            if let Some(&variant) = walker.signals(|own| target.menu.lists(own.form.config)).first()
            {
                walker.replace(target, variant, &Vec::from_iter(0..target.len()));
            }
        }
        for (block, variants) in target.blocks.variants.iter().enumerate() {
            monitor.check()?;
            if self.record.iterations.is_multiple_of(self.paces[block].0) {
                self.cross_modes(target, block);
                variants.iter().for_each(|&variant| self.latest[variant] = 0.0);
                self.redraw_block(target, block);
            }
        }
        self.record.sums.iter_mut().zip(&self.latest).for_each(|(sum, own)| *sum += own);
        self.record.saturated |= self.walker.state.signals.len() >= MAX_SIZE;
        if self.record.wants(MAX_DRAWS) {
            self.keep(target);
        }
        Ok(())
    }

    fn breadth(record: &Record, signal: &Kept) -> usize {
        record.sets.sets[signal.set].len()
    }

    fn work(&self) -> usize {
        self.walker.state.work
    }

    fn focus(&mut self, target: &Target, shortfalls: &[f64]) {
        for (pace, variants) in self.paces.iter_mut().zip(&target.blocks.variants) {
            let worst = variants.iter().map(|&own| shortfalls[own]).fold(0.0, f64::max);
            // A third of what would make them equal, since errors are themselves noisy.
            let period = ((worst.powi(-2) / 3.0) as usize).clamp(1, LONGEST_PERIOD);
            *pace = (period, if worst > 0.7 { 1.0 } else { SELDOM });
        }
    }
}

impl<'a> Chain<'a> {
    pub fn new(target: &Target, state: State, calls: Option<&'a Calls>, rng: Rng) -> Self {
        let pace = |block: usize| (if block < target.blocks.regions.len() { 1 } else { 2 }, SELDOM);
        Self {
            walker: Walker { state, rng, weights: Default::default() },
            record: Record::new(target.len()),
            calls,
            paces: (0..target.blocks.variants.len()).map(pace).collect(),
            latest: vec![0.0; target.len()],
        }
    }

    /// Moves on and off the menu, and between one signal and two.
    fn cross_modes(&mut self, target: &Target, block: usize) {
        let (walker, chance) = (&mut self.walker, self.paces[block].1);
        let between: f64 = target.menu.prior.configs.unlisted_sizes().iter().sum();
        if between > 0.0 {
            let chance = chance.max(4.0 * between).min(1.0);
            for variant in walker.signals(|own| target.blocks.of[own.variant] == block) {
                if walker.rng.random_bool(chance) {
                    reshape(walker, target, variant, false);
                }
            }
            // Blocks that are likely empty may hold a signal that no configuration on the menu
            // shows.
            let variants = &target.blocks.variants[block];
            let doubts =
                Vec::from_iter(variants.iter().map(|&own| target.entries[own].mass.min(0.1)));
            if walker.rng.random_bool(chance * (chance + 3.0 * doubts.iter().sum::<f64>()).min(1.0))
            {
                let variant = variants[walker.rng.pick(&doubts)];
                reshape(walker, target, variant, true);
            }
        }
        if target.blocks.regions.get(block).is_some_and(|own| own.len() > 1)
            && walker.rng.random_bool(chance)
        {
            switch_partner(walker, target, block);
        }
    }

    /// Tallies each variant's probability of being the one more signal that a sweep weighed.
    fn measure(&mut self, target: &Target, sweep: &Sweep) {
        let filled = logistic(sweep.log_odds);
        for (index, (&variant, share)) in sweep.variants.iter().zip(&sweep.shares).enumerate() {
            let probability = filled * share;
            self.latest[variant] += probability;
            let chance = (TALLIED.0 * probability).clamp(TALLIED.1, 1.0);
            if probability > 0.0 && self.walker.rng.random_bool(chance) {
                let form = self.walker.form(target, sweep, index, None);
                let (place, rng) =
                    ((variant, &form, &sweep.scores[index][..]), &mut self.walker.rng);
                tally(&mut self.record, (target, self.calls), place, probability / chance, rng);
            }
        }
    }

    /// Measures the model with one more signal in a block, and with each of its signals there in
    /// place of any. Then takes one of those bases, and draws from it and its extensions.
    fn redraw_block(&mut self, target: &Target, block: usize) {
        let inside = |own: &Signal, listed: bool| {
            target.blocks.of[own.variant] == block && target.menu.lists(own.form.config) == listed
        };
        for variant in self.walker.signals(|own| inside(own, false)) {
            self.relocate(target, variant);
        }
        let (variants, walker) = (&target.blocks.variants[block], &mut self.walker);
        let (held, mut sweeps) = (walker.signals(|own| inside(own, true)), Vec::new());
        for &variant in &held {
            let signal = walker.state.take(target, variant);
            sweeps.push(walker.sweep(target, variants));
            walker.state.put_back(signal);
        }
        sweeps.push(walker.sweep(target, variants));
        sweeps.iter().for_each(|sweep| self.measure(target, sweep));
        let walker = &mut self.walker;
        let base = walker.rng.pick(&[vec![TAKING; held.len()], vec![1.0]].concat());
        let taken = held.get(base).map(|&variant| walker.state.take(target, variant));
        let others = (held.len() - usize::from(taken.is_some())) as f64;
        let arrival = TAKING * (others * TAKING + 1.0) / ((others + 1.0) * TAKING + 1.0);
        if walker.rng.random::<f64>() < logistic(sweeps[base].log_odds + arrival.ln()) {
            walker.add(target, &sweeps[base]);
        }
        let crowd = walker.signals(|own| inside(own, true));
        if crowd.len() > 1 {
            crowd.into_iter().for_each(|variant| walker.replace(target, variant, variants));
        }
    }

    /// Moves and measures a signal off the menu, within its block.
    fn relocate(&mut self, target: &Target, variant: usize) {
        let (mut signal, variants) = (
            self.walker.state.take(target, variant),
            &target.blocks.variants[target.blocks.of[variant]],
        );
        let zeros = vec![0.0; variants.len().next_multiple_of(LANES)];
        let [mut along, mut information, mut odds, mut weights] =
            std::array::from_fn(|_| zeros.clone());
        for (index, &other) in variants.iter().enumerate() {
            let scores = target.scores(other, &self.walker.state.residuals);
            [along[index], information[index]] = target.along(other, &scores, &signal.form.effect);
            odds[index] = self.walker.state.free[other];
        }
        let mut index = variants.iter().position(|&own| own == variant).expect("its block");
        let (own, [squares, count]) = (information[index], signal.latent);
        let mut total = 1.0;
        // Where the data say nothing of a variant, no factor carries its effects to another.
        weights[index] = 1.0;
        if own > 0.0 {
            let evidence = [&along[..], &information];
            total = dispatch!(target.level, simd => {
                orbit::weigh(simd, evidence, [own, squares, count], &odds, &mut weights)
            });
            index = self.walker.rng.pick(&weights);
        }
        variants
            .iter()
            .zip(&weights)
            .for_each(|(&other, weight)| self.latest[other] += weight / total);
        let factor = orbit::factor(own, [along[index], information[index]], &mut self.walker.rng);
        signal.form.effect.iter_mut().for_each(|effect| *effect *= factor);
        (signal.variant, signal.latent[0]) = (variants[index], squares * factor * factor);
        tally(
            &mut self.record,
            (target, None),
            (signal.variant, &signal.form, &[]),
            1.0,
            &mut self.walker.rng,
        );
        self.walker.state.work += variants.len();
        self.walker.state.restore(target, signal);
    }

    fn keep(&mut self, target: &Target) {
        let (Walker { state, rng, .. }, mut model) = (&mut self.walker, Vec::new());
        for Signal { variant, form, .. } in &state.signals {
            let mut scores = target.shortlist.information(*variant)
                * nalgebra::DVector::from_column_slice(&form.effect);
            scores
                .iter_mut()
                .zip(target.scores(*variant, &state.residuals))
                .for_each(|(own, left)| *own += left);
            let units = affected((target, self.calls), (*variant, form, scores.as_slice()), rng).0;
            let (set, key) = (self.record.sets.number(&units), form.config as usize);
            model.push(Kept { variant: *variant, set, key, grid: form.grid });
        }
        self.record.add_model(model, state.log_posterior(target));
    }
}
