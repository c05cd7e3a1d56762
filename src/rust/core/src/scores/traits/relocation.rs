//! The move of a whole signal, with all of its axes, to another variant.

use fearless_simd::dispatch;

use super::state::{Member, State, Target};
use super::sweep::Sweep;
use crate::Rng;
use crate::scores::likelihood::Probe;
use crate::scores::orbit::{factor, weigh};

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
                let evidence = [&probe.scores[..], &probe.information];
                weigh(simd, evidence, shape, &state.free, &mut sweep.weights)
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
        factor(self.own, [self.probe.scores[variant], self.probe.information[variant]], rng)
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
