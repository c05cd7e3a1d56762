//! The donors that have the same responses, and the weights of those.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use crate::lanes::{LANES, Lanes};

pub struct Pattern {
    pub responses: Vec<usize>,
    pub donors: Vec<usize>,
    /// The inverse covariance of those responses, with each row padded to whole lanes.
    pub precision: Vec<[f64; LANES]>,
}

impl Pattern {
    pub fn width(&self) -> usize {
        self.responses.len().div_ceil(LANES)
    }

    pub fn row(&self, a: usize) -> &[f64] {
        self.precision[a * self.width()..][..self.width()].as_flattened()
    }

    /// Gauss-Jordan elimination, which needs no pivoting for a covariance. Says whether it was one.
    #[simd]
    pub fn invert<S: Simd>(&mut self, simd: S, covariance: &DMatrix<f64>) -> bool {
        let (width, mut pivot_row) = (self.width(), Vec::new());
        self.precision.resize(width * self.responses.len(), [0.0; LANES]);
        for (line, &s) in self.precision.chunks_mut(width.max(1)).zip(&self.responses) {
            let entries = line.as_flattened_mut().iter_mut().zip(&self.responses);
            entries.for_each(|(entry, &t)| *entry = covariance[(t, s)]);
        }
        for k in 0..self.responses.len() {
            let own = &mut self.precision[k * width..][..width];
            let pivot = std::mem::replace(&mut own.as_flattened_mut()[k], 1.0);
            if !(pivot > 0.0 && pivot.is_finite()) {
                return false;
            }
            pivot_row.clear();
            pivot_row.extend(own.iter().map(|&own| Lanes::load_array(simd, own) * pivot.recip()));
            let kept = Lanes::from_fn(simd, |lane| f64::from(lane != k % LANES));
            for (a, line) in self.precision.chunks_mut(width).enumerate() {
                let factor = line.as_flattened()[k];
                for (b, (entries, &pivots)) in line.iter_mut().zip(&pivot_row).enumerate() {
                    let own = Lanes::load_array(simd, *entries);
                    let own = if b == k / LANES { own * kept } else { own };
                    if a == k { pivots } else { pivots.mul_add(-factor, own) }.store_array(entries);
                }
            }
        }
        true
    }

    /// Multiplies each entry of the precision by the factor of its pair of responses.
    pub fn rescale(&mut self, factors: &DMatrix<f64>) {
        let width = self.width().max(1);
        for (line, &s) in self.precision.chunks_mut(width).zip(&self.responses) {
            let entries = line.as_flattened_mut().iter_mut().zip(&self.responses);
            entries.for_each(|(entry, &t)| *entry *= factors[(t, s)]);
        }
    }
}
