//! The score sampler: Markov chain Monte Carlo with the effects in the state and the errors plugged
//! in. A move is a pass over some variants, so time is about linear in responses and in signals.
//!
//! Each prior on effects has its own moves, in [`traits`] and [`tissues`]. They share the
//! likelihoods, the course of a run, and what is kept of it.

mod likelihood;
mod orbit;
mod pool;
mod record;
mod rounds;
pub mod tissues;
pub mod traits;

pub use likelihood::{DonorCells, DonorScores, ProductScores, Scores, Source};
pub use pool::Pooled;
