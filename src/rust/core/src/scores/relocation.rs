//! The move of a whole signal, with all of its axes, to another variant.
//!
//! Its effects keep their z-scores, so they are multiplied by a factor that depends on the two
//! variants alone, with either sign. Those maps form a group, and the move is a Gibbs step on it.

use fearless_simd::{dispatch, prelude::*};
use fearless_simd_macros::simd;
use rand::RngExt;

use super::likelihood::Probe;
use super::state::{Member, State, Target};
use super::sweep::{Sweep, logistic};
use crate::Rng;
use crate::lanes::{LANES, Lanes, exp, ln, splat};

/// Where a signal might be, given the rest of the state.
pub struct Orbit {
    /// Along the signal's effects, given the other signals.
    probe: Probe,
    /// The information at its present variant.
    own: f64,
}

impl Orbit {
    /// Leaves each variant's probability in `sweep`, up to a factor.
    pub fn new(target: &Target, state: &mut State, index: usize, sweep: &mut Sweep) -> Self {
        let signal = &state.signals[index];
        let variant = signal.variant;
        let cells = signal.cells.iter().copied().enumerate().filter(|cell| cell.1 != 0.0);
        let mut probe = target.scores.probe(&Vec::from_iter(cells));
        let (mut others, mut scores) = (state.effects(), std::mem::take(&mut probe.scores));
        others.swap_remove(index);
        target.scores.subtract(&probe, &others, None, &mut scores);
        probe.scores = scores;
        let own = probe.information[variant];
        sweep.weights.resize(target.odds.len(), 0.0);
        if own > 0.0 {
            let square = |member: &Member| {
                member.effect.powi(2) / target.sizes(member.axis)[member.size].variance
            };
            let shape = [own, signal.members.iter().map(square).sum(), signal.members.len() as f64];
            state.free[variant] = target.odds[variant];
            sweep.total = dispatch!(target.level, simd => {
                weigh(simd, &probe, shape, &state.free, &mut sweep.weights)
            });
            state.free[variant] = 0.0;
        } else {
            // The data say nothing of this variant, so no factor carries its effects to another.
            sweep.weights.fill(0.0);
            (sweep.weights[variant], sweep.total) = (1.0, 1.0);
        }
        Self { probe, own }
    }

    /// Draws the factor on the effects at a variant.
    pub fn factor(&self, variant: usize, rng: &mut Rng) -> f64 {
        let size =
            if self.own > 0.0 { (self.own / self.probe.information[variant]).sqrt() } else { 1.0 };
        let upward = logistic(2.0 * size * self.probe.scores[variant]);
        if rng.random::<f64>() < upward { size } else { -size }
    }

    pub fn relocate(&self, target: &Target, state: &mut State, index: usize, to: (usize, f64)) {
        let ((variant, factor), signal) = (to, &mut state.signals[index]);
        let old = std::mem::replace(&mut signal.variant, variant);
        state.log_likelihood += factor * self.probe.scores[variant] - self.probe.scores[old];
        state.free[old] = target.odds[old];
        state.free[variant] = 0.0;
        // From zeros, so that a cell whose members leave is exactly zero again.
        signal.cells.fill(0.0);
        for member in &mut signal.members {
            member.effect *= factor;
            for &(cell, weight) in &target.axes[member.axis].direction {
                signal.cells[cell] += member.effect * weight;
            }
        }
    }
}

/// The signal has the information `own`, and `count` effects whose squares over their prior
/// variances sum to `squares`. Gives the total of the weights.
#[simd]
fn weigh<S: Simd>(
    simd: S,
    probe: &Probe,
    [own, squares, count]: [f64; 3],
    odds: &[f64],
    out: &mut [f64],
) -> f64 {
    let (scores, information) = (probe.scores.as_chunks().0, probe.information.as_chunks().0);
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
