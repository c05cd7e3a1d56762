//! What a run must show before it stops, beside a small Monte Carlo error.

use std::f64::consts::LN_10;

use super::absorbed::likelihood_noise;
use super::space::Space;
use super::trace::Trace;
use super::tuning::*;
use crate::Member;

#[derive(Debug, Clone, Copy)]
pub struct Checks {
    /// Split R-hat of the model's size; NaN if that never changed.
    pub rhat_size: f64,
    /// The largest gap of any chain's best draw, or zero.
    pub search_gap: f64,
}

impl Checks {
    pub fn new(traces: &[&Trace], target: f64) -> Self {
        let sizes = |trace: &&Trace| trace.draws.models().map(|model| model.len() as f64).collect();
        Self {
            rhat_size: split_rhat(&traces.iter().map(sizes).collect::<Vec<_>>()),
            search_gap: traces.iter().map(|trace| gap(target, trace.best)).fold(0.0, f64::max),
        }
    }

    pub fn passed(&self) -> bool {
        (self.rhat_size.is_nan() || self.rhat_size <= MAX_RHAT) && self.search_gap <= MAX_GAP
    }
}

/// The log of a model's likelihood times its prior, less the noise of a drawn likelihood.
pub fn target(space: &Space, model: &[Member], log_likelihood: f64) -> f64 {
    log_likelihood - likelihood_noise(space) + space.log_prior_odds(model) + space.prior.log_null()
}

pub fn gap(target: f64, log_likelihood: f64) -> f64 {
    (target - log_likelihood) / LN_10
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0))
}

/// R-hat over the halves of the chains (Gelman et al., Bayesian Data Analysis, 3rd edition).
pub fn split_rhat(chains: &[Vec<f64>]) -> f64 {
    let half = chains[0].len() / 2;
    let halves = chains.iter().flat_map(|chain| [&chain[..half], &chain[chain.len() - half..]]);
    let (means, variances): (Vec<f64>, Vec<f64>) = halves.map(mean_and_variance).unzip();
    let (between, within) = (mean_and_variance(&means).1, mean_and_variance(&variances).0);
    (between / within + 1.0 - 1.0 / half as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_that_stay_at_different_sizes_fail_and_equal_ones_pass() {
        let checks =
            |chains: &[Vec<f64>]| Checks { rhat_size: split_rhat(chains), search_gap: 0.0 };
        assert!(!checks(&[vec![1.0; 8], vec![2.0; 8]]).passed());
        assert!(checks(&[vec![1.0; 8], vec![1.0; 8]]).passed());
    }
}
