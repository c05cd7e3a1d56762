//! What the score sampler asks of the data. Given the errors' covariance, the log likelihood is
//! quadratic in the effects, so its gradient (the scores) and its curvature describe it in full.

mod donors;
mod product_cells;
mod products;

pub use donors::{DonorCells, DonorScores};
pub use products::{ProductScores, Source};

use nalgebra::DMatrix;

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

/// A likelihood with an estimate of the errors.
pub trait PluggedIn: Sync {
    fn errors(&self, cell: usize) -> CellErrors;

    /// Estimates the errors anew, from what the effects of some states leave on average. Older
    /// probes are then void.
    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()>;
}

/// The scores along one direction at a time.
pub trait Scores: PluggedIn {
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
}

/// The scores of all cells at once. Here effects are in the standard deviations of the errors.
pub trait CellScores: PluggedIn {
    /// Cells by `variants`, given some effects.
    fn scores(&self, effects: &[Effect], variants: &[usize]) -> DMatrix<f32>;

    fn shortlist(&self, variants: &[usize], monitor: &Monitor) -> Result<Box<dyn Shortlist + '_>>;
}

/// Some variants, numbered from zero, made ready for many passes. Their scores are linear in some
/// weighted residuals, whose form is the likelihood's own.
pub trait Shortlist: Sync {
    fn information(&self, variant: usize) -> &DMatrix<f64>;

    fn null_residuals(&self) -> &[f32];

    /// What an effect takes from the residuals.
    fn explain(&self, effect: Effect) -> Vec<f32>;

    /// Writes a variant's score in each cell.
    fn score(&self, variant: usize, residuals: &[f32], out: &mut [f64]);
}
