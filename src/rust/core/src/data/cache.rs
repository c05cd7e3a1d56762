//! A bounded memory of the entries of G'G that one chain has asked for.

use super::CrossProducts;

/// Entries kept, each of `8 * (subgroups + 1)` bytes.
const SLOTS: usize = 1 << 13;

/// A direct-mapped cache: a new pair replaces whichever pair shares its slot.
pub struct GramCache {
    /// One more than the packed pair, so that zero means empty.
    keys: Vec<u64>,
    values: Vec<f64>,
    subgroups: usize,
}

impl GramCache {
    pub fn new(subgroups: usize) -> Self {
        Self { keys: vec![0; SLOTS], values: vec![0.0; SLOTS * subgroups], subgroups }
    }

    #[inline]
    pub fn get(&mut self, data: &dyn CrossProducts, a: usize, b: usize) -> &[f64] {
        let key = ((a.max(b) as u64) << 32 | a.min(b) as u64) + 1;
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize;
        let values = &mut self.values[slot * self.subgroups..][..self.subgroups];
        if self.keys[slot] != key {
            self.keys[slot] = key;
            data.gram(a, b, values);
        }
        values
    }
}
