//! What a chain keeps of its states: the models, and sums for the effects and configurations.

use std::collections::BTreeMap;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::state::{Signal, State, Target};
use super::sweep::{Factor, logistic};
use crate::evidence::Moments;
use crate::{Draws, Rng};

/// A chain keeps between half this many models and all, so that a fit stays small.
const MAX_DRAWS: usize = 4096;

/// A trait that only follows another may count as affected from this z-score on. Otherwise the least
/// correlation would read as a shared signal.
const LEAST_FOLLOWING: f64 = 2.0;

/// A signal of a kept model.
#[derive(Debug, Clone, Copy)]
pub struct Kept {
    pub variant: usize,
    /// The number of the set of traits that it affects.
    pub set: usize,
    /// The key of the traits that it acts on other than by their following.
    pub key: usize,
}

/// Numbers sets of traits as they appear.
#[derive(Default)]
pub struct Sets {
    pub sets: Vec<Vec<usize>>,
    numbers: FxHashMap<Vec<usize>, usize>,
}

impl Sets {
    pub fn number(&mut self, set: &[usize]) -> usize {
        self.numbers.get(set).copied().unwrap_or_else(|| {
            self.numbers.insert(set.to_vec(), self.sets.len());
            self.sets.push(set.to_vec());
            self.sets.len() - 1
        })
    }
}

pub struct Record {
    pub draws: Draws<Kept>,
    pub log_posterior: Vec<f64>,
    /// Iterations from one draw to the next.
    pub thin: usize,
    pub sets: Sets,
    /// By variant and set, and by variant and cell, over the places where signals were seen.
    pub configs: FxHashMap<(usize, usize), f64>,
    pub effects: FxHashMap<(usize, usize), Moments>,
}

/// The traits that a signal affects, in ascending order. None is among them more often than its own
/// data allow at even odds: not where most other traits are, and not for following another, since
/// that correlation is only an estimate and its own axis may only undo it.
fn affected(target: &Target, state: &State, index: usize, rng: &mut Rng) -> Vec<usize> {
    let Signal { variant, members, key, .. } = &state.signals[index];
    // The log prior odds of each trait, which are infinite for a follower.
    let mut odds = BTreeMap::new();
    for member in members {
        let information = target.probes[member.axis].information[*variant];
        let (axis, z) = (&target.axes[member.axis], member.effect * information.sqrt());
        let moved = axis.followers.iter().filter(|own| (own.1 * z).abs() > LEAST_FOLLOWING);
        odds.extend(moved.map(|own| (own.0, f64::INFINITY)));
        let (sharing, rest) =
            (&target.prior.log_sharing, key - target.prior.traits[axis.owner].key);
        let joining = if rest > 0 { sharing[key - 1] - sharing[rest - 1] } else { 0.0 };
        odds.entry(axis.owner).or_insert(if target.prior.cautious { joining } else { 0.0 });
    }
    if odds.values().any(|&own| own > 0.0) {
        let scores = state.scores_beside(target, index);
        odds.retain(|&owner, &mut prior| {
            let axis = target.marginal_axis(owner);
            let information = target.probes[axis].information[*variant];
            let log = Factor::new(target.sizes(axis), scores[axis], information).log();
            prior <= 0.0 || rng.random::<f64>() * logistic(log + prior) < logistic(log)
        });
    }
    if odds.is_empty() {
        vec![target.axes[members[0].axis].owner]
    } else {
        odds.into_keys().collect()
    }
}

impl Record {
    pub fn new() -> Self {
        let (draws, log_posterior, sets, configs, effects) = Default::default();
        Self { draws, log_posterior, thin: 1, sets, configs, effects }
    }

    /// Whether the state of an iteration, counted from zero, is to be kept.
    pub fn wants(&mut self, iteration: usize) -> bool {
        if self.draws.len() == MAX_DRAWS && iteration.is_multiple_of(self.thin) {
            let all = std::mem::take(&mut self.draws);
            all.models().step_by(2).for_each(|model| self.draws.push(model.iter().copied(), 1.0));
            self.log_posterior = self.log_posterior.iter().step_by(2).copied().collect();
            self.thin *= 2;
        }
        iteration.is_multiple_of(self.thin)
    }

    /// Tallies a signal at some places, each with its weight and the factor on its effects.
    pub fn add_places(
        &mut self,
        target: &Target,
        (state, index): (&State, usize),
        places: &[(usize, f64, f64)],
        rng: &mut Rng,
    ) {
        let (signal, traits) = (&state.signals[index], affected(target, state, index, rng));
        let set = self.sets.number(&traits);
        for &(variant, weight, factor) in places {
            *self.configs.entry((variant, set)).or_default() += weight;
            for &(cell, _) in traits.iter().flat_map(|&t| &target.prior.traits[t].cells) {
                let first = factor * signal.cells[cell];
                let positive = if first == 0.0 { 0.5 } else { f64::from(first > 0.0) };
                let (second, negative) = (first * first, 1.0 - positive);
                let effect = Moments { mass: 1.0, first, second, positive, negative };
                self.effects.entry((variant, cell)).or_default().add(weight, &effect);
            }
        }
    }

    pub fn add_model(&mut self, target: &Target, state: &State, rng: &mut Rng) {
        let kept = |(index, signal): (usize, &Signal)| Kept {
            variant: signal.variant,
            set: self.sets.number(&affected(target, state, index, rng)),
            key: signal.key,
        };
        let mut model = Vec::from_iter(state.signals.iter().enumerate().map(kept));
        model.sort_unstable_by_key(|own| own.variant);
        self.draws.push(model, 1.0);
        self.log_posterior.push(state.log_posterior(target));
    }
}
