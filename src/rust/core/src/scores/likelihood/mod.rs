//! What the score sampler asks of the data. Given the errors' covariance, the log likelihood is
//! quadratic in the effects, so its gradient (the scores) and its curvature describe it in full.

mod donors;
mod products;

pub use donors::DonorScores;
pub use products::{ProductScores, Source};

use crate::{Monitor, Result};

/// Some cells, each with a weight.
pub type Direction = Vec<(usize, f64)>;

/// A variant with its effect in every cell.
pub type Effect<'a> = (usize, &'a [f64]);

/// The likelihood of one more effect along a direction, at each variant.
#[derive(Default)]
pub struct Probe {
    /// Under the null model. Like `information`, it is padded with zeros to whole lanes.
    pub scores: Vec<f64>,
    pub information: Vec<f64>,
    /// For each part of the data that the direction meets, its number and the weights of its cells.
    weights: Vec<(usize, Direction)>,
}

impl Probe {
    fn zeros(variants: usize) -> Self {
        let zeros = vec![0.0; variants.next_multiple_of(crate::lanes::LANES)];
        Self { scores: zeros.clone(), information: zeros, weights: Vec::new() }
    }
}

/// The plugged-in errors of one cell.
pub struct CellErrors {
    pub variance: f64,
    /// Its variance given the errors of all other cells.
    pub conditional: f64,
    /// Its covariance with each cell whose errors it may share, and with itself.
    pub covariances: Direction,
}

pub trait Scores: Sync {
    fn errors(&self, cell: usize) -> CellErrors;

    fn probe(&self, direction: &[(usize, f64)]) -> Probe;

    /// Takes what some effects explain out of a probe's scores. Says whether they changed. Only
    /// those `among` some variants, if it is given, need be right.
    fn subtract(
        &self,
        probe: &Probe,
        effects: &[Effect],
        among: Option<&[usize]>,
        scores: &mut [f64],
    ) -> bool;

    /// What some effects explain of each cell's score at one variant.
    fn explained(&self, variant: usize, effects: &[Effect]) -> Vec<f64>;

    /// Estimates the errors anew, from what the effects of some states leave on average. Older
    /// probes are then void.
    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()>;
}
