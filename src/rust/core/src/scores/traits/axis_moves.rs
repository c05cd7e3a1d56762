//! Moves of the effects along one axis. They are integrated out while their variants change, and
//! drawn anew at the end. docs/sampler.md derives each.

use std::sync::Arc;

use fearless_simd::dispatch;
use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::regression::Regression;
use super::state::{Member, State, Target};
use super::sweep::{Factor, Sweep};
use crate::Rng;
use crate::columns::add_scaled;
use crate::random::{choose_by_log, logistic};

/// The entries of the information that a chain keeps for reuse: 32 MB.
const KEPT_ENTRIES: usize = 1 << 22;

/// What a chain reuses from one move to the next.
#[derive(Default)]
pub struct Workspace {
    regression: Regression,
    /// The scores given the other axes.
    left: Vec<f64>,
    /// Those of the regression's candidates.
    given: Vec<f64>,
    pub sweep: Sweep,
    /// By axis and variant.
    columns: FxHashMap<(usize, usize), Arc<Vec<f64>>>,
}

/// One axis while its effects are integrated out. The state then has its members without effects.
pub struct Visit<'a, 'b> {
    target: &'a Target<'b>,
    state: &'a mut State,
    work: &'a mut Workspace,
    rng: &'a mut Rng,
    axis: usize,
    /// Whether the other axes leave its scores as they are under the null model.
    undisturbed: bool,
    /// The regression's candidates, if they are only the signals' variants and not all.
    among: Option<&'a [usize]>,
}

fn gather(values: &[f64], variants: &[usize]) -> Vec<f64> {
    variants.iter().map(|&j| values[j]).collect()
}

impl<'a, 'b> Visit<'a, 'b> {
    pub fn begin(
        target: &'a Target<'b>,
        (state, work, rng): (&'a mut State, &'a mut Workspace, &'a mut Rng),
        axis: usize,
        among: Option<&'a [usize]>,
    ) -> Self {
        let mut own = Vec::new();
        for index in 0..state.signals.len() {
            let signal = &state.signals[index];
            if let Some(&member) = signal.members.iter().find(|member| member.axis == axis) {
                own.push((signal.variant, member));
                state.set_effect(target, index, axis, 0.0);
            }
        }
        let probe = &target.probes[axis];
        let (mut undisturbed, mut scores) = (true, &probe.scores);
        if !target.independent {
            probe.scores.clone_into(&mut work.left);
            undisturbed = !target.scores.subtract(probe, &state.effects(), among, &mut work.left);
            scores = &work.left;
        }
        match among {
            Some(variants) => {
                work.given = gather(scores, variants);
                work.regression.start(&work.given, &gather(&probe.information, variants));
            }
            None => {
                scores.clone_into(&mut work.given);
                work.regression.start(&work.given, &probe.information);
            }
        }
        let mut visit = Self { target, state, work, rng, axis, undisturbed, among };
        own.iter().for_each(|&(variant, member)| visit.regress(variant, member.size));
        let effects = Vec::from_iter(own.iter().map(|own| own.1.effect));
        visit.state.log_likelihood -= visit.log_likelihood(&effects);
        visit
    }

    pub fn end(self) {
        let effects = self.work.regression.draw(self.rng);
        self.state.log_likelihood += self.log_likelihood(&effects);
        for (variant, effect) in self.variants().into_iter().zip(effects) {
            let signal = self.state.find(variant).expect("a signal");
            self.state.set_effect(self.target, signal, self.axis, effect);
        }
    }

    fn log_likelihood(&self, effects: &[f64]) -> f64 {
        self.work.regression.log_likelihood(&self.work.given, effects)
    }

    fn regress(&mut self, variant: usize, size: usize) {
        let (target, axis, columns) = (self.target, self.axis, &mut self.work.columns);
        if columns.len() > (KEPT_ENTRIES / target.odds.len()).max(4 * self.state.signals.len()) {
            columns.clear();
        }
        let column = columns.entry((axis, variant)).or_insert_with(|| {
            let (cells, mut column) =
                (target.cells_along(axis, -1.0), vec![0.0; target.odds.len()]);
            target.scores.subtract(&target.probes[axis], &[(variant, &cells)], None, &mut column);
            Arc::new(column)
        });
        let variance = target.sizes(axis)[size].variance;
        let column = self.among.map_or(column.clone(), |own| Arc::new(gather(column, own)));
        let number = self.number(variant);
        self.work.regression.add(target.level, number, variance, column);
    }

    fn number(&self, variant: usize) -> usize {
        self.among.map_or(variant, |own| own.binary_search(&variant).expect("a signal"))
    }

    fn factor(&self, variant: usize) -> Factor<'b> {
        let Regression { scores, information, .. } = &self.work.regression;
        let number = self.number(variant);
        Factor::new(self.target.sizes(self.axis), scores[number], information[number])
    }

    fn add(&mut self, variant: usize) {
        let size = self.factor(variant).draw_size(self.rng);
        self.state.insert(self.target, variant, Member { axis: self.axis, size, effect: 0.0 });
        self.regress(variant, size);
    }

    fn remove(&mut self, variant: usize) {
        self.state.remove(self.target, variant, self.axis);
        let number = self.number(variant);
        self.work.regression.remove(self.target.level, number);
    }

    fn variants(&self) -> Vec<usize> {
        let terms = self.work.regression.terms.iter();
        terms.map(|term| self.among.map_or(term.number, |own| own[term.number])).collect()
    }

    fn holds(&self, variant: usize) -> bool {
        let number = self.number(variant);
        self.work.regression.terms.iter().any(|term| term.number == number)
    }

    fn room(&self) -> usize {
        let most = self.target.prior.traits[self.target.axes[self.axis].owner].most;
        most - self.work.regression.terms.len()
    }

    /// Weighs each variant that is no signal, and gives the log odds of a new one at any of them.
    fn sweep(&mut self) -> f64 {
        let (target, Workspace { regression, sweep, .. }) = (self.target, &mut *self.work);
        let evidence = [&regression.scores[..], &regression.information];
        match &target.null_factors[self.axis] {
            Some(factors) if self.undisturbed && regression.terms.is_empty() => {
                sweep.reweigh(target.level, factors, &self.state.free);
            }
            _ => sweep.weigh(target.level, target.sizes(self.axis), evidence, &self.state.free),
        }
        sweep.log_total() + self.state.log_founding(target, self.axis)
    }

    /// The log odds of joining a signal that lacks this axis.
    fn log_joining(&self, signal: usize) -> f64 {
        let signal = &self.state.signals[signal];
        signal.log_joining(self.target, self.axis) + self.factor(signal.variant).log()
    }

    /// Adds each variant's probability of being the one more signal that the latest sweep weighed.
    fn tally(&self, log_odds: f64, sums: &mut [f64]) {
        let Sweep { weights, total, .. } = &self.work.sweep;
        if *total > 0.0 {
            let scale = logistic(log_odds) / total;
            dispatch!(self.target.level, simd => add_scaled(simd, sums, scale, weights));
        }
    }

    /// Redraws the signals that have this axis alone: whether they exist, and where. They lie in
    /// slots, which are visited in random order. Says whether the slots are all filled.
    pub fn redraw_own(&mut self, sums: &mut [f64]) -> bool {
        let alone = |&variant: &usize| {
            self.state.find(variant).is_some_and(|own| self.state.signals[own].members.len() == 1)
        };
        let mut filled = Vec::from_iter(self.variants().into_iter().filter(alone));
        filled.shuffle(self.rng);
        let mut log_odds = (self.room() > 0).then(|| self.sweep());
        log_odds.inspect(|&log_odds| self.tally(log_odds, sums));
        let mut chance = None;
        for left in (1..=self.room() + filled.len()).rev() {
            if !filled.is_empty() && self.rng.random_range(0..left) < filled.len() {
                self.remove(filled.pop().expect("a filled slot"));
                let own = self.sweep();
                self.tally(own, sums);
                (log_odds, chance) = (Some(own), None);
            }
            let filling = *chance.get_or_insert_with(|| {
                logistic(*log_odds.get_or_insert_with(|| self.sweep()) - (self.room() as f64).ln())
            });
            if self.rng.random::<f64>() < filling {
                let variant = self.work.sweep.draw(self.rng);
                self.add(variant);
                (log_odds, chance) = (None, None);
            }
        }
        self.room() == 0
    }

    /// Switches this axis on or off at each signal that has another.
    pub fn redraw_sharing(&mut self) {
        let mut order = Vec::from_iter(0..self.state.signals.len());
        order.shuffle(self.rng);
        for index in order {
            let signal = &self.state.signals[index];
            let variant = signal.variant;
            if self.holds(variant) {
                if signal.members.len() == 1 {
                    continue;
                }
                self.remove(variant);
            }
            if self.room() > 0 && self.rng.random::<f64>() < logistic(self.log_joining(index)) {
                self.add(variant);
            }
        }
    }

    /// Redraws each member's variant from all: those of other signals, and the free ones. Among the
    /// signals alone, a member that has one to itself stays.
    pub fn redraw_places(&mut self) {
        let mut variants = self.variants();
        variants.shuffle(self.rng);
        for old in variants {
            let alone = self.state.find(old).map(|own| self.state.signals[own].members.len() == 1);
            if self.among.is_some() && alone == Some(true) {
                continue;
            }
            self.remove(old);
            let founding = if self.among.is_some() { f64::NEG_INFINITY } else { self.sweep() };
            let joining = |index: usize| match self.holds(self.state.signals[index].variant) {
                true => f64::NEG_INFINITY,
                false => self.log_joining(index),
            };
            let mut odds = Vec::from_iter((0..self.state.signals.len()).map(joining));
            odds.push(founding);
            let chosen = choose_by_log(&odds, self.rng);
            let joined = self.state.signals.get(chosen).map(|signal| signal.variant);
            let variant = joined.unwrap_or_else(|| self.work.sweep.draw(self.rng));
            self.add(variant);
        }
    }
}
