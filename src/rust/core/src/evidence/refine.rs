//! Replaces the approximate values of a screen's leading candidates by exact ones.

use fearless_simd::prelude::*;

use super::{Request, Sweep};
use crate::lanes::LANES;

/// A candidate with less than this share of the sweep's and the base's weight stays approximate.
const LEAST_SHARE: f64 = 0.01;

/// A signal with more likely candidates than this has no single one whose error would matter.
const MOST: usize = 6 * LANES;

/// A screen errs in proportion to the log Bayes factor, and alike for variants in LD. So the exact
/// values also correct the others, until none of those could matter.
pub fn refine<S: Simd>(
    simd: S,
    request: &Request,
    sweep: &mut Sweep,
    mut evaluate: impl FnMut(&Request, &mut Sweep),
) {
    let rough = Vec::from_iter((0..request.candidates.len()).map(|index| sweep.log_bf(index)));
    let mut order = Vec::from_iter((0..rough.len()).filter(|&index| request.odds[index] > 0.0));
    let keys = Vec::from_iter(rough.iter().zip(request.odds).map(|(log, odds)| log + odds.ln()));
    order.sort_unstable_by(|&a, &b| keys[b].total_cmp(&keys[a]));
    let mut exact = Sweep::default();
    for (number, chunk) in order.chunks(LANES).enumerate().take(MOST / LANES) {
        if sweep.weights[chunk[0]] < LEAST_SHARE * (sweep.total + sweep.base_weight()) {
            break;
        }
        let candidates = &Vec::from_iter(chunk.iter().map(|&index| request.candidates[index]));
        evaluate(
            &Request { candidates, odds: &[1.0; LANES][..chunk.len()], ..*request },
            &mut exact,
        );
        // The pseudo-observation keeps weak candidates from setting the ratio.
        let (mut products, mut squares) = (100.0, 100.0);
        for (lane, &index) in chunk.iter().enumerate() {
            sweep.replace(index, &exact, lane);
            products += rough[index].max(0.0) * exact.log_bf(lane);
            squares += rough[index].max(0.0).powi(2);
        }
        for &index in
            order.iter().skip((number + 1) * LANES).take_while(|&&index| rough[index] > 0.0)
        {
            sweep.set_log_bf(index, rough[index] * products / squares);
        }
        sweep.weigh_candidates(simd, request.odds);
    }
}
