//! A signal may only tag two variants that are each a poor signal alone. Such pairs are sought along
//! the signal's own effects, where each variant has one z-score and a pair costs one correlation.

use super::finding::Finding;
use crate::data::{CrossProducts, Proxies};
use crate::ranking::ranking;

/// Variants tried as the first of a pair, from so many of the best. Two that correlate more than the
/// third number would find the same partner.
const ANCHORS: (usize, usize, f64) = (8, 256, 0.85);
/// The log odds against the signal from which a pair gets places on the shortlist.
const LEAST_LOG_ODDS: f64 = -5.0;

/// Raises the merit of the classes of pairs that could take the place of `lead`.
pub fn find_tagged_pairs(proxies: &Proxies, z: &[f64], lead: usize, findings: &mut [Finding]) {
    let mut scratch = vec![0.0; proxies.marginals().layout.subgroups];
    let mut link = |a: usize, b: usize| proxies.correlation(a, b, &mut scratch);
    let squares = Vec::from_iter(z.iter().map(|z| z * z));
    let mut anchors = vec![lead];
    for class in ranking(&squares, ANCHORS.1) {
        if anchors.len() <= ANCHORS.0
            && anchors.iter().all(|&own| link(own, class).abs() < ANCHORS.2)
        {
            anchors.push(class);
        }
    }
    // The second variant pays for an effect of about the signal's size.
    let alone = 0.5 * (squares[lead] + squares[lead].ln_1p());
    let odds = Vec::from_iter(findings.iter().map(|own| own.odds.ln()));
    let mut pair_with = |first: usize| {
        Vec::from_iter((0..z.len()).map(|class| {
            let r = link(first, class);
            let added = (z[class] - r * z[first]).powi(2) / (1.0 - r * r).max(0.05);
            if class == lead {
                f64::NEG_INFINITY
            } else {
                0.5 * (squares[first] + added) - alone + odds[class]
            }
        }))
    };
    for &anchor in &anchors[1..] {
        let partners = pair_with(anchor);
        let best = ranking(&partners, 1)[0];
        if partners[best] > LEAST_LOG_ODDS {
            for (own, (a, b)) in findings.iter_mut().zip(partners.iter().zip(pair_with(best))) {
                let log_odds = a.max(b) - partners[best].max(0.0);
                own.paired |= log_odds > LEAST_LOG_ODDS;
                own.merit = own.merit.max(log_odds.min(0.0).exp());
            }
        }
    }
}
