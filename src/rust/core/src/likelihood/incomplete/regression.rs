//! One loaded model under one value of the errors' parameters.
//!
//! Given the error variances, each donor contributes the inverse of Sigma over its own responses.
//! The score and information that result go to the same factor as those of complete data.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::donors::Pair;
use super::errors::Errors;
use super::patterns::PatternSums;
use super::projection::{Projection, Projector};
use crate::evidence::dense::Dense;
use crate::evidence::loaded::{Factor, Loaded, Regression, Term};
use crate::lanes::{LANES, Lanes, reserve, splat};
use crate::prior::Catalog;
use crate::triangular::row;
use crate::{Member, Problem, Rng};

/// Projected genotypes are kept for this many variants beyond the model's.
const SPARE_MEMBERS: usize = 32;

/// Updates that bring the errors near a model's posterior.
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
    projector: &'a Projector,
    /// The variants of the next slot, and their projected genotypes.
    candidates: [usize; LANES],
    next: Projection<S>,
    sums: Option<PatternSums<S>>,
    /// The projected genotypes of recent members.
    members: Vec<(usize, Vec<f64>)>,
    score: Vec<Lanes<S>>,
    own: Vec<Lanes<S>>,
    links: Vec<Lanes<S>>,
}

/// The sum over some pairs of the first observation's value, times `factor` of the second
/// observation and the pair's precision.
#[inline(always)]
fn sum_pairs<S: Simd>(
    simd: S,
    values: &[Lanes<S>],
    (pairs, precisions): (&[Pair], &[f64]),
    factor: impl Fn(usize, f64) -> Lanes<S>,
) -> Lanes<S> {
    let mut sums = [splat(simd, 0.0); 2];
    for (pair, &precision) in pairs.iter().zip(precisions) {
        sums = [
            sums[1],
            values[pair.first as usize].mul_add(factor(pair.second as usize, precision), sums[0]),
        ];
    }
    sums[0] + sums[1]
}

fn member_values(members: &[(usize, Vec<f64>)], variant: usize) -> &[f64] {
    &members.iter().find(|member| member.0 == variant).expect("a loaded member").1
}

impl<'a, S: Simd> Observed<'a, S> {
    pub fn new(
        simd: S,
        problem: Problem<'a>,
        projector: &'a Projector,
        errors: Errors<'a>,
    ) -> Self {
        let factor = Dense::new(simd, errors.unit.len());
        Self {
            problem,
            model: Loaded::new(simd, problem.prior, Catalog::new(false), factor),
            units: errors.unit.iter().map(|&unit| splat(simd, unit)).collect(),
            scale: 1.0,
            projector,
            candidates: [0; LANES],
            next: Projection::default(),
            sums: PatternSums::new(errors.data),
            errors,
            members: Vec::new(),
            score: Vec::new(),
            own: Vec::new(),
            links: Vec::new(),
        }
    }

    /// Puts a member in the next slot, and remembers it.
    #[inline(always)]
    fn load_member(&mut self, simd: S, variant: usize) {
        if let Some((_, values)) = self.members.iter().find(|member| member.0 == variant) {
            self.candidates = [variant; LANES];
            for (lanes, &value) in self.next.values.iter_mut().zip(values) {
                *lanes = splat(simd, value);
            }
            return;
        }
        let terms = &self.model.terms;
        if self.members.len() >= terms.len() + SPARE_MEMBERS {
            self.members.retain(|member| terms.iter().any(|term| term.variant == member.0));
        }
        self.load_candidates(&[variant]);
        self.members.push((variant, self.next.values.iter().map(|lanes| lanes[0]).collect()));
    }

    /// Extends the factor to all terms, and returns the log Bayes factor.
    #[simd]
    pub fn factorise(&mut self, simd: S) -> f64 {
        for slot in self.model.factor.terms()..self.model.terms.len() {
            let term = self.model.terms[slot];
            self.load_member(simd, term.variant);
            self.sum_evidence(simd, Some(term.slab));
            self.model.factor.push(simd, self.model.catalog[term.slab].at(term.grid));
        }
        self.model.factor.log_bf()[0]
    }

    #[simd]
    fn sum_evidence(&mut self, simd: S, slab: Option<usize>) {
        let Loaded { factor, terms, catalog, all_cells, .. } = &mut self.model;
        let cells = slab.map_or(&*all_cells, |slab| &catalog[slab].cells);
        let (all, zero, variance) =
            (self.errors.data.observations.len(), splat(simd, 0.0), self.scale * self.scale);
        reserve(simd, &mut self.score, all);
        reserve(simd, &mut self.own, row(all));
        self.links.clear();
        self.links.resize(factor.rows() * all, zero);
        let (data, values, size) =
            (self.errors.data, self.next.values.as_slice(), self.errors.sigma[0].nrows());
        let terms = &terms[..factor.terms()];
        if let Some(sums) = &mut self.sums {
            sums.unload();
            for &Term { variant, .. } in terms {
                let member = (variant, member_values(&self.members, variant));
                sums.load(simd, data, (&self.candidates, values), Some(member));
            }
            sums.load(simd, data, (&self.candidates, values), None);
        } else {
            self.errors.fill_paired();
        }
        let group = |cell: usize, other: usize| cell * size + other % size;
        let pairs = |group: usize| {
            let range = data.pair_starts[group]..data.pair_starts[group + 1];
            (&data.pairs[range.clone()], &self.errors.paired[range])
        };
        // The outer loop is over the cells, so that the values of one stay in the nearest cache.
        for (index, &cell) in cells.iter().enumerate() {
            let (mut sums, weight) = ([zero; 3], self.errors.weight.as_slice());
            for &own in &data.observations[cell] {
                sums = [sums[1], sums[2], values[own].mul_add(weight[own], sums[0])];
            }
            self.score[cell] = (sums[0] + sums[1] + sums[2]) * self.scale;
            for &other in &cells[..=index] {
                let group = group(cell, other);
                self.own[row(cell) + other] = match &self.sums {
                    _ if cell / size != other / size => zero,
                    Some(sums) => sums.weigh(simd, terms.len(), group, &self.errors.precision),
                    None => sum_pairs(
                        simd,
                        values,
                        pairs(group),
                        #[inline(always)]
                        |second, entry| values[second] * entry,
                    ),
                };
            }
            let mut links = &mut self.links[..];
            for (slot, term) in terms.iter().enumerate() {
                let member = member_values(&self.members, term.variant);
                let (active, component) = catalog[term.slab].at(term.grid);
                for (a, &other) in active.iter().enumerate() {
                    let group = group(cell, other);
                    let cross = match &self.sums {
                        _ if cell / size != other / size => continue,
                        Some(sums) => sums.weigh(simd, slot, group, &self.errors.precision),
                        None => sum_pairs(
                            simd,
                            values,
                            pairs(group),
                            #[inline(always)]
                            |second, entry| splat(simd, member[second] * entry),
                        ),
                    };
                    // A regular prior's factor is triangular.
                    for i in 0..if component.singular { component.rank } else { a + 1 } {
                        let link = &mut links[i * all + cell];
                        *link =
                            cross.mul_add(component.column(i, active.len())[a] * variance, *link);
                    }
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
        let (Loaded { factor, terms, catalog, .. }, data) = (&mut self.model, self.errors.data);
        let mut effects = vec![splat(simd, 0.0); terms.len() * self.units.len()];
        let priors = terms.iter().map(|term| catalog[term.slab].at(term.grid));
        factor.add_effects(priors, || rng.sample(StandardNormal), &mut effects);
        let mut genetic = vec![0.0; data.cell_of.len()];
        for (term, effects) in terms.iter().zip(effects.chunks_exact(self.units.len())) {
            let member = member_values(&self.members, term.variant);
            for ((genetic, genotype), &cell) in genetic.iter_mut().zip(member).zip(&data.cell_of) {
                *genetic += genotype * effects[cell][0] * self.scale;
            }
        }
        self.errors.update(&genetic, settling, rng);
        self.follow_errors()
    }

    /// Brings the errors near their posterior under the loaded model, wherever they were. Returns
    /// the log likelihood of the null model.
    pub fn settle_errors(&mut self, rng: &mut Rng) -> f64 {
        if self.model.terms.is_empty() {
            self.errors.return_to_centre();
            return self.follow_errors();
        }
        (0..SETTLING).fold(0.0, |_, _| self.update_errors(self.model.simd, true, rng))
    }

    /// Drops what rested on the earlier errors, and returns the log likelihood of the null model.
    pub fn follow_errors(&mut self) -> f64 {
        for (lanes, &unit) in self.units.iter_mut().zip(&self.errors.unit) {
            *lanes = splat(self.model.simd, unit);
        }
        self.model.factor.truncate(0);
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
        self.candidates = std::array::from_fn(|i| *candidates.get(i).unwrap_or(&candidates[0]));
        let lanes = self.candidates.map(|j| self.problem.data.original(j));
        self.projector.project(self.model.simd, self.errors.data, &lanes, &mut self.next);
    }

    #[inline(always)]
    fn condition(&mut self, slab: Option<usize>) {
        self.sum_evidence(self.model.simd, slab);
    }
}
