//! Residual cross-products of a model, and the plug-in error variances of proposition 1.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::products::Products;
use crate::Problem;
use crate::data::{Layout, Marginals};
use crate::lanes::{Lanes, reserve, splat};
use crate::triangular::{backward, cholesky, forward, row};

/// A variant with less than this share of its variance left by the others adds nothing to a fit.
const COLLINEAR: f64 = 1e-10;

/// Coefficients B and what they leave unexplained.
pub struct Residuals<S: Simd> {
    simd: S,
    layout: Layout,
    /// B on the raw scale: the cells of one slot, then those of the next.
    pub coefficients: Vec<Lanes<S>>,
    /// Which entries of B may differ from zero.
    pub active: Vec<bool>,
    /// (Y - GB)'(Y - GB), packed, one subgroup after another.
    pub squares: Vec<Lanes<S>>,
    /// B'G'(Y - GB), a row for each cell.
    pub overlap: Vec<Lanes<S>>,
    slots: Vec<usize>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> Residuals<S> {
    pub fn new(simd: S, layout: Layout) -> Self {
        Self {
            simd,
            layout,
            coefficients: Vec::new(),
            active: Vec::new(),
            squares: vec![splat(simd, 0.0); layout.subgroups * row(layout.responses)],
            overlap: vec![splat(simd, 0.0); layout.cells() * layout.responses],
            slots: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Starts again with zero coefficients for `slots` variants.
    #[inline(always)]
    pub fn clear(&mut self, slots: usize) {
        self.coefficients.clear();
        self.coefficients.resize(slots * self.layout.cells(), splat(self.simd, 0.0));
        self.active.clear();
        self.active.resize(slots * self.layout.cells(), false);
    }

    /// Regresses each response on its own active variants (appendix D).
    #[simd]
    pub fn least_squares(&mut self, simd: S, products: &Products<S>) {
        let cells = self.layout.cells();
        let total = self.active.len() / cells;
        reserve(simd, &mut self.scratch, row(total) + total);
        for cell in 0..cells {
            self.slots.clear();
            self.slots.extend((0..total).filter(|slot| self.active[slot * cells + cell]));
            let (size, subgroup) = (self.slots.len(), cell / self.layout.responses);
            let (gram, solution) = self.scratch[..row(size) + size].split_at_mut(row(size));
            for (a, &slot) in self.slots.iter().enumerate() {
                solution[a] = products.gty(slot)[cell];
                for b in 0..=a {
                    gram[row(a) + b] = products.gram(slot, self.slots[b], subgroup);
                }
            }
            cholesky(
                simd,
                gram,
                size,
                #[inline(always)]
                |diagonal, pivot| {
                    pivot
                        .simd_gt(diagonal * COLLINEAR)
                        .select(pivot.sqrt().recip(), splat(simd, 0.0))
                },
            );
            forward(simd, gram, solution);
            backward(gram, solution);
            for (&slot, &value) in self.slots.iter().zip(solution.iter()) {
                self.coefficients[slot * cells + cell] = value;
            }
        }
    }

    /// Fills `squares` and `overlap` from the coefficients.
    #[simd]
    pub fn measure(&mut self, simd: S, products: &Products<S>, marginals: &Marginals) {
        let (cells, size) = (self.layout.cells(), self.layout.responses);
        let total = self.active.len() / cells;
        for (subgroup, null) in marginals.null.iter().enumerate() {
            let first = subgroup * size;
            let squares = &mut self.squares[subgroup * row(size)..][..row(size)];
            let overlap = &mut self.overlap[first * size..][..size * size];
            overlap.fill(splat(simd, 0.0));
            for t in 0..size {
                for u in 0..=t {
                    squares[row(t) + u] = splat(simd, null.yty[(t, u)]);
                }
            }
            for slot in 0..total {
                let coefficients = &self.coefficients[slot * cells + first..][..size];
                for (u, &gty) in products.gty(slot)[first..][..size].iter().enumerate() {
                    let mut left = gty;
                    for other in 0..total {
                        left -= products.gram(slot, other, subgroup)
                            * self.coefficients[other * cells + first + u];
                    }
                    for t in 0..size {
                        overlap[t * size + u] =
                            coefficients[t].mul_add(left, overlap[t * size + u]);
                    }
                    for t in u..size {
                        squares[row(t) + u] -= coefficients[t] * gty;
                    }
                }
            }
            for t in 0..size {
                for u in 0..=t {
                    squares[row(t) + u] -= overlap[u * size + t];
                }
            }
        }
    }

    /// Fills `squares` with the shrinkage estimate of Sigma that proposition 1 plugs in.
    #[inline(always)]
    pub fn shrink(
        &mut self,
        simd: S,
        products: &Products<S>,
        problem: Problem,
        alpha: &[f64],
        divisors: &[f64],
    ) {
        let (marginals, error) = (problem.data.marginals(), problem.prior.error.as_deref());
        self.measure(simd, products, marginals);
        let size = self.layout.responses;
        for (i, squares) in self.squares.chunks_exact_mut(row(size)).enumerate() {
            let (null, error) = (&marginals.null[i], error.map(|error| &error[i]));
            let total = divisors[i];
            // A trace of the null estimate keeps a perfect fit finite.
            let (target, rest) = (alpha[i] / total, (1.0 - alpha[i]).max(1e-14) / total);
            for t in 0..size {
                for u in 0..=t {
                    let prior = error.map_or(0.0, |error| error.nu * error.h[(t, u)] / total);
                    squares[row(t) + u] =
                        squares[row(t) + u].mul_add(target, rest * null.yty[(t, u)] + prior);
                }
            }
        }
    }
}
