//! Groups of signals in LD, which can stand for one another. A move among all variants seldom picks
//! two members of one group, so each group gets moves of its own.

use super::space::Space;
use super::tuning::*;
use crate::data::CrossProducts;

pub struct Tangle {
    /// Its likeliest variants, which are in every subset.
    pub variants: Vec<usize>,
    /// Its share of the local moves, up to a factor.
    pub weight: f64,
}

/// One for each block that may hold two signals or is in LD with others. `sure` lists each block's
/// variants that are in every subset.
pub fn find_tangles(
    space: &Space,
    guess: &[f64],
    masses: &[f64],
    sure: &[Vec<usize>],
) -> Vec<Tangle> {
    let mut gram = vec![0.0; space.problem().layout().subgroups];
    let likelier = |a: &usize, b: &usize| guess[*b].total_cmp(&guess[*a]);
    let leads = Vec::from_iter(
        (1..sure.len())
            .filter_map(|block| Some((block, sure[block].iter().copied().min_by(likelier)?))),
    );
    let mut tangles: Vec<Tangle> = Vec::new();
    for &(block, lead) in &leads {
        let mut linked = |j: usize| space.data.correlation(lead, j, &mut gram).abs() > LINKED;
        let blocks = Vec::from_iter(leads.iter().filter(|own| own.0 == block || linked(own.1)));
        if blocks.len() == 1 && masses[block] < CROWDED_MASS {
            continue;
        }
        let mut variants = Vec::from_iter(blocks.iter().flat_map(|own| &sure[own.0]).copied());
        variants.extend(sure[0].iter().filter(|&&j| linked(j)));
        variants.sort_by(likelier);
        variants.truncate(MAX_TANGLE);
        variants.sort_unstable();
        if tangles.iter().all(|other| other.variants != variants) {
            tangles.push(Tangle { variants, weight: 1.0 });
        }
    }
    tangles
}
