//! The factor for any layout and prior: a Cholesky factor over all active effects.
//!
//! Effects are `F theta` with standard normal `theta`, so the factor is that of `I + F' V^-1 F`,
//! which is positive definite for any prior and any genotypes.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::conditional::{Conditional, Split};
use super::loaded::Factor;
use crate::lanes::{Lanes, dot, ln, reserve, splat};
use crate::prior::{Choice, Component, Slab};
use crate::triangular::{backward, cholesky, forward, row};

/// The factor as it stands after a term.
#[derive(Clone, Copy)]
struct Level<S: Simd> {
    rows: usize,
    log_bf: Lanes<S>,
}

pub struct Dense<S: Simd> {
    simd: S,
    cells: usize,
    /// One more than there are terms.
    levels: Vec<Level<S>>,
    /// Packed by rows, with reciprocals on the diagonal.
    lower: Vec<Lanes<S>>,
    /// The score of `theta`, solved through the factor.
    whitened: Vec<Lanes<S>>,
    /// For each cell of the conditioned variant, its links solved through the factor.
    solved: Vec<Lanes<S>>,
    scratch: Vec<Lanes<S>>,
    pub conditional: Conditional<S>,
}

impl<S: Simd> Dense<S> {
    pub fn new(simd: S, cells: usize) -> Self {
        Self {
            simd,
            cells,
            levels: vec![Level { rows: 0, log_bf: splat(simd, 0.0) }],
            lower: Vec::new(),
            whitened: Vec::new(),
            solved: Vec::new(),
            scratch: Vec::new(),
            conditional: Conditional::new(simd),
        }
    }

    /// The coordinates of all terms.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.levels[self.terms()].rows
    }

    /// Conditions the next slot, from its own evidence: its `link` in a cell with coordinate `i` of
    /// a term, its `score` in a cell, and its `information` between a cell and one not after it.
    #[inline(always)]
    pub fn condition_on(
        &mut self,
        cells: &[usize],
        link: impl Fn(usize, usize, usize) -> Lanes<S>,
        score: impl Fn(usize) -> Lanes<S>,
        information: impl Fn(usize, usize) -> Lanes<S>,
    ) {
        let (simd, slot) = (self.simd, self.terms());
        let (rows, all) = (self.levels[slot].rows, self.cells);
        self.conditional.reserve(all);
        reserve(simd, &mut self.solved, all * rows);
        for term in 0..slot {
            for i in self.levels[term].rows..self.levels[term + 1].rows {
                let line = &self.lower[row(i)..=row(i) + i];
                for &cell in cells {
                    let solved = &mut self.solved[cell * rows..][..=i];
                    solved[i] =
                        (link(term, i, cell) - dot(simd, &line[..i], &solved[..i])) * line[i];
                }
            }
        }
        for (a, &cell) in cells.iter().enumerate() {
            let solved = &self.solved[cell * rows..][..rows];
            self.conditional.score[cell] = score(cell) - dot(simd, solved, &self.whitened);
            for &other in &cells[..=a] {
                self.conditional.information[row(cell) + other] =
                    information(cell, other) - dot(simd, solved, &self.solved[other * rows..]);
            }
        }
    }

    /// Adds the effects' posterior means, or a draw of them if `noise` is standard normal. Returns
    /// the log Bayes factor less the log likelihood ratio of those effects.
    #[inline(always)]
    pub fn add_effects<'a>(
        &mut self,
        terms: impl Iterator<Item = (&'a [usize], &'a Component)>,
        mut noise: impl FnMut() -> f64,
        out: &mut [Lanes<S>],
    ) -> Lanes<S> {
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.whitened[..self.levels[self.terms()].rows]);
        let mut squares = dot(self.simd, &self.scratch, &self.scratch);
        for whitened in &mut self.scratch {
            let noise = noise();
            *whitened += noise;
            squares -= noise * noise;
        }
        backward(&self.lower, &mut self.scratch);
        squares += dot(self.simd, &self.scratch, &self.scratch);
        let mut theta = self.scratch.iter();
        for (term, (cells, component)) in terms.enumerate() {
            let out = &mut out[term * self.cells..];
            for (i, &theta) in theta.by_ref().take(component.rank).enumerate() {
                for (&cell, &loading) in cells.iter().zip(component.column(i, cells.len())) {
                    out[cell] = theta.mul_add(loading, out[cell]);
                }
            }
        }
        self.log_bf() - squares * 0.5
    }
}

impl<S: Simd> Factor<S> for Dense<S> {
    #[inline(always)]
    fn terms(&self) -> usize {
        self.levels.len() - 1
    }

    #[inline(always)]
    fn log_bf(&self) -> Lanes<S> {
        self.levels[self.terms()].log_bf
    }

    #[inline(always)]
    fn truncate(&mut self, terms: usize) {
        self.levels.truncate(terms + 1);
    }

    #[inline(always)]
    fn evaluate(&mut self, _: S, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]) {
        self.conditional.evaluate(slab, choices, out);
    }

    #[inline(always)]
    fn conditional(&mut self) -> Option<&mut Conditional<S>> {
        Some(&mut self.conditional)
    }

    #[simd]
    fn push(&mut self, simd: S, prior: (&[usize], &Component)) {
        let (cells, component) = prior;
        let Level { rows, log_bf } = self.levels[self.terms()];
        let rank = component.rank;
        reserve(simd, &mut self.lower, row(rows + rank));
        reserve(simd, &mut self.whitened, rows + rank);
        let (block, score) = self.conditional.project(cells, component);
        // The identity is added to each pivot, which rounding cannot then take below one.
        cholesky(
            simd,
            block,
            rank,
            #[inline(always)]
            |_, pivot| (pivot.max(0.0) + 1.0).sqrt().recip(),
        );
        forward(simd, block, score);
        let (mut log_bf, mut shrinkage) =
            (dot(simd, score, score).mul_add(0.5, log_bf), splat(simd, 1.0));
        for i in 0..rank {
            self.whitened[rows + i] = score[i];
            shrinkage *= block[row(i) + i];
            if i % 8 == 7 || i + 1 == rank {
                log_bf += ln(shrinkage);
                shrinkage = splat(simd, 1.0);
            }
            let (left, right) = self.lower[row(rows + i)..].split_at_mut(rows);
            for j in 0..=i {
                right[j] = block[row(i) + j];
            }
            left.fill(splat(simd, 0.0));
            for (&cell, &loading) in cells.iter().zip(component.column(i, cells.len())) {
                // A regular prior's factor is triangular.
                if loading != 0.0 {
                    for (left, solved) in left.iter_mut().zip(&self.solved[cell * rows..]) {
                        *left = solved.mul_add(loading, *left);
                    }
                }
            }
        }
        self.levels.push(Level { rows: rows + rank, log_bf });
    }

    #[inline(always)]
    fn effect(&mut self, term: usize, prior: (&[usize], &Component), a: usize) -> [Lanes<S>; 2] {
        let (cells, component) = prior;
        let (simd, first, rows) =
            (self.simd, self.levels[term].rows, self.levels[self.terms()].rows);
        reserve(simd, &mut self.scratch, rows - first);
        let solved = &mut self.scratch[..rows - first];
        for i in 0..rows - first {
            let loading =
                if i < component.rank { component.column(i, cells.len())[a] } else { 0.0 };
            let line = &self.lower[row(first + i) + first..][..=i];
            solved[i] = (splat(simd, loading) - dot(simd, &line[..i], &solved[..i])) * line[i];
        }
        [dot(simd, solved, &self.whitened[first..]), dot(simd, solved, solved)]
    }
}
