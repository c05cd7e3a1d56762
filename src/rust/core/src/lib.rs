//! Bayesian model selection in systems of simultaneous multivariate regressions (Wen, 2014).
//!
//! Section, lemma and appendix numbers refer to that paper. Modules depend in one direction:
//! `data` and `prior`, then `evidence`, then `posterior`, then `sampler`. Parallel work runs in the
//! caller's rayon pool.

pub mod bayes_factor;
pub mod data;
mod error;
pub mod evidence;
mod lanes;
mod monitor;
pub mod posterior;
pub mod prior;
mod problem;
mod random;
pub mod sampler;
mod triangular;

pub use error::{Error, Result};
pub use monitor::Monitor;
pub use problem::{Member, Method, Model, Problem, Rng};
