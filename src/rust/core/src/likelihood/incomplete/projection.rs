//! Genotypes of incomplete data, with the covariates of each observation's own cell projected out.
//! That leaves them almost independent of the covariates' effects.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::donors::{Cohort, Donors};
use crate::data::{Marginals, least_squares};
use crate::lanes::{LANES, Lanes, splat};

/// Numbers that may be kept (64 MB).
const ROOM: usize = 1 << 23;

/// Where not all variants fit, one is kept once it has been projected this often.
const POPULAR: u32 = 12;

/// The result of [`Projector::project`], with its buffers.
pub struct Projection<S: Simd> {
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
pub struct Projector {
    columns: Vec<OnceLock<Box<[f64]>>>,
    requests: Vec<AtomicU32>,
    needed: u32,
    /// How many more variants fit.
    room: AtomicUsize,
}

impl Projector {
    pub fn new(data: &Donors) -> Self {
        let variants = data.cohorts[0].subgroup.columns.len();
        let room = ROOM / data.cell_of.len().max(1);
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

    /// Writes the projected genotypes of up to eight variants for every observation.
    #[simd]
    pub fn project<S: Simd>(
        &self,
        simd: S,
        data: &Donors,
        variants: &[usize],
        work: &mut Projection<S>,
    ) {
        let count = data.cell_of.len();
        if variants.iter().all(|&variant| self.columns[variant].get().is_some()) {
            let column = |lane: usize| {
                &self.columns[*variants.get(lane).unwrap_or(&variants[0])].get().expect("kept")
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
        project_anew(simd, data, variants, work);
        for (lane, &variant) in variants.iter().enumerate().filter(|(_, j)| self.admits(**j)) {
            self.columns[variant]
                .get_or_init(|| work.values.iter().map(|lanes| lanes[lane]).collect());
        }
    }

    /// Each variant's least-squares effect in each cell, on that cell's own donors.
    #[simd]
    pub fn estimates<S: Simd>(
        &self,
        simd: S,
        data: &Donors,
        marginals: &Marginals,
    ) -> Vec<Option<(f64, f64)>> {
        let mut work = Projection::default();
        let (cells, responses) = (marginals.layout.cells(), marginals.layout.responses);
        let mut estimates = vec![None; marginals.gty.len()];
        for variants in Vec::from_iter(0..marginals.variants()).chunks(LANES) {
            self.project(simd, data, variants, &mut work);
            for (index, observations) in
                data.observations.iter().enumerate().filter(|(_, own)| !own.is_empty())
            {
                let cell = data.cell(index);
                let (mut gtg, mut gty) = (splat(simd, 0.0), splat(simd, 0.0));
                for (&observation, &y) in observations.iter().zip(cell.residuals) {
                    gtg = work.values[observation].mul_add(work.values[observation], gtg);
                    gty = work.values[observation].mul_add(y, gty);
                }
                let tied = data.cohorts[index / responses].subgroup.tied.get(index % responses);
                let yty = cell.residuals.iter().map(|y| y * y).sum::<f64>() + tied.unwrap_or(&0.0);
                let df = (observations.len() - cell.basis.len() / observations.len() - 1) as f64;
                for (lane, &j) in variants.iter().enumerate() {
                    let pooled = marginals.gtg(j)[index / responses];
                    let informative = pooled > 0.0 && gtg[lane] > 1e-10 * pooled;
                    estimates[j * cells + index] =
                        informative.then(|| least_squares(gty[lane], gtg[lane], yty, df));
                }
            }
        }
        estimates
    }
}

#[simd]
fn project_anew<S: Simd>(simd: S, data: &Donors, variants: &[usize], work: &mut Projection<S>) {
    let zero = splat(simd, 0.0);
    work.values.resize(data.cell_of.len(), zero);
    for (i, Cohort { subgroup, cells, .. }) in data.cohorts.iter().enumerate() {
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
                data.observations[i * cells.len() + t].iter().zip(&work.cell)
            {
                work.values[observation] = value;
            }
        }
    }
}
