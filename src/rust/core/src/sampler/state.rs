//! The current model of a chain, and the sweeps around it.

use rand::RngExt;

use super::plan::Plan;
use super::space::{MAX_SIZE, Space};
use crate::evidence::{Evidence, Request, Sweep, evidence};
use crate::prior::{Config, GridSharing};
use crate::problem::{Member, Rng};
use crate::random::choose;

pub struct State<'a> {
    pub space: &'a Space<'a>,
    pub evidence: Box<dyn Evidence + 'a>,
    pub rng: Rng,
    /// In no meaningful order: moves choose members at random.
    pub model: Vec<Member>,
    /// The grid point of all members, where they share one.
    pub grid: Option<usize>,
    /// The latest sweep.
    pub sweep: Sweep,
    /// Whether a model of the largest size was reached.
    pub saturated: bool,
    /// How many copies of each variant the model holds.
    held: Vec<u32>,
    odds: Vec<f64>,
}

impl<'a> State<'a> {
    pub fn new(space: &'a Space<'a>, rng: Rng) -> Self {
        Self {
            space,
            evidence: evidence(space.problem()),
            rng,
            model: Vec::new(),
            grid: (space.prior.sharing == GridSharing::Shared).then_some(0),
            sweep: Sweep::default(),
            saturated: false,
            held: vec![0; space.len()],
            odds: Vec::new(),
        }
    }

    pub fn add(&mut self, member: Member) {
        self.held[member.variant] += 1;
        self.model.push(member);
    }

    /// Removes a member; the others keep their order, and with it their factor.
    pub fn remove(&mut self, place: usize) -> Member {
        let member = self.model.remove(place);
        self.held[member.variant] -= 1;
        member
    }

    /// The copies of a variant that are not in the model.
    #[inline]
    pub fn spare(&self, variant: usize) -> f64 {
        f64::from(self.space.copies[variant] - self.held[variant])
    }

    /// A random place among the members that satisfy `eligible`, and how many do.
    pub fn pick(&mut self, eligible: impl Fn(&Member) -> bool) -> Option<(usize, usize)> {
        let mut places = (0..self.model.len()).filter(|&place| eligible(&self.model[place]));
        let count = places.clone().count();
        let chosen = if count > 1 { self.rng.random_range(0..count) } else { 0 };
        places.nth(chosen).map(|place| (place, count))
    }

    /// Evaluates every way of adding one of `candidates` in one of `configs`.
    pub fn sweep(&mut self, plan: &Plan, candidates: &[usize], configs: &[Config], effects: bool) {
        let full = self.model.len() >= MAX_SIZE;
        self.saturated |= full;
        self.odds.clear();
        for &j in candidates {
            let each = if self.held[j] == 0 { plan.odds[j] } else { self.space.odds[j] };
            self.odds.push(if full { 0.0 } else { each * self.spare(j) });
        }
        let request = Request {
            base: &self.model,
            candidates,
            odds: &self.odds,
            configs,
            grid: self.grid,
            effects,
        };
        self.evidence.sweep(&request, &mut self.sweep);
    }

    /// Draws a configuration and grid point for candidate `place` of the latest sweep.
    pub fn draw_member(
        &mut self,
        candidates: &[usize],
        configs: &[Config],
        place: usize,
    ) -> Member {
        let (config, grid) = self.sweep.draw_component(place, &mut self.rng);
        Member { variant: candidates[place], config: configs[config], grid }
    }

    /// Draws from the latest sweep, where adding nothing has `stay` times the weight of the base.
    pub fn draw(&mut self, candidates: &[usize], configs: &[Config], stay: f64) -> Option<Member> {
        let total = self.sweep.total;
        if self.rng.random::<f64>() * (total + stay * self.sweep.base_weight()) >= total {
            return None;
        }
        let place = choose(self.sweep.weights.iter().copied(), total, &mut self.rng);
        Some(self.draw_member(candidates, configs, place))
    }

    /// Draws from the latest sweep, and adds the result to the model.
    pub fn refill(&mut self, candidates: &[usize], configs: &[Config], stay: f64) {
        if let Some(member) = self.draw(candidates, configs, stay) {
            self.add(member);
        }
    }

    /// The Metropolis-Hastings decision.
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        self.rng.random::<f64>().ln() < log_ratio
    }
}
