//! The Bayes factor of new effects, given the error variances and the rest of a model.

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, dot, ln, reserve, splat, weigh};
use crate::prior::{Choice, Component, Slab};
use crate::triangular::{cholesky, forward, row, symmetric};

/// A Bayes factor as `exp(exponent) * sqrt(shrinkage)`, which needs no logarithm.
#[derive(Clone, Copy)]
pub struct Split<S: Simd> {
    pub exponent: Lanes<S>,
    pub shrinkage: Lanes<S>,
}

/// What the data say of some effects: the score V^-1 beta-hat and the information V^-1.
///
/// Neither needs an inverse of G'G, so collinear variants need no care (appendix C).
pub struct Conditional<S: Simd> {
    simd: S,
    pub score: Vec<Lanes<S>>,
    /// Packed by rows.
    pub information: Vec<Lanes<S>>,
    scratch: Vec<Lanes<S>>,
    /// The information of some cells, in full.
    square: Vec<Lanes<S>>,
    /// The score and the information before masking.
    held: [Vec<Lanes<S>>; 2],
}

impl<S: Simd> Conditional<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            score: Vec::new(),
            information: Vec::new(),
            scratch: Vec::new(),
            square: Vec::new(),
            held: Default::default(),
        }
    }

    #[inline(always)]
    pub fn reserve(&mut self, size: usize) {
        reserve(self.simd, &mut self.score, size);
        reserve(self.simd, &mut self.information, row(size));
        reserve(self.simd, &mut self.scratch, row(size) + 2 * size);
    }

    /// Keeps the present evidence for [`Self::mask`].
    pub fn hold(&mut self) {
        self.held[0].clone_from(&self.score);
        self.held[1].clone_from(&self.information);
    }

    /// Restores the held evidence, times a factor of zero or one for each cell.
    #[inline(always)]
    pub fn mask(&mut self, masks: &[Lanes<S>]) {
        for (cell, &mask) in masks.iter().enumerate() {
            self.score[cell] = self.held[0][cell] * mask;
            for other in 0..=cell {
                self.information[row(cell) + other] =
                    self.held[1][row(cell) + other] * mask * masks[other];
            }
        }
    }

    /// Writes the Bayes factor of `slab` at the grid point of each choice.
    #[inline(always)]
    pub fn evaluate(&mut self, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]) {
        // A size known at compile time keeps the whole factorisation in registers.
        match slab.cells.len() {
            1 => self.evaluate_small::<1, 1>(slab, choices, out),
            2 => self.evaluate_small::<2, 3>(slab, choices, out),
            3 => self.evaluate_small::<3, 6>(slab, choices, out),
            4 => self.evaluate_small::<4, 10>(slab, choices, out),
            5 => self.evaluate_small::<5, 15>(slab, choices, out),
            _ => {
                for (out, choice) in out.iter_mut().zip(choices) {
                    *out = self.evaluate_any(&slab.cells, &slab.components[choice.grid]);
                }
            }
        }
    }

    #[inline(always)]
    fn evaluate_small<const SIZE: usize, const PACKED: usize>(
        &mut self,
        slab: &Slab,
        choices: &[Choice],
        out: &mut [Split<S>],
    ) {
        let zero = splat(self.simd, 0.0);
        let (mut information, mut score) = ([zero; PACKED], [zero; SIZE]);
        gather(&self.information, &self.score, &slab.cells[..SIZE], &mut information, &mut score);
        for (out, choice) in out.iter_mut().zip(choices) {
            let component = &slab.components[choice.grid];
            *out = if component.singular {
                self.evaluate_singular(&slab.cells, component)
            } else {
                bayes_factor(self.simd, &mut { information }, &mut { score }, component)
            };
        }
    }

    /// Kept out of line, so that the common loop stays small.
    #[inline(never)]
    fn evaluate_singular(&mut self, cells: &[usize], component: &Component) -> Split<S> {
        self.simd.vectorize(
            #[inline(always)]
            || self.evaluate_any(cells, component),
        )
    }

    #[inline(always)]
    fn evaluate_any(&mut self, cells: &[usize], component: &Component) -> Split<S> {
        let simd = self.simd;
        if component.singular {
            let (information, score) = self.project(cells, component);
            return large_bayes_factor(simd, information, score, component);
        }
        let (information, score) = self.scratch.split_at_mut(row(cells.len()));
        let score = &mut score[..cells.len()];
        gather(&self.information, &self.score, cells, information, score);
        large_bayes_factor(simd, information, score, component)
    }

    /// F' V^-1 F and F' V^-1 beta-hat: the evidence on independent standard normal coordinates.
    #[inline(always)]
    pub fn project(
        &mut self,
        cells: &[usize],
        component: &Component,
    ) -> (&mut [Lanes<S>], &mut [Lanes<S>]) {
        let (zero, size, rank) = (splat(self.simd, 0.0), cells.len(), component.rank);
        let (information, rest) = self.scratch.split_at_mut(row(rank));
        let (score, half) = rest.split_at_mut(rank);
        let half = &mut half[..size];
        self.square.clear();
        for &cell in cells {
            self.square.extend(cells.iter().map(|&other| self.information[symmetric(cell, other)]));
        }
        // A regular prior's factor is triangular, so its leading zeros are passed over.
        let first = |i: usize| if component.singular { 0 } else { i };
        for i in 0..rank {
            let column = &component.column(i, size)[first(i)..];
            score[i] = zero;
            for (&cell, &loading) in cells[first(i)..].iter().zip(column) {
                score[i] = self.score[cell].mul_add(loading, score[i]);
            }
            for b in first(i)..size {
                half[b] = weigh(self.simd, &self.square[b * size + first(i)..], column);
            }
            for j in i..rank {
                let column = &component.column(j, size)[first(j)..];
                information[row(j) + i] = weigh(self.simd, &half[first(j)..], column);
            }
        }
        (information, score)
    }
}

#[inline(always)]
fn gather<S: Simd>(
    information: &[Lanes<S>],
    score: &[Lanes<S>],
    cells: &[usize],
    sub_information: &mut [Lanes<S>],
    sub_score: &mut [Lanes<S>],
) {
    for a in 0..cells.len() {
        sub_score[a] = score[cells[a]];
        for b in 0..=a {
            sub_information[row(a) + b] = information[row(cells[a]) + cells[b]];
        }
    }
}

/// The Bayes factor for known error variances (lemma 1), by eliminating V^-1 + W^-1 in place.
#[inline(always)]
fn bayes_factor<S: Simd>(
    simd: S,
    information: &mut [Lanes<S>],
    score: &mut [Lanes<S>],
    component: &Component,
) -> Split<S> {
    let size = score.len();
    let (precision, pivots) = (&component.precision[..row(size)], &component.pivots[..size]);
    for i in 0..row(size) {
        information[i] += precision[i];
    }
    let (mut quadratic, mut shrinkage) = (splat(simd, 0.0), splat(simd, 1.0));
    for i in 0..size {
        let least = pivots[i];
        // Information cannot be negative; only rounding takes a pivot below the prior's.
        let pivot = information[row(i) + i].max(least);
        let reciprocal = pivot.recip();
        quadratic = (score[i] * score[i]).mul_add(reciprocal, quadratic);
        shrinkage *= reciprocal * least;
        for a in i + 1..size {
            let multiplier = -information[row(a) + i] * reciprocal;
            score[a] = multiplier.mul_add(score[i], score[a]);
            for b in i + 1..=a {
                information[row(a) + b] =
                    multiplier.mul_add(information[row(b) + i], information[row(a) + b]);
            }
        }
    }
    Split { exponent: quadratic * 0.5, shrinkage }
}

/// The same where the matrix does not fit in registers, so that sums must precede stores.
#[inline(always)]
fn large_bayes_factor<S: Simd>(
    simd: S,
    information: &mut [Lanes<S>],
    score: &mut [Lanes<S>],
    component: &Component,
) -> Split<S> {
    let size = score.len();
    for (entry, &precision) in information.iter_mut().zip(&component.precision) {
        *entry += precision;
    }
    let (mut logs, mut shrinkage, mut i) = (splat(simd, 0.0), splat(simd, 1.0), 0);
    cholesky(
        simd,
        information,
        size,
        #[inline(always)]
        |_, pivot| {
            let reciprocal = pivot.max(component.pivots[i]).recip();
            shrinkage *= reciprocal * component.pivots[i];
            i += 1;
            if i % 8 == 0 {
                // A long product could underflow.
                (logs, shrinkage) = (logs + ln(shrinkage), splat(simd, 1.0));
            }
            reciprocal.sqrt()
        },
    );
    forward(simd, information, score);
    Split { exponent: (logs + dot(simd, score, score)) * 0.5, shrinkage }
}
