//! The cross-products of the variants in one model.

use fearless_simd::prelude::*;

use super::variances::Variances;
use crate::Member;
use crate::data::{CrossProducts, Layout};
use crate::lanes::{LANES, Lanes, reserve};
use crate::triangular::{row, symmetric};

/// Cross-products, with the variances that scale them into evidence.
pub type Scaled<'a, S> = (&'a Products<S>, &'a Variances<S>);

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

    #[inline(always)]
    pub fn gty(&self, slot: usize) -> &[Lanes<S>] {
        &self.gty[slot * self.layout.cells()..][..self.layout.cells()]
    }

    #[inline(always)]
    pub fn gram(&self, a: usize, b: usize, subgroup: usize) -> Lanes<S> {
        self.gram[symmetric(a, b) * self.layout.subgroups + subgroup]
    }

    #[inline(always)]
    pub fn load(&mut self, data: &dyn CrossProducts, model: &[Member]) {
        let kept = self.members.iter().zip(model).take_while(|(j, new)| **j == new.variant).count();
        self.members.truncate(kept);
        for member in &model[kept..] {
            self.load_candidates(data, &[member.variant]);
            self.members.push(member.variant);
        }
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
    for (index, target) in targets.iter_mut().enumerate() {
        let mut lanes = [0.0; LANES];
        for lane in 0..LANES {
            lanes[lane] = values[records[lane] * width + index];
        }
        *target = Lanes::load_array(simd, lanes);
    }
}
