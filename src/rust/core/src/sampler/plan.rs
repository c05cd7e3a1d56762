//! How the chains share their effort among the variants during one round.
//!
//! Each iteration looks at a random subset, which holds variant `j` with probability `rate[j]` and
//! always holds the model. Given the subset, the posterior is that of the smaller problem with
//! prior odds divided by the rates. Updating under it is therefore exact whatever the rates are,
//! and an iteration's cost does not depend on the number of variants.

use rand_distr::{Poisson, weighted::WeightedAliasIndex};

use super::blocks::Blocks;
use super::space::Space;

/// Expected visits for each unit of inclusion probability, outside blocks and within them.
const BACKGROUND_VISITS: f64 = 24.0;
const BLOCK_VISITS: f64 = 300.0;

/// Expected visits that are spread by the prior alone, so that no variant is starved.
const BLIND_VISITS: f64 = 4.0;

/// A block with fewer expected signals than this is treated as background.
const LEAST_MASS: f64 = 0.05;

/// The most variants that pair moves choose from.
const MAX_CORE: usize = 64;

pub struct Plan {
    /// Each variant's block; zero is the background.
    pub block: Vec<usize>,
    /// For each block, the variants that are in every subset.
    pub sure: Vec<Vec<usize>>,
    pub rate: Vec<f64>,
    /// The odds of a variant's first copy, given the subset.
    pub odds: Vec<f64>,
    /// How many other variants to draw, and which.
    pub lottery: Option<(Poisson<f64>, WeightedAliasIndex<f64>)>,
    /// The likeliest variants, which are sure, in ascending order.
    pub core: Vec<usize>,
    /// The probability with which a pair move anchors on each of `core`.
    pub anchors: Vec<f64>,
    /// Moves in each iteration.
    pub slot_moves: usize,
    pub pair_moves: usize,
}

impl Plan {
    /// Plans from rough inclusion probabilities. `boost` multiplies the prior odds; any value
    /// but one changes the target, and serves only to explore.
    pub fn new(space: &Space, blocks: &Blocks, guess: &[f64], boost: f64) -> Self {
        let mut mass = vec![0.0; blocks.count + 1];
        blocks.of.iter().zip(guess).for_each(|(&block, guess)| mass[block] += guess);
        let (mut numbers, mut count, mut background) = (vec![0; mass.len()], 0, mass[0]);
        for block in 1..mass.len() {
            if mass[block] >= LEAST_MASS {
                count += 1;
                numbers[block] = count;
            } else {
                background += mass[block];
            }
        }
        let block: Vec<usize> = blocks.of.iter().map(|&block| numbers[block]).collect();

        let prior = |j: usize| space.odds[j] * f64::from(space.copies[j]);
        let blind = BLIND_VISITS / (0..space.len()).map(prior).sum::<f64>().max(1e-300);
        let mut sure = vec![Vec::new(); count + 1];
        let mut rate = vec![1.0; space.len()];
        let mut visits = vec![0.0; space.len()];
        for j in (0..space.len()).filter(|&j| space.odds[j] > 0.0) {
            let expected = guess[j] * if block[j] == 0 { BACKGROUND_VISITS } else { BLOCK_VISITS };
            let expected = (expected + blind * prior(j)).max(1e-9);
            if expected >= 0.5 {
                sure[block[j]].push(j);
            } else {
                (visits[j], rate[j]) = (expected, -(-expected).exp_m1());
            }
        }
        let lottery =
            Poisson::new(visits.iter().sum()).ok().zip(WeightedAliasIndex::new(visits).ok());

        let mut core = sure.concat();
        core.sort_by(|&a, &b| guess[b].total_cmp(&guess[a]));
        core.truncate(MAX_CORE);
        core.sort_unstable();
        let mut anchors: Vec<f64> = core.iter().map(|&j| guess[j] + 0.005).collect();
        let total: f64 = anchors.iter().sum();
        anchors.iter_mut().for_each(|anchor| *anchor /= total);

        Self {
            odds: space.odds.iter().zip(&rate).map(|(odds, rate)| boost * odds / rate).collect(),
            block,
            sure,
            rate,
            lottery,
            core,
            anchors,
            slot_moves: 1 + (background.round() as usize).min(16),
            pair_moves: 1,
        }
    }

    /// The plan whose subset holds every variant.
    pub fn census(&self, space: &Space) -> Self {
        let mut sure = vec![Vec::new(); self.sure.len()];
        (0..space.len()).filter(|&j| space.odds[j] > 0.0).for_each(|j| sure[self.block[j]].push(j));
        Self {
            block: self.block.clone(),
            sure,
            rate: vec![1.0; space.len()],
            odds: space.odds.clone(),
            lottery: None,
            core: Vec::new(),
            anchors: Vec::new(),
            slot_moves: 0,
            pair_moves: 0,
        }
    }
}
