//! The shortlist. Likely variants are on it themselves. A signal's unlikely rivals form strata, for
//! each of which one member is drawn, with its odds divided by its chance.

use super::blocks::Entry;
use super::finding::Finding;
use super::spectra::Chance;
use crate::random::stream;

/// A locus with at most this many classes has them all on its shortlist.
const WHOLE: usize = 64;
/// At the default precision, the least and the most classes that stand for themselves.
const OWN: (usize, usize) = (8, 192);
/// About the most strata at the default precision.
const STRATA: usize = 24;
/// The most of either at any precision.
const MOST: usize = 512;

pub struct Strata {
    pub entries: Vec<Entry>,
    /// For each entry, the classes that it stands for, with their shares.
    pub members: Vec<Vec<(usize, f64)>>,
    /// The classes that no entry stands for.
    pub rest: Vec<usize>,
}

impl Strata {
    pub fn new(findings: &[Finding], leads: &[usize], precision: f64) -> Self {
        let mut order = Vec::from_iter(0..findings.len());
        let merit = |class: usize| if leads.contains(&class) { 2.0 } else { findings[class].merit };
        order.sort_by(|&a, &b| merit(b).total_cmp(&merit(a)));
        let (least, growth) = (precision.min(0.01) / 2.0, (0.01 / precision).max(1.0));
        let scaled = |count: usize| ((count as f64 * growth) as usize).min(MOST);
        let likely = order.partition_point(|&class| merit(class) >= least);
        let own = likely.clamp(OWN.0, scaled(OWN.1).max(leads.len()));
        let (own, others) = order.split_at(if order.len() <= WHOLE { order.len() } else { own });
        let mut members = Vec::from_iter(own.iter().map(|&class| vec![(class, 1.0)]));
        let (mut rivals, rest): (Vec<usize>, Vec<usize>) =
            others.iter().partition(|&&class| findings[class].owner > 0);
        rivals.sort_unstable_by_key(|&class| (findings[class].owner, class));
        let total: f64 = rivals.iter().map(|&class| findings[class].mass).sum();
        let (each, mut held, mut owner) =
            ((total / scaled(STRATA) as f64).max(2.0 * least), 0.0, 0);
        for class in rivals {
            if held >= each || owner != findings[class].owner {
                members.push(Vec::new());
                held = 0.0;
            }
            (held, owner) = (held + findings[class].mass, findings[class].owner);
            members.last_mut().expect("a stratum").push((class, findings[class].mass));
        }
        let rng = &mut stream(u32::MAX, 0);
        let entry = |stratum: &mut Vec<(usize, f64)>| {
            let total: f64 = stratum.iter().map(|own| own.1).sum();
            stratum.iter_mut().for_each(|own| own.1 /= total);
            let (class, share) =
                stratum[rng.pick(&Vec::from_iter(stratum.iter().map(|own| own.1)))];
            let mass = stratum.iter().map(|own| findings[own.0].mass).sum();
            Entry {
                class,
                odds: findings[class].odds / share,
                mass,
                paired: findings[class].paired,
            }
        };
        Self { entries: members.iter_mut().map(entry).collect(), members, rest }
    }
}
