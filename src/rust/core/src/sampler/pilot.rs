//! A first look at the locus by forward selection, as in appendix H.1.

use super::measure::CHUNK;
use super::space::Space;
use crate::evidence::{Evidence, Request, Sweep};
use crate::problem::{Member, Rng};
use crate::{Error, Monitor, Result};

/// Chains find any further signals by themselves.
const MAX_STEPS: usize = 24;

pub struct Pilot {
    /// Rough inclusion probabilities.
    pub guess: Vec<f64>,
    /// The selected variants.
    pub model: Vec<Member>,
}

impl Pilot {
    pub fn run(
        space: &Space,
        evidence: &mut dyn Evidence,
        rng: &mut Rng,
        monitor: &Monitor,
    ) -> Result<Self> {
        let variants: Vec<usize> = (0..space.len()).collect();
        let mut odds: Vec<f64> =
            variants.iter().map(|&j| space.odds[j] * f64::from(space.copies[j])).collect();
        let background: f64 = odds.iter().sum();
        let mut pilot = Self { guess: vec![0.0; space.len()], model: Vec::new() };
        let (mut sweep, mut logs) = (Sweep::default(), Vec::with_capacity(space.len()));
        loop {
            evidence.centre_variances(&pilot.model);
            let request = |range: std::ops::Range<usize>| Request {
                base: &pilot.model,
                candidates: &variants[range.clone()],
                odds: &odds[range],
                configs: &space.menu,
                grid: None,
                effects: false,
            };
            logs.clear();
            for start in (0..space.len()).step_by(CHUNK) {
                monitor.check()?;
                evidence.sweep(&request(start..space.len().min(start + CHUNK)), &mut sweep);
                logs.extend(sweep.weights.iter().map(|weight| weight.ln() + sweep.log_scale));
            }
            if logs.iter().any(|log| log.is_nan()) {
                return Err(Error::Numerical("A Bayes factor"));
            }
            let best = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0);
            let top = logs[best].max(0.0);
            let weights: Vec<f64> = logs.iter().map(|log| (log - top).exp()).collect();
            let (total, none) = (weights.iter().sum::<f64>(), (-top).exp());
            let signal = total > none * (1.0 + 2.0 * background);
            for (guess, weight) in pilot.guess.iter_mut().zip(weights) {
                *guess = guess.max(weight / (none + if signal { total } else { weight }));
            }
            if !signal || pilot.model.len() == MAX_STEPS {
                return Ok(pilot);
            }
            evidence.sweep(&request(best..best + 1), &mut sweep);
            let (config, grid) = sweep.draw_component(0, rng);
            pilot.model.push(Member { variant: best, config: space.menu[config], grid });
            odds[best] = 0.0;
        }
    }
}
