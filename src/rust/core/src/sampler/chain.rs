//! One Markov chain, and the order of its updates.

use rand::RngExt;

use super::pilot::Pilot;
use super::plan::Plan;
use super::space::Space;
use super::state::State;
use super::tally::Tally;
use super::trace::Trace;
use crate::problem::{Member, Rng};
use crate::random::choose;
use crate::{Monitor, Result};

/// Effects cost several sweeps and vary little given the variant, so few iterations compute them.
const EFFECTS_EVERY: usize = 16;

pub struct Chain<'a> {
    pub state: State<'a>,
    pub tally: Tally,
    pub trace: Trace,
    /// Iterations since the burn-in ended, if it has.
    pub sampled: Option<usize>,
    /// This iteration's subset, by block and as a whole.
    subsets: Vec<Vec<usize>>,
    subset: Vec<usize>,
    /// The number of the subset that each variant was last drawn into.
    drawn: Vec<u64>,
    subsets_drawn: u64,
}

impl<'a> Chain<'a> {
    pub fn new(space: &'a Space<'a>, rng: Rng) -> Self {
        Self {
            state: State::new(space, rng),
            tally: Tally::new(space),
            trace: Trace::new(),
            sampled: None,
            subsets: Vec::new(),
            subset: Vec::new(),
            drawn: vec![0; space.len()],
            subsets_drawn: 0,
        }
    }

    /// Starts the first chain at the pilot's model, the second at the empty one, and the others at
    /// larger models of loosely plausible variants.
    pub fn disperse(&mut self, number: usize, pilot: &Pilot) {
        let (space, state) = (self.state.space, &mut self.state);
        if number == 0 {
            pilot.model.iter().for_each(|&member| state.add(member));
        } else if number > 1 {
            let total: f64 = pilot.guess.iter().map(|guess| guess.sqrt()).sum();
            for _ in 0..pilot.model.len() + 2 {
                let variant =
                    choose(pilot.guess.iter().map(|guess| guess.sqrt()), total, &mut state.rng);
                let config = space.menu[state.rng.random_range(0..space.menu.len())];
                let grid = state.rng.random_range(0..space.prior.grid.len());
                if state.spare(variant) > 0.0 && space.odds[variant] > 0.0 {
                    state.add(Member { variant, config, grid });
                }
            }
        }
        if state.grid.is_some() {
            state.share_grid(state.model.first().map_or(0, |member| member.grid));
        }
        state.evidence.centre_variances(&state.model);
    }

    pub fn run(&mut self, plan: &Plan, iterations: usize, monitor: &Monitor) -> Result<()> {
        for _ in 0..iterations {
            self.iterate(plan, monitor)?;
        }
        Ok(())
    }

    /// Measures every variant once, under a plan from [`Plan::census`].
    pub fn census(&mut self, plan: &Plan, effects: bool, monitor: &Monitor) -> Result<()> {
        self.draw_subset(plan);
        self.measure(plan, effects, monitor).map(drop)
    }

    fn iterate(&mut self, plan: &Plan, monitor: &Monitor) -> Result<()> {
        self.draw_subset(plan);
        let state = &mut self.state;
        for _ in 0..plan.slot_moves {
            state.resample_slot(plan, &self.subset);
            monitor.check()?;
        }
        for _ in 0..plan.pair_moves {
            state.exchange_pair(plan);
        }
        if let Some(units) = state.space.prior.configs.unlisted_units() {
            for _ in 0..state.model.len() {
                state.switch_units(units);
                monitor.check()?;
            }
        }
        if state.grid.is_some() {
            state.resample_shared_grid();
        }
        let log_variances = state.evidence.update_variances(&state.model, &mut state.rng);
        let effects = self.sampled.is_some_and(|done| done % EFFECTS_EVERY == EFFECTS_EVERY / 2);
        let log_bf = self.measure(plan, effects, monitor)?;
        if let Some(done) = &mut self.sampled {
            if self.trace.wants(*done) {
                let model = self.state.model.iter().map(|member| (member.variant, member.config));
                self.trace.record(model, log_bf + log_variances + log_prior_odds(&self.state));
            }
            *done += 1;
        }
        Ok(())
    }

    /// Updates the blocks, measures all variants of the subset, and returns the log Bayes factor.
    fn measure(&mut self, plan: &Plan, effects: bool, monitor: &Monitor) -> Result<f64> {
        for (block, subset) in self.subsets[..plan.sure.len()].iter().enumerate().skip(1) {
            self.state.update_block(plan, block, subset, effects, &mut self.tally);
            monitor.check()?;
        }
        let log_bf = self.state.measure_background(
            plan,
            &self.subsets[0],
            effects,
            &mut self.tally,
            monitor,
        );
        monitor.check().map(|()| log_bf)
    }

    fn draw_subset(&mut self, plan: &Plan) {
        self.subsets.resize_with(self.subsets.len().max(plan.sure.len()), Vec::new);
        for (subset, sure) in self.subsets.iter_mut().zip(&plan.sure) {
            subset.clone_from(sure);
        }
        self.subsets_drawn += 1;
        let mut include = |j: usize| {
            if plan.rate[j] < 1.0 && self.drawn[j] != self.subsets_drawn {
                self.drawn[j] = self.subsets_drawn;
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
        self.subset.extend(self.subsets[..plan.sure.len()].iter().flatten());
    }
}

/// The log prior of the model and its grid points, against the empty model.
fn log_prior_odds(state: &State) -> f64 {
    let (space, prior) = (state.space, state.space.prior);
    let shared = state.grid.map(|point| prior.grid[point].weight);
    let member = |member: &Member| {
        let grid = if shared.is_some() { 1.0 } else { prior.grid[member.grid].weight };
        (space.odds[member.variant] * prior.configs.probability(member.config) * grid).ln()
    };
    state.model.iter().map(member).sum::<f64>() + shared.map_or(0.0, f64::ln)
}
