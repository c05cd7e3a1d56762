//! How the chains share their effort among the variants during one round.
//!
//! Each iteration looks at a random subset, which holds variant `j` with probability `rate[j]` and
//! always holds the model. Given the subset, the posterior is that of the smaller problem with
//! prior odds divided by the rates. Updating under it is therefore exact whatever the rates are,
//! and an iteration's cost does not depend on the number of variants.

use rand_distr::{Poisson, weighted::WeightedAliasIndex};

use super::blocks::Blocks;
use super::space::Space;
use super::subsample::Chances;
use super::tangles::{Tangle, find_tangles};
use super::tuning::*;
use crate::lanes::LANES;

pub struct Plan {
    /// Each variant's block; zero is the background.
    pub block: Vec<usize>,
    /// For each block: the signals that it expects, and the iterations from one update to the next.
    pub masses: Vec<f64>,
    pub periods: Vec<usize>,
    /// For each block, the variants that are in every subset.
    pub sure: Vec<Vec<usize>>,
    /// For each block, its likeliest variants.
    pub leading: Vec<Vec<usize>>,
    /// The chances of the choices in each block, and in moves across blocks.
    pub chances: Vec<Chances>,
    pub mixed_chances: Chances,
    pub rate: Vec<f64>,
    /// The odds of a variant's first copy, given the subset.
    pub odds: Vec<f64>,
    /// How many other variants to draw, and which.
    pub lottery: Option<(Poisson<f64>, WeightedAliasIndex<f64>)>,
    /// The likeliest variants, which are sure, in ascending order.
    pub core: Vec<usize>,
    /// Each variant's weight as the anchor of a pair move, given that it is in the subset.
    pub anchors: Vec<f64>,
    /// Moves in each iteration, on average.
    pub background_moves: usize,
    pub swap_moves: f64,
    pub pair_moves: f64,
    /// Those within one of the `tangles`.
    pub local_moves: f64,
    pub tangles: Vec<Tangle>,
    /// Iterations from one update of the error variances to the next.
    pub variances_every: usize,
}

impl Plan {
    /// Plans from rough inclusion probabilities, with every choice in every sweep.
    ///
    /// `difficulty` is at least one. It multiplies the effort that goes to moves between modes.
    pub fn new(space: &Space, blocks: &Blocks, guess: &[f64], difficulty: f64) -> Self {
        let (block, masses) = blocks.likely(guess);
        let blind =
            BLIND_VISITS / (0..space.len()).map(|j| space.total_odds(j)).sum::<f64>().max(1e-300);
        let visits_of = VISITS.map(|v| v * difficulty.sqrt());

        let mut ranked: Vec<usize> =
            (0..space.len()).filter(|&j| guess[j] > 1e-4 && space.odds[j] > 0.0).collect();
        ranked.sort_unstable_by(|&a, &b| guess[b].total_cmp(&guess[a]));
        let mut leading = vec![Vec::new(); masses.len()];
        for &j in &ranked {
            if leading[block[j]].len() < LANES {
                leading[block[j]].push(j);
            }
        }
        let likely = ranked.partition_point(|&j| guess[j] > CORE_GUESS);
        let mut core =
            ranked[..likely.next_multiple_of(LANES).min(MAX_CORE).min(ranked.len())].to_vec();
        core.sort_unstable();

        let mut sure = vec![Vec::new(); masses.len()];
        let (mut rate, mut visits) = (vec![1.0; space.len()], vec![0.0; space.len()]);
        let mut cores = core.iter().peekable();
        for j in (0..space.len()).filter(|&j| space.odds[j] > 0.0) {
            let expected = guess[j] * visits_of[block[j].min(1)] + blind * space.total_odds(j);
            if cores.next_if_eq(&&j).is_some() || expected >= SURE_VISITS {
                sure[block[j]].push(j);
                space.data.keep(j);
            } else {
                visits[j] = expected.max(1e-9);
                rate[j] = -(-visits[j]).exp_m1();
            }
        }
        let lottery =
            Poisson::new(visits.iter().sum()).ok().zip(WeightedAliasIndex::new(visits).ok());

        let signals = (masses.len() - 1) as f64;
        let tangles = find_tangles(space, guess, &masses, &sure);
        Self {
            anchors: guess
                .iter()
                .zip(&rate)
                .map(|(guess, rate)| guess.min(ANCHOR_WEIGHTS.1) / rate + ANCHOR_WEIGHTS.0)
                .collect(),
            odds: space.odds.iter().zip(&rate).map(|(odds, rate)| odds / rate).collect(),
            chances: vec![Chances::certain(space); masses.len()],
            mixed_chances: Chances::certain(space),
            periods: vec![1; masses.len()],
            block,
            sure,
            leading,
            rate,
            lottery,
            core,
            background_moves: ((BACKGROUND_MOVES * masses[0]).ceil() as usize).clamp(1, 16),
            swap_moves: SWAP_MOVES * difficulty.sqrt() * signals.min(1.0),
            pair_moves: PAIR_MOVES * difficulty * if tangles.is_empty() { 1.0 } else { 0.5 },
            local_moves: LOCAL_MOVES * difficulty * (signals / 4.0).max(1.0),
            tangles,
            variances_every: VARIANCES_EVERY
                .saturating_sub((difficulty / HARD).log(4.0).ceil() as usize)
                .max(1),
            masses,
        }
    }

    /// Turns the effort to the variants with the largest standard errors. Where an iteration is
    /// long enough to `thin`, the blocks far below those are updated less often.
    pub fn follow_errors(&mut self, errors: &[f64], thin: bool) {
        for tangle in &mut self.tangles {
            tangle.weight =
                tangle.variants.iter().map(|&j| errors[j].powi(2)).fold(1e-12, f64::max);
        }
        if !thin {
            return;
        }
        let mut largest = vec![0.0; self.periods.len()];
        for (&block, &error) in self.block.iter().zip(errors) {
            largest[block] = error.max(largest[block]);
        }
        let worst = largest.iter().copied().fold(0.0, f64::max);
        for (period, error) in self.periods.iter_mut().zip(largest) {
            // Half of what would make them equal, since errors are themselves noisy.
            *period = (((worst / error).powi(2) / 2.0) as usize).clamp(1, LONGEST_PERIOD);
        }
    }

    /// Each variant's expected visits in the iterations after the first `done`.
    pub fn visits(&self, done: usize, iterations: usize) -> Vec<f64> {
        let updates = |period: usize| ((done + iterations) / period - done / period) as f64;
        self.rate
            .iter()
            .zip(&self.block)
            .map(|(rate, &block)| rate * updates(self.periods[block]))
            .collect()
    }

    /// Narrows the sweeps, given rough posterior weights of the choices in each block.
    pub fn focus(&mut self, space: &Space, weights: &[Vec<f64>]) {
        self.chances = weights.iter().map(|weights| Chances::follow(space, weights)).collect();
        let mixed = |choice: usize| weights.iter().map(|weights| weights[choice]).sum();
        self.mixed_chances =
            Chances::follow(space, &(0..weights[0].len()).map(mixed).collect::<Vec<_>>());
    }
}
