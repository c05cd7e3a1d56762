//! The factor of complete data, in the shape that suits the problem.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::arrow::Arrow;
use super::products::Scaled;
use super::variances::Variances;
use crate::Problem;
use crate::data::Layout;
use crate::evidence::conditional::{Conditional, Split};
use crate::evidence::dense::Dense;
use crate::evidence::loaded::Factor;
use crate::lanes::{Lanes, dot, reserve, splat};
use crate::prior::{Choice, Component, Slab};
use crate::triangular::row;

/// With fewer subgroups the dense factor is as fast.
const ARROW_SUBGROUPS: usize = 4;

/// Term `l` of the factor belongs to slot `l` of the products.
pub enum Shape<S: Simd> {
    Dense(Dense<S>, Links<S>),
    Arrow(Arrow<S>),
}

macro_rules! either {
    ($shape:expr, $inner:ident => $call:expr) => {
        match $shape {
            Shape::Dense($inner, _) => $call,
            Shape::Arrow($inner) => $call,
        }
    };
}

impl<S: Simd> Shape<S> {
    pub fn new(simd: S, problem: Problem) -> Self {
        let layout = problem.layout();
        let exchangeable = problem.prior.joint.is_none()
            && problem.prior.grid.iter().all(|point| point.is_exchangeable());
        if layout.responses == 1 && layout.subgroups >= ARROW_SUBGROUPS && exchangeable {
            return Self::Arrow(Arrow::new(simd, layout.subgroups));
        }
        let subgroup = (0..layout.cells()).map(|cell| cell / layout.responses).collect();
        Self::Dense(Dense::new(simd, layout.cells()), Links { layout, subgroup, links: Vec::new() })
    }

    /// Computes the evidence on `cells` of the next slot.
    #[inline(always)]
    pub fn condition(&mut self, simd: S, data: Scaled<S>, cells: &[usize]) {
        match self {
            Self::Dense(dense, links) => links.condition(simd, dense, data, cells),
            Self::Arrow(arrow) => arrow.condition(simd, data, cells),
        }
    }
}

impl<S: Simd> Factor<S> for Shape<S> {
    #[inline(always)]
    fn terms(&self) -> usize {
        either!(self, factor => factor.terms())
    }

    #[inline(always)]
    fn log_bf(&self) -> Lanes<S> {
        either!(self, factor => factor.log_bf())
    }

    #[inline(always)]
    fn truncate(&mut self, terms: usize) {
        either!(self, factor => factor.truncate(terms))
    }

    #[inline(always)]
    fn evaluate(&mut self, simd: S, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]) {
        either!(self, factor => factor.evaluate(simd, slab, choices, out))
    }

    #[inline(always)]
    fn push(&mut self, simd: S, prior: (&[usize], &Component)) {
        either!(self, factor => factor.push(simd, prior))
    }

    #[inline(always)]
    fn effect(&mut self, term: usize, prior: (&[usize], &Component), a: usize) -> [Lanes<S>; 2] {
        match self {
            Self::Dense(dense, _) => dense.effect(term, prior, a),
            Self::Arrow(arrow) => arrow.effect(term, prior.0[a]),
        }
    }

    #[inline(always)]
    fn conditional(&mut self) -> Option<&mut Conditional<S>> {
        if let Self::Dense(dense, _) = self { dense.conditional() } else { None }
    }
}

/// What turns cross-products into the evidence that a dense factor takes.
pub struct Links<S: Simd> {
    layout: Layout,
    /// The subgroup of each cell.
    subgroup: Vec<usize>,
    /// For each coordinate and cell, F' D Sigma^-1 D. Times G'G it links to another variant.
    links: Vec<Lanes<S>>,
}

impl<S: Simd> Links<S> {
    #[simd]
    fn condition(&self, simd: S, dense: &mut Dense<S>, data: Scaled<S>, cells: &[usize]) {
        let (products, variances) = data;
        let (slot, all, size) = (dense.terms(), self.layout.cells(), self.layout.responses);
        let (links, subgroups) = (self.links.as_slice(), self.subgroup.as_slice());
        dense.condition_on(
            cells,
            #[inline(always)]
            |term, i, cell| products.gram(slot, term, subgroups[cell]) * links[i * all + cell],
            #[inline(always)]
            |cell| {
                let gty = &products.gty(slot)[subgroups[cell] * size..];
                dot(simd, &variances.weight[cell * size..][..size], gty)
            },
            #[inline(always)]
            |cell, other| match other.checked_sub(subgroups[cell] * size) {
                Some(u) => {
                    products.gram(slot, slot, subgroups[cell])
                        * variances.precision[cell * size + u]
                }
                None => splat(simd, 0.0),
            },
        );
    }

    /// Makes all members one term, whose cells are those of the first member, then of the next.
    #[simd]
    pub fn push_joint(&self, simd: S, dense: &mut Dense<S>, data: Scaled<S>, joint: &Slab) {
        let (products, variances) = data;
        let (all, size) = (self.layout.cells(), self.layout.responses);
        dense.truncate(0);
        dense.conditional.reserve(joint.cells.len());
        for a in 0..joint.cells.len() {
            let (slot, cell, subgroup) = (a / all, a % all, self.subgroup[a % all]);
            let weight = &variances.weight[cell * size..][..size];
            dense.conditional.score[a] = dot(simd, weight, &products.gty(slot)[subgroup * size..]);
            for b in 0..=a {
                dense.conditional.information[row(a) + b] = if self.subgroup[b % all] == subgroup {
                    products.gram(slot, b / all, subgroup)
                        * variances.precision[cell * size + b % size]
                } else {
                    splat(simd, 0.0)
                };
            }
        }
        dense.push(simd, joint.at(0));
    }

    /// Prepares the last term for the variants after it.
    #[inline(always)]
    pub fn link(
        &mut self,
        simd: S,
        dense: &Dense<S>,
        variances: &Variances<S>,
        (cells, component): (&[usize], &Component),
    ) {
        let (all, size) = (self.layout.cells(), self.layout.responses);
        reserve(simd, &mut self.links, dense.rows() * all);
        for i in 0..component.rank {
            let links = &mut self.links[(dense.rows() - component.rank + i) * all..][..all];
            links.fill(splat(simd, 0.0));
            for (&cell, &loading) in cells.iter().zip(component.column(i, cells.len())) {
                let precision = &variances.precision[cell * size..][..size];
                for (link, &precision) in
                    links[self.subgroup[cell] * size..].iter_mut().zip(precision)
                {
                    *link = precision.mul_add(loading, *link);
                }
            }
        }
    }
}
