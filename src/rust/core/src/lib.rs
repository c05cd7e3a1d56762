//! Bayesian model selection in systems of simultaneous multivariate regressions (Wen, 2014).
//!
//! Section, lemma and appendix numbers refer to that paper. Modules depend in one direction:
//! `data` and `prior`, then `evidence` and `glm`, then the analyses: `bayes_factor`, `scan`,
//! `statistics`, `posterior` and `sampler`. Parallel work runs in the
//! caller's rayon pool.

pub mod bayes_factor;
pub mod data;
mod error;
pub mod evidence;
pub mod glm;
mod lanes;
mod monitor;
pub mod posterior;
pub mod prior;
mod problem;
mod random;
pub mod sampler;
pub mod scan;
pub mod statistics;
mod triangular;

pub use error::{Error, Result};
pub use monitor::Monitor;
pub use problem::{Member, Method, Model, Problem, Rng};
