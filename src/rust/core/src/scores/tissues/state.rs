//! The state of a chain: its signals, with their effects, and what they leave.

use std::sync::Arc;

use super::spectra::Form;
use super::target::Target;

/// The work of a change of the residuals, in variants weighed.
const EXPLAINING: usize = 25;

/// A causal variant.
#[derive(Clone)]
pub struct Signal {
    pub variant: usize,
    pub form: Form,
    /// The sum of squares and the number of the standard normals behind effects off the menu.
    pub latent: [f64; 2],
    /// What its prior adds to the log posterior, beside its variant's odds.
    pub log_prior: f64,
    /// What it takes from the residuals.
    part: Arc<Vec<f32>>,
}

#[derive(Clone)]
pub struct State {
    pub signals: Vec<Signal>,
    /// The prior odds of each variant, or zero if it is a signal.
    pub free: Vec<f64>,
    pub residuals: Vec<f32>,
    /// That of all moves so far, in variants weighed.
    pub work: usize,
}

impl State {
    /// Some signals, each at a class of proxies that the shortlist has.
    pub fn of(target: &Target, signals: &[(usize, Signal)]) -> Self {
        let free = target.entries.iter().map(|entry| entry.odds).collect();
        let mut state = Self {
            signals: Vec::new(),
            work: 0,
            free,
            residuals: target.shortlist.null_residuals().to_vec(),
        };
        for (class, signal) in signals {
            let variant =
                target.entries.iter().position(|entry| entry.class == *class).expect("a lead");
            state.restore(target, Signal { variant, ..signal.clone() });
        }
        state
    }

    /// Adds a signal that was drawn from the `scores` of its variant.
    pub fn insert(
        &mut self,
        target: &Target,
        variant: usize,
        (form, latent): (Form, [f64; 2]),
        scores: &[f64],
    ) {
        let [score, information] = target.along(variant, scores, &form.effect);
        // With its likelihood, that makes its component's weight, whatever effects were drawn.
        let log_prior = form.log_weight - (score - 0.5 * information);
        self.restore(target, Signal { variant, form, latent, log_prior, part: Arc::default() });
    }

    /// Adds a signal whose variant or effects have changed.
    pub fn restore(&mut self, target: &Target, signal: Signal) {
        let part = Arc::new(target.shortlist.explain((signal.variant, &signal.form.effect)));
        self.work += EXPLAINING;
        self.put_back(Signal { part, ..signal });
    }

    pub fn put_back(&mut self, signal: Signal) {
        self.residuals.iter_mut().zip(signal.part.iter()).for_each(|(own, part)| *own -= part);
        self.free[signal.variant] = 0.0;
        self.signals.push(signal);
    }

    pub fn take(&mut self, target: &Target, variant: usize) -> Signal {
        let index = self.signals.iter().position(|own| own.variant == variant).expect("a signal");
        let signal = self.signals.swap_remove(index);
        self.residuals.iter_mut().zip(signal.part.iter()).for_each(|(own, part)| *own += part);
        self.free[variant] = target.entries[variant].odds;
        signal
    }

    /// Clears the rounding that the moves have left in the residuals.
    pub fn refresh(&mut self, target: &Target) {
        self.residuals.copy_from_slice(target.shortlist.null_residuals());
        std::mem::take(&mut self.signals).into_iter().for_each(|signal| self.put_back(signal));
    }

    /// The log posterior odds against the null model.
    pub fn log_posterior(&self, target: &Target) -> f64 {
        let each = |Signal { variant, form, log_prior, .. }: &Signal| {
            let along = |residuals| -> f64 {
                target
                    .scores(*variant, residuals)
                    .iter()
                    .zip(&form.effect)
                    .map(|(a, b)| a * b)
                    .sum()
            };
            let likelihood =
                0.5 * (along(target.shortlist.null_residuals()) + along(&self.residuals));
            likelihood + log_prior + target.entries[*variant].odds.ln()
        };
        self.signals.iter().map(each).sum::<f64>() + target.menu.prior.log_size(self.signals.len())
    }
}
