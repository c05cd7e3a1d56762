//! The shortlist, and the way from its posterior back to all variants.
//!
//! Likely variants are on it themselves. The others form strata, for each of which one member is
//! drawn, with its odds divided by its chance. So the chains expect as many weak signals as the
//! whole locus has.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::blocks::Entry;
use super::pilot::Finding;
use super::spectra::Chance;
use crate::data::{CrossProducts, Proxies};
use crate::evidence::Moments;
use crate::posterior::Posterior;
use crate::prior::{Config, Prior};
use crate::random::stream;
use crate::sampler::Run;
use crate::scores::pool::Pooled;

/// A locus with at most this many classes has them all on its shortlist.
const WHOLE: usize = 64;
/// At the default precision, the least and the most classes that stand for themselves.
const OWN: (usize, usize) = (16, 192);
/// The most strata at the default precision.
const STRATA: usize = 40;
/// The most entries at any precision.
const MOST: usize = 1024;
/// A member that correlates this much with the one that stands for it has that one's effects.
const ALIKE: f64 = 0.7;

pub struct Strata<'a> {
    proxies: &'a Proxies<'a>,
    pub entries: Vec<Entry>,
    /// For each entry, the classes that it stands for, with their shares.
    members: Vec<Vec<(usize, f64)>>,
}

impl<'a> Strata<'a> {
    pub fn new(
        proxies: &'a Proxies,
        findings: &[Finding],
        leads: &[usize],
        precision: f64,
    ) -> Self {
        let mut order = Vec::from_iter(0..findings.len());
        let merit = |class: usize| if leads.contains(&class) { 2.0 } else { findings[class].merit };
        order.sort_by(|&a, &b| merit(b).total_cmp(&merit(a)));
        let (least, growth) = (precision.min(0.01) / 2.0, (0.01 / precision).max(1.0));
        let scaled = |count: usize| ((count as f64 * growth) as usize).min(MOST / 2);
        let own = order
            .partition_point(|&class| merit(class) >= least)
            .clamp(OWN.0, scaled(OWN.1).max(leads.len()));
        let (own, rest) =
            order.split_at_mut(if findings.len() <= WHOLE { findings.len() } else { own });
        let mut members = Vec::from_iter(own.iter().map(|&class| vec![(class, 1.0)]));
        rest.sort_unstable_by_key(|&class| (findings[class].owner, class));
        // No class that the prior allows is left without a chance.
        let weight = |class: usize| findings[class].mass + 1e-12 * findings[class].odds;
        let each = (rest.iter().map(|&class| weight(class)).sum::<f64>() / scaled(STRATA) as f64)
            .max(least);
        let (mut held, mut owner) = (f64::INFINITY, 0);
        for &class in rest.iter() {
            // A signal's last rivals join the next stratum if they are too slight for one.
            if held >= each || owner != findings[class].owner && held > each / 8.0 {
                members.push(Vec::new());
                held = 0.0;
            }
            (held, owner) = (held + weight(class), findings[class].owner);
            members.last_mut().expect("a stratum").push((class, weight(class)));
        }
        let rng = &mut stream(u32::MAX, 0);
        let entry = |stratum: &mut Vec<(usize, f64)>| {
            let total = stratum.iter().map(|own| own.1).sum::<f64>().max(f64::MIN_POSITIVE);
            stratum.iter_mut().for_each(|own| own.1 /= total);
            let (class, share) =
                stratum[rng.pick(&Vec::from_iter(stratum.iter().map(|own| own.1)))];
            let (odds, mass) =
                (findings[class].odds, stratum.iter().map(|own| findings[own.0].mass).sum::<f64>());
            // A stratum of further signals could hold two, and its entry cannot.
            let crowding = if findings[class].owner == 0 {
                1.0 - (mass - findings[class].mass).min(0.3)
            } else {
                1.0
            };
            Entry { class, odds: if odds > 0.0 { odds / share / crowding } else { 0.0 }, mass }
        };
        Self { proxies, entries: members.iter_mut().map(entry).collect(), members }
    }

    pub fn variants(&self) -> Vec<usize> {
        self.entries.iter().map(|entry| self.proxies.original(entry.class)).collect()
    }

    /// Shares each entry's posterior among its members, and among their copies.
    pub fn spread(
        &self,
        (pooled, run): (Pooled, Run),
        findings: &[Finding],
        prior: &Prior,
        seed: u32,
    ) -> (Pooled, Run) {
        let Pooled { posterior: short, mut sets, keys } = pooled;
        let (proxies, variants, cells) = (self.proxies, prior.inclusion.len(), prior.units.len());
        let mut all = Posterior {
            pip: vec![0.0; variants],
            mcse: vec![0.0; variants],
            effects: vec![Moments::default(); variants * cells],
            ..Posterior::default()
        };
        let mut numbers = FxHashMap::<Config, usize>::default();
        let mut scratch = vec![0.0; proxies.marginals().layout.subgroups];
        for (number, (entry, members)) in self.entries.iter().zip(&self.members).enumerate() {
            let effects = &short.effects[number * cells..][..cells];
            let seen = effects.iter().any(|effect| effect.mass > 0.0);
            let configs = Vec::from_iter(short.configs.iter().filter(|own| own.0 == number));
            for &(class, share) in members {
                let link = if class == entry.class {
                    1.0
                } else {
                    proxies.correlation(class, entry.class, &mut scratch)
                };
                let (copies, Finding { odds, guess, .. }) =
                    (proxies.variants(class), &findings[class]);
                // A class that is causal may be so in several copies.
                let share = share
                    * if *odds > 0.0 {
                        prior.inclusion[copies[0]] * (1.0 + odds) / odds
                    } else {
                        0.0
                    };
                for &j in copies {
                    (all.pip[j], all.mcse[j]) =
                        ((short.pip[number] * share).min(1.0), short.mcse[number] * share);
                    let own = &mut all.effects[j * cells..][..cells];
                    if seen && link.abs() > ALIKE {
                        for (own, effect) in own.iter_mut().zip(effects) {
                            own.add(
                                share,
                                &if link * proxies.sign[j] < 0.0 {
                                    effect.flipped()
                                } else {
                                    *effect
                                },
                            );
                        }
                        all.configs.extend(configs.iter().map(|own| (j, own.1, own.2 * share)));
                    } else if all.pip[j] > 0.0 {
                        for cell in prior.cells(guess.0) {
                            own[cell].add(
                                all.pip[j],
                                &Moments::point(
                                    proxies.sign[j] * guess.1.get(cell).unwrap_or(&0.0),
                                ),
                            );
                        }
                        let set = *numbers
                            .entry(guess.0)
                            .or_insert_with(|| number_of(&mut sets, guess.0));
                        all.configs.push((j, set as Config, all.pip[j]));
                    }
                }
            }
        }
        all.configs.sort_by_key(|own| own.0);
        let (rng, mut tags) =
            (&mut stream(seed, u32::MAX as usize), keys.into_iter().zip(run.grid));
        let (mut keys, mut grid) = (Vec::new(), Vec::new());
        let cumulative = Vec::from_iter(self.members.iter().map(|own| {
            Vec::from_iter(own.iter().scan(0.0, |sum, own| {
                *sum += own.1;
                Some(*sum)
            }))
        }));
        for (model, &weight) in short.draws.models().zip(short.draws.weights()) {
            let place = |(&(number, set), tag): (&(usize, Config), (usize, usize))| {
                let (sums, point) = (&cumulative[number], rng.random::<f64>());
                let class = self.members[number]
                    [sums.partition_point(|&sum| sum <= point).min(sums.len() - 1)]
                .0;
                (*proxies.variants(class).choose(rng).expect("a copy"), set, tag)
            };
            let mut model = Vec::from_iter(model.iter().zip(&mut tags).map(place));
            model.sort_unstable();
            all.draws.push(model.iter().map(|own| (own.0, own.1)), weight);
            keys.extend(model.iter().map(|own| own.2.0));
            grid.extend(model.iter().map(|own| own.2.1));
        }
        (Pooled { posterior: all, sets, keys }, Run { grid, ..run })
    }
}

fn number_of(sets: &mut Vec<Vec<usize>>, config: Config) -> usize {
    let units = Vec::from_iter((0..Config::BITS as usize).filter(|unit| config >> unit & 1 == 1));
    sets.iter().position(|set| *set == units).unwrap_or_else(|| {
        sets.push(units);
        sets.len() - 1
    })
}
