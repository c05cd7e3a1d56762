//! What a chain keeps of its states: the models, and sums for the effects and configurations.

use rustc_hash::FxHashMap;

use crate::Draws;
use crate::evidence::Moments;

/// A signal of a kept model.
#[derive(Debug, Clone, Copy)]
pub struct Kept {
    pub variant: usize,
    /// The number of the set of units that it is reported to affect.
    pub set: usize,
    /// What its prior depends on: the key of the traits that it acts on, or its configuration.
    pub key: usize,
    pub grid: usize,
}

/// Numbers sets of units as they appear.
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

#[derive(Default)]
pub struct Record {
    pub draws: Draws<Kept>,
    pub log_posterior: Vec<f64>,
    /// Iterations from one draw to the next.
    pub thin: usize,
    /// The iterations since the record began.
    pub iterations: usize,
    /// Each variant's sum of conditional probabilities, since they were last taken.
    pub sums: Vec<f64>,
    /// Whether the chain met a bound on its signals.
    pub saturated: bool,
    pub sets: Sets,
    /// By variant and set, and by variant and cell, over the places where signals were seen.
    pub configs: FxHashMap<(usize, usize), f64>,
    pub effects: FxHashMap<(usize, usize), Moments>,
}

impl Record {
    pub fn new(variants: usize) -> Self {
        Self { thin: 1, sums: vec![0.0; variants], ..Self::default() }
    }

    /// Whether the state of the present iteration is to be kept. Between half the `most` and all
    /// are.
    pub fn wants(&mut self, most: usize) -> bool {
        let iteration = self.iterations;
        if self.draws.len() == most && iteration.is_multiple_of(self.thin) {
            let all = std::mem::take(&mut self.draws);
            all.models().step_by(2).for_each(|model| self.draws.push(model.iter().copied(), 1.0));
            self.log_posterior = self.log_posterior.iter().step_by(2).copied().collect();
            self.thin *= 2;
        }
        iteration.is_multiple_of(self.thin)
    }

    pub fn add_model(&mut self, mut model: Vec<Kept>, log_posterior: f64) {
        model.sort_unstable_by_key(|own| own.variant);
        self.draws.push(model, 1.0);
        self.log_posterior.push(log_posterior);
    }
}
