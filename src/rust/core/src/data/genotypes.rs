//! A matrix of genotypes as the host holds it, and the vector loops over its columns.

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;

use crate::lanes::{LANES, Lanes, splat};

/// Samples by variants, column by column, borrowed from the host.
#[derive(Debug, Clone, Copy)]
pub enum Genotypes<'a> {
    Real(&'a [f64]),
    /// `i32::MIN` marks a missing value.
    Integer(&'a [i32]),
}

impl<'a> Genotypes<'a> {
    /// A column without missing values, converted in `scratch` if it must be.
    #[inline(always)]
    pub(crate) fn column<'b>(
        self,
        column: usize,
        samples: usize,
        scratch: &'b mut Vec<f64>,
    ) -> &'b [f64]
    where
        'a: 'b,
    {
        match self {
            Self::Real(values) => &values[column * samples..][..samples],
            Self::Integer(values) => {
                scratch.clear();
                scratch.extend(values[column * samples..][..samples].iter().map(|&x| f64::from(x)));
                scratch
            }
        }
    }
}

/// The mean of each column. It is not finite where an entry is missing or infinite, so this one
/// pass also validates the matrix.
pub fn column_means(genotypes: Genotypes, samples: usize) -> Vec<f64> {
    let mean = |total: f64| total / samples as f64;
    match genotypes {
        Genotypes::Integer(values) => {
            let total = |column: &[i32]| {
                let (total, least) = (column.iter())
                    .fold((0, 0), |(total, least), &x| (total + i64::from(x), x.min(least)));
                if least == i32::MIN { f64::NAN } else { total as f64 }
            };
            values.chunks(samples).map(total).map(mean).collect()
        }
        Genotypes::Real(values) => {
            let level = Level::new();
            let total = |column| dispatch!(level, simd => total(simd, column));
            values.chunks(samples).map(total).map(mean).collect()
        }
    }
}

/// Each column's sum of squares around its mean.
pub fn column_spreads(genotypes: Genotypes, samples: usize, means: &[f64]) -> Vec<f64> {
    let (level, mut scratch) = (Level::new(), Vec::new());
    let spread = |(index, &mean): (usize, &f64)| {
        let column = (genotypes.column(index, samples, &mut scratch), mean);
        dispatch!(level, simd => centred_product(simd, column, column))
    };
    means.iter().enumerate().map(spread).collect()
}

/// `sum(term(a, b))` over two columns, where `term` adds to its third argument.
#[inline(always)]
fn fold<S: Simd>(
    simd: S,
    (a, b): (&[f64], &[f64]),
    padding: (f64, f64),
    term: impl Fn(Lanes<S>, Lanes<S>, Lanes<S>) -> Lanes<S>,
) -> f64 {
    let (a_lanes, a_rest) = a.as_chunks::<LANES>();
    let (b_lanes, b_rest) = b.as_chunks::<LANES>();
    let (a_fours, a_ones) = a_lanes.as_chunks::<4>();
    let (b_fours, b_ones) = b_lanes.as_chunks::<4>();
    // Four sums hide the latency of the additions.
    let mut sums = [splat(simd, 0.0); 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        for i in 0..4 {
            sums[i] = term(Lanes::load_array(simd, a[i]), Lanes::load_array(simd, b[i]), sums[i]);
        }
    }
    for (&a, &b) in a_ones.iter().zip(b_ones) {
        sums[0] = term(Lanes::load_array(simd, a), Lanes::load_array(simd, b), sums[0]);
    }
    if !a_rest.is_empty() {
        sums[1] = term(tail(simd, a, padding.0), tail(simd, b, padding.1), sums[1]);
        debug_assert_eq!(a_rest.len(), b_rest.len());
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum()
}

/// The entries after the last whole vector, among lanes of `padding`.
#[inline(always)]
fn tail<S: Simd>(simd: S, column: &[f64], padding: f64) -> Lanes<S> {
    let rest = column.len() % LANES;
    match column.last_chunk::<LANES>() {
        Some(&last) => {
            let index = Lanes::load_array(simd, [8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0]);
            index.simd_le(rest as f64).select(Lanes::load_array(simd, last), splat(simd, padding))
        }
        None => Lanes::from_fn(simd, |i| column.get(i).copied().unwrap_or(padding)),
    }
}

#[simd]
fn total<S: Simd>(simd: S, column: &[f64]) -> f64 {
    fold(
        simd,
        (column, column),
        (0.0, 0.0),
        #[inline(always)]
        |a, _, sum| sum + a,
    )
}

/// `sum((a - a_centre) * (b - b_centre))`. Centring first keeps large means from costing digits.
#[inline(always)]
pub(super) fn centred_product<S: Simd>(
    simd: S,
    (a, a_centre): (&[f64], f64),
    (b, b_centre): (&[f64], f64),
) -> f64 {
    fold(
        simd,
        (a, b),
        (a_centre, b_centre),
        #[inline(always)]
        |a, b, sum| (a - a_centre).mul_add(b - b_centre, sum),
    )
}

/// The same with a weight for each sample.
#[inline(always)]
pub(super) fn weighted_product<S: Simd>(
    simd: S,
    (a, a_centre): (&[f64], f64),
    (b, b_centre): (&[f64], f64),
    weights: &[f64],
) -> f64 {
    let mut sum = splat(simd, 0.0);
    let vectors = a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0)
        .zip(weights.as_chunks::<LANES>().0);
    for ((&a, &b), &weights) in vectors {
        let product =
            (Lanes::load_array(simd, a) - a_centre) * (Lanes::load_array(simd, b) - b_centre);
        sum = product.mul_add(Lanes::load_array(simd, weights), sum);
    }
    let rest = (a.len() / LANES * LANES..a.len())
        .map(|i| (a[i] - a_centre) * (b[i] - b_centre) * weights[i]);
    sum.reduce_sum() + rest.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::levels;

    #[test]
    fn products_match_a_scalar_loop_at_every_length_on_every_instruction_set() {
        for level in levels() {
            for len in 0..80 {
                let a: Vec<f64> = (0..len).map(|i| f64::from(i).sin()).collect();
                let b: Vec<f64> = (0..len).map(|i| f64::from(i * i).cos()).collect();
                let expected: f64 = a.iter().zip(&b).map(|(a, b)| (a - 0.3) * (b + 0.2)).sum();
                let product =
                    dispatch!(level, simd => centred_product(simd, (&a, 0.3), (&b, -0.2)));
                let sum = dispatch!(level, simd => total(simd, &a));
                let twos = vec![2.0; a.len()];
                let weighted =
                    dispatch!(level, simd => weighted_product(simd, (&a, 0.3), (&b, -0.2), &twos));
                assert!((weighted - 2.0 * expected).abs() < 1e-12);
                assert!((product - expected).abs() < 1e-12);
                assert!((sum - a.iter().sum::<f64>()).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn only_columns_with_missing_or_infinite_entries_lack_a_mean() {
        let means =
            column_means(Genotypes::Real(&[0.0, f64::NAN, f64::INFINITY, 1.0, 1.0, 2.0]), 2);
        assert!(means[0].is_nan() && means[1].is_infinite() && means[2] == 1.5);
        let means = column_means(Genotypes::Integer(&[1, i32::MIN, 0, 1]), 2);
        assert!(means[0].is_nan() && means[1] == 0.5);
    }
}
