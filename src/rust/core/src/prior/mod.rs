//! The prior on models, effects and error variances (section 3).

mod configs;
mod slab;

use nalgebra::DMatrix;

pub use configs::{Config, ConfigPrior, MAX_UNITS};
pub(crate) use configs::{every_unit, random_config};
pub(crate) use slab::{Catalog, Component, Slab, spectral_factor};

/// One covariance matrix for a variant's effects over all cells, with its prior probability.
#[derive(Debug, Clone)]
pub struct GridPoint {
    pub weight: f64,
    pub covariance: DMatrix<f64>,
}

impl GridPoint {
    /// Whether the covariance is `omega^2 + phi^2 I`.
    pub fn is_exchangeable(&self) -> bool {
        let (matrix, size) = (&self.covariance, self.covariance.nrows());
        let (diagonal, off) = (matrix[(0, 0)], matrix[(size - 1, 0)]);
        let expected = |index: usize| if index.is_multiple_of(size + 1) { diagonal } else { off };
        (0.0..=diagonal).contains(&off)
            && (0..size * size).all(|index| matrix[index] == expected(index))
    }
}

/// One way for a variant to be in a model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Choice {
    pub config: Config,
    pub grid: usize,
    /// Its log prior probability, given that the variant is in the model.
    pub log_weight: f64,
}

/// Whether each variant draws a grid point, as in the paper, or the model draws one for all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GridSharing {
    Independent,
    Shared,
}

/// The units of the effects that the grid describes (section 3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// Residual standard deviations.
    Standardized,
    /// Those of the responses.
    Raw,
}

/// The inverse-Wishart prior IW(nu H, nu + q + r + 1) of one subgroup (section 2.1).
#[derive(Debug, Clone)]
pub struct ErrorPrior {
    pub nu: f64,
    pub h: DMatrix<f64>,
}

/// The whole prior, resolved against one data set.
#[derive(Debug, Clone)]
pub struct Prior {
    /// For each variant, the probability that its configuration is not empty; below one.
    pub inclusion: Vec<f64>,
    /// The log of a factor on the models of each size from zero. It ties the variants together;
    /// without entries they are independent. The last entry also serves all larger sizes.
    pub size: Vec<f64>,
    /// For each cell, the unit that switches it on and off.
    pub units: Vec<usize>,
    pub configs: ConfigPrior,
    /// The weights are positive and sum to one.
    pub grid: Vec<GridPoint>,
    /// Points of ever larger effects, which join the grid where the data call for them.
    pub reserve: Vec<GridPoint>,
    pub sharing: GridSharing,
    pub scale: Scale,
    /// One for each subgroup; `None` is Jeffreys' prior.
    pub error: Option<Vec<ErrorPrior>>,
    /// A covariance of all the effects of one model, with the cells of each variant together. It
    /// replaces the grid, which must have one point, and serves only for that model's Bayes factor.
    pub joint: Option<DMatrix<f64>>,
}

impl Prior {
    #[inline]
    pub fn is_active(&self, config: Config, cell: usize) -> bool {
        config >> self.units[cell] & 1 == 1
    }

    /// The cells in which a configuration has an effect, in ascending order.
    pub fn cells(&self, config: Config) -> impl Iterator<Item = usize> {
        (0..self.units.len()).filter(move |&cell| self.is_active(config, cell))
    }

    /// A configuration at every grid point, or only at `shared`, the point that the model has
    /// drawn.
    pub fn choices(&self, config: Config, shared: Option<usize>) -> impl Iterator<Item = Choice> {
        let probability = self.configs.probability(config);
        shared.map_or(0..self.grid.len(), |point| point..point + 1).map(move |grid| {
            let weight = if shared.is_some() { 1.0 } else { self.grid[grid].weight };
            Choice { config, grid, log_weight: (probability * weight).ln() }
        })
    }

    /// Each of `configs` at every grid point.
    pub fn all_choices(&self, configs: &[Config]) -> Vec<Choice> {
        configs.iter().flat_map(|&config| self.choices(config, None)).collect()
    }

    /// For each grid point, the first that it is a multiple of, and that multiple.
    pub fn shapes(&self) -> Vec<(usize, f64)> {
        let shape = |GridPoint { covariance: own, .. }: &GridPoint| {
            let multiple = |(index, point): (usize, &GridPoint)| {
                let (ratio, slack) = (own.trace() / point.covariance.trace(), 1e-9 * own.trace());
                let mut entries = own.iter().zip(&point.covariance);
                let alike = entries.all(|(own, other)| (own - ratio * other).abs() <= slack);
                (ratio.is_normal() && alike).then_some((index, ratio))
            };
            self.grid.iter().enumerate().find_map(multiple)
        };
        self.grid
            .iter()
            .enumerate()
            .map(|(index, own)| shape(own).unwrap_or((index, 1.0)))
            .collect()
    }

    /// The prior odds that a variant is in the model.
    #[inline]
    pub fn odds(&self, variant: usize) -> f64 {
        self.inclusion[variant] / (1.0 - self.inclusion[variant])
    }

    /// The log factor of the models with `size` variants, against that of the empty one.
    #[inline]
    pub fn log_size(&self, size: usize) -> f64 {
        self.size.get(size).or(self.size.last()).map_or(0.0, |factor| factor - self.size[0])
    }

    /// The factor on a variant's odds of joining `size` others.
    #[inline]
    pub fn growth(&self, size: usize) -> f64 {
        (self.log_size(size + 1) - self.log_size(size)).exp()
    }

    /// The log prior probability of the empty model.
    pub fn log_null(&self) -> f64 {
        self.inclusion.iter().map(|pi| (-pi).ln_1p()).sum::<f64>()
            + self.size.first().unwrap_or(&0.0)
    }

    /// The prior with the first `count` points of its reserve in its grid.
    pub fn widened(&self, count: usize) -> Self {
        let mut prior = self.clone();
        prior.grid.extend(prior.reserve.drain(..count));
        let total: f64 = prior.grid.iter().map(|point| point.weight).sum();
        prior.grid.iter_mut().chain(&mut prior.reserve).for_each(|point| point.weight /= total);
        prior
    }

    /// The log prior odds of a model against the empty one.
    pub fn log_odds(&self, model: &[(usize, Config)]) -> f64 {
        let odds =
            |&(variant, config)| self.odds(variant).ln() + self.configs.probability(config).ln();
        model.iter().map(odds).sum::<f64>() + self.log_size(model.len())
    }
}
