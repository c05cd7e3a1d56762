//! Bayesian model selection in systems of simultaneous multivariate regressions (Wen, 2014).
//!
//! Section, lemma and appendix numbers refer to that paper. Modules depend in one direction, which
//! docs/architecture.md draws. Parallel work runs in the caller's rayon pool.

pub mod bayes_factor;
mod columns;
pub mod data;
mod error;
pub mod evidence;
pub mod glm;
mod lanes;
pub mod ld;
pub mod likelihood;
mod model;
mod monitor;
mod padded;
pub mod posterior;
pub mod prior;
mod problem;
mod random;
mod ranking;
pub mod sampler;
pub mod scan;
pub mod scores;
pub mod statistics;
mod triangular;

#[cfg(test)]
extern crate self as ssmr_core;

pub use error::{Error, Result};
pub use lanes::levels;
pub use model::{Draws, Member, Model};
pub use monitor::Monitor;
pub use problem::{Likelihood, Method, Nuisance, Problem};
pub use random::Rng;
