//! Moves of a signal's configuration, which reach those between one unit and all.
//!
//! Its effects are a draw for all cells, with those of the inactive units masked.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::spectra::{Chance, Form};
use super::target::Target;
use super::walker::Walker;
use crate::Rng;
use crate::prior::Config;
use crate::random::{choose_by_log, logistic};

/// The work of a move, in variants weighed.
const RESHAPING: usize = 20;
/// The shares of active units that proposals expect: with effects of any size, and with one common
/// effect.
const SHARES: [[f64; 4]; 2] = [[0.03, 0.1, 0.3, 0.7], [0.2, 0.45, 0.7, 0.92]];
/// No unit is proposed with less, or left out with less, so that no configuration holds a chain.
const LEAST_CHANCE: f64 = 0.004;
/// The proposals in one move, with the signal's own configuration if it is off the menu.
const PROPOSALS: usize = 2;

/// One variant, given the other signals.
struct Variant<'a> {
    target: &'a Target<'a>,
    information: &'a DMatrix<f64>,
    scores: DVector<f64>,
    /// For each kind of proposal, each unit's chance of being active.
    chances: Vec<Vec<f64>>,
}

/// The posterior of the standard normals behind the effects of one component.
struct Latent {
    config: Config,
    grid: usize,
    root: Cholesky<f64, Dyn>,
    mean: DVector<f64>,
    log_weight: f64,
}

impl<'a> Variant<'a> {
    fn new(target: &'a Target, variant: usize, scores: &[f64]) -> Self {
        let (information, scores) =
            (target.shortlist.information(variant), DVector::from_column_slice(scores));
        let (sums, known) = (information.column_sum(), information.diagonal());
        let common = scores.sum() / sums.sum().max(f64::MIN_POSITIVE);
        // From each cell's rough log Bayes factor.
        let chances = |share: f64, evidence: &dyn Fn(usize) -> f64| {
            let mut logs = vec![(share / (1.0 - share)).ln(); target.menu.units];
            let cells = target.menu.prior.units.iter().enumerate().filter(|own| known[own.0] > 0.0);
            cells.for_each(|(t, &unit)| logs[unit] += evidence(t));
            logs.into_iter()
                .map(|log| logistic(log).clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE))
                .collect()
        };
        let free =
            SHARES[0].map(|share| chances(share, &|t| 0.42 * scores[t].powi(2) / known[t] - 0.9));
        let tied = SHARES[1].map(|share| {
            let (effect, own) =
                (common / share, |t: usize| scores[t] - (sums[t] - known[t]) * common);
            chances(share, &|t| 0.6 * effect * (own(t) - 0.5 * effect * known[t]))
        });
        Self { target, information, scores, chances: [free, tied].concat() }
    }

    fn loadings(&self, grid: usize) -> DMatrix<f64> {
        let (shape, multiple) = self.target.menu.whole[grid];
        &self.target.menu.shapes[shape].factor * multiple.sqrt()
    }

    /// A spike takes a share of the configuration with all units.
    fn probability(&self, config: Config, grid: usize) -> f64 {
        let menu = self.target.menu;
        let spiked =
            config.count_ones() as usize == menu.units && menu.shapes[menu.whole[grid].0].spiked;
        menu.prior.configs.probability(config)
            * if spiked { 1.0 - super::menu::SPIKED } else { 1.0 }
    }

    fn fit(&self, config: Config, grid: usize) -> Option<Latent> {
        let prior = &self.target.menu.prior;
        let cells = Vec::from_iter(prior.cells(config));
        let loadings = self.loadings(grid).select_rows(&cells);
        let (transposed, rank) = (loadings.transpose(), loadings.ncols());
        let known =
            &transposed * self.information.select_rows(&cells).select_columns(&cells) * loadings;
        let root = (known + DMatrix::identity(rank, rank)).cholesky()?;
        let score = transposed * self.scores.select_rows(&cells);
        let mean = root.solve(&score);
        let weight = self.probability(config, grid) * prior.grid[grid].weight;
        let log_weight = weight.ln() + 0.5 * (mean.dot(&score) - root.ln_determinant());
        Some(Latent { config, grid, root, mean, log_weight })
    }

    fn draw_grid(&self, rng: &mut Rng) -> usize {
        rng.pick(&Vec::from_iter(self.target.menu.prior.grid.iter().map(|point| point.weight)))
    }

    /// A proposal off the menu, or none.
    fn propose(&self, rng: &mut Rng) -> Option<Latent> {
        let chances = &self.chances[rng.random_range(0..self.chances.len())];
        let each = |(unit, &own): (usize, &f64)| Config::from(rng.random_bool(own)) << unit;
        let config: Config = chances.iter().enumerate().map(each).sum();
        if config == 0 || self.target.menu.lists(config) {
            return None;
        }
        self.fit(config, self.draw_grid(rng))
    }

    /// Its log posterior weight over its chance of being proposed.
    fn log_ratio(&self, latent: &Latent) -> f64 {
        let each = |(unit, own): (usize, &f64)| {
            if latent.config >> unit & 1 == 1 { *own } else { 1.0 - own }
        };
        let chance = |own: &Vec<f64>| own.iter().enumerate().map(each).product::<f64>();
        let mean = self.chances.iter().map(chance).sum::<f64>() / self.chances.len() as f64;
        latent.log_weight - (mean * self.target.menu.prior.grid[latent.grid].weight).ln()
    }

    /// A Metropolis step on the grid point.
    fn regrid(&self, old: Latent, rng: &mut Rng) -> Latent {
        let evidence =
            |own: &Latent| own.log_weight - self.target.menu.prior.grid[own.grid].weight.ln();
        let new = self.fit(old.config, self.draw_grid(rng));
        new.filter(|new| rng.random::<f64>().ln() < evidence(new) - evidence(&old)).unwrap_or(old)
    }

    /// Draws the effects of all cells, and then switches each unit on or off given them.
    fn switch_units(&self, latent: &Latent, rng: &mut Rng) -> (Form, [f64; 2]) {
        let (menu, grid) = (self.target.menu, latent.grid);
        let (mut config, mut log_weight) = (latent.config, latent.log_weight);
        let mut normals = latent.mean.map(|_| rng.noise());
        latent.root.l_dirty().tr_solve_lower_triangular_mut(&mut normals);
        normals += &latent.mean;
        let whole = self.loadings(grid) * &normals;
        let masked = |config: Config| {
            DVector::from_fn(whole.len(), |t, _| {
                if menu.prior.is_active(config, t) { whole[t] } else { 0.0 }
            })
        };
        let (mut left, mut units) =
            (&self.scores - self.information * masked(config), Vec::from_iter(0..menu.units));
        units.shuffle(rng);
        for unit in units {
            let (switched, cells) =
                (config ^ (1 << unit), Vec::from_iter(menu.prior.cells(1 << unit)));
            let sign = if switched > config { 1.0 } else { -1.0 };
            let explained =
                |s: usize| cells.iter().map(|&t| self.information[(t, s)] * whole[t]).sum::<f64>();
            let gain: f64 =
                cells.iter().map(|&s| whole[s] * (sign * left[s] - 0.5 * explained(s))).sum();
            let log_odds =
                gain + (self.probability(switched, grid) / self.probability(config, grid)).ln();
            if rng.random::<f64>() < logistic(log_odds) {
                cells
                    .iter()
                    .for_each(|&t| left.axpy(-sign * whole[t], &self.information.column(t), 1.0));
                (config, log_weight) = (switched, log_weight + log_odds);
            }
        }
        let form =
            Form { config, grid, effect: masked(config).data.into(), spike: None, log_weight };
        (form, [normals.norm_squared(), normals.len() as f64])
    }
}

/// Redraws a variant's form from the whole menu and a few proposals off it, and then unit by unit.
/// If it was not chosen for being a signal, it is `optional`, and may come or go.
pub fn reshape(walker: &mut Walker, target: &Target, variant: usize, optional: bool) {
    let is_signal = walker.state.signals.iter().any(|own| own.variant == variant);
    let old = is_signal.then(|| walker.state.take(target, variant).form);
    let log_odds = walker.log_growth(target) + walker.state.free[variant].ln();
    let (menu, Walker { state, rng, weights }) = (target.menu, walker);
    let (scores, known) = (target.scores(variant, &state.residuals), target.known(variant, 1.0));
    let log_listed = target.weigh(known, &scores, weights);
    state.work += RESHAPING;
    let own = Variant::new(target, variant, &scores);
    let held = old.filter(|old| !menu.lists(old.config)).map(|old| own.fit(old.config, old.grid));
    let mut proposals = Vec::from_iter(held);
    proposals.resize_with(PROPOSALS, || own.propose(rng));
    let mut proposals = Vec::from_iter(proposals.into_iter().flatten());
    let mut logs = Vec::from_iter(proposals.iter().map(|latent| own.log_ratio(latent)));
    logs.push(log_listed + (PROPOSALS as f64).ln());
    if optional {
        logs.iter_mut().for_each(|log| *log += log_odds);
        logs.push((PROPOSALS as f64).ln());
    }
    let chosen = choose_by_log(&logs, rng);
    if chosen > proposals.len() {
        return;
    }
    let drawn = if chosen < proposals.len() {
        own.switch_units(&own.regrid(proposals.swap_remove(chosen), rng), rng)
    } else {
        let form = weights.form(menu, known, rng);
        let latent = form.spike.is_none().then(|| own.fit(form.config, form.grid)).flatten();
        latent.map_or((form, [0.0; 2]), |latent| own.switch_units(&latent, rng))
    };
    state.insert(target, variant, drawn, &scores);
}
