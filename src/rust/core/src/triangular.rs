//! Small symmetric and lower-triangular matrices in lanes, packed by rows.

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, dot, splat};

/// Where row `i` starts; also the packed length of a matrix with `i` rows.
#[inline(always)]
pub const fn row(i: usize) -> usize {
    i * (i + 1) / 2
}

/// Where entry `(i, j)` of a symmetric matrix is.
#[inline(always)]
pub const fn symmetric(i: usize, j: usize) -> usize {
    if i >= j { row(i) + j } else { row(j) + i }
}

/// Replaces a symmetric matrix by its Cholesky factor, with reciprocals on the diagonal.
///
/// `reciprocal` maps a row's diagonal entry and squared pivot to the reciprocal of the
/// pivot. The caller thereby decides what a pivot lost to rounding or collinearity becomes.
#[inline(always)]
pub fn cholesky<S: Simd>(
    simd: S,
    matrix: &mut [Lanes<S>],
    size: usize,
    mut reciprocal: impl FnMut(Lanes<S>, Lanes<S>) -> Lanes<S>,
) {
    for i in 0..size {
        let (above, rest) = matrix.split_at_mut(row(i));
        let (current, below) = rest.split_at_mut(i + 1);
        // An even row has also solved the next one, all but its last entry.
        if i % 2 == 1 {
            let line = &above[row(i - 1)..];
            current[i - 1] = (current[i - 1] - dot(simd, &line[..i - 1], current)) * line[i - 1];
        } else if i + 1 < size {
            forward_both(simd, above, &mut current[..i], &mut below[..i]);
        } else {
            forward(simd, above, &mut current[..i]);
        }
        let pivot = current[i] - dot(simd, &current[..i], &current[..i]);
        current[i] = reciprocal(current[i], pivot);
    }
}

/// [`forward`] for two right-hand sides of even length. Taking two rows at a time halves the loads.
#[inline(always)]
fn forward_both<S: Simd>(simd: S, factor: &[Lanes<S>], a: &mut [Lanes<S>], b: &mut [Lanes<S>]) {
    for i in (0..a.len()).step_by(2) {
        let (upper, lower) = (&factor[row(i)..][..i + 1], &factor[row(i + 1)..][..i + 2]);
        let (a, b, mut sums) = (&mut a[..i + 2], &mut b[..i + 2], [splat(simd, 0.0); 4]);
        for k in 0..i {
            sums = [
                upper[k].mul_add(a[k], sums[0]),
                lower[k].mul_add(a[k], sums[1]),
                upper[k].mul_add(b[k], sums[2]),
                lower[k].mul_add(b[k], sums[3]),
            ];
        }
        (a[i], b[i]) = ((a[i] - sums[0]) * upper[i], (b[i] - sums[2]) * upper[i]);
        a[i + 1] = (a[i + 1] - lower[i].mul_add(a[i], sums[1])) * lower[i + 1];
        b[i + 1] = (b[i + 1] - lower[i].mul_add(b[i], sums[3])) * lower[i + 1];
    }
}

/// Solves `L x = b` in place, for a factor from [`cholesky`].
#[inline(always)]
pub fn forward<S: Simd>(simd: S, factor: &[Lanes<S>], b: &mut [Lanes<S>]) {
    for i in 0..b.len() {
        let line = &factor[row(i)..=row(i) + i];
        b[i] = (b[i] - dot(simd, &line[..i], &b[..i])) * line[i];
    }
}

/// Solves `L' x = b` in place, for a factor from [`cholesky`].
#[inline(always)]
pub fn backward<S: Simd>(factor: &[Lanes<S>], b: &mut [Lanes<S>]) {
    for i in (0..b.len()).rev() {
        let line = &factor[row(i)..=row(i) + i];
        b[i] *= line[i];
        let solved = -b[i];
        for (b, &entry) in b[..i].iter_mut().zip(line) {
            *b = entry.mul_add(solved, *b);
        }
    }
}

/// The inverse of a lower-triangular matrix, given the reciprocals of its diagonal in `inverse`.
#[inline(always)]
pub fn invert<S: Simd>(simd: S, lower: &[Lanes<S>], inverse: &mut [Lanes<S>], size: usize) {
    for i in 0..size {
        for j in 0..i {
            let mut sum = splat(simd, 0.0);
            for k in j..i {
                sum = lower[row(i) + k].mul_add(inverse[row(k) + j], sum);
            }
            inverse[row(i) + j] = -sum * inverse[row(i) + i];
        }
    }
}

/// The product of two lower-triangular matrices.
#[inline(always)]
pub fn multiply<S: Simd>(
    simd: S,
    left: &[Lanes<S>],
    right: &[Lanes<S>],
    product: &mut [Lanes<S>],
    size: usize,
) {
    for i in 0..size {
        for j in 0..=i {
            let mut sum = splat(simd, 0.0);
            for k in j..=i {
                sum = left[row(i) + k].mul_add(right[row(k) + j], sum);
            }
            product[row(i) + j] = sum;
        }
    }
}
