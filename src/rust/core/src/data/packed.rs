//! Hard calls as two bits for each sample, which makes a cross-product a count of bits.

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes};

const WORD: usize = u64::BITS as usize;

/// The words of one column: those that flag at least one copy, then those that flag two.
pub fn words(samples: usize) -> usize {
    2 * samples.div_ceil(WORD)
}

/// Packs a column, unless it has a value other than 0, 1 and 2.
#[inline(always)]
pub fn pack<S: Simd>(simd: S, column: &[f64], out: &mut [u64]) -> bool {
    let (carriers, doubles) = out.split_at_mut(out.len() / 2);
    for ((values, carriers), doubles) in column.chunks(WORD).zip(carriers).zip(doubles) {
        let (vectors, rest) = values.as_chunks::<LANES>();
        let mut flags = [0; 3];
        for (index, &vector) in vectors.iter().enumerate() {
            let vector = Lanes::load_array(simd, vector);
            for (copies, flags) in flags.iter_mut().enumerate() {
                *flags |= vector.simd_eq(copies as f64).to_bitmask() << (index * LANES);
            }
        }
        for (index, &value) in rest.iter().enumerate() {
            for (copies, flags) in flags.iter_mut().enumerate() {
                *flags |= u64::from(value == copies as f64) << (vectors.len() * LANES + index);
            }
        }
        (*carriers, *doubles) = (flags[1] | flags[2], flags[2]);
        if (flags[0] | *carriers).count_ones() as usize != values.len() {
            return false;
        }
    }
    true
}

/// `sum(a * b)` of two packed columns.
#[inline(always)]
pub fn product(a: &[u64], b: &[u64]) -> f64 {
    let half = a.len() / 2;
    let ((a_carriers, a_doubles), (b_carriers, b_doubles)) = (a.split_at(half), b.split_at(half));
    let mut sum = 0;
    for ((&a1, &a2), (&b1, &b2)) in
        a_carriers.iter().zip(a_doubles).zip(b_carriers.iter().zip(b_doubles))
    {
        let count = |word: u64| u64::from(word.count_ones());
        sum += count(a1 & b1) + count((a1 & b2) ^ (a2 & b1)) + 3 * count(a2 & b2);
    }
    sum as f64
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::lanes::levels;

    #[test]
    fn packed_products_match_a_scalar_loop_on_every_instruction_set() {
        for level in levels() {
            for len in 1..200 {
                let mut a: Vec<f64> = (0..len).map(|i| (i * i / 5 % 3) as f64).collect();
                let b: Vec<f64> = (0..len).map(|i| (i * 7 / 3 % 3) as f64).collect();
                let (mut first, mut second) = (vec![0; words(len)], vec![0; words(len)]);
                assert!(dispatch!(level, simd => {
                    pack(simd, &a, &mut first) && pack(simd, &b, &mut second)
                }));
                assert_eq!(
                    product(&first, &second),
                    a.iter().zip(&b).map(|(a, b)| a * b).sum::<f64>()
                );
                a[len - 1] = 0.5;
                assert!(!dispatch!(level, simd => pack(simd, &a, &mut first)));
            }
        }
    }
}
