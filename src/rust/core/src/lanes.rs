//! Eight numbers at a time, on the vector instructions of the running processor.
//!
//! A lane holds one candidate variant in a sweep, or one value of the error variances in an
//! integral. `fearless_simd` supplies the arithmetic; it has no elementary functions.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{Level, f64x8, prelude::*, u64x8};

pub const LANES: usize = 8;

/// The numbers of single precision that take the room of the lanes.
pub const SINGLES: usize = 2 * LANES;

pub type Lanes<S> = f64x8<S>;

/// Adding this leaves an integer in the low bits of the mantissa.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// Below this `exp` gives zero, which keeps slow subnormal numbers out of later products.
const LEAST_EXPONENT: f64 = -600.0;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// `sum(a * b)`, lane by lane.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[Lanes<S>], b: &[Lanes<S>]) -> Lanes<S> {
    let (len, mut sum) = (a.len().min(b.len()), splat(simd, 0.0));
    let long = if len >= 12 { len / 4 * 4 } else { 0 };
    if long > 0 {
        // Four sums hide the latency of the additions.
        let mut sums = [sum; 4];
        for (a, b) in a[..long].as_chunks::<4>().0.iter().zip(b[..long].as_chunks::<4>().0) {
            for i in 0..4 {
                sums[i] = a[i].mul_add(b[i], sums[i]);
            }
        }
        sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
    for (&a, &b) in a[long..len].iter().zip(&b[long..len]) {
        sum = a.mul_add(b, sum);
    }
    sum
}

/// `sum(values * weights)`, with one weight for all lanes.
#[inline(always)]
pub fn weigh<S: Simd>(simd: S, values: &[Lanes<S>], weights: &[f64]) -> Lanes<S> {
    let ((fours, rest), (weights, last)) =
        (values[..weights.len()].as_chunks::<4>(), weights.as_chunks::<4>());
    let mut sums = [splat(simd, 0.0); 4];
    for (values, weights) in fours.iter().zip(weights) {
        for i in 0..4 {
            sums[i] = values[i].mul_add(weights[i], sums[i]);
        }
    }
    for (value, &weight) in rest.iter().zip(last) {
        sums[0] = value.mul_add(weight, sums[0]);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// Lengthens a scratch buffer to `len`; it never shrinks, so a step soon stops allocating.
#[inline(always)]
pub fn reserve<S: Simd>(simd: S, buffer: &mut Vec<Lanes<S>>, len: usize) {
    if buffer.len() < len {
        buffer.resize(len, splat(simd, 0.0));
    }
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Lanes<S>, ascending: [f64; N]) -> Lanes<S> {
    let mut sum = splat(x.simd, ascending[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.mul_add(x, ascending[i]);
    }
    sum
}

/// The exponential, with a relative error under 1e-13.
#[inline(always)]
pub fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    const TAYLOR: [f64; 12] = {
        let mut terms = [1.0; 12];
        let mut i = 1;
        while i < 12 {
            terms[i] = terms[i - 1] / i as f64;
            i += 1;
        }
        terms
    };
    let bounded = x.max(LEAST_EXPONENT).min(700.0);
    let shifted = bounded.mul_add(LOG2_E, ROUNDER);
    let remainder = (shifted - ROUNDER).mul_add(-LN_2, bounded);
    let bits = polynomial(remainder, TAYLOR).to_bits() + (shifted.to_bits() << 52);
    x.simd_lt(LEAST_EXPONENT).select(splat(x.simd, 0.0), Lanes::from_bits(bits))
}

/// The natural logarithm of positive normal numbers.
#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    const ATANH: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut i = 0;
        while i < 10 {
            terms[i] = 2.0 / (2 * i + 1) as f64;
            i += 1;
        }
        terms
    };
    // Splits x into a power of two and a mantissa within a factor of sqrt(2) of one.
    let offset = FRAC_1_SQRT_2.to_bits();
    let bits: u64x8<S> = x.to_bits() + (1f64.to_bits() - offset);
    let power = Lanes::from_bits((bits >> 52) + ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let mantissa = Lanes::from_bits((bits & ((1u64 << 52) - 1)) + offset);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    power.mul_add(LN_2, ratio * polynomial(ratio * ratio, ATANH))
}

/// `Pr(Z > |z|)` for a standard normal, within 1e-7 (Abramowitz and Stegun, 26.2.17).
#[inline(always)]
pub fn normal_tail<S: Simd>(z: Lanes<S>) -> Lanes<S> {
    let t = splat(z.simd, 1.0) / z.abs().mul_add(0.231_641_9, 1.0);
    let series = [0.319_381_53, -0.356_563_782, 1.781_477_937, -1.821_255_978, 1.330_274_429];
    exp(z * z * -0.5) * t * polynomial(t, series) * 0.398_942_280_401_432_7
}

/// The instruction sets that this processor runs, for tests that they agree.
pub fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let lesser = [best.as_avx2().map(Level::Avx2), best.as_sse4_2().map(Level::Sse4_2)];
    #[cfg(not(target_arch = "x86_64"))]
    let lesser: [Option<Level>; 0] = [];
    [Level::baseline(), best].into_iter().chain(lesser.into_iter().flatten()).collect()
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn elementary_functions_match_the_scalar_ones_on_every_instruction_set() {
        for level in levels().into_iter().chain([Level::fallback()]) {
            for i in -4000..4000 {
                let x = f64::from(i) * 0.1371;
                let z = x / 80.0;
                let (e, l, tail) = dispatch!(level, simd => (
                    exp(splat(simd, x))[0],
                    ln(splat(simd, x.exp()))[3],
                    normal_tail(splat(simd, z))[7],
                ));
                assert!((e / x.exp() - 1.0).abs() < 1e-13, "exp({x})");
                assert!((l - x).abs() < 1e-15 * (1.0 + x.abs()), "ln(exp({x}))");
                assert!((tail - 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2)).abs() < 1e-7);
            }
            let zero = dispatch!(level, simd => exp(splat(simd, f64::NEG_INFINITY))[0]);
            assert_eq!(zero, 0.0);
        }
    }
}
