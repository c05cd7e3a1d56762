//! A value of the error variances, in the forms that the likelihood needs.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use crate::data::Layout;
use crate::lanes::{Lanes, dot, splat};
use crate::prior::Scale;
use crate::triangular::{cholesky, invert, row};

/// The share of a response's variance that is left when the others explain all of it.
const LEAST_PIVOT: f64 = 1e-13;

/// The lower triangles of some matrices, one after another, in all lanes.
pub fn pack<S: Simd>(simd: S, matrices: &[DMatrix<f64>]) -> Vec<Lanes<S>> {
    let mut packed = Vec::new();
    for matrix in matrices {
        for i in 0..matrix.nrows() {
            packed.extend((0..=i).map(|j| splat(simd, matrix[(i, j)])));
        }
    }
    packed
}

/// Sigma for every subgroup. Triangular matrices are packed, one subgroup after another.
#[derive(Clone)]
pub struct Variances<S: Simd> {
    simd: S,
    layout: Layout,
    standardized: bool,
    /// L, lower triangular, with L L' = Sigma.
    pub root: Vec<Lanes<S>>,
    /// The inverse of L.
    pub whitener: Vec<Lanes<S>>,
    /// For each cell, the raw effect of one unit on the prior's scale: D in section 3.2.
    pub unit: Vec<Lanes<S>>,
    /// D Sigma^-1, a row for each cell. It turns G'Y into the score.
    pub weight: Vec<Lanes<S>>,
    /// D Sigma^-1 D, a row for each cell. Times G'G it is the information.
    pub precision: Vec<Lanes<S>>,
}

impl<S: Simd> Variances<S> {
    pub fn new(simd: S, layout: Layout, scale: Scale) -> Self {
        let ones = |len: usize| vec![splat(simd, 1.0); len];
        Self {
            simd,
            layout,
            standardized: scale == Scale::Standardized,
            root: ones(layout.subgroups * row(layout.responses)),
            whitener: ones(layout.subgroups * row(layout.responses)),
            unit: ones(layout.cells()),
            weight: ones(layout.cells() * layout.responses),
            precision: ones(layout.cells() * layout.responses),
        }
    }

    /// Takes Sigma itself.
    #[simd]
    pub fn set_covariance(&mut self, simd: S, covariance: &[Lanes<S>]) {
        let size = self.layout.responses;
        self.root.copy_from_slice(covariance);
        let whiteners = self.whitener.chunks_exact_mut(row(size));
        for (root, whitener) in self.root.chunks_exact_mut(row(size)).zip(whiteners) {
            cholesky(
                simd,
                root,
                size,
                #[inline(always)]
                |diagonal, pivot| pivot.max(diagonal * LEAST_PIVOT).sqrt().recip(),
            );
            for i in 0..size {
                whitener[row(i) + i] = root[row(i) + i];
                root[row(i) + i] = root[row(i) + i].recip();
            }
            invert(simd, root, whitener, size);
        }
        self.derive();
    }

    /// Brings the other fields in line with `whitener`.
    #[simd]
    pub fn follow_whitener(&mut self, simd: S) {
        let size = self.layout.responses;
        let whiteners = self.whitener.chunks_exact(row(size));
        for (root, whitener) in self.root.chunks_exact_mut(row(size)).zip(whiteners) {
            for i in 0..size {
                root[row(i) + i] = whitener[row(i) + i].recip();
            }
            invert(simd, whitener, root, size);
        }
        self.derive();
    }

    /// Takes the value of another, without allocating.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.root.copy_from_slice(&other.root);
        self.whitener.copy_from_slice(&other.whitener);
        self.unit.copy_from_slice(&other.unit);
        self.weight.copy_from_slice(&other.weight);
        self.precision.copy_from_slice(&other.precision);
    }

    /// Copies one lane to all.
    #[inline(always)]
    pub fn keep_lane(&mut self, lane: usize) {
        let Self { root, whitener, unit, weight, precision, .. } = self;
        for field in [root, whitener, unit, weight, precision] {
            for value in field {
                *value = splat(self.simd, value[lane]);
            }
        }
    }

    /// Entry `(t, u)` of Sigma in a subgroup.
    #[inline(always)]
    pub fn covariance(&self, subgroup: usize, t: usize, u: usize) -> Lanes<S> {
        let root = &self.root[subgroup * row(self.layout.responses)..];
        dot(self.simd, &root[row(t)..=row(t) + t], &root[row(u)..=row(u) + u])
    }

    #[inline(always)]
    fn derive(&mut self) {
        let size = self.layout.responses;
        for subgroup in 0..self.layout.subgroups {
            let first = subgroup * size;
            let whitener = &self.whitener[subgroup * row(size)..][..row(size)];
            for t in 0..size {
                if self.standardized {
                    self.unit[first + t] = self.covariance(subgroup, t, t).sqrt();
                }
                for u in 0..=t {
                    let mut inverse = splat(self.simd, 0.0);
                    for k in t..size {
                        inverse = whitener[row(k) + t].mul_add(whitener[row(k) + u], inverse);
                    }
                    let (tu, ut) = ((first + t) * size + u, (first + u) * size + t);
                    self.weight[tu] = inverse * self.unit[first + t];
                    self.weight[ut] = inverse * self.unit[first + u];
                    self.precision[tu] = self.weight[tu] * self.unit[first + u];
                    self.precision[ut] = self.precision[tu];
                }
            }
        }
    }
}
