//! One Markov chain, and the order of its updates.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::pilot::Pilot;
use super::plan::Plan;
use super::space::Space;
use super::state::{Pool, State};
use super::subsample::Chances;
use super::tally::Tally;
use super::trace::Trace;
use super::tuning::*;
use crate::random::choose;
use crate::{Error, Member, Monitor, Result, Rng};

pub struct Chain<'a> {
    pub state: State<'a>,
    pub tally: Tally,
    pub trace: Trace,
    /// Iterations since the burn-in ended, if it has.
    pub sampled: Option<usize>,
    /// The members that enter and leave together with a change of the error variances.
    absorbed: Vec<Member>,
    /// This iteration's subset, by block and as a whole.
    subsets: Vec<Vec<usize>>,
    subset: Vec<usize>,
    /// The iteration, counted from one, in which each variant was last drawn into the subset.
    drawn: Vec<usize>,
    iteration: usize,
}

impl<'a> Chain<'a> {
    pub fn new(space: &'a Space<'a>, rng: Rng) -> Self {
        Self {
            state: State::new(space, rng),
            tally: Tally::new(space),
            trace: Trace::new(),
            sampled: None,
            absorbed: Vec::new(),
            subsets: Vec::new(),
            subset: Vec::new(),
            drawn: vec![0; space.len()],
            iteration: 0,
        }
    }

    /// Starts the first three chains at the pilot's model, at its rival and at the empty one, and
    /// the others at larger models of loosely plausible variants.
    pub fn disperse(&mut self, number: usize, pilot: &Pilot) {
        let (space, state) = (self.state.space, &mut self.state);
        state.subsample.favoured.clone_from(&pilot.favoured);
        self.absorbed.clone_from(&pilot.absorbed);
        let start = match number {
            0 => pilot.model.clone(),
            1 => pilot.rival.clone(),
            2 => Vec::new(),
            _ => {
                let weights: Vec<f64> = pilot.guess.iter().map(|guess| guess.sqrt()).collect();
                let total = weights.iter().sum();
                let member = |_| {
                    let choice = space.choices[state.rng.random_range(0..space.choices.len())];
                    let variant = choose(weights.iter().copied(), total, &mut state.rng);
                    Member { variant, config: choice.config, grid: choice.grid }
                };
                (0..pilot.model.len() + 2).map(member).collect()
            }
        };
        self.start_at(&start);
    }

    /// Replaces the model, and centres the error variances on the new one.
    pub fn start_at(&mut self, model: &[Member]) {
        let (space, state) = (self.state.space, &mut self.state);
        while !state.model.is_empty() {
            state.remove(0);
        }
        for &member in model {
            if state.spare(member.variant) > 0.0 && space.odds[member.variant] > 0.0 {
                state.add(member);
            }
        }
        if state.grid.is_some() {
            state.share_grid(state.model.first().map_or(0, |member| member.grid));
        }
        state.log_variances = state.evidence.centre_errors(&state.model);
    }

    /// The log likelihood of the present state, less a constant.
    pub fn log_likelihood(&mut self) -> f64 {
        self.state.evidence.log_bf(&self.state.model) + self.state.log_variances
    }

    pub fn run(&mut self, plan: &Plan, iterations: usize, monitor: &Monitor) -> Result<()> {
        for _ in 0..iterations {
            self.iteration += 1;
            self.leap();
            self.draw_subset(plan);
            self.cross_blocks(plan, monitor)?;
            self.update_blocks(plan, monitor)?;
            self.record();
            if !self.state.log_variances.is_finite() {
                return Err(Error::Numerical("The error variance"));
            }
        }
        Ok(())
    }

    /// Measures some variants once, with every choice. `variants` lists them by block, and holds
    /// all variants of each block but the background.
    pub fn full_sweep(
        &mut self,
        plan: &Plan,
        variants: &[Vec<usize>],
        effects: bool,
        monitor: &Monitor,
    ) -> Result<()> {
        let (space, state) = (self.state.space, &mut self.state);
        let chances = &Chances::certain(space);
        state.effects = effects;
        for (block, variants) in variants.iter().enumerate() {
            let pool = Pool { variants, odds: &space.odds, chances };
            if block == 0 {
                state.measure_each(pool, &mut self.tally, monitor);
            } else if !variants.is_empty() {
                state.update_block(
                    |member| plan.block[member.variant] == block,
                    pool,
                    None,
                    &mut self.tally,
                );
            }
            monitor.check()?;
        }
        state.effects = false;
        Ok(())
    }

    /// It comes before the subset is drawn, so it can use the prior's own odds.
    fn leap(&mut self) {
        let state = &mut self.state;
        let member = self.absorbed.choose(&mut state.rng);
        if let Some(log_variances) = member.and_then(|&member| state.leap(member)) {
            state.log_variances = log_variances;
        }
    }

    /// The moves that are not tied to one block.
    fn cross_blocks(&mut self, plan: &Plan, monitor: &Monitor) -> Result<()> {
        let (state, iteration) = (&mut self.state, self.iteration as f64);
        let due = |each: f64| (each * iteration) as usize - (each * (iteration - 1.0)) as usize;
        let pool = Pool { variants: &self.subset, odds: &plan.odds, chances: &plan.mixed_chances };
        for _ in 0..due(plan.swap_moves) {
            state.swap_member(pool);
        }
        for _ in 0..due(plan.pair_moves) {
            let wide = state.rng.random_bool(WIDE_PAIRS);
            state.exchange_pair(
                plan,
                if wide { pool } else { Pool { variants: &plan.core, ..pool } },
                0.0,
            );
            monitor.check()?;
        }
        for turn in 0..due(plan.local_moves) {
            let Ok(tangle) = plan.tangles.choose_weighted(&mut state.rng, |own| own.weight) else {
                break;
            };
            let pool = Pool { variants: &tangle.variants, ..pool };
            state.exchange_pair(plan, pool, TEMPERED);
            if turn % 4 == 0 {
                state.swap_member(pool);
            }
            monitor.check()?;
        }
        if state.grid.is_some() {
            state.resample_shared_grid();
        }
        if (self.iteration - 1).is_multiple_of(plan.variances_every) {
            state.log_variances = state.evidence.update_errors(&state.model, &mut state.rng);
        }
        Ok(())
    }

    fn update_blocks(&mut self, plan: &Plan, monitor: &Monitor) -> Result<()> {
        let state = &mut self.state;
        for (block, (variants, chances)) in self.subsets.iter().zip(&plan.chances).enumerate().rev()
        {
            if !self.iteration.is_multiple_of(plan.periods[block]) {
                continue;
            }
            state.effects = self.sampled.is_some_and(|done| {
                (done + EFFECTS_EVERY - 1) % EFFECTS_EVERY < plan.periods[block]
            });
            let pool = Pool { variants, odds: &plan.odds, chances };
            if block > 0 {
                let inside = |member: &Member| plan.block[member.variant] == block;
                state.update_block(inside, pool, Some(&plan.rate), &mut self.tally);
            } else {
                for _ in 0..plan.background_moves {
                    state.update_background(plan, pool, &mut self.tally);
                }
            }
            // The member that was just redrawn is last, so the factor of the others is still there.
            if let Some(units) = state.space.prior.configs.unlisted_units() {
                let inside = |member: &Member| plan.block[member.variant] == block;
                for _ in 0..state.count(inside) {
                    state.switch_units(inside, units);
                }
            }
            monitor.check()?;
        }
        state.effects = false;
        Ok(())
    }

    fn record(&mut self) {
        let Some(done) = self.sampled else { return };
        if self.trace.wants(done) {
            let likelihood = self.log_likelihood();
            self.trace.best = self.trace.best.max(likelihood);
            self.trace.record(&self.state.model, likelihood + log_prior_odds(&self.state));
        }
        self.sampled = Some(done + 1);
    }

    fn draw_subset(&mut self, plan: &Plan) {
        self.subsets.resize_with(plan.sure.len(), Vec::new);
        for (subset, sure) in self.subsets.iter_mut().zip(&plan.sure) {
            subset.clone_from(sure);
        }
        let mut include = |j: usize| {
            if plan.rate[j] < 1.0 && self.drawn[j] != self.iteration {
                self.drawn[j] = self.iteration;
                self.subsets[plan.block[j]].push(j);
            }
        };
        self.state.model.iter().for_each(|member| include(member.variant));
        // A Poisson number of draws includes the variants independently of one another.
        if let Some((count, which)) = &plan.lottery {
            for _ in 0..self.state.rng.sample(count) as usize {
                include(self.state.rng.sample(which));
            }
        }
        self.subset.clear();
        self.subset.extend(self.subsets.iter().flatten());
    }
}

/// The log prior of the model and its grid points, against the empty model.
fn log_prior_odds(state: &State) -> f64 {
    // A shared grid point is drawn once, not by each member.
    let shared = state.grid.map_or(0.0, |point| state.space.prior.grid[point].weight.ln());
    state.space.log_prior_odds(&state.model) - shared * (state.model.len() as f64 - 1.0)
}

#[cfg(test)]
#[path = "../../tests/sampler/moves.rs"]
mod tests;
