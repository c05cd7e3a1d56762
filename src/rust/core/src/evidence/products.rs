//! The cross-products of the variants in one model.

use fearless_simd::prelude::*;

use crate::data::{CrossProducts, Layout};
use crate::lanes::{LANES, Lanes, reserve};
use crate::triangular::{row, symmetric};

/// G'Y and G'G by slot. A member's slot is the same in all lanes; the slot after the members
/// holds a different candidate in each.
pub struct Products<S: Simd> {
    simd: S,
    layout: Layout,
    /// The entries of one member with each candidate.
    entries: Vec<f64>,
    members: Vec<usize>,
    gty: Vec<Lanes<S>>,
    gram: Vec<Lanes<S>>,
}

impl<S: Simd> Products<S> {
    pub fn new(simd: S, layout: Layout) -> Self {
        let entries = vec![0.0; LANES * layout.subgroups];
        Self { simd, layout, entries, members: Vec::new(), gty: Vec::new(), gram: Vec::new() }
    }

    /// The number of members, which is also the slot of the candidates.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    #[inline(always)]
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    #[inline(always)]
    pub fn gty(&self, slot: usize) -> &[Lanes<S>] {
        &self.gty[slot * self.layout.cells()..][..self.layout.cells()]
    }

    #[inline(always)]
    pub fn gram(&self, a: usize, b: usize, subgroup: usize) -> Lanes<S> {
        self.gram[symmetric(a, b) * self.layout.subgroups + subgroup]
    }

    /// Loads the members, and returns how many leading ones were already in place.
    #[inline(always)]
    pub fn load(
        &mut self,
        data: &dyn CrossProducts,
        variants: impl Iterator<Item = usize>,
    ) -> usize {
        let (mut slot, mut kept) = (0, 0);
        for variant in variants {
            if self.members.get(slot) == Some(&variant) {
                kept += 1;
            } else {
                self.members.truncate(slot);
                self.load_candidates(data, &[variant]);
                self.members.push(variant);
            }
            slot += 1;
        }
        self.members.truncate(slot);
        kept
    }

    /// Loads up to eight candidates after the members; the first also fills the spare lanes.
    #[inline(always)]
    pub fn load_candidates(&mut self, data: &dyn CrossProducts, candidates: &[usize]) {
        let (simd, slot) = (self.simd, self.members.len());
        let (cells, subgroups) = (self.layout.cells(), self.layout.subgroups);
        reserve(simd, &mut self.gty, (slot + 1) * cells);
        reserve(simd, &mut self.gram, row(slot + 1) * subgroups);
        let marginals = data.marginals();
        let gty = &mut self.gty[slot * cells..][..cells];
        let gram = &mut self.gram[row(slot) * subgroups..row(slot + 1) * subgroups];
        let (gram, gtg) = gram.split_at_mut(slot * subgroups);
        let lanes: [usize; LANES] =
            std::array::from_fn(|lane| if lane < candidates.len() { lane } else { 0 });
        let variants = lanes.map(|lane| candidates[lane]);
        gather(simd, gty, &marginals.gty, variants);
        gather(simd, gtg, &marginals.gtg, variants);
        for (gram, &member) in gram.chunks_exact_mut(subgroups).zip(&self.members) {
            data.grams(member, candidates, &mut self.entries);
            gather(simd, gram, &self.entries, lanes);
        }
    }
}

/// Fills each lane of `targets` from one of the consecutive records of that length in `values`.
#[inline(always)]
fn gather<S: Simd>(simd: S, targets: &mut [Lanes<S>], values: &[f64], records: [usize; LANES]) {
    let width = targets.len();
    for (place, target) in targets.iter_mut().enumerate() {
        let mut lanes = [0.0; LANES];
        for lane in 0..LANES {
            lanes[lane] = values[records[lane] * width + place];
        }
        *target = Lanes::load_array(simd, lanes);
    }
}
