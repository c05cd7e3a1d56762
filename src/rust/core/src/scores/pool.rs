//! From the chains' records to one posterior.

use std::collections::BTreeMap;

use super::record::{Record, Sets};
use crate::Result;
use crate::evidence::Moments;
use crate::posterior::Posterior;
use crate::prior::Config;
use crate::sampler::Batches;

/// With more units than the first number, a variant's configurations are too many to keep all. Its
/// likeliest is kept, and those with at least the second.
const LISTED: (usize, f64) = (5, 0.002);

/// A posterior whose configurations are the numbers of sets of units, as those may be more than a
/// [`Config`] has bits for. Number zero is the empty set.
pub struct Pooled {
    pub posterior: Posterior,
    pub sets: Vec<Vec<usize>>,
    /// For each member of each draw, the key on which its prior depends.
    pub keys: Vec<usize>,
}

/// The chains' places give each variant's configurations and effects given that it is causal. The
/// probability of that comes from `batches`. `firsts` has the first of each variant's perfect
/// proxies, and whether they count opposite alleles. `unseen` gives a unit and its cells for a
/// variant so unlikely that no signal was ever seen there.
pub fn pool(
    records: &[&Record],
    batches: &Batches,
    (units, cells): (usize, usize),
    firsts: &[(usize, bool)],
    unseen: impl Fn(usize) -> (usize, Vec<usize>),
) -> Result<Pooled> {
    let means = batches.means();
    let pip = Vec::from_iter(means.iter().map(|mean| mean.min(1.0)));
    let mut posterior = Posterior { mcse: batches.errors(&means), ..Posterior::default() };
    let (mut sets, mut keys) = (Sets::default(), Vec::new());
    sets.number(&[]);
    let mut configs = vec![BTreeMap::<usize, f64>::new(); pip.len()];
    let mut effects = vec![Moments::default(); pip.len() * cells];
    let weight = 1.0 / (records.len() * records[0].draws.len()) as f64;
    for record in records {
        let numbers = Vec::from_iter(record.sets.sets.iter().map(|set| sets.number(set)));
        for model in record.draws.models() {
            let members = model.iter().map(|own| (own.variant, numbers[own.set] as Config));
            posterior.draws.push(members, weight);
            keys.extend(model.iter().map(|own| own.key));
        }
        for (&(variant, set), seen) in &record.configs {
            *configs[firsts[variant].0].entry(numbers[set]).or_default() += seen;
        }
        for (&(variant, cell), effect) in &record.effects {
            let (first, opposed) = firsts[variant];
            effects[first * cells + cell]
                .add(1.0, &if opposed { effect.flipped() } else { *effect });
        }
    }
    posterior.effects = vec![Moments::default(); effects.len()];
    for (j, &(first, opposed)) in firsts.iter().enumerate().filter(|own| pip[own.0] > 0.0) {
        let own = &mut posterior.effects[j * cells..][..cells];
        let seen: f64 = configs[first].values().sum();
        if seen == 0.0 {
            let (owner, owned) = unseen(j);
            posterior.configs.push((j, sets.number(&[owner]) as Config, pip[j]));
            owned.into_iter().for_each(|cell| own[cell].mass = pip[j]);
            continue;
        }
        for (own, effect) in own.iter_mut().zip(&effects[first * cells..]) {
            own.add(pip[j] / seen, &if opposed { effect.flipped() } else { *effect });
            own.mass = own.mass.min(pip[j]);
        }
        let best = configs[first].values().copied().fold(0.0, f64::max);
        let few = units <= LISTED.0;
        for (&set, &count) in &configs[first] {
            if few || count == best || pip[j] * count / seen >= LISTED.1 {
                posterior.configs.push((j, set as Config, pip[j] * count / seen));
            }
        }
    }
    Ok(Pooled { posterior: Posterior { pip, ..posterior }.checked()?, sets: sets.sets, keys })
}
