//! A posterior over models, and what is read from it.

mod enumerate;
mod groups;
mod models;
mod packing;
mod regions;
mod signals;

pub use enumerate::{Enumeration, MAX_MODELS, enumerate};
pub use models::{Ranked, rank_models};
pub use regions::Occupancy;
pub use signals::{Signal, find_signals};

use crate::evidence::Moments;
use crate::prior::Config;
use crate::{Draws, Error, Result};

/// Variants whose cross-products a fit keeps: at least the first number, and up to the second
/// while their inclusion probability is at least the third.
const LEADING: (usize, usize, f64) = (100, 400, 0.002);

/// The result of sampling or of enumeration.
#[derive(Debug, Clone, Default)]
pub struct Posterior {
    pub pip: Vec<f64>,
    pub mcse: Vec<f64>,
    /// The probability of variants' configurations, in ascending order of variant.
    pub configs: Vec<(usize, Config, f64)>,
    /// The cells of one variant, then those of the next.
    pub effects: Vec<Moments>,
    pub draws: Draws,
}

impl Posterior {
    /// Fails rather than let a NaN reach the user.
    pub(crate) fn checked(self) -> Result<Self> {
        let effects = self.effects.iter().map(|effect| &effect.second);
        let finite = self.pip.iter().chain(&self.mcse).chain(effects).all(|x| x.is_finite());
        if finite { Ok(self) } else { Err(Error::Numerical("The posterior")) }
    }

    /// The variants by falling inclusion probability, ties in input order.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.pip.len()).collect();
        order.sort_by(|&a, &b| self.pip[b].total_cmp(&self.pip[a]));
        order
    }

    /// The likeliest variants and the leads of the signals, in input order.
    pub fn leading(&self, leads: impl Iterator<Item = usize>) -> Vec<usize> {
        let (least, most, threshold) = LEADING;
        let ranked = self.ranking().into_iter().enumerate().take(most);
        let likely = ranked.take_while(|&(rank, j)| rank < least || self.pip[j] >= threshold);
        let mut leading: Vec<usize> = likely.map(|(_, j)| j).chain(leads).collect();
        leading.sort_unstable();
        leading.dedup();
        leading
    }

    /// Each variant's likeliest configuration, or zero if it has none.
    pub fn likeliest_configs(&self) -> Vec<Config> {
        let mut best = vec![(0, 0.0); self.pip.len()];
        for &(variant, config, probability) in &self.configs {
            if probability > best[variant].1 {
                best[variant] = (config, probability);
            }
        }
        best.into_iter().map(|best| best.0).collect()
    }
}
