//! The prior on a variant's configuration, given that it is not empty.

use crate::Rng;

/// A set of active units, with the first unit in the lowest bit.
pub type Config = u64;

pub const MAX_UNITS: usize = Config::BITS as usize;

/// With more units than this, a prior given by formula is never listed in full.
const LISTED_UNITS: usize = 5;

/// Pr(configuration | not empty).
#[derive(Debug, Clone)]
pub enum ConfigPrior {
    /// Entry `a - 1` is the probability of each single configuration with `a` active units.
    BySize(Vec<f64>),
    /// The configurations of positive probability, in ascending order.
    Listed(Vec<(Config, f64)>),
}

impl ConfigPrior {
    pub fn probability(&self, config: Config) -> f64 {
        match self {
            _ if config == 0 => 0.0,
            Self::BySize(each) => each[config.count_ones() as usize - 1],
            Self::Listed(table) => {
                table.binary_search_by_key(&config, |entry| entry.0).map_or(0.0, |i| table[i].1)
            }
        }
    }

    /// How many configurations have positive probability.
    pub fn count(&self) -> f64 {
        match self {
            Self::BySize(each) => (each.len() as f64).exp2() - 1.0,
            Self::Listed(table) => table.len() as f64,
        }
    }

    /// Every configuration of positive probability, in ascending order. See [`Self::count`] first.
    pub fn all(&self) -> Vec<Config> {
        match self {
            Self::BySize(each) => (1..=every_unit(each.len())).collect(),
            Self::Listed(table) => table.iter().map(|entry| entry.0).collect(),
        }
    }

    /// The configurations that every sweep evaluates, in ascending order. With many units these
    /// are each unit alone and all together; the others are reached by switching single units.
    pub fn menu(&self) -> Vec<Config> {
        match self.unlisted_units() {
            Some(units) => (0..units).map(|unit| 1 << unit).chain([every_unit(units)]).collect(),
            None => self.all(),
        }
    }

    /// The probability of each number of active units from two to all but one: those off the menu.
    pub fn unlisted_sizes(&self) -> Vec<f64> {
        let (Self::BySize(each), Some(units)) = (self, self.unlisted_units()) else {
            return Vec::new();
        };
        let count =
            |size: usize| (0..size).map(|i| (units - i) as f64 / (i + 1) as f64).product::<f64>();
        (2..units).map(|size| each[size - 1] * count(size)).collect()
    }

    /// The number of units, if the menu leaves configurations out.
    pub fn unlisted_units(&self) -> Option<usize> {
        match self {
            Self::BySize(each) if each.len() > LISTED_UNITS => Some(each.len()),
            _ => None,
        }
    }
}

/// A random set of `size` units.
pub(crate) fn random_config(units: usize, size: usize, rng: &mut Rng) -> Config {
    rand::seq::index::sample(rng, units, size).iter().map(|unit| 1 << unit).sum()
}

pub(crate) fn every_unit(units: usize) -> Config {
    Config::MAX >> (MAX_UNITS - units)
}
