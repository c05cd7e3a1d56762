//! The components of the prior that every sweep weighs: each configuration on the menu at each grid
//! point. Points that are multiples of one another share a shape.

use nalgebra::DMatrix;

use crate::lanes::LANES;
use crate::prior::{Config, Prior, Scale, spectral_factor};

/// The share of an open grid's signals in all units that have a larger effect in one cell besides.
/// Without them a second variant would take that effect.
pub const SPIKED: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Point {
    pub grid: usize,
    pub multiple: f64,
    pub weight: f64,
}

/// A covariance of the effects of one configuration with several cells.
pub struct Shape {
    pub config: Config,
    pub cells: Vec<usize>,
    /// Its cells by its rank.
    pub factor: DMatrix<f64>,
    pub points: Vec<Point>,
    pub spiked: bool,
}

/// One variance for each cell that is a configuration by itself, in whole lanes.
#[derive(Clone)]
pub struct Singles {
    pub grids: Vec<usize>,
    pub variances: Vec<f64>,
    pub weights: Vec<f64>,
}

/// Effects are in the standard deviations of the errors.
pub struct Menu {
    pub prior: Prior,
    pub units: usize,
    pub sd: Vec<f64>,
    pub shapes: Vec<Shape>,
    pub singles: Vec<Singles>,
    /// The variances of a spike.
    pub spikes: Vec<f64>,
    /// For each grid point, its shape in all units and its multiple, if masks of it can be drawn.
    pub whole: Vec<(usize, f64)>,
}

impl Menu {
    /// `sd` has the errors' standard deviations. A menu that is not `exact` is for a survey:
    /// it has no spikes, and single units and all stand for the configurations between.
    pub fn new(prior: &Prior, joined: usize, sd: &[f64], exact: bool) -> Self {
        let (open, mut prior) = (!prior.reserve.is_empty(), prior.widened(joined));
        if prior.scale == Scale::Raw {
            let units = DMatrix::from_fn(sd.len(), sd.len(), |s, t| sd[s] * sd[t]);
            prior.grid.iter_mut().for_each(|point| point.covariance.component_div_assign(&units));
        }
        let units = prior.units.iter().max().map_or(0, |last| last + 1);
        let masked = prior.configs.unlisted_units().is_some();
        let (multiples, mut shapes) = (prior.shapes(), Vec::new());
        let mut whole = vec![(0, 0.0); if masked { prior.grid.len() } else { 0 }];
        let mut alone = vec![Vec::new(); sd.len()];
        let between = if exact { Vec::new() } else { prior.configs.unlisted_sizes() };
        let (few, many) = between.split_at(between.len() / 4);
        for config in prior.configs.menu() {
            let cells = Vec::from_iter(prior.cells(config));
            let extra = if config.is_power_of_two() {
                few.iter().sum::<f64>() / units as f64
            } else {
                many.iter().sum()
            };
            let probability = prior.configs.probability(config) + extra;
            let point = |grid: usize, multiple| Point {
                grid,
                multiple,
                weight: probability * prior.grid[grid].weight,
            };
            if let [cell] = cells[..] {
                let own = |grid: usize| point(grid, prior.grid[grid].covariance[(cell, cell)]);
                alone[cell] = (0..prior.grid.len()).map(own).collect();
                continue;
            }
            let everywhere = masked && cells.len() == sd.len();
            for first in (0..multiples.len()).filter(|&grid| multiples[grid].0 == grid) {
                let grids = (0..multiples.len()).filter(|&grid| multiples[grid].0 == first);
                let points = Vec::from_iter(grids.map(|grid| point(grid, multiples[grid].1)));
                if everywhere {
                    points.iter().for_each(|own| whole[own.grid] = (shapes.len(), own.multiple));
                }
                let factor = spectral_factor(
                    &prior.grid[first].covariance.select_rows(&cells).select_columns(&cells),
                );
                shapes.push(Shape {
                    config,
                    cells: cells.clone(),
                    factor,
                    points,
                    spiked: everywhere && open && exact,
                });
            }
        }
        Self {
            units,
            sd: sd.to_vec(),
            shapes,
            singles: tabulate(&alone),
            spikes: spike_variances(&prior),
            whole,
            prior,
        }
    }

    pub fn cells(&self) -> usize {
        self.prior.units.len()
    }

    /// Whether sweeps reach a configuration.
    pub fn lists(&self, config: Config) -> bool {
        self.whole.is_empty() || [1, self.units].contains(&(config.count_ones() as usize))
    }
}

fn tabulate(alone: &[Vec<Point>]) -> Vec<Singles> {
    let len = alone.len().next_multiple_of(LANES);
    let none = Singles { grids: vec![0; len], variances: vec![0.0; len], weights: vec![0.0; len] };
    let mut singles = vec![none; alone.iter().map(Vec::len).max().unwrap_or(0)];
    for (cell, points) in alone.iter().enumerate() {
        for (own, point) in singles.iter_mut().zip(points) {
            (own.grids[cell], own.variances[cell], own.weights[cell]) =
                (point.grid, point.multiple, point.weight);
        }
    }
    singles
}

/// From the grid's largest variance down, in steps of four standard deviations.
fn spike_variances(prior: &Prior) -> Vec<f64> {
    let sizes = || prior.grid.iter().map(|point| point.covariance.diagonal().max());
    let (least, most) = (sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max));
    let smaller = |variance: &f64| Some(variance / 16.0).filter(|&own| own > 3.0 * least);
    std::iter::successors(Some(most), smaller).take(4).collect()
}
