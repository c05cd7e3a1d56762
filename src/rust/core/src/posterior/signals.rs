//! Signals: disjoint groups of variants in LD, each of which may hold a causal variant.
//!
//! The credible sets come first. Among candidate groups that hold a causal variant with probability
//! [`COVERAGE`], they are the most that are disjoint, and among such choices the one with the
//! largest sum of reciprocal sizes. That is the problem of Spector and Janson (2025), "Controlled
//! discovery and localization of signals via Bayesian linear programming", with a bound on each
//! group's own error. The other variants then join a set that they stand in for, or form the weaker
//! signals.

use std::collections::{BTreeMap, BTreeSet};

use super::groups::{Classes, Group};
use super::packing::pack;
use super::{Occupancy, Posterior};
use crate::data::CrossProducts;
use crate::prior::Config;
use crate::{Monitor, Result};

const COVERAGE: f64 = 0.95;

/// Each lead gives a candidate for each of these bounds on the absolute correlation with it.
const CORRELATIONS: [f64; 6] = [0.5, 0.7, 0.8, 0.9, 0.95, 0.99];

/// Weaker signals are not kept.
const LEAST_PROBABILITY: f64 = 0.02;

/// The share of its probability that a signal may lose by leaving out its least likely variants.
const TAIL: f64 = 0.002;

/// Bounds on the work: the leads that are tried, the next variants that show whether a lead of
/// small probability is worth trying, and the variants over which purity is taken.
const LEADS: usize = 256;
const FOLLOWERS: usize = 64;
const PURITY_SAMPLE: usize = 100;

/// A signal. Its credible set comes first, if it has one, and then the rest; each is in falling
/// order of inclusion probability. The vectors follow its variants.
#[derive(Debug, Clone, Default)]
pub struct Signal {
    pub variants: Vec<usize>,
    /// The probability that the variants so far hold a causal one.
    pub cumulative: Vec<f64>,
    /// The least absolute correlation among the variants so far.
    pub purity: Vec<f64>,
    /// The correlation with the lead.
    pub correlation: Vec<f64>,
    /// The likeliest configuration, and its probability given the signal.
    pub config: (Config, f64),
}

impl Signal {
    pub fn probability(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }
}

/// The signals of a posterior, the likeliest first.
pub fn find_signals(
    posterior: &Posterior,
    data: &dyn CrossProducts,
    monitor: &Monitor,
) -> Result<Vec<Signal>> {
    let all = Classes::new(posterior, data);
    let mut free: Vec<usize> = (0..all.classes.len()).collect();
    let mut sets = Vec::new();
    // A set that lost a few variants to another may be made anew from those that are left.
    while let Some(more) = Some(best_sets(&all, &free, monitor)?).filter(|more| !more.is_empty()) {
        more.iter().for_each(|set| take(&mut free, &set.classes));
        sets.extend(more);
    }
    sets.sort_by_key(|set| set.classes[0]);
    let mut signals: Vec<Signal> =
        sets.into_iter().filter_map(|set| complete(&all, set, &mut free)).collect();
    let leads = free[..free.len().min(LEADS)].to_vec();
    for lead in leads {
        monitor.check()?;
        if free.binary_search(&lead).is_ok() && promising(&all, lead, &free, LEAST_PROBABILITY) {
            signals.extend(complete(&all, all.group(lead), &mut free));
        }
    }
    signals.sort_by(|a, b| b.probability().total_cmp(&a.probability()));
    Ok(signals)
}

fn take(free: &mut Vec<usize>, classes: &[usize]) {
    let taken = BTreeSet::from_iter(classes);
    free.retain(|class| !taken.contains(class));
}

/// Whether a lead and the next variants in LD with it have some probability between them.
fn promising(all: &Classes, lead: usize, free: &[usize], least: f64) -> bool {
    let next = &free[free.partition_point(|&class| class < lead)..];
    let next = &next[..next.len().min(FOLLOWERS)];
    let mass =
        |classes: &[usize]| classes.iter().map(|&class| all.classes[class].mass).sum::<f64>();
    let linked = || all.linked(lead, next, CORRELATIONS[0]).into_iter().map(|linked| linked.0);
    mass(&[lead]) >= least
        || (mass(next) >= least && mass(&linked().chain([lead]).collect::<Vec<_>>()) >= least)
}

/// Solves for the credible sets among the `free` classes.
fn best_sets<'a>(all: &Classes<'a>, free: &[usize], monitor: &Monitor) -> Result<Vec<Group<'a>>> {
    let mut candidates = BTreeMap::new();
    let mut left: f64 = free.iter().map(|&class| all.classes[class].mass).sum();
    // A slight near copy of an earlier lead would give much the same candidates.
    let mut copies = BTreeSet::new();
    for &lead in free.iter().take(LEADS) {
        monitor.check()?;
        if left < COVERAGE {
            break;
        }
        left -= all.classes[lead].mass;
        // A lead is the likeliest of its set, so the next variants show a fair part of the set.
        if copies.contains(&lead) || !promising(all, lead, free, 5.0 * LEAST_PROBABILITY) {
            continue;
        }
        let linked = all.linked(lead, free, CORRELATIONS[0]);
        for least in CORRELATIONS {
            let near: Vec<usize> =
                linked.iter().filter(|linked| linked.1 >= least).map(|linked| linked.0).collect();
            let mass: f64 = near.iter().chain([&lead]).map(|&class| all.classes[class].mass).sum();
            let mut group = all.group(lead);
            if mass >= COVERAGE {
                all.grow(&mut group, &near, COVERAGE, 0.0);
            }
            if group.probability() < COVERAGE {
                break;
            }
            group.classes.sort_unstable();
            candidates.entry(group.classes.clone()).or_insert(group);
        }
        let slight = |&&(class, correlation): &&(usize, f64)| {
            correlation >= 0.99 && all.classes[class].mass < LEAST_PROBABILITY
        };
        copies.extend(linked.iter().filter(slight).map(|linked| linked.0));
    }
    let (groups, mut candidates): (Vec<_>, Vec<_>) =
        candidates.into_iter().map(|(classes, group)| (classes, Some(group))).unzip();
    // No sum of reciprocal sizes outweighs one more set.
    let weight = |classes: &Vec<usize>| LEADS as f64 + 1.0 / all.variants(classes).len() as f64;
    let chosen = pack(&groups, &groups.iter().map(weight).collect::<Vec<_>>(), all.classes.len());
    Ok(chosen.into_iter().filter_map(|index| candidates[index].take()).collect())
}

/// Makes a signal of a group and of the free variants that stand in for it: those in LD with its
/// lead that the posterior holds more often without the group than with it.
fn complete(all: &Classes, mut group: Group, free: &mut Vec<usize>) -> Option<Signal> {
    let (core, lead) = (group.classes.len(), group.classes[0]);
    if group.probability() < 1.0 - TAIL {
        let linked = all.linked(lead, free, CORRELATIONS[0]);
        let linked: Vec<usize> = linked.into_iter().map(|linked| linked.0).collect();
        all.grow(&mut group, &linked, 1.0 - TAIL, 0.5);
    }
    group.classes[core..].sort_unstable();
    let mut signal = Signal::default();
    let mut occupancy = Occupancy::new(all.posterior.draws.weights());
    let enough = (group.probability() * (1.0 - TAIL)).max(COVERAGE.min(group.probability()));
    let mut kept = 0;
    while kept < group.classes.len() && (kept < core || signal.probability() < enough) {
        for &j in &all.classes[group.classes[kept]].variants {
            occupancy.add(all.posterior.pip[j], &all.holders[j]);
            signal.cumulative.push(occupancy.probability().max(signal.probability()));
            signal.variants.push(j);
        }
        kept += 1;
    }
    take(free, &group.classes[..kept]);
    (signal.probability() >= LEAST_PROBABILITY).then(|| describe(all, signal))
}

/// Adds the correlations, the purity and the configuration.
fn describe(all: &Classes, mut signal: Signal) -> Signal {
    let (pip, mut gram) = (&all.posterior.pip, all.scratch());
    let (step, mut purity) = (signal.variants.len().div_ceil(PURITY_SAMPLE), 1.0f64);
    for (rank, &j) in signal.variants.iter().enumerate() {
        signal.correlation.push(all.correlation(signal.variants[0], j, &mut gram));
        purity = purity.min(signal.correlation[rank].abs());
        if rank % step == 0 {
            for &other in signal.variants[..rank].iter().step_by(step) {
                purity = purity.min(all.correlation(j, other, &mut gram).abs());
            }
        }
        signal.purity.push(purity);
    }

    let configs = &all.posterior.configs;
    let mut masses = BTreeMap::<Config, f64>::new();
    for &j in &signal.variants {
        let own = configs[configs.partition_point(|entry| entry.0 < j)..]
            .iter()
            .take_while(|entry| entry.0 == j);
        own.for_each(|entry| *masses.entry(entry.1).or_default() += entry.2);
    }
    let total: f64 = signal.variants.iter().map(|&j| pip[j]).sum();
    let best = masses.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
    signal.config = best.map_or((0, 0.0), |(config, mass)| (config, (mass / total).min(1.0)));
    signal
}
