//! Vector loops over long columns, with a number for each donor or observation.

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes, splat};

/// Columns of a basis that one pass takes; they stay in the nearest cache for the next.
pub const PANEL: usize = 4;

/// `sum(a * b)`.
#[inline(always)]
pub fn product<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks(), b[..a.len()].as_chunks());
    let mut sums = [splat(simd, 0.0); 2];
    for (&a, &b) in a_lanes.iter().zip(b_lanes) {
        sums = [sums[1], Lanes::load_array(simd, a).mul_add(Lanes::load_array(simd, b), sums[0])];
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]).reduce_sum() + rest
}

/// Adds `scale` times `values` to `out`.
#[inline(always)]
pub fn add_scaled<S: Simd>(simd: S, out: &mut [f64], scale: f64, values: &[f64]) {
    let (lanes, rest) = values[..out.len()].as_chunks::<LANES>();
    let (out_lanes, out_rest) = out.as_chunks_mut::<LANES>();
    for (out, &values) in out_lanes.iter_mut().zip(lanes) {
        let sum = Lanes::load_array(simd, values).mul_add(scale, Lanes::load_array(simd, *out));
        sum.store_array(out);
    }
    out_rest.iter_mut().zip(rest).for_each(|(out, value)| *out += scale * value);
}

/// Subtracts from `values` each column of an orthonormal basis, times `amount` of its coordinate.
/// With the identity for `amount`, that projects the basis out.
#[inline(always)]
pub fn subtract_span<S: Simd>(
    simd: S,
    basis: &[f64],
    values: &mut [f64],
    mut amount: impl FnMut(f64) -> f64,
) {
    let len = values.len().max(1);
    let mut panels = basis.chunks_exact(PANEL * len);
    for panel in &mut panels {
        let (lanes, rest) = values.as_chunks_mut::<LANES>();
        let columns: [&[[f64; LANES]]; PANEL] =
            std::array::from_fn(|i| &panel[i * len..].as_chunks().0[..lanes.len()]);
        let tail = |i: usize| &panel[i * len + len / LANES * LANES..(i + 1) * len];
        let mut sums = [splat(simd, 0.0); PANEL];
        for (row, &values) in lanes.iter().enumerate() {
            let values = Lanes::load_array(simd, values);
            for i in 0..PANEL {
                sums[i] = values.mul_add(Lanes::load_array(simd, columns[i][row]), sums[i]);
            }
        }
        let mut changes = [0.0; PANEL];
        for i in 0..PANEL {
            let last: f64 = rest.iter().zip(tail(i)).map(|(a, b)| a * b).sum();
            changes[i] = -amount(sums[i].reduce_sum() + last);
        }
        for (row, values) in lanes.iter_mut().enumerate() {
            let mut sum = Lanes::load_array(simd, *values);
            for i in 0..PANEL {
                sum = Lanes::load_array(simd, columns[i][row]).mul_add(changes[i], sum);
            }
            sum.store_array(values);
        }
        for i in 0..PANEL {
            rest.iter_mut().zip(tail(i)).for_each(|(value, entry)| *value += changes[i] * entry);
        }
    }
    for column in panels.remainder().chunks_exact(len) {
        let change = -amount(product(simd, values, column));
        add_scaled(simd, values, change, column);
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::lanes::levels;

    #[test]
    fn a_projection_equals_the_matrix_product_at_every_shape() {
        for level in levels() {
            for (len, rank) in (7..27).flat_map(|len| (0..7).map(move |rank| (len, rank))) {
                let wide = DMatrix::from_fn(len, 7, |i, j| ((i * i * (j + 1) + j) as f64).sin());
                let basis = wide.qr().q().columns(0, rank).into_owned();
                let mut values = DVector::from_fn(len, |i, _| (i as f64).cos());
                let expected = &values - &basis * basis.tr_mul(&values);
                let (basis, out) = (basis.as_slice(), values.as_mut_slice());
                dispatch!(level, simd => subtract_span(simd, basis, out, |own| own));
                assert!((values - expected).amax() < 1e-12);
            }
        }
    }
}
