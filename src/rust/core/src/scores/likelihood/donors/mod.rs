//! Scores of responses that differ in their donors or their covariates, summed donor by donor.
//!
//! Each cell's covariates are projected out of its response and of the genotypes. A donor then
//! weighs its residuals by the inverse covariance of the responses that it has.

mod attenuation;
mod cells;
mod directions;
mod observed;
mod pattern;

pub use cells::DonorCells;
pub use directions::DonorScores;
