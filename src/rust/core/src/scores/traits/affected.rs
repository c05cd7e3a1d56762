//! Which traits a signal is reported to affect, and the tallies that rest on that.

use std::collections::BTreeMap;

use rand::RngExt;

use super::state::{Signal, State, Target};
use super::sweep::Factor;
use crate::Rng;
use crate::evidence::Moments;
use crate::random::logistic;
use crate::scores::record::{Kept, Record};

/// A trait that only follows another may count as affected from this z-score on. Otherwise the
/// least correlation would read as a shared signal.
const LEAST_FOLLOWING: f64 = 2.0;

/// The traits that a signal affects, in ascending order. None is among them more often than its own
/// data allow at even odds: not where most other traits are, and not for following another, since
/// that correlation is only an estimate and its own axis may only undo it.
fn affected(target: &Target, state: &State, index: usize, rng: &mut Rng) -> Vec<usize> {
    let Signal { variant, members, key, .. } = &state.signals[index];
    // The log prior odds of each trait, which are infinite for a follower.
    let mut odds = BTreeMap::new();
    for member in members {
        let information = target.probes[member.axis].information[*variant];
        let (axis, z) = (&target.axes[member.axis], member.effect * information.sqrt());
        let moved = axis.followers.iter().filter(|own| (own.1 * z).abs() > LEAST_FOLLOWING);
        odds.extend(moved.map(|own| (own.0, f64::INFINITY)));
        let (sharing, rest) =
            (&target.prior.log_sharing, key - target.prior.traits[axis.owner].key);
        let joining = if rest > 0 { sharing[key - 1] - sharing[rest - 1] } else { 0.0 };
        odds.entry(axis.owner).or_insert(if target.prior.cautious { joining } else { 0.0 });
    }
    if odds.values().any(|&own| own > 0.0) {
        let scores = state.scores_beside(target, index);
        odds.retain(|&owner, &mut prior| {
            let axis = target.marginal_axis(owner);
            let information = target.probes[axis].information[*variant];
            let log = Factor::new(target.sizes(axis), scores[axis], information).log();
            prior <= 0.0 || rng.random::<f64>() * logistic(log + prior) < logistic(log)
        });
    }
    if odds.is_empty() {
        vec![target.axes[members[0].axis].owner]
    } else {
        odds.into_keys().collect()
    }
}

/// Tallies a signal at some places, each with its weight and the factor on its effects.
pub fn add_places(
    record: &mut Record,
    (target, state, index): (&Target, &State, usize),
    places: &[(usize, f64, f64)],
    rng: &mut Rng,
) {
    let (signal, traits) = (&state.signals[index], affected(target, state, index, rng));
    let set = record.sets.number(&traits);
    for &(variant, weight, factor) in places {
        *record.configs.entry((variant, set)).or_default() += weight;
        for &(cell, _) in traits.iter().flat_map(|&t| &target.prior.traits[t].cells) {
            let effect = Moments::point(factor * signal.cells[cell]);
            record.effects.entry((variant, cell)).or_default().add(weight, &effect);
        }
    }
}

pub fn add_model(record: &mut Record, target: &Target, state: &State, rng: &mut Rng) {
    let kept = |(index, signal): (usize, &Signal)| Kept {
        variant: signal.variant,
        set: record.sets.number(&affected(target, state, index, rng)),
        key: signal.key,
        grid: 0,
    };
    let model = Vec::from_iter(state.signals.iter().enumerate().map(kept));
    record.add_model(model, state.log_posterior(target));
}
