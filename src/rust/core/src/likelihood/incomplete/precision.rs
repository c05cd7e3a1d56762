//! Each donor's precision: the inverse of the error covariance over its own responses.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use super::donors::{Donors, Slot};
use crate::lanes::{LANES, Lanes, ln, splat};
use crate::triangular::{row, symmetric};

#[derive(Clone, Default)]
pub struct Precision {
    /// The matrices of the bundles, on the prior's scale: D Sigma^-1 D.
    entries: Vec<[f64; LANES]>,
    /// The sum over the donors of the log determinant of their covariance, on that scale.
    pub log_determinant: f64,
    /// The entry of each pair whose first cell is not before its second, if `has_pairs`.
    paired: Vec<f64>,
    has_pairs: bool,
}

impl Precision {
    /// Inverts for all donors. `unit` has the D of each cell.
    #[simd]
    pub fn invert<S: Simd>(
        &mut self,
        simd: S,
        data: &Donors,
        sigma: &[DMatrix<f64>],
        unit: &[f64],
    ) {
        let size = data.layout.responses;
        self.entries.resize(data.entries, [0.0; LANES]);
        (self.log_determinant, self.has_pairs) = (0.0, false);
        let (mut scaled, mut work) = (vec![0.0; (size + 1) * (size + 1)], Vec::new());
        for bundles in data.bundles.chunk_by(|a, b| a.subgroup == b.subgroup) {
            let (sigma, unit) = (&sigma[bundles[0].subgroup], &unit[bundles[0].subgroup * size..]);
            for (t, u) in (0..size).flat_map(|t| (0..size).map(move |u| (t, u))) {
                scaled[t * (size + 1) + u] = sigma[(u, t)] / (unit[t] * unit[u]);
            }
            for alike in bundles.chunk_by(|a, b| a.matrix == b.matrix) {
                let slots = &data.slots[alike[0].slots.clone()];
                let matrix = &mut self.entries[alike[0].matrix..][..row(slots.len())];
                gather(&scaled, size, slots, matrix);
                self.log_determinant +=
                    alike.len() as f64 * sweep(simd, matrix, slots.len(), &mut work);
            }
        }
    }

    /// Writes each donor's precision times its `values`.
    #[simd]
    pub fn apply<S: Simd>(&self, simd: S, data: &Donors, values: &[f64], out: &mut Vec<f64>) {
        let zero = splat(simd, 0.0);
        let mut own = vec![[zero; 2]; data.layout.responses];
        // The place after the last observation takes the spare lanes.
        out.resize(values.len() + 1, 0.0);
        for bundle in &data.bundles {
            let slots = &data.slots[bundle.slots.clone()];
            for (a, slot) in slots.iter().enumerate() {
                let mut lanes = [0.0; LANES];
                for (lane, &index) in lanes.iter_mut().zip(&slot.observations) {
                    *lane = *values.get(index as usize).unwrap_or(&0.0);
                }
                let (value, line) =
                    (Lanes::load_array(simd, lanes), &self.entries[bundle.matrix + row(a)..][..=a]);
                let mut sums = [value * Lanes::load_array(simd, line[a]), zero];
                for ([other, sum], &entry) in own[..a].iter_mut().zip(line) {
                    let entry = Lanes::load_array(simd, entry);
                    sums = [sums[1], entry.mul_add(*other, sums[0])];
                    *sum = entry.mul_add(value, *sum);
                }
                own[a] = [value, sums[0] + sums[1]];
            }
            for (slot, [_, sum]) in slots.iter().zip(&own) {
                for (&index, sum) in slot.observations.iter().zip(sum.to_array()) {
                    out[index as usize] = sum;
                }
            }
        }
        out.pop();
    }

    /// The entries that pairs point to.
    pub fn entries(&self) -> &[f64] {
        self.entries.as_flattened()
    }

    /// Only sums over all pairs need this, and only after the last of several updates.
    pub fn fill_pairs(&mut self, data: &Donors) {
        if std::mem::replace(&mut self.has_pairs, true) {
            return;
        }
        self.paired.resize(data.pairs.len(), 0.0);
        let entries = self.entries.as_flattened();
        for cell in 0..data.layout.cells() {
            let range =
                data.pair_starts[data.group(cell, 0)]..data.pair_starts[data.group(cell, cell) + 1];
            for (out, pair) in self.paired[range.clone()].iter_mut().zip(&data.pairs[range]) {
                *out = entries[pair.entry as usize];
            }
        }
    }

    /// The entries of the pairs of two cells, in either order.
    #[inline(always)]
    pub fn of_pairs(&self, data: &Donors, cell: usize, other: usize) -> &[f64] {
        &self.paired[data.group_pairs(data.group(cell.max(other), cell.min(other)))]
    }
}

/// Each donor's covariance, which the identity fills up to the bundle's size.
#[inline(always)]
fn gather(scaled: &[f64], size: usize, slots: &[Slot], matrix: &mut [[f64; LANES]]) {
    for (a, first) in slots.iter().enumerate() {
        let starts = first.responses.map(|t| t as usize * (size + 1));
        for (entry, second) in matrix[row(a)..][..=a].iter_mut().zip(slots) {
            for lane in 0..LANES {
                entry[lane] = scaled[starts[lane] + second.responses[lane] as usize];
            }
        }
        for lane in (0..LANES).filter(|&lane| first.responses[lane] as usize == size) {
            matrix[row(a) + a][lane] = 1.0;
        }
    }
}

/// Inverts in place by the sweep operator (Goodnight, 1979), and returns the sum of the lanes' log
/// determinants.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    matrix: &mut [[f64; LANES]],
    size: usize,
    work: &mut Vec<Lanes<S>>,
) -> f64 {
    work.clear();
    for k in 0..2 * size {
        work.push(Lanes::load_array(simd, matrix[row(k % size) + k % size]) * 1e-14);
    }
    let (column, least) = work.split_at_mut(size);
    let mut log_determinant = splat(simd, 0.0);
    for k in 0..size {
        for (a, entry) in column.iter_mut().enumerate() {
            *entry = Lanes::load_array(simd, matrix[symmetric(a, k)]);
        }
        let pivot = column[k].max(least[k]);
        let reciprocal = pivot.recip();
        log_determinant += ln(pivot);
        for a in 0..size {
            let multiplier = -column[a] * reciprocal;
            for (entry, &other) in matrix[row(a)..][..=a].iter_mut().zip(&*column) {
                multiplier.mul_add(other, Lanes::load_array(simd, *entry)).store_array(entry);
            }
        }
        for a in 0..size {
            (column[a] * reciprocal).store_array(&mut matrix[symmetric(a, k)]);
        }
        (-reciprocal).store_array(&mut matrix[row(k) + k]);
    }
    for entry in matrix {
        (-Lanes::load_array(simd, *entry)).store_array(entry);
    }
    log_determinant.reduce_sum()
}
