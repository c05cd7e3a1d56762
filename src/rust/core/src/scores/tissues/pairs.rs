//! The birth or death of a signal in LD with another, which is integrated out meanwhile.
//!
//! Held effects would absorb most of the partner's, so that it could neither come nor go.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::spectra::{Chance, Form, Likeliest};
use super::state::Signal;
use super::target::Target;
use super::walker::{Sweep, Walker};

/// The anchor is drawn with its posterior odds to this power, as each of a pair may be a poor
/// signal alone.
const TEMPERATURE: f64 = 0.25;

/// Takes out a signal of a block and, half of the time, another of its region.
pub fn switch_partner(walker: &mut Walker, target: &Target, block: usize) {
    let (variants, region) = (&target.blocks.variants[block], &target.blocks.regions[block]);
    let listed = |own: &Signal| target.menu.lists(own.form.config);
    let inside = |own: &Signal| listed(own) && target.blocks.of[own.variant] == block;
    let near =
        |own: &Signal| listed(own) && own.form.spike.is_none() && region.contains(&own.variant);
    let Some(&first) = walker.signals(inside).first() else { return };
    let partners = walker.signals(|own| near(own) && own.variant != first);
    let old = match (walker.rng.random(), partners.choose(&mut walker.rng)) {
        (false, _) => None,
        (true, Some(&variant)) => Some(walker.state.take(target, variant)),
        (true, None) => return,
    };
    walker.state.take(target, first);
    let (held, others) = (walker.signals(inside).len() as f64, walker.signals(near).len() as f64);
    let alone = walker.sweep(target, variants);
    let proposals = beside_anchor(walker, target, &alone, region);
    let had = old.is_some();
    let (index, form) = match &old {
        Some(old) => {
            (region.iter().position(|&own| own == old.variant).expect("near"), old.form.clone())
        }
        None => {
            let index = walker.rng.pick(&proposals.shares);
            (index, walker.form(target, &proposals, index, None))
        }
    };
    let variant = region[index];
    if form.spike.is_some() || walker.state.free[variant] == 0.0 {
        return walker.add(target, &alone);
    }
    let scores = target.scores(variant, &walker.state.residuals);
    let [score, information] = target.along(variant, &scores, &form.effect);
    let guessed = target.along(variant, &proposals.scores[index], &form.effect)[0];
    let excess = score - guessed - 0.5 * (1.0 - proposals.kept[index]) * information;
    match old {
        Some(old) => walker.state.put_back(old),
        None => {
            let form = Form { log_weight: form.log_weight + excess, ..form };
            walker.state.insert(target, variant, (form, [0.0; 2]), &scores);
        }
    }
    let beside = walker.sweep(target, variants);
    let arrival = (held + 1.0)
        / (held + 1.0 + f64::from(target.blocks.of[variant] == block))
        / (others + 1.0);
    let log_odds = proposals.log_odds + excess + beside.log_odds - alone.log_odds + arrival.ln();
    let least = walker.rng.random::<f64>().ln();
    if if had { least >= -log_odds } else { least < log_odds } {
        walker.add(target, &beside);
    } else {
        walker.state.take(target, variant);
        walker.add(target, &alone);
    }
}

/// Roughly the ways of adding a partner, if the first signal were at some anchor with any effects.
fn beside_anchor<'a>(
    walker: &mut Walker,
    target: &Target,
    alone: &Sweep,
    region: &'a [usize],
) -> Sweep<'a> {
    let index =
        walker.rng.pick(&Vec::from_iter(alone.shares.iter().map(|own| own.powf(TEMPERATURE))));
    let anchor = alone.variants[index];
    // Taking out most of its effects exactly leaves little to the correlations, which are pooled.
    let form = walker.form(target, alone, index, Some(&mut Likeliest));
    walker.state.insert(target, anchor, (form, [0.0; 2]), &alone.scores[index]);
    let (residuals, links) = (&walker.state.residuals, target.blocks.links.column(anchor));
    let (left, spread) =
        (target.scores(anchor, residuals), |own| target.shortlist.information(own).trace());
    let beside = |&variant: &usize| {
        let slope =
            links[variant] * (spread(variant) / spread(anchor).max(f64::MIN_POSITIVE)).sqrt();
        Vec::from_iter(
            target
                .scores(variant, residuals)
                .iter()
                .zip(&left)
                .map(|(own, left)| own - slope * left),
        )
    };
    let scores = region.iter().map(beside).collect();
    walker.state.take(target, anchor);
    walker.weigh(
        target,
        region,
        scores,
        region.iter().map(|&own| 1.0 - links[own].powi(2)).collect(),
    )
}
