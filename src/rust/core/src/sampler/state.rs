//! The current model of a chain, and the sweeps around it.

use rand::RngExt;

use super::space::Space;
use super::subsample::{Chances, Subsample};
use super::tuning::*;
use crate::evidence::{Evidence, Request, Sweep};
use crate::prior::GridSharing;
use crate::random::choose;
use crate::{Member, Rng};

/// Variants that may join the model.
#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub variants: &'a [usize],
    /// For every variant of the space, the prior odds of its first copy given that it is here.
    pub odds: &'a [f64],
    pub chances: &'a Chances,
}

pub struct State<'a> {
    pub space: &'a Space<'a>,
    pub evidence: Box<dyn Evidence + 'a>,
    pub rng: Rng,
    /// In no meaningful order: moves choose members at random.
    pub model: Vec<Member>,
    /// The log density of the error parameters under the null model.
    pub log_variances: f64,
    /// The grid point of all members, where they share one.
    pub grid: Option<usize>,
    /// The latest sweep, with its candidates and its choices.
    pub sweep: Sweep,
    pub candidates: Vec<usize>,
    pub subsample: Subsample,
    /// Whether sweeps also compute the effects.
    pub effects: bool,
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
            evidence: space.problem().evidence(),
            rng,
            model: Vec::new(),
            log_variances: 0.0,
            grid: (space.prior.sharing == GridSharing::Shared).then_some(0),
            sweep: Sweep::default(),
            candidates: Vec::new(),
            subsample: Subsample::default(),
            effects: false,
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
    pub fn remove(&mut self, index: usize) -> Member {
        let member = self.model.remove(index);
        self.held[member.variant] -= 1;
        member
    }

    /// The copies of a variant that are not in the model.
    #[inline]
    pub fn spare(&self, variant: usize) -> f64 {
        f64::from(self.space.copies[variant] - self.held[variant])
    }

    pub fn count(&self, eligible: impl Fn(&Member) -> bool) -> usize {
        self.model.iter().filter(|member| eligible(member)).count()
    }

    /// Removes a random one of the members that satisfy `eligible`.
    pub fn take(&mut self, eligible: impl Fn(&Member) -> bool) -> Option<Member> {
        let count = self.count(&eligible);
        let chosen = if count > 1 { self.rng.random_range(0..count) } else { 0 };
        let index =
            (0..self.model.len()).filter(|&index| eligible(&self.model[index])).nth(chosen)?;
        Some(self.remove(index))
    }

    /// Evaluates the ways of adding a variant of the pool, in place of `old` if there was one.
    pub fn sweep(&mut self, pool: Pool, old: Option<Member>) {
        self.subsample.draw(self.space, pool.chances, old, self.grid, &mut self.rng);
        let full = self.model.len() >= MAX_SIZE;
        self.saturated |= full;
        let growth = if full { 0.0 } else { self.space.prior.growth(self.model.len()) };
        self.odds.clear();
        for &j in pool.variants {
            let each = if self.held[j] == 0 { pool.odds[j] } else { self.space.odds[j] };
            self.odds.push(growth * each * self.spare(j));
        }
        self.candidates.clear();
        self.candidates.extend_from_slice(pool.variants);
        let request = Request {
            base: &self.model,
            candidates: pool.variants,
            odds: &self.odds,
            choices: &self.subsample.choices,
            effects: self.effects,
        };
        self.evidence.sweep(&request, &mut self.sweep);
    }

    /// Draws a variant from the latest sweep, unless none can be added.
    pub fn draw(&mut self) -> Option<Member> {
        let total = self.sweep.total;
        if total <= 0.0 || total.is_nan() {
            return None;
        }
        let index = choose(self.sweep.weights.iter().copied(), total, &mut self.rng);
        let choice = self.subsample.choices[choose(self.sweep.shares(index), 1.0, &mut self.rng)];
        Some(Member { variant: self.candidates[index], config: choice.config, grid: choice.grid })
    }

    /// Refills the slot of `old` from the latest sweep, where leaving it empty has the weight
    /// `none`. Proposing the change between empty and filled makes more of them than a Gibbs draw.
    pub fn refill(&mut self, old: Option<Member>, none: f64) {
        let (chance, total) = (self.rng.random::<f64>(), self.sweep.total);
        let filled = if old.is_some() { chance * total >= none } else { chance * none < total };
        if let Some(member) = filled.then(|| self.draw()).flatten() {
            self.add(member);
        }
    }

    /// The Metropolis-Hastings decision.
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        self.rng.random::<f64>().ln() < log_ratio
    }
}
