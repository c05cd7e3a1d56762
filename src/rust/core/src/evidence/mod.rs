//! Bayes factors: of one model, of all its neighbours at once, and with the error variances and
//! the grid integrated out.
//!
//! The code here is compiled once for each instruction set. [`Evidence`] hides that from the rest.

mod arrow;
mod conditional;
mod configs;
mod dense;
mod effects;
mod engine;
mod factor;
mod incomplete;
mod integrate;
mod leap;
mod points;
mod products;
mod residuals;
mod slice;
mod sweep;
mod variances;
mod wishart;

use fearless_simd::{Level, dispatch};

pub use crate::lanes::levels;
pub use effects::Moments;
pub(crate) use incomplete::centre_precisely;
pub use integrate::{Effort, Estimate};
pub use sweep::{Request, Sweep};

use crate::Monitor;
use crate::lanes::LANES;
use crate::prior::Config;
use crate::problem::{Member, Problem, Rng};
use engine::Engine;

/// Evaluates models. Under the exact method it holds a value of the error variances, which
/// [`Self::log_bf`] and [`Self::sweep`] take as known.
pub trait Evidence: Send {
    /// The log Bayes factor of a model with given grid points.
    fn log_bf(&mut self, model: &[Member]) -> f64;

    /// Evaluates every way of adding one of the candidates to a model.
    fn sweep(&mut self, request: &Request, out: &mut Sweep);

    /// The log Bayes factors of a variant alone, in up to eight configurations, averaged over the
    /// grid. Under the exact method they are approximate.
    fn weigh_alone(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES];

    /// Prepares [`Self::weigh_held`] for adding a variant to a model, if that is quicker than
    /// evaluating each configuration, and says whether it is.
    fn hold(&mut self, base: &[Member], variant: usize) -> bool;

    /// The held variant's log Bayes factors against its base, in up to eight configurations, at one
    /// grid point or averaged over them.
    fn weigh_held(&mut self, configs: &[Config], grid: Option<usize>) -> [f64; LANES];

    /// Sets the error variances to a central value of their posterior given the model. Returns
    /// their log density under the null model, as [`Self::update_variances`] does.
    fn centre_variances(&mut self, model: &[Member]) -> f64;

    /// Proposes to change the model and the error variances together, and does so if the log ratio
    /// of the likelihoods exceeds `least`. It then returns the new variances' log density under the
    /// null model. Incomplete data have no such move, and always decline.
    fn leap(&mut self, from: &[Member], to: &[Member], least: f64) -> Option<f64>;

    /// Updates the error variances, leaving their posterior given the model unchanged. Returns
    /// their log density under the null model, which is zero where they are not sampled.
    fn update_variances(&mut self, model: &[Member], rng: &mut Rng) -> f64;

    /// The Bayes factor of a model, averaged over the grid and the error variances.
    /// `effects`, unless empty, receives the posterior of each variant's effect in each cell.
    fn integrate(
        &mut self,
        model: &[(usize, Config)],
        effort: Effort,
        rng: &mut Rng,
        monitor: &Monitor,
        effects: &mut [Moments],
    ) -> Estimate;
}

/// An evaluator on the best instruction set of this processor.
pub fn evidence(problem: Problem<'_>) -> Box<dyn Evidence + '_> {
    evidence_at(Level::new(), problem)
}

/// An evaluator on a chosen instruction set.
pub fn evidence_at(level: Level, problem: Problem<'_>) -> Box<dyn Evidence + '_> {
    dispatch!(level, simd => Box::new(Engine::new(simd, problem)) as Box<dyn Evidence>)
}
