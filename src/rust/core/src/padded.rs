//! One matrix whose rows are padded to whole vectors, for algebra that is too small for a library's
//! blocked routines and too frequent for its allocations.

use std::ops::{Index, IndexMut};

use fearless_simd::prelude::*;

use crate::columns::product;
use crate::lanes::{LANES, Lanes, splat};

/// Rows of a cross-product that one pass over the data gives.
const STRIP: usize = 4;

#[derive(Clone, Default)]
pub struct Padded {
    /// The vectors in a row.
    blocks: usize,
    values: Vec<[f64; LANES]>,
}

impl Padded {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let blocks = columns.div_ceil(LANES);
        Self { blocks, values: vec![[0.0; LANES]; rows.next_multiple_of(STRIP) * blocks] }
    }

    pub fn width(&self) -> usize {
        self.blocks * LANES
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        self.values[i * self.blocks..][..self.blocks].as_flattened()
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        self.values[i * self.blocks..][..self.blocks].as_flattened_mut()
    }

    /// One vector of the sum of the first `count` rows, each times its weight.
    #[inline(always)]
    fn combine<S: Simd>(
        &self,
        simd: S,
        block: usize,
        count: usize,
        weight: impl Fn(usize, &[[f64; LANES]]) -> f64,
    ) -> Lanes<S> {
        let mut sums = [splat(simd, 0.0); 3];
        for (k, row) in self.values[..count * self.blocks].chunks_exact(self.blocks).enumerate() {
            let term = Lanes::load_array(simd, row[block]).mul_add(weight(k, row), sums[0]);
            sums = [sums[1], sums[2], term];
        }
        sums[0] + sums[1] + sums[2]
    }

    /// Writes the sum of the rows times their weights. If the matrix is `upper` triangular, its
    /// zeros are passed over.
    #[inline(always)]
    pub fn weigh_rows<S: Simd>(&self, simd: S, weights: &[f64], upper: bool, out: &mut [f64]) {
        for (block, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let count = weights.len().min(if upper { (block + 1) * LANES } else { usize::MAX });
            let weights = &weights[..count];
            self.combine(simd, block, count, |k, _| weights[k]).store_array(out);
        }
    }

    /// Writes the upper triangle of the first `size` rows of X'X, for some rows of this X.
    #[inline(always)]
    pub fn cross<S: Simd>(&self, simd: S, rows: &[usize], size: usize, out: &mut Self) {
        let blocks = self.blocks;
        out.values.fill([0.0; LANES]);
        // Sixty-four rows stay in the nearest cache for all strips.
        for rows in rows.chunks(64) {
            for first in (0..size).step_by(STRIP) {
                let (own, lane) = (first / LANES, first % LANES / STRIP);
                for block in own..blocks {
                    let mut sums = [splat(simd, 0.0); STRIP];
                    for i in 0..STRIP {
                        sums[i] = Lanes::load_array(simd, out.values[(first + i) * blocks + block]);
                    }
                    for &row in rows {
                        let values = Lanes::load_array(simd, self.values[row * blocks + block]);
                        let weights = &self.values[row * blocks + own].as_chunks::<STRIP>().0[lane];
                        for i in 0..STRIP {
                            sums[i] = values.mul_add(weights[i], sums[i]);
                        }
                    }
                    for i in 0..STRIP {
                        sums[i].store_array(&mut out.values[(first + i) * blocks + block]);
                    }
                }
            }
        }
    }

    /// Replaces the upper triangle of a symmetric matrix by U with U'U equal to it, as if it lacked
    /// the row and column `left_out`. Any columns after the first `size` are solved through U'.
    #[inline(always)]
    pub fn factorise<S: Simd>(&mut self, simd: S, size: usize, left_out: Option<usize>) {
        for i in 0..size {
            if left_out == Some(i) {
                self.row_mut(i).fill(0.0);
                continue;
            }
            let (least, mut scale) = ((1e-14 * self[(i, i)]).max(f64::MIN_POSITIVE), 0.0);
            let (own, lane) = (i / LANES, i % LANES);
            for block in own..self.blocks {
                let above = self.combine(simd, block, i, |_, row| row[own][lane]);
                let entry = &mut self.values[i * self.blocks + block];
                let mut left = Lanes::load_array(simd, *entry) - above;
                if block == own {
                    left[lane] = left[lane].max(least);
                    scale = left[lane].sqrt().recip();
                }
                (left * scale).store_array(entry);
            }
            self.row_mut(i)[..i].fill(0.0);
        }
    }

    /// Writes x with U x = `right`, for a factor from [`Self::factorise`]. It is zero where a row
    /// was left out, and in the padding.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, right: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for i in (0..right.len()).rev().filter(|&i| self[(i, i)] > 0.0) {
            let first = i / LANES * LANES;
            out[i] =
                (right[i] - product(simd, &out[first..], &self.row(i)[first..])) / self[(i, i)];
        }
    }
}

impl Index<(usize, usize)> for Padded {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values.as_flattened()[i * self.blocks * LANES + j]
    }
}

impl IndexMut<(usize, usize)> for Padded {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values.as_flattened_mut()[i * self.blocks * LANES + j]
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use nalgebra::DMatrix;

    use super::*;
    use crate::lanes::levels;

    #[test]
    fn a_regression_on_some_rows_without_one_column_equals_least_squares() {
        for (level, size) in levels().into_iter().flat_map(|l| (2..19).map(move |size| (l, size))) {
            let x = DMatrix::from_fn(150, size + 1, |i, j| ((i * i * (j + 1) + j) as f64).sin());
            let (rows, left_out) = (Vec::from_iter((0..150).filter(|i| i % 3 > 0)), size / 2);
            let own = x.select_rows(&rows);
            let design = own.columns(0, size).remove_column(left_out);
            let expected = design.svd(true, true).solve(&own.column(size), 0.0).unwrap();
            let (mut table, mut root) =
                (Padded::zeros(150, size + 1), Padded::zeros(size, size + 1));
            (0..x.len()).for_each(|index| table[(index % 150, index / 150)] = x[index]);
            let mut slopes = vec![0.0; table.width()];
            dispatch!(level, simd => {
                table.cross(simd, &rows, size, &mut root);
                root.factorise(simd, size, Some(left_out));
                root.solve(simd, &Vec::from_iter((0..size).map(|i| root[(i, size)])), &mut slopes);
            });
            assert_eq!(slopes.remove(left_out), 0.0);
            assert!(expected.iter().zip(slopes).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
