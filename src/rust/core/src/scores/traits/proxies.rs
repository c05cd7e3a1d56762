//! Perfect proxies, which neither data nor prior tell apart. They get the same results.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::state::Target;
use crate::data::CrossProducts;

pub struct Proxies {
    /// For each variant, the first of its proxies, and whether they count opposite alleles.
    pub first: Vec<(usize, bool)>,
    /// For each first one, how many there are.
    pub copies: Vec<f64>,
}

impl Proxies {
    pub fn find(target: &Target, data: &dyn CrossProducts) -> Self {
        let variants = target.prior.odds.len();
        let (mut first, mut copies) = (Vec::new(), vec![0.0; variants]);
        let mut alike = FxHashMap::<u64, Vec<usize>>::default();
        let mut scratch = vec![0.0; data.marginals().layout.subgroups];
        for j in 0..variants {
            let mut hasher = FxHasher::default();
            let evidence = target.probes.iter().flat_map(|own| [own.scores[j], own.information[j]]);
            // Single precision leaves out the rounding that counting the other allele brings.
            evidence
                .chain([target.odds[j]])
                .for_each(|x| (x.abs() as f32).to_bits().hash(&mut hasher));
            let earlier = alike.entry(hasher.finish()).or_default();
            let mut correlations =
                earlier.iter().rev().take(8).map(|&k| (k, data.correlation(j, k, &mut scratch)));
            let found = correlations.find(|own| own.1.abs() > 1.0 - 1e-9);
            earlier.extend(found.is_none().then_some(j));
            first.push(found.map_or((j, false), |(k, correlation)| (k, correlation < 0.0)));
            copies[first[j].0] += 1.0;
        }
        Self { first, copies }
    }

    /// Gives each variant the mean value of its proxies.
    pub fn even_out(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.first.len()];
        self.first.iter().zip(values).for_each(|(first, value)| sums[first.0] += value);
        self.first.iter().map(|&(first, _)| sums[first] / self.copies[first]).collect()
    }
}
