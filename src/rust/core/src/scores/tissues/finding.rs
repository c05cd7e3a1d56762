//! The survey's verdict on a variant.

use super::survey::Guess;

/// What the survey says of one class of perfect proxies.
#[derive(Clone, Default)]
pub struct Finding {
    pub odds: f64,
    /// Its rough inclusion probability.
    pub mass: f64,
    /// At least that: how much it deserves to be on the shortlist.
    pub merit: f64,
    /// The signal whose place it might take, counted from one; zero if it would be a further one.
    pub owner: usize,
    pub guess: Guess,
    /// Whether it is one of a pair that a signal may only tag.
    pub paired: bool,
}
