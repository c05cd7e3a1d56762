//! Scores from cross-products: those of complete individual data, or of summary statistics.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use fearless_simd::{Level, dispatch};
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::{CellErrors, Direction, Effect, PluggedIn, Probe, Scores};
use crate::columns::add_scaled;
use crate::data::{CrossProducts, Layout, Marginals, NullFit};
use crate::prior::ErrorPrior;
use crate::{Error, Monitor, Result};

/// The entries of G'G that all sources together keep for reuse: 256 MB.
const KEPT_ENTRIES: usize = 1 << 25;

/// Responses with one G'G: a subgroup of some cross-products.
pub struct Source<'a> {
    pub data: &'a dyn CrossProducts,
    pub subgroup: usize,
    /// The cell of each response.
    pub cells: Vec<usize>,
    /// A number for each response. The errors of two with other numbers are independent.
    pub groups: Vec<usize>,
    /// For each response, what its sum of squares is divided by; one value within a group.
    pub df: Vec<f64>,
    /// A prior on the errors of all its responses, and the samples that stand against it.
    pub prior: Option<(&'a ErrorPrior, f64)>,
}

impl<'a> Source<'a> {
    /// Each subgroup of individual data, within which all errors may correlate.
    pub fn subgroups(data: &'a dyn CrossProducts, priors: Option<&'a [ErrorPrior]>) -> Vec<Self> {
        let Marginals { layout: Layout { responses, .. }, null, .. } = data.marginals();
        let source = |(subgroup, null): (usize, &NullFit)| Self {
            data,
            subgroup,
            cells: (subgroup * responses..).take(*responses).collect(),
            groups: vec![0; *responses],
            df: vec![null.samples - null.covariates; *responses],
            prior: priors.map(|own| (&own[subgroup], null.samples)),
        };
        null.iter().enumerate().map(source).collect()
    }
}

/// Responses of one source whose errors may correlate.
pub(super) struct Block {
    pub source: usize,
    responses: Vec<usize>,
    pub cells: Vec<usize>,
    pub covariance: DMatrix<f64>,
    pub precision: DMatrix<f64>,
}

struct Gram {
    diagonal: Vec<f64>,
    columns: Mutex<FxHashMap<usize, Arc<Vec<f64>>>>,
}

pub struct ProductScores<'a> {
    level: Level,
    pub(super) sources: Vec<Source<'a>>,
    grams: Vec<Gram>,
    pub(super) blocks: Vec<Block>,
    /// For each cell, its block and its place there.
    places: Vec<(usize, usize)>,
    /// G'Y by cell.
    pub(super) gty: Vec<Vec<f64>>,
}

impl<'a> ProductScores<'a> {
    /// Every cell is in one source. The errors start as those of the null model.
    pub fn new(sources: Vec<Source<'a>>, monitor: &Monitor) -> Result<Self> {
        let cells = sources.iter().map(|source| source.cells.len()).sum();
        let (mut places, mut gty) = (vec![(0, 0); cells], vec![Vec::new(); cells]);
        let (mut blocks, mut grams) = (Vec::new(), Vec::new());
        for (number, source) in sources.iter().enumerate() {
            let marginals = source.data.marginals();
            let variants = 0..marginals.variants();
            let mut groups = BTreeMap::<usize, Vec<usize>>::new();
            for (t, &cell) in source.cells.iter().enumerate() {
                let index = source.subgroup * source.cells.len() + t;
                gty[cell] = variants.clone().map(|j| marginals.gty(j)[index]).collect();
                groups.entry(source.groups[t]).or_default().push(t);
            }
            for responses in groups.into_values() {
                let cells: Vec<usize> = responses.iter().map(|&t| source.cells[t]).collect();
                cells.iter().enumerate().for_each(|(i, &cell)| places[cell] = (blocks.len(), i));
                let (covariance, precision) = (DMatrix::zeros(0, 0), DMatrix::zeros(0, 0));
                blocks.push(Block { source: number, responses, cells, covariance, precision });
            }
            let diagonal = variants.map(|j| marginals.gtg(j)[source.subgroup]).collect();
            grams.push(Gram { diagonal, columns: Mutex::default() });
        }
        let mut scores = Self { level: Level::new(), sources, grams, blocks, places, gty };
        scores.refit(&[Vec::new()], monitor)?;
        Ok(scores)
    }

    pub(super) fn column(&self, source: usize, variant: usize) -> Arc<Vec<f64>> {
        let Gram { diagonal, columns } = &self.grams[source];
        let kept = || columns.lock().expect("no holder panics");
        if let Some(column) = kept().get(&variant) {
            return column.clone();
        }
        let Source { data, subgroup, .. } = self.sources[source];
        let (variants, subgroups) = (diagonal.len(), data.marginals().layout.subgroups);
        let mut entries = vec![0.0; variants * subgroups];
        data.grams(variant, &Vec::from_iter(0..variants), &mut entries);
        let column = Arc::new(entries.into_iter().skip(subgroup).step_by(subgroups).collect());
        let mut kept = kept();
        if kept.len() > (KEPT_ENTRIES / variants / self.sources.len()).max(256) {
            kept.clear();
        }
        kept.entry(variant).or_insert(column).clone()
    }

    /// The cross-products of what some effects leave of a block's responses.
    fn residual_products(&self, block: &Block, effects: &[Effect]) -> DMatrix<f64> {
        let Source { data, subgroup, .. } = self.sources[block.source];
        let yty = &data.marginals().null[subgroup].yty;
        let acts = |effect: &&Effect| block.cells.iter().any(|&cell| effect.1[cell] != 0.0);
        let own: Vec<&Effect> = effects.iter().filter(acts).collect();
        let (count, size) = (own.len(), block.cells.len());
        let b = DMatrix::from_fn(count, size, |k, t| own[k].1[block.cells[t]]);
        let gty = DMatrix::from_fn(count, size, |k, t| self.gty[block.cells[t]][own[k].0]);
        let columns = Vec::from_iter(own.iter().map(|own| self.column(block.source, own.0)));
        let gram = DMatrix::from_fn(count, count, |k, l| columns[k][own[l].0]);
        let explained = b.transpose() * (gty - gram * &b * 0.5);
        let null = yty.select_rows(&block.responses).select_columns(&block.responses);
        null - &explained - explained.transpose()
    }
}

impl PluggedIn for ProductScores<'_> {
    fn errors(&self, cell: usize) -> CellErrors {
        let (block, t) = (&self.blocks[self.places[cell].0], self.places[cell].1);
        let covariances = block.covariance.column(t);
        CellErrors {
            variance: covariances[t],
            conditional: block.precision[(t, t)].recip(),
            covariances: block.cells.iter().copied().zip(covariances.iter().copied()).collect(),
        }
    }

    fn refit(&mut self, states: &[Vec<Effect>], monitor: &Monitor) -> Result<()> {
        for index in 0..self.blocks.len() {
            monitor.check()?;
            let block = &self.blocks[index];
            let Source { df, prior, .. } = &self.sources[block.source];
            let df = df[block.responses[0]];
            let products = states.iter().map(|effects| self.residual_products(block, effects));
            let mut covariance = products.sum::<DMatrix<f64>>() / (df * states.len() as f64);
            // With nearly as many responses as samples, the least eigenvalues are chance.
            let (variances, size) = (covariance.diagonal(), block.cells.len() as f64);
            if let Some((ErrorPrior { nu, h }, samples)) = prior {
                covariance = (covariance * df + h * *nu) / (samples + nu);
            } else {
                covariance *= 1.0 - (size / df).powi(2).min(1.0);
                covariance.set_diagonal(&variances);
            }
            let root =
                covariance.clone().cholesky().ok_or(Error::Numerical("An error variance"))?;
            let block = &mut self.blocks[index];
            (block.covariance, block.precision) = (covariance, root.inverse());
        }
        Ok(())
    }
}

impl Scores for ProductScores<'_> {
    fn probe(&self, direction: &[(usize, f64)]) -> Probe {
        let mut by_block = BTreeMap::<usize, Direction>::new();
        for &(cell, weight) in direction {
            by_block.entry(self.places[cell].0).or_default().push((self.places[cell].1, weight));
        }
        let variants = self.grams[0].diagonal.len();
        let mut probe = Probe::zeros(variants);
        dispatch!(self.level, simd => for (block, own) in &by_block {
            let Block { source, cells, precision, .. } = &self.blocks[*block];
            let mut weights = vec![0.0; cells.len()];
            for &(t, weight) in own {
                add_scaled(simd, &mut weights, weight, precision.column(t).as_slice());
            }
            let size = own.iter().map(|&(t, weight)| weight * weights[t]).sum();
            let diagonal = &self.grams[*source].diagonal;
            add_scaled(simd, &mut probe.information[..variants], size, diagonal);
            // The precision turns a column of the covariance into one cell, but for rounding.
            let scaled = |t: usize| weights[t].abs() / precision[(t, t)].sqrt();
            let least = 1e-10 * (0..cells.len()).map(scaled).fold(0.0, f64::max);
            let kept = (0..cells.len()).filter(|&t| scaled(t) > least);
            let weights: Direction = kept.map(|t| (cells[t], weights[t])).collect();
            for &(cell, weight) in &weights {
                add_scaled(simd, &mut probe.scores[..variants], weight, &self.gty[cell]);
            }
            match probe.weights.last_mut() {
                Some(last) if last.0 == *source => last.1.extend(weights),
                _ => probe.weights.push((*source, weights)),
            }
        });
        probe
    }

    fn subtract(
        &self,
        probe: &Probe,
        effects: &[Effect],
        _: Option<&[usize]>,
        scores: &mut [f64],
    ) -> bool {
        let mut changed = false;
        dispatch!(self.level, simd => for (source, weights) in &probe.weights {
            for &(variant, effect) in effects {
                let shared: f64 = weights.iter().map(|&(cell, weight)| weight * effect[cell]).sum();
                if shared != 0.0 {
                    let column = self.column(*source, variant);
                    add_scaled(simd, &mut scores[..column.len()], -shared, &column);
                    changed = true;
                }
            }
        });
        changed
    }

    fn explained(&self, variant: usize, effects: &[Effect]) -> Vec<f64> {
        let mut explained = vec![0.0; self.places.len()];
        dispatch!(self.level, simd => for Block { source, cells, precision, .. } in &self.blocks {
            let mut fitted = vec![0.0; cells.len()];
            let acts = |own: &&Effect| cells.iter().any(|&cell| own.1[cell] != 0.0);
            for &(other, effect) in effects.iter().filter(acts) {
                let shared = self.column(*source, other)[variant];
                fitted.iter_mut().zip(cells).for_each(|(sum, &cell)| *sum += shared * effect[cell]);
            }
            let mut weighed = vec![0.0; cells.len()];
            for (t, &own) in fitted.iter().enumerate().filter(|own| *own.1 != 0.0) {
                add_scaled(simd, &mut weighed, own, precision.column(t).as_slice());
            }
            cells.iter().zip(weighed).for_each(|(&cell, own)| explained[cell] = own);
        });
        explained
    }
}
