//! Genotypes of incomplete data, with the covariates of each observation's own cell projected out.
//! That leaves them almost independent of the covariates' effects.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::{Cohort, Incomplete};
use crate::lanes::{LANES, Lanes, splat};

/// Numbers that may be kept (64 MB).
const ROOM: usize = 1 << 23;

/// Where not all variants fit, one is kept once it has been projected this often.
const POPULAR: u32 = 12;

/// The result of [`Incomplete::project`], with its buffers.
pub(crate) struct Projection<S: Simd> {
    pub values: Vec<Lanes<S>>,
    raw: Vec<[f64; LANES]>,
    cell: Vec<Lanes<S>>,
    column: Vec<f64>,
}

impl<S: Simd> Default for Projection<S> {
    fn default() -> Self {
        Self { values: Vec::new(), raw: Vec::new(), cell: Vec::new(), column: Vec::new() }
    }
}

/// Projected variants, shared by the chains. Lanes do not mix, so a kept variant has the very
/// numbers of a fresh one, and which are kept never changes a result.
pub(super) struct Kept {
    columns: Vec<OnceLock<Box<[f64]>>>,
    requests: Vec<AtomicU32>,
    needed: u32,
    /// How many more variants fit.
    room: AtomicUsize,
}

impl Kept {
    pub fn new(variants: usize, observations: usize) -> Self {
        let room = ROOM / observations.max(1);
        Self {
            columns: (0..variants).map(|_| OnceLock::new()).collect(),
            requests: (0..variants).map(|_| AtomicU32::new(0)).collect(),
            needed: if variants <= room { 1 } else { POPULAR },
            room: AtomicUsize::new(room),
        }
    }

    fn admits(&self, variant: usize) -> bool {
        self.requests[variant].fetch_add(1, Relaxed) == self.needed - 1
            && self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(1)).is_ok()
    }
}

impl Incomplete<'_> {
    /// Writes the projected genotypes of up to eight variants for every observation.
    #[simd]
    pub(crate) fn project<S: Simd>(&self, simd: S, variants: &[usize], work: &mut Projection<S>) {
        let (kept, count) = (&self.kept, self.cell_of.len());
        if variants.iter().all(|&variant| kept.columns[variant].get().is_some()) {
            let column = |lane: usize| {
                &kept.columns[*variants.get(lane).unwrap_or(&variants[0])].get().expect("kept")
                    [..count]
            };
            let columns: [&[f64]; LANES] = std::array::from_fn(column);
            work.values.resize(count, splat(simd, 0.0));
            let values = &mut work.values[..count];
            for i in 0..count {
                let mut lanes = [0.0; LANES];
                for lane in 0..LANES {
                    lanes[lane] = columns[lane][i];
                }
                values[i] = Lanes::load_array(simd, lanes);
            }
            return;
        }
        self.project_anew(simd, variants, work);
        for (lane, &variant) in variants.iter().enumerate().filter(|(_, j)| kept.admits(**j)) {
            kept.columns[variant]
                .get_or_init(|| work.values.iter().map(|lanes| lanes[lane]).collect());
        }
    }

    #[simd]
    fn project_anew<S: Simd>(&self, simd: S, variants: &[usize], work: &mut Projection<S>) {
        let zero = splat(simd, 0.0);
        work.values.resize(self.cell_of.len(), zero);
        for (i, Cohort { subgroup, cells, .. }) in self.cohorts.iter().enumerate() {
            work.raw.clear();
            work.raw.resize(subgroup.samples, [0.0; LANES]);
            for (lane, &variant) in variants.iter().enumerate() {
                let Some(column) = subgroup.columns[variant] else { continue };
                let values = subgroup.genotypes.column(column, subgroup.samples, &mut work.column);
                work.raw
                    .iter_mut()
                    .zip(values)
                    .for_each(|(raw, value)| raw[lane] = value - subgroup.means[column]);
            }
            for (t, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.donors.is_empty()) {
                work.cell.clear();
                for &donor in &cell.donors {
                    work.cell.push(Lanes::load_array(simd, work.raw[donor]));
                }
                for basis in cell.basis.chunks_exact(cell.donors.len()) {
                    let mut sums = [zero; 4];
                    for (value, &basis) in work.cell.iter().zip(basis) {
                        sums = [sums[1], sums[2], sums[3], value.mul_add(basis, sums[0])];
                    }
                    let coordinate = -(sums[0] + sums[1] + sums[2] + sums[3]);
                    for (value, &basis) in work.cell.iter_mut().zip(basis) {
                        *value = coordinate.mul_add(basis, *value);
                    }
                }
                for (&observation, &value) in
                    self.observations[i * cells.len() + t].iter().zip(&work.cell)
                {
                    work.values[observation] = value;
                }
            }
        }
    }
}
