//! Random streams and draws from short lists of weights.

use rand::{RngExt, SeedableRng};

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of one task. It depends on the task's number, not on the thread that runs it.
pub fn stream(seed: u32, task: usize) -> Rng {
    Rng::seed_from_u64(u64::from(seed) << 32 | task as u64)
}

/// Draws an index with probability in proportion to its weight; the weights sum to `total`.
///
/// The weights are used once, so a table to draw from would cost more than it saves.
#[inline]
pub fn choose(weights: impl Iterator<Item = f64>, total: f64, rng: &mut Rng) -> usize {
    let mut left = rng.random::<f64>() * total;
    let mut chosen = 0;
    for (index, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        chosen = index;
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

/// The same from the weights' logs, of which some is finite.
pub fn choose_by_log(logs: &[f64], rng: &mut Rng) -> usize {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let weights = Vec::from_iter(logs.iter().map(|log| (log - top).exp()));
    choose(weights.iter().copied(), weights.iter().sum(), rng)
}

/// The probability that has some log odds.
pub fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}
