//! Genotypes of incomplete data, with the covariates of each observation's own cell projected out.
//! That leaves them almost independent of the covariates' effects.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::donors::{Cohort, Donors};
use crate::columns::{PANEL, subtract_span};

/// Numbers that may be kept (256 MB).
const ROOM: usize = 1 << 25;

/// Where the variants take over a quarter of that, one is kept once it was projected this often.
const POPULAR: u32 = 2;

/// Each chain also keeps this many of the others, so that a candidate that joins the model is
/// there.
const RECENT: usize = 32;

/// A variant's value for every observation.
pub type Column = Arc<[f64]>;

/// Projected variants, shared by the chains. A kept variant has the very numbers of a fresh one, so
/// which are kept never changes a result.
pub struct Projector {
    columns: Vec<OnceLock<Column>>,
    requests: Vec<AtomicU32>,
    needed: u32,
    /// How many more variants fit.
    room: AtomicUsize,
}

/// The variants that one chain projected last, and did not share.
pub type Recent = VecDeque<(usize, Column)>;

impl Projector {
    pub fn new(data: &Donors) -> Self {
        let variants = data.cohorts[0].subgroup.columns.len();
        let room = ROOM / data.len().max(1);
        Self {
            columns: (0..variants).map(|_| OnceLock::new()).collect(),
            requests: (0..variants).map(|_| AtomicU32::new(0)).collect(),
            needed: if 4 * variants <= room { 1 } else { POPULAR },
            room: AtomicUsize::new(room),
        }
    }

    fn admits(&self, variant: usize) -> bool {
        self.requests[variant].fetch_add(1, Relaxed) == self.needed - 1
            && self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(1)).is_ok()
    }

    /// Writes the columns of some variants.
    pub fn project<S: Simd>(
        &self,
        simd: S,
        data: &Donors,
        variants: &[usize],
        recent: &mut Recent,
        out: &mut Vec<Column>,
    ) {
        out.clear();
        let mut fresh = Vec::new();
        for (index, &variant) in variants.iter().enumerate() {
            let own = || recent.iter().find(|entry| entry.0 == variant).map(|entry| &entry.1);
            out.push(self.columns[variant].get().or_else(own).cloned().unwrap_or_else(|| {
                fresh.push(index);
                centred(data, variant)
            }));
        }
        if fresh.is_empty() {
            return;
        }
        let mut columns = Vec::from_iter(out.iter_mut().filter_map(Arc::get_mut));
        remove_covariates(simd, data, &mut columns);
        for (variant, column) in fresh.into_iter().map(|index| (variants[index], &out[index])) {
            if self.admits(variant) {
                self.columns[variant].get_or_init(|| column.clone());
            } else {
                recent.truncate(RECENT - 1);
                recent.push_front((variant, column.clone()));
            }
        }
    }
}

fn centred(data: &Donors, variant: usize) -> Column {
    let mut column = Column::from_iter(std::iter::repeat_n(0.0, data.len()));
    let (out, mut scratch) = (Arc::get_mut(&mut column).expect("a new column"), Vec::new());
    for (i, Cohort { subgroup, cells, .. }) in data.cohorts.iter().enumerate() {
        let Some(index) = subgroup.columns[variant] else { continue };
        let values = subgroup.genotypes.column(index, subgroup.samples, &mut scratch);
        let mean = subgroup.means[index];
        for (t, cell) in cells.iter().enumerate() {
            let out = &mut out[data.observations(i * cells.len() + t)];
            match cell.own_column(index) {
                Some(own) => out.copy_from_slice(own),
                None => (out.iter_mut().zip(&cell.donors))
                    .for_each(|(out, &donor)| *out = values[donor] - mean),
            }
        }
    }
    column
}

/// Projects each cell's covariates out of some columns. The bases are read once for all of them.
#[simd]
pub fn remove_covariates<S: Simd>(simd: S, data: &Donors, columns: &mut [&mut [f64]]) {
    for cell in 0..data.layout.cells() {
        let own = data.observations(cell);
        for panel in data.cell(cell).basis.chunks(PANEL * own.len().max(1)) {
            for column in columns.iter_mut() {
                subtract_span(simd, panel, &mut column[own.clone()], |coordinate| coordinate);
            }
        }
    }
}
