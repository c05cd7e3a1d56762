//! The move of a whole signal to another variant, with its effects held.
//!
//! They keep their z-scores, so they are multiplied by a factor that depends on the two variants
//! alone, with either sign. Those maps form a group, and the move is a Gibbs step on it.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;

use crate::Rng;
use crate::lanes::{LANES, Lanes, exp, ln, splat};
use crate::random::logistic;

/// Draws the factor at a variant, from its score and information along the effects. The signal's
/// own variant has the information `own`.
pub fn factor(own: f64, [score, information]: [f64; 2], rng: &mut Rng) -> f64 {
    let size = if own > 0.0 { (own / information).sqrt() } else { 1.0 };
    if rng.random::<f64>() < logistic(2.0 * size * score) { size } else { -size }
}

/// The signal has the information `own`, and `count` effects whose squares over their prior
/// variances sum to `squares`. Gives the total of the weights.
#[simd]
pub fn weigh<S: Simd>(
    simd: S,
    [scores, information]: [&[f64]; 2],
    [own, squares, count]: [f64; 3],
    odds: &[f64],
    out: &mut [f64],
) -> f64 {
    let (scores, information) = (scores.as_chunks().0, information.as_chunks().0);
    let (odds, out) = (odds.as_chunks::<LANES>().0, out.as_chunks_mut::<LANES>().0);
    let lowest = splat(simd, f64::MIN);
    let mut tops = lowest;
    for i in 0..out.len() {
        let (known, odds) =
            (Lanes::load_array(simd, information[i]), Lanes::load_array(simd, odds[i]));
        let square = splat(simd, own) / known.max(1e-100 * own);
        let gain = square.sqrt() * Lanes::load_array(simd, scores[i]).abs();
        let rest = odds.max(1e-300) * (exp(gain * -2.0) + 1.0);
        let log = gain + ln(rest) + ln(square) * (0.5 * count) - square * (0.5 * squares);
        let log = (odds * known).simd_gt(0.0).select(log, lowest);
        log.store_array(&mut out[i]);
        tops = tops.max(log);
    }
    let (top, mut total) =
        ((0..LANES).map(|lane| tops[lane]).fold(f64::MIN, f64::max), splat(simd, 0.0));
    for lane in out {
        let weight = exp(Lanes::load_array(simd, *lane) - top);
        weight.store_array(lane);
        total += weight;
    }
    total.reduce_sum()
}
