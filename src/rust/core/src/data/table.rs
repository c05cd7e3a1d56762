//! Cross-products held in full, for the few variants that a fit keeps.

use rayon::prelude::*;

use super::{CrossProducts, Marginals};
use crate::triangular::symmetric;

/// G'Y, Y'Y and all of G'G.
#[derive(Debug, Clone)]
pub struct Table {
    pub marginals: Marginals,
    /// The lower triangle of G'G by rows, with the subgroups of each entry together.
    pub gram: Vec<f64>,
}

impl Table {
    /// Copies the cross-products of `variants` from another source.
    pub fn extract(data: &dyn CrossProducts, variants: &[usize]) -> Self {
        let subgroups = data.marginals().layout.subgroups;
        let line = |i: usize| {
            let mut line = vec![0.0; (i + 1) * subgroups];
            data.grams(variants[i], &variants[..=i], &mut line);
            line
        };
        let lines: Vec<Vec<f64>> = (0..variants.len()).into_par_iter().map(line).collect();
        Self { marginals: data.marginals().select(variants), gram: lines.concat() }
    }
}

impl CrossProducts for Table {
    fn marginals(&self) -> &Marginals {
        &self.marginals
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        out.copy_from_slice(&self.gram[symmetric(a, b) * out.len()..][..out.len()]);
    }
}
