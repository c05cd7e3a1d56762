//! From the chains' records to one posterior.

use std::collections::BTreeMap;

use super::chain::Chain;
use super::proxies::Proxies;
use super::record::Sets;
use super::state::Target;
use crate::evidence::Moments;
use crate::posterior::Posterior;
use crate::prior::Config;
use crate::sampler::Batches;

/// With more traits than the first number, a variant's configurations are too many to keep all. Its
/// likeliest is kept, and those with at least the second.
const LISTED: (usize, f64) = (5, 0.002);

/// A posterior whose configurations are the numbers of sets of traits, as those may be more than a
/// [`Config`] has bits for. Number zero is the empty set.
pub struct Pooled {
    pub posterior: Posterior,
    pub sets: Vec<Vec<usize>>,
    /// For each member of each draw, the key of the traits on which its prior depends.
    pub keys: Vec<usize>,
}

/// The chains' places give each variant's configurations and effects given that it is causal. The
/// probability of that comes from `batches`.
pub fn pool(target: &Target, proxies: &Proxies, chains: &[Chain], batches: &Batches) -> Pooled {
    let (means, cells) = (batches.means(), target.prior.cells());
    let pip = Vec::from_iter(means.iter().map(|mean| mean.min(1.0)));
    let mut posterior = Posterior { mcse: batches.errors(&means), ..Posterior::default() };
    let (mut sets, mut keys) = (Sets::default(), Vec::new());
    sets.number(&[]);
    let mut configs = vec![BTreeMap::<usize, f64>::new(); pip.len()];
    let mut effects = vec![Moments::default(); pip.len() * cells];
    let weight = 1.0 / (chains.len() * chains[0].record.draws.len()) as f64;
    for Chain { record, .. } in chains {
        let numbers = Vec::from_iter(record.sets.sets.iter().map(|set| sets.number(set)));
        for model in record.draws.models() {
            let members = model.iter().map(|own| (own.variant, numbers[own.set] as Config));
            posterior.draws.push(members, weight);
            keys.extend(model.iter().map(|own| own.key));
        }
        for (&(variant, set), seen) in &record.configs {
            *configs[proxies.first[variant].0].entry(numbers[set]).or_default() += seen;
        }
        for (&(variant, cell), effect) in &record.effects {
            let (first, opposed) = proxies.first[variant];
            effects[first * cells + cell]
                .add(1.0, &if opposed { effect.flipped() } else { *effect });
        }
    }
    posterior.effects = vec![Moments::default(); effects.len()];
    for (j, &(first, opposed)) in proxies.first.iter().enumerate().filter(|own| pip[own.0] > 0.0) {
        let own = &mut posterior.effects[j * cells..][..cells];
        let seen: f64 = configs[first].values().sum();
        if seen == 0.0 {
            let owner = strongest_trait(target, j);
            posterior.configs.push((j, sets.number(&[owner]) as Config, pip[j]));
            target.prior.traits[owner].cells.iter().for_each(|cell| own[cell.0].mass = pip[j]);
            continue;
        }
        for (own, effect) in own.iter_mut().zip(&effects[first * cells..]) {
            own.add(pip[j] / seen, &if opposed { effect.flipped() } else { *effect });
            own.mass = own.mass.min(pip[j]);
        }
        let best = configs[first].values().copied().fold(0.0, f64::max);
        let few = target.prior.traits.len() <= LISTED.0;
        for (&set, &count) in &configs[first] {
            if few || count == best || pip[j] * count / seen >= LISTED.1 {
                posterior.configs.push((j, set as Config, pip[j] * count / seen));
            }
        }
    }
    Pooled { posterior: Posterior { pip, ..posterior }, sets: sets.sets, keys }
}

/// For a variant so unlikely that no signal was ever seen there.
fn strongest_trait(target: &Target, variant: usize) -> usize {
    let strength = |axis: usize| {
        let probe = &target.probes[axis];
        probe.scores[variant].powi(2) / probe.information[variant].max(f64::MIN_POSITIVE)
    };
    let axis = (0..target.axes.len()).max_by(|&a, &b| strength(a).total_cmp(&strength(b)));
    target.axes[axis.expect("an axis")].owner
}
