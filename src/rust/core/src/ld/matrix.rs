//! The LD of some variants, which is never copied, and the faults that a matrix can have by itself.

use nalgebra::DMatrix;

use crate::Error;
use crate::data::Correlations;
use crate::ranking::ranking;

/// Entries may miss their bounds and their mirror images by this much.
const ROUNDING: f64 = 1e-3;

#[derive(Debug, Clone, PartialEq)]
pub enum Fault {
    NotFinite,
    /// With the largest difference.
    Asymmetric(f64),
    Diagonal,
    /// With the largest entry.
    Range(f64),
    Squared,
    /// With the least eigenvalue, and the columns by their part in its vector.
    Indefinite(f64, Vec<usize>),
    Stopped(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Stopped(error)
    }
}

/// Some of the variants, in ascending order.
pub struct Ld<'a> {
    pub all: &'a Correlations<'a>,
    pub columns: Vec<usize>,
}

impl Ld<'_> {
    pub(super) fn select(&self, variants: &[usize]) -> Self {
        Self { all: self.all, columns: variants.iter().map(|&j| self.columns[j]).collect() }
    }

    /// A variant's correlation with each.
    pub(super) fn column(&self, variant: usize) -> Vec<f64> {
        self.all.column(self.columns[variant], &self.columns)
    }

    pub(super) fn block(&self, variants: &[usize]) -> DMatrix<f64> {
        let (own, size) = (self.select(variants), variants.len());
        DMatrix::from_iterator(size, size, (0..size).flat_map(|j| own.column(j)))
    }

    /// The least and the largest entry, once they are known to be correlations. Those of samples
    /// are sound, and may be anything.
    pub(super) fn span(&self) -> Result<(f64, f64), Fault> {
        let &Correlations::Matrix { values, side } = self.all else { return Ok((-1.0, 1.0)) };
        let (mut gap, mut least, mut most) = (0.0, 1.0f64, 1.0f64);
        // Tiles keep the mirror images in the cache.
        for (i, tile) in self.columns.chunks(64).enumerate() {
            for &a in self.columns.iter().take(64 * (i + 1)) {
                for &b in tile {
                    let (entry, mirror) = (values[b * side + a], values[a * side + b]);
                    if !(entry - mirror).is_finite() {
                        return Err(Fault::NotFinite);
                    }
                    gap = (entry - mirror).abs().max(gap);
                    (least, most) = (least.min(entry), most.max(entry));
                }
            }
        }
        if gap > ROUNDING {
            Err(Fault::Asymmetric(gap))
        } else if self.columns.iter().any(|&j| (values[j * side + j] - 1.0).abs() > ROUNDING) {
            Err(Fault::Diagonal)
        } else if most.max(-least) > 1.0 + ROUNDING {
            Err(Fault::Range(if most > -least { most } else { least }))
        } else {
            Ok((least, most))
        }
    }
}

/// For a block without negative entries, which a model such as AR(1) can also give. Squares show in
/// two ways: close partners have opposite signs, or many entries scatter just above zero, as no
/// sample's correlations do. Decay with distance differs from scatter in that r_ik >= r_ij r_jk.
pub(super) fn looks_squared(block: &DMatrix<f64>, z: &DMatrix<f64>) -> bool {
    let (size, mut close, mut opposed, mut small, mut scattered) = (z.nrows(), 0.0, 0.0, 0.0, 0.0);
    let partner = |i: usize| {
        ranking(&Vec::from_iter((0..size).map(|j| block[(i, j)] - f64::from(i == j))), 1)[0]
    };
    let partners: Vec<usize> = (0..size).map(partner).collect();
    for (i, &j) in partners.iter().enumerate() {
        let r = block[(i, j)];
        if r > 0.5 && (partners[j] != i || j > i) {
            let apart = |a: f64, b: f64| a * b < 0.0 && (a - b).powi(2) > 9.0 * (2.02 - 2.0 * r);
            let share = z.row(i).zip_map(&z.row(j), |a, b| f64::from(apart(a, b))).mean();
            (close, opposed) = (close + 1.0, opposed + f64::from(share > 0.25));
        }
        for k in (0..size).filter(|&k| block[(i, k)] > 0.0) {
            small += f64::from(block[(i, k)] < 0.02);
            scattered += f64::from(block[(i, k)] < 0.5 * r * block[(j, k)]);
        }
    }
    let entries = block.len() as f64;
    opposed >= f64::max(4.0, 0.15 * close)
        || (size >= 20 && small > 0.1 * entries && scattered > 0.02 * entries)
}
