//! What the analyses ask of a likelihood, and the parts from which each likelihood builds it.
//!
//! That code is compiled once for each instruction set, which [`Evidence`] hides from the rest.

pub(crate) mod conditional;
pub(crate) mod dense;
mod effects;
pub(crate) mod loaded;
pub(crate) mod masks;
pub(crate) mod sweep;

pub use effects::Moments;
pub use sweep::{Request, Sweep};

use crate::lanes::LANES;
use crate::prior::Config;
use crate::{Member, Monitor, Rng};

/// How much work an integral may take. The unit is one evaluation in eight lanes.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most for a result without sampling error.
    pub exhaustive: usize,
    /// The number of sampled batches otherwise; at least two.
    pub batches: usize,
}

/// What an integral needs. Its result means nothing if the monitor was cancelled.
pub struct Integral<'a> {
    pub effort: Effort,
    pub rng: &'a mut Rng,
    pub monitor: &'a Monitor,
    /// Unless empty, receives each member's effect in each cell.
    pub effects: &'a mut [Moments],
}

/// A log Bayes factor with its standard error, which is zero if nothing was sampled.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Estimate {
    pub log_bf: f64,
    pub se: f64,
}

/// Evaluates models. It holds a value of the error parameters, which only [`Self::integrate`] does
/// not take as known. Whatever changes that value returns its log density under the null model.
pub trait Evidence: Send {
    /// The log Bayes factor of a model with given grid points.
    fn log_bf(&mut self, model: &[Member]) -> f64;

    /// Evaluates every way of adding one of the candidates to a model.
    fn sweep(&mut self, request: &Request, out: &mut Sweep);

    /// Updates the error parameters, leaving their posterior given the model unchanged.
    fn update_errors(&mut self, model: &[Member], rng: &mut Rng) -> f64;

    /// Sets the error parameters to a central value of their posterior given the model.
    fn centre_errors(&mut self, model: &[Member]) -> f64;

    /// The Bayes factor of a model, averaged over the grid and the error parameters.
    fn integrate(&mut self, model: &[(usize, Config)], request: Integral) -> Estimate;

    /// The log Bayes factors of a variant alone, in up to eight configurations, averaged over the
    /// grid. They are approximate where the error parameters are `Nuisance::Integrated`.
    fn weigh_alone(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES];

    /// The log Bayes factors against `base` of a member in up to eight other configurations, if
    /// that is quicker than evaluating each.
    fn weigh_configs(&mut self, _: &[Member], _: Member, _: &[Config]) -> Option<[f64; LANES]> {
        None
    }

    /// Changes the model and the error parameters together, if the likelihood has such a move and
    /// the log ratio of the likelihoods exceeds `least`.
    fn leap(&mut self, _from: &[Member], _to: &[Member], _least: f64) -> Option<f64> {
        None
    }
}
