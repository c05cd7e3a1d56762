//! One model with the factor of its effects' posterior, which changes a variant at a time.

use fearless_simd::prelude::*;

use super::Moments;
use super::conditional::{Conditional, Split};
use crate::Member;
use crate::lanes::{LANES, Lanes};
use crate::prior::{Catalog, Choice, Component, Config, GridSharing, Prior, Slab};

/// The posterior of some terms' effects given the error parameters. The slot after the terms holds
/// the evidence on new effects, with those of the terms integrated out.
pub trait Factor<S: Simd> {
    fn terms(&self) -> usize;

    /// The log Bayes factor of the terms (lemma 1).
    fn log_bf(&self) -> Lanes<S>;

    /// Keeps at most the first `terms`.
    fn truncate(&mut self, terms: usize);

    /// The next slot's Bayes factor against the terms, at the grid point of each choice.
    fn evaluate(&mut self, simd: S, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]);

    /// Adds the next slot as a term.
    fn push(&mut self, simd: S, prior: (&[usize], &Component));

    /// The posterior mean and variance of a term's active effect `a`, on the prior's scale.
    fn effect(&mut self, term: usize, prior: (&[usize], &Component), a: usize) -> [Lanes<S>; 2];

    /// The next slot's score and information, if the factor forms them.
    fn conditional(&mut self) -> Option<&mut Conditional<S>>;
}

/// What the shared sweeps need of a likelihood.
pub trait Regression<'a, S: Simd> {
    type Factor: Factor<S>;

    /// The model, and for each cell the raw effect of one unit on the prior's scale.
    fn loaded(&mut self) -> (&mut Loaded<'a, S, Self::Factor>, &[Lanes<S>]);

    /// Loads and factorises a model, and returns its log Bayes factor.
    fn log_bf(&mut self, model: &[Member]) -> f64;

    /// Puts up to eight candidates in the next slot; the first also fills the spare lanes.
    fn load_candidates(&mut self, candidates: &[usize]);

    /// Computes the next slot's evidence, in the cells of a slab or else in all.
    fn condition(&mut self, slab: Option<usize>);

    /// Refits the error parameters and the factor, if they depend on the candidates' slab.
    #[inline(always)]
    fn refit(&mut self, _slab: usize) -> bool {
        false
    }
}

/// A member, with its configuration's slab in the catalog.
#[derive(Clone, Copy)]
pub struct Term {
    pub variant: usize,
    pub config: Config,
    pub grid: usize,
    pub slab: usize,
}

pub struct Loaded<'a, S: Simd, F> {
    pub simd: S,
    pub prior: &'a Prior,
    pub catalog: Catalog,
    pub terms: Vec<Term>,
    /// Holds leading `terms`; whatever changes them or the error parameters truncates it.
    pub factor: F,
    pub all_cells: Vec<usize>,
    /// The variant whose evidence the factor keeps for masking.
    pub(super) held: Option<usize>,
}

impl<'a, S: Simd, F: Factor<S>> Loaded<'a, S, F> {
    pub fn new(simd: S, prior: &'a Prior, catalog: Catalog, factor: F) -> Self {
        let all_cells = (0..prior.units.len()).collect();
        Self { simd, prior, catalog, terms: Vec::new(), factor, all_cells, held: None }
    }

    /// How many leading members of a model are loaded.
    #[inline(always)]
    pub(super) fn shared_terms(&self, model: &[Member]) -> usize {
        let same = |(a, b): &(&Term, &Member)| {
            (a.variant, a.config, a.grid) == (b.variant, b.config, b.grid)
        };
        self.terms.iter().zip(model).take_while(same).count()
    }

    /// Loads a model, and keeps the factor of the members that lead it as they did before.
    #[inline(always)]
    pub fn load(&mut self, model: &[Member]) {
        let kept = if self.catalog.trim() { 0 } else { self.shared_terms(model) };
        self.terms.truncate(kept);
        for &Member { variant, config, grid } in &model[kept..] {
            let slab = self.catalog.find(self.prior, config, [grid]);
            self.terms.push(Term { variant, config, grid, slab });
        }
        self.factor.truncate(kept);
        self.held = None;
    }

    /// Drops the factor, after a change of what it rests on.
    pub fn forget(&mut self) {
        self.factor.truncate(0);
        self.held = None;
    }

    /// Adds the posterior of the factorised effects, with a weight for each lane.
    #[inline(always)]
    pub fn add_moments(&mut self, weight: Lanes<S>, units: &[Lanes<S>], effects: &mut [Moments]) {
        let terms = effects.chunks_exact_mut(units.len()).zip(&self.terms);
        for (slot, (effects, term)) in terms.enumerate() {
            let prior = self.catalog[term.slab].at(term.grid);
            for (a, &cell) in prior.0.iter().enumerate() {
                let mut moments = Moments::zero(self.simd);
                moments.add_normal(weight, self.factor.effect(slot, prior, a), units[cell]);
                (0..LANES).for_each(|lane| effects[cell].add(1.0, &moments.lane(lane)));
            }
        }
    }

    pub fn widest_point(&self) -> usize {
        let trace = |&point: &usize| self.catalog[self.terms[0].slab].components[point].trace;
        (0..self.prior.grid.len()).max_by(|a, b| trace(a).total_cmp(&trace(b))).unwrap_or(0)
    }

    /// How many grid points the model draws.
    pub fn grid_choices(&self) -> usize {
        if self.prior.sharing == GridSharing::Shared { 1 } else { self.terms.len() }
    }

    pub fn set_grid(&mut self, choice: usize, point: usize) {
        let shared = self.prior.sharing == GridSharing::Shared;
        for slot in choice..if shared { self.terms.len() } else { choice + 1 } {
            if std::mem::replace(&mut self.terms[slot].grid, point) != point {
                self.catalog.find(self.prior, self.terms[slot].config, [point]);
                self.factor.truncate(slot);
            }
        }
    }
}

/// A model's members at the first grid point, where an integral over the grid starts.
pub fn first_points(model: &[(usize, Config)]) -> Vec<Member> {
    model.iter().map(|&(variant, config)| Member { variant, config, grid: 0 }).collect()
}
