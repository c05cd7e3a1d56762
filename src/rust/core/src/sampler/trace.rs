//! The models that a chain visited, thinned to a bounded number.

use super::tuning::*;
use crate::{Draws, Member};

pub struct Trace {
    pub draws: Draws<Member>,
    /// The unnormalised log posterior of each draw's whole state.
    pub log_posterior: Vec<f64>,
    /// Iterations from one draw to the next.
    pub thin: usize,
    /// The highest log likelihood among the recorded draws.
    pub best: f64,
}

impl Trace {
    pub fn new() -> Self {
        Self { draws: Draws::default(), log_posterior: Vec::new(), thin: 1, best: f64::MIN }
    }

    /// Whether the state of an iteration, counted from zero, is to be recorded.
    pub fn wants(&mut self, iteration: usize) -> bool {
        if self.draws.len() == MAX_DRAWS && iteration.is_multiple_of(self.thin) {
            let all = std::mem::replace(
                self,
                Self { thin: 2 * self.thin, best: self.best, ..Self::new() },
            );
            for (model, &score) in all.draws.models().zip(&all.log_posterior).step_by(2) {
                self.record(model, score);
            }
        }
        iteration.is_multiple_of(self.thin)
    }

    pub fn record(&mut self, model: &[Member], log_posterior: f64) {
        self.draws.push(model.iter().copied(), 1.0);
        self.log_posterior.push(log_posterior);
    }
}
