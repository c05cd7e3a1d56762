//! What a chain keeps of its states: the models, and sums for the effects and configurations.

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

/// The traits that a signal affects, in ascending order. One that follows another is among them with
/// the probability that its own data give at even odds, since the correlation that it follows is only
/// an estimate, and its own axis may only undo the following.
fn affected(target: &Target, state: &State, index: usize, rng: &mut Rng) -> Vec<usize> {
    let Signal { variant, members, .. } = &state.signals[index];
    let (mut traits, mut followers) = (Vec::new(), Vec::new());
    for member in members {
        let information = target.probes[member.axis].information[*variant];
        let (axis, z) = (&target.axes[member.axis], member.effect * information.sqrt());
        let moved = axis.followers.iter().filter(|own| (own.1 * z).abs() > LEAST_FOLLOWING);
        followers.extend(moved.map(|own| own.0));
        traits.push(axis.owner);
    }
    followers.sort_unstable();
    followers.dedup();
    if !followers.is_empty() {
        let (first, scores) = (traits[0], state.scores_beside(target, index));
        traits.retain(|own| followers.binary_search(own).is_err());
        traits.extend(followers.into_iter().filter(|&follower| {
            let axis = target.marginal_axis(follower);
            let information = target.probes[axis].information[*variant];
            let factor = Factor::new(target.sizes(axis), scores[axis], information);
            rng.random::<f64>() < logistic(factor.log())
        }));
        traits.extend(traits.is_empty().then_some(first));
    }
    traits.sort_unstable();
    traits.dedup();
    traits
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
