//! A memory of G'G for the variants that are often in a model, shared by all threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{CrossProducts, Marginals};
use crate::{Monitor, Result};

/// The most numbers in all rows together (128 MB).
const MAX_NUMBERS: usize = 1 << 24;

/// The bits of an entry that has not been computed; they are those of a NaN.
const UNKNOWN: u64 = u64::MAX;

/// A source with rows that fill as they are used. They change its speed, never its values.
pub struct Rows<'a> {
    source: &'a dyn CrossProducts,
    rows: Vec<OnceLock<Box<[AtomicU64]>>>,
    numbers: AtomicUsize,
}

impl<'a> Rows<'a> {
    pub fn new(source: &'a dyn CrossProducts) -> Self {
        let rows = (0..source.marginals().variants()).map(|_| OnceLock::new()).collect();
        Self { source, rows, numbers: AtomicUsize::new(0) }
    }

    /// Gives a variant a row, if there is room.
    pub fn keep(&self, variant: usize) {
        let len = self.marginals().gtg.len();
        if self.rows[variant].get().is_none() && self.numbers.fetch_add(len, Relaxed) < MAX_NUMBERS
        {
            self.rows[variant].get_or_init(|| (0..len).map(|_| AtomicU64::new(UNKNOWN)).collect());
        }
    }

    /// The correlation of a variant with every variant, in one parallel pass that fills its row.
    pub fn correlations(&self, variant: usize, monitor: &Monitor) -> Result<Vec<f64>> {
        self.keep(variant);
        let scratch = || vec![0.0; self.marginals().layout.subgroups];
        let others = (0..self.rows.len()).into_par_iter().with_min_len(256);
        let correlation = |scratch: &mut Vec<f64>, other: usize| {
            if monitor.cancelled() { 0.0 } else { self.correlation(variant, other, scratch) }
        };
        let correlations = others.map_init(scratch, correlation).collect();
        monitor.check().map(|()| correlations)
    }

    /// Reads entry `(a, b)` from `row`, which is that of `a`, or computes it there.
    #[inline(always)]
    fn look_up(&self, row: &[AtomicU64], a: usize, b: usize, out: &mut [f64]) {
        let entry = &row[b * out.len()..][..out.len()];
        let mut known = true;
        for (out, bits) in out.iter_mut().zip(entry) {
            let bits = bits.load(Relaxed);
            (*out, known) = (f64::from_bits(bits), known & (bits != UNKNOWN));
        }
        if !known {
            self.source.gram(a, b, out);
            entry.iter().zip(out).for_each(|(bits, value)| bits.store(value.to_bits(), Relaxed));
        }
    }
}

impl CrossProducts for Rows<'_> {
    fn marginals(&self) -> &Marginals {
        self.source.marginals()
    }

    fn original(&self, variant: usize) -> usize {
        self.source.original(variant)
    }

    fn linkage(&self, a: usize, b: usize) -> Option<f64> {
        self.source.linkage(a, b)
    }

    #[inline]
    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        match (self.rows[a].get(), self.rows[b].get()) {
            (Some(row), _) => self.look_up(row, a, b, out),
            (_, Some(row)) => self.look_up(row, b, a, out),
            _ => self.source.gram(a, b, out),
        }
    }

    fn grams(&self, a: usize, others: &[usize], out: &mut [f64]) {
        let subgroups = self.marginals().layout.subgroups;
        match self.rows[a].get() {
            // With a length known at compile time, a look-up is a single load.
            Some(row) if subgroups == 1 => {
                others
                    .iter()
                    .zip(out)
                    .for_each(|(&b, out)| self.look_up(row, a, b, std::slice::from_mut(out)));
            }
            _ => others
                .iter()
                .zip(out.chunks_exact_mut(subgroups))
                .for_each(|(&b, out)| self.gram(a, b, out)),
        }
    }
}
