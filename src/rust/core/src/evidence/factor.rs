//! The posterior of a model's effects given the error variances, as a factorisation that grows
//! and shrinks one variant at a time.

use fearless_simd::prelude::*;

use super::arrow::Arrow;
use super::conditional::Split;
use super::dense::Dense;
use super::products::Products;
use super::variances::Variances;
use crate::lanes::Lanes;
use crate::prior::{Choice, Component, Slab};
use crate::problem::Problem;

/// With fewer subgroups the dense factor is as fast.
const ARROW_SUBGROUPS: usize = 4;

/// Term `l` of the factor belongs to slot `l` of the products.
pub enum Factor<S: Simd> {
    Dense(Dense<S>),
    Arrow(Arrow<S>),
}

macro_rules! either {
    ($factor:expr, $inner:ident => $call:expr) => {
        match $factor {
            Factor::Dense($inner) => $call,
            Factor::Arrow($inner) => $call,
        }
    };
}

impl<S: Simd> Factor<S> {
    pub fn new(simd: S, problem: Problem) -> Self {
        let layout = problem.layout();
        let exchangeable = problem.prior.joint.is_none()
            && problem.prior.grid.iter().all(|point| point.is_exchangeable());
        if problem.data.incomplete().is_none()
            && layout.responses == 1
            && layout.subgroups >= ARROW_SUBGROUPS
            && exchangeable
        {
            Self::Arrow(Arrow::new(simd, layout.subgroups))
        } else {
            Self::Dense(Dense::new(simd, layout))
        }
    }

    #[inline(always)]
    pub fn terms(&self) -> usize {
        either!(self, factor => factor.terms())
    }

    /// The log Bayes factor of the terms (lemma 1).
    #[inline(always)]
    pub fn log_bf(&self) -> Lanes<S> {
        either!(self, factor => factor.log_bf())
    }

    /// Keeps at most the first `terms`.
    #[inline(always)]
    pub fn truncate(&mut self, terms: usize) {
        either!(self, factor => factor.truncate(terms))
    }

    /// Computes the evidence on `cells` of the next slot, with the terms' effects integrated out.
    #[inline(always)]
    pub fn condition(
        &mut self,
        simd: S,
        products: &Products<S>,
        variances: &Variances<S>,
        cells: &[usize],
    ) {
        either!(self, factor => factor.condition(simd, products, variances, cells))
    }

    /// The Bayes factor against the terms of the conditioned slot, at the grid point of each
    /// choice.
    #[inline(always)]
    pub fn evaluate(&mut self, simd: S, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]) {
        match self {
            Self::Dense(factor) => factor.conditional.evaluate(slab, choices, out),
            Self::Arrow(factor) => factor.evaluate(simd, slab, choices, out),
        }
    }

    /// Adds the conditioned slot as a term. [`Self::link`] must follow before another is added.
    #[inline(always)]
    pub fn push(&mut self, simd: S, cells: &[usize], component: &Component) {
        either!(self, factor => factor.push(simd, cells, component))
    }

    /// Prepares the last term, which has one variant, for the variants after it.
    #[inline(always)]
    pub fn link(&mut self, variances: &Variances<S>, cells: &[usize], component: &Component) {
        if let Self::Dense(factor) = self {
            factor.link(variances, cells, component);
        }
    }

    /// The posterior mean and variance of a term's effect in `cells[a]`, on the prior's scale.
    #[inline(always)]
    pub fn effect(
        &mut self,
        term: usize,
        component: &Component,
        cells: &[usize],
        a: usize,
    ) -> [Lanes<S>; 2] {
        match self {
            Self::Dense(factor) => factor.effect(term, component, a, cells.len()),
            Self::Arrow(factor) => factor.effect(term, cells[a]),
        }
    }

    /// Adds the posterior means of all effects to `out`, which has the cells of each term in turn.
    #[inline(always)]
    pub fn add_means<'a>(
        &mut self,
        terms: impl Iterator<Item = (&'a [usize], &'a Component)>,
        out: &mut [Lanes<S>],
    ) {
        match self {
            Self::Dense(factor) => factor.add_effects(terms, || 0.0, out),
            Self::Arrow(factor) => factor.add_means(out),
        }
    }
}
