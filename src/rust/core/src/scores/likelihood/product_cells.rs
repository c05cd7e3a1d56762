//! The scores of all cells at once, from cross-products. The residuals are the scores themselves.

use nalgebra::{DMatrix, DVector};

use super::products::{Block, ProductScores};
use super::{CellScores, Effect, Shortlist};
use crate::{Monitor, Result};

impl Block {
    fn sd(&self) -> DVector<f64> {
        self.covariance.diagonal().map(f64::sqrt)
    }

    /// The inverse of its errors' correlations.
    fn standard_precision(&self) -> DMatrix<f64> {
        self.precision.component_mul(&(self.sd() * self.sd().transpose()))
    }
}

impl CellScores for ProductScores<'_> {
    fn scores(&self, effects: &[Effect], variants: &[usize]) -> DMatrix<f32> {
        let mut scores = DMatrix::zeros(self.gty.len(), variants.len());
        for block in &self.blocks {
            let (cells, sd) = (&block.cells, block.sd());
            let mut left = DMatrix::from_fn(cells.len(), variants.len(), |t, j| {
                self.gty[cells[t]][variants[j]] / sd[t]
            });
            for &(variant, effect) in effects {
                let column = self.column(block.source, variant);
                let effect = DVector::from_fn(cells.len(), |t, _| effect[cells[t]]);
                left.ger(
                    -1.0,
                    &effect,
                    &DVector::from_fn(variants.len(), |j, _| column[variants[j]]),
                    1.0,
                );
            }
            let weighed = (block.standard_precision() * left).cast::<f32>();
            cells.iter().enumerate().for_each(|(t, &cell)| scores.set_row(cell, &weighed.row(t)));
        }
        scores
    }

    fn shortlist(&self, variants: &[usize], monitor: &Monitor) -> Result<Box<dyn Shortlist + '_>> {
        let cells = self.gty.len();
        let mut information = vec![DMatrix::zeros(cells, cells); variants.len()];
        let mut blocks = Vec::new();
        for block in &self.blocks {
            let (source, precision) = (&self.sources[block.source], block.standard_precision());
            let subgroups = source.data.marginals().layout.subgroups;
            let mut entries = vec![0.0; variants.len() * subgroups];
            let mut gram = DMatrix::zeros(variants.len(), variants.len());
            for (k, &variant) in variants.iter().enumerate() {
                monitor.check()?;
                source.data.grams(variant, variants, &mut entries);
                (0..variants.len())
                    .for_each(|j| gram[(j, k)] = entries[j * subgroups + source.subgroup]);
                for (a, &s) in block.cells.iter().enumerate() {
                    for (b, &t) in block.cells.iter().enumerate() {
                        information[k][(t, s)] = gram[(k, k)] * precision[(b, a)];
                    }
                }
            }
            blocks.push(Weights { cells: &block.cells, precision, gram });
        }
        Ok(Box::new(Listed { null: self.scores(&[], variants), information, blocks }))
    }
}

struct Weights<'a> {
    cells: &'a [usize],
    precision: DMatrix<f64>,
    gram: DMatrix<f64>,
}

struct Listed<'a> {
    null: DMatrix<f32>,
    information: Vec<DMatrix<f64>>,
    blocks: Vec<Weights<'a>>,
}

impl Shortlist for Listed<'_> {
    fn information(&self, variant: usize) -> &DMatrix<f64> {
        &self.information[variant]
    }

    fn null_residuals(&self) -> &[f32] {
        self.null.as_slice()
    }

    fn explain(&self, (variant, effect): Effect) -> Vec<f32> {
        let mut part = vec![0.0; self.null.len()];
        for Weights { cells, precision, gram } in &self.blocks {
            let weighed = precision * DVector::from_fn(cells.len(), |t, _| effect[cells[t]]);
            for (out, shared) in part.chunks_mut(effect.len()).zip(&gram.column(variant)) {
                cells
                    .iter()
                    .zip(&weighed)
                    .for_each(|(&cell, own)| out[cell] = (shared * own) as f32);
            }
        }
        part
    }

    fn score(&self, variant: usize, residuals: &[f32], out: &mut [f64]) {
        let own = &residuals[variant * out.len()..];
        out.iter_mut().zip(own).for_each(|(out, &own)| *out = f64::from(own));
    }
}
