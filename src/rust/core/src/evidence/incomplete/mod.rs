//! The evidence of incomplete data, under the likelihood of the observed responses.
//!
//! Given the error variances, each donor contributes the inverse of Sigma over its own responses.
//! The score and information that result go to the same factor as those of complete data.

mod bridge;
mod errors;
mod patterns;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::dense::Dense;
use super::engine::{Engine, Term};
use super::factor::Factor;
use crate::data::{Incomplete, Pair, Projection};
use crate::lanes::{LANES, Lanes, reserve, splat};
use crate::prior::{Catalog, Scale};
use crate::problem::{Method, Problem, Rng};
use crate::random::stream;
use crate::triangular::row;
use errors::Errors;
use patterns::PatternSums;

/// Projected genotypes are kept for this many variants beyond the model's.
const SPARE_MEMBERS: usize = 32;

/// Draws behind the centre that starts a chain, and draws times pairs behind a precise one.
const START_DRAWS: usize = 8;
const PRECISE_WORK: usize = 20_000_000;

/// Updates that bring the errors near a model's posterior.
const SETTLING: usize = 4;

pub struct Donors<'a, S: Simd> {
    data: &'a Incomplete<'a>,
    /// The data's number for each variant of the problem, if they differ.
    numbers: Option<&'a [usize]>,
    errors: Errors<'a>,
    /// Multiplies the prior's standard deviations, on the path from the null model.
    scale: f64,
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

/// The errors at the centre of the null model. The first call for some data fixes that centre.
fn centred_errors<'a>(problem: Problem, data: &'a Incomplete<'a>, draws: usize) -> Errors<'a> {
    let known =
        if let Method::Known(sigma) = problem.method { Some(sigma.as_slice()) } else { None };
    let mut errors = Errors::new(data, problem.prior.scale == Scale::Standardized, known);
    let centre = || {
        errors.centre(draws, &mut stream(0, 0));
        (errors.sigma.clone(), errors.adjusted.clone())
    };
    (errors.sigma, errors.adjusted) = data.centre.get_or_init(centre).clone();
    errors.derive();
    errors
}

/// Makes the evaluators of incomplete data start at a precise centre, for a result that rests on
/// it.
pub fn centre_precisely(problem: Problem) {
    if let Some((data, _)) = problem.data.incomplete() {
        centred_errors(
            problem,
            data,
            (PRECISE_WORK / (data.pairs.len() + 4000)).clamp(START_DRAWS, 2000),
        );
    }
}

impl<'a, S: Simd> Donors<'a, S> {
    pub fn new(problem: Problem<'a>) -> Option<Self> {
        let (data, numbers) = problem.data.incomplete()?;
        let errors = centred_errors(problem, data, START_DRAWS);
        let (score, own, links) = Default::default();
        Some(Self {
            data,
            numbers,
            errors,
            scale: 1.0,
            candidates: [0; LANES],
            next: Projection::default(),
            sums: PatternSums::new(data),
            members: Vec::new(),
            score,
            own,
            links,
        })
    }

    /// Puts up to eight variants in the next slot; the first also fills the spare lanes.
    #[inline(always)]
    pub fn load_candidates(&mut self, simd: S, candidates: &[usize]) {
        self.candidates = std::array::from_fn(|i| *candidates.get(i).unwrap_or(&candidates[0]));
        let lanes = self.candidates.map(|j| self.numbers.map_or(j, |numbers| numbers[j]));
        self.data.project(simd, &lanes, &mut self.next);
    }

    /// Puts a member in the next slot, and remembers it among `model`.
    #[inline(always)]
    pub fn load_member(&mut self, simd: S, variant: usize, model: &[usize]) {
        if let Some((_, values)) = self.members.iter().find(|member| member.0 == variant) {
            self.candidates = [variant; LANES];
            for (lanes, &value) in self.next.values.iter_mut().zip(values) {
                *lanes = splat(simd, value);
            }
            return;
        }
        if self.members.len() >= model.len() + SPARE_MEMBERS {
            self.members.retain(|member| model.contains(&member.0));
        }
        self.load_candidates(simd, &[variant]);
        self.members.push((variant, self.next.values.iter().map(|lanes| lanes[0]).collect()));
    }

    /// Computes the evidence on `cells` of the next slot, given the terms of the factor.
    #[simd]
    pub fn condition(
        &mut self,
        simd: S,
        factor: &mut Dense<S>,
        (catalog, terms, variants): (&Catalog, &[Term], &[usize]),
        cells: &[usize],
    ) {
        let (all, zero, variance) =
            (self.data.observations.len(), splat(simd, 0.0), self.scale * self.scale);
        reserve(simd, &mut self.score, all);
        reserve(simd, &mut self.own, row(all));
        self.links.clear();
        self.links.resize(factor.rows() * all, zero);
        let (data, values, size) =
            (self.data, self.next.values.as_slice(), self.errors.sigma[0].nrows());
        let variants = &variants[..factor.terms()];
        if let Some(sums) = &mut self.sums {
            sums.unload();
            for &variant in variants {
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
        for (place, &cell) in cells.iter().enumerate() {
            let (mut sums, weight) = ([zero; 3], self.errors.weight.as_slice());
            for &own in &data.observations[cell] {
                sums = [sums[1], sums[2], values[own].mul_add(weight[own], sums[0])];
            }
            self.score[cell] = (sums[0] + sums[1] + sums[2]) * self.scale;
            for &other in &cells[..=place] {
                let group = group(cell, other);
                self.own[row(cell) + other] = match &self.sums {
                    _ if cell / size != other / size => zero,
                    Some(sums) => sums.weigh(simd, variants.len(), group, &self.errors.precision),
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
            for (slot, (term, &variant)) in terms.iter().zip(variants).enumerate() {
                let member = member_values(&self.members, variant);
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
}

impl<S: Simd> Engine<'_, S> {
    /// Draws the loaded model's effects, and then the errors' parameters given them. Returns the
    /// log likelihood of the null model.
    #[simd]
    pub(super) fn update_errors(&mut self, simd: S, settling: bool, rng: &mut Rng) -> f64 {
        self.factorise(simd);
        self.residuals.clear(self.terms.len());
        let (Some(donors), Factor::Dense(factor)) = (&mut self.donors, &mut self.factor) else {
            unreachable!("incomplete data have donors and a dense factor")
        };
        let terms = self.terms.iter().map(|term| self.catalog[term.slab].at(term.grid));
        factor.add_effects(terms, || rng.sample(StandardNormal), &mut self.residuals.coefficients);
        let mut genetic = vec![0.0; donors.data.cell_of.len()];
        let effects = self.residuals.coefficients.chunks_exact(donors.errors.unit.len());
        for (variant, effects) in self.products.members().iter().zip(effects) {
            let member = member_values(&donors.members, *variant);
            for ((genetic, genotype), &cell) in
                genetic.iter_mut().zip(member).zip(&donors.data.cell_of)
            {
                *genetic += genotype * effects[cell][0] * donors.scale;
            }
        }
        donors.errors.update(&genetic, settling, rng);
        factor.truncate(0);
        let log_null = donors.errors.log_null;
        self.follow_units();
        log_null
    }

    /// Brings the errors near their posterior under the loaded model, wherever they were. Returns
    /// the log likelihood of the null model.
    pub(super) fn settle_errors(&mut self, rng: &mut Rng) -> f64 {
        if let Some(donors) = self.donors.as_mut().filter(|_| self.terms.is_empty()) {
            donors.errors.return_to_centre();
            let log_null = donors.errors.log_null;
            self.follow_units();
            return log_null;
        }
        (0..SETTLING).fold(0.0, |_, _| self.update_errors(self.simd, true, rng))
    }

    /// Effects are reported in the units that the variances hold.
    pub(super) fn follow_units(&mut self) {
        for (lanes, &unit) in self
            .variances
            .unit
            .iter_mut()
            .zip(self.donors.iter().flat_map(|donors| &donors.errors.unit))
        {
            *lanes = splat(self.simd, unit);
        }
    }
}
