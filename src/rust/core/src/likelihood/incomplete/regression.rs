//! One loaded model under one value of the errors' parameters.
//!
//! Given the error variances, each donor contributes the inverse of Sigma over its own responses.
//! The score and information that result go to the same factor as those of complete data.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::candidates::Candidates;
use super::errors::Errors;
use super::projection::{Column, Projector};
use crate::columns::add_scaled;
use crate::evidence::dense::Dense;
use crate::evidence::loaded::{Factor, Loaded, Regression};
use crate::lanes::{Lanes, splat, weigh};
use crate::prior::Catalog;
use crate::triangular::row;
use crate::{Member, Nuisance, Problem, Rng};

/// The most updates that bring the errors near a model's posterior.
const SETTLING: usize = 4;

pub struct Observed<'a, S: Simd> {
    pub problem: Problem<'a>,
    pub model: Loaded<'a, S, Dense<S>>,
    /// [`Self::follow_errors`] must follow any change.
    pub errors: Errors<'a>,
    /// The errors' units of effect, in all lanes.
    pub units: Vec<Lanes<S>>,
    /// Multiplies the prior's standard deviations, on the path from the null model.
    pub scale: f64,
    next: Candidates<'a, S>,
    /// The variants of the factor's terms, as the data number them.
    members: Vec<(usize, Column)>,
    score: Vec<Lanes<S>>,
    /// The next slot's information, before the terms are integrated out.
    own: Vec<Lanes<S>>,
    links: Vec<Lanes<S>>,
    crosses: Vec<Lanes<S>>,
}

impl<'a, S: Simd> Observed<'a, S> {
    pub fn new(
        simd: S,
        problem: Problem<'a>,
        projector: &'a Projector,
        errors: Errors<'a>,
    ) -> Self {
        let (cells, zero) = (errors.unit.len(), splat(simd, 0.0));
        Self {
            problem,
            model: Loaded::new(simd, problem.prior, Catalog::new(false), Dense::new(simd, cells)),
            units: errors.unit.iter().map(|&unit| splat(simd, unit)).collect(),
            scale: 1.0,
            next: Candidates::new(errors.data, projector),
            errors,
            members: Vec::new(),
            score: vec![zero; cells],
            own: vec![zero; row(cells)],
            links: Vec::new(),
            crosses: vec![zero; cells],
        }
    }

    /// Extends the factor to all terms, and returns the log Bayes factor.
    #[simd]
    pub fn factorise(&mut self, simd: S) -> f64 {
        for slot in self.model.factor.terms()..self.model.terms.len() {
            let term = self.model.terms[slot];
            self.load_candidates(&[term.variant]);
            self.sum_evidence(simd, Some(term.slab));
            self.model.factor.push(simd, self.model.catalog[term.slab].at(term.grid));
            self.members.truncate(slot);
            self.members.push(self.next.first());
        }
        self.model.factor.log_bf()[0]
    }

    #[simd]
    fn sum_evidence(&mut self, simd: S, slab: Option<usize>) {
        let Loaded { factor, terms, catalog, all_cells, .. } = &mut self.model;
        let cells = slab.map_or(&*all_cells, |slab| &catalog[slab].cells);
        let (all, size, zero) =
            (all_cells.len(), self.errors.data.layout.responses, splat(simd, 0.0));
        let (members, variance) = (&self.members[..factor.terms()], self.scale * self.scale);
        self.next.inform(simd, &mut self.errors.precision, (cells, members), &mut self.own);
        self.links.clear();
        self.links.resize(factor.rows() * all, zero);
        // The outer loop is over the cells, so that the values of one stay in the nearest cache.
        for &cell in cells {
            self.score[cell] = self.next.score(simd, cell, &self.errors.weight) * self.scale;
            let (mut links, subgroup) = (&mut self.links[..], cell / size * size);
            for (slot, (term, (_, member))) in terms.iter().zip(members).enumerate() {
                let (active, component) = catalog[term.slab].at(term.grid);
                let shared = active.partition_point(|&other| other < subgroup)
                    ..active.partition_point(|&other| other < subgroup + size);
                for a in shared.clone() {
                    self.crosses[a] = self.next.cross(
                        simd,
                        &self.errors.precision,
                        (slot, member),
                        (cell, active[a]),
                    );
                }
                for i in 0..component.rank {
                    // A regular prior's factor is triangular.
                    let own =
                        shared.start.max(if component.singular { 0 } else { i.min(shared.end) })
                            ..shared.end;
                    let loadings = &component.column(i, active.len())[own.clone()];
                    links[i * all + cell] = weigh(simd, &self.crosses[own], loadings) * variance;
                }
                links = &mut links[component.rank * all..];
            }
        }
        factor.condition_on(
            cells,
            #[inline(always)]
            |_, i, cell| self.links[i * all + cell],
            #[inline(always)]
            |cell| self.score[cell],
            #[inline(always)]
            |cell, other| self.own[row(cell) + other] * variance,
        );
    }

    /// Draws the loaded model's effects, and then the errors' parameters given them. Returns the
    /// log likelihood of the null model.
    #[simd]
    pub fn update_errors(&mut self, simd: S, settling: bool, rng: &mut Rng) -> f64 {
        self.factorise(simd);
        let (Loaded { factor, terms, catalog, .. }, cells) = (&mut self.model, self.units.len());
        let mut effects = vec![splat(simd, 0.0); terms.len() * cells];
        let priors = terms.iter().map(|term| catalog[term.slab].at(term.grid));
        factor.add_effects(priors, &mut || rng.sample(StandardNormal), &mut effects);
        let mut genetic = vec![0.0; self.errors.data.len()];
        for (effects, (_, column)) in effects.chunks(cells).zip(&self.members) {
            for (cell, effect) in effects.iter().enumerate().filter(|own| own.1[0] != 0.0) {
                let own = self.errors.data.observations(cell);
                add_scaled(simd, &mut genetic[own.clone()], effect[0] * self.scale, &column[own]);
            }
        }
        self.errors.update(simd, &genetic, settling, rng);
        self.follow_errors()
    }

    /// Brings the errors near their posterior under the loaded model, wherever they were. Returns
    /// the log likelihood of the null model.
    pub fn settle_errors(&mut self, rng: &mut Rng) -> f64 {
        let simd = self.model.simd;
        if self.model.terms.is_empty() {
            self.errors.return_to_centre(simd);
            return self.follow_errors();
        }
        // Within the posterior, the log likelihood changes by about this much from draw to draw.
        let Nuisance::Sampled(parameters) = self.problem.nuisance() else { unreachable!() };
        let mut likelihood = self.errors.log_null + self.factorise(simd);
        for _ in 0..SETTLING {
            let before = likelihood;
            likelihood = self.update_errors(simd, true, rng) + self.factorise(simd);
            if likelihood < before + (parameters as f64).sqrt() {
                break;
            }
        }
        self.errors.log_null
    }

    /// Drops what rested on the earlier errors, and returns the log likelihood of the null model.
    pub fn follow_errors(&mut self) -> f64 {
        for (lanes, &unit) in self.units.iter_mut().zip(&self.errors.unit) {
            *lanes = splat(self.model.simd, unit);
        }
        self.model.forget();
        self.next.forget();
        self.errors.log_null
    }
}

impl<'a, S: Simd> Regression<'a, S> for Observed<'a, S> {
    type Factor = Dense<S>;

    #[inline(always)]
    fn loaded(&mut self) -> (&mut Loaded<'a, S, Dense<S>>, &[Lanes<S>]) {
        (&mut self.model, &self.units)
    }

    fn log_bf(&mut self, model: &[Member]) -> f64 {
        self.model.load(model);
        self.factorise(self.model.simd)
    }

    #[inline(always)]
    fn load_candidates(&mut self, candidates: &[usize]) {
        self.next.load(self.model.simd, self.problem.data, candidates);
    }

    #[inline(always)]
    fn condition(&mut self, slab: Option<usize>) {
        self.sum_evidence(self.model.simd, slab);
    }
}
