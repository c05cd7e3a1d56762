//! Cross-products from individual genotypes, without forming the projected matrix.

use std::borrow::Cow;

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;
use nalgebra::DMatrixView;
use rayon::prelude::*;

use super::genotypes::{centred_product, total};
use super::{CrossProducts, Genotypes, Layout, Marginals, NullFit};
use crate::{Error, Monitor, Result};

/// A variant with less than this share of its variance left by the covariates is constant.
const LEAST_SHARE: f64 = 1e-10;

/// Variants in one task of the first pass.
const TASK: usize = 256;

/// One subgroup, as the host holds it. Matrices are stored by column and have no missing values.
#[derive(Debug, Clone)]
pub struct Subgroup<'a> {
    pub samples: usize,
    pub genotypes: Genotypes<'a>,
    /// For each variant, its column of `genotypes` if the subgroup has it.
    pub columns: Vec<Option<usize>>,
    /// The responses, with the covariates and the intercept projected out.
    pub responses: &'a [f64],
    /// An orthonormal basis of the centred covariates.
    pub basis: &'a [f64],
}

/// One subgroup after the first pass.
struct Columns<'a> {
    samples: usize,
    values: Cow<'a, [f64]>,
    /// `None` where the variant carries no information.
    columns: Vec<Option<usize>>,
    /// For each variant: its mean, G'G, G'Y, and its coordinates in the basis of the covariates.
    summaries: Vec<f64>,
    responses: usize,
    width: usize,
}

impl<'a> Columns<'a> {
    fn new(level: Level, subgroup: Subgroup<'a>, monitor: &Monitor) -> Result<Self> {
        let samples = subgroup.samples;
        let values: Cow<[f64]> = match subgroup.genotypes {
            Genotypes::Real(values) => values.into(),
            Genotypes::Integer(values) => values.iter().map(|&x| f64::from(x)).collect(),
        };
        let responses = subgroup.responses.len() / samples;
        let width = 2 + responses + subgroup.basis.len() / samples;
        let mut summaries = vec![0.0; subgroup.columns.len() * width];
        let mut columns = subgroup.columns.clone();
        let tasks = summaries.par_chunks_mut(TASK * width).zip(columns.par_chunks_mut(TASK));
        tasks.try_for_each(|(summaries, columns)| {
            for (summary, place) in summaries.chunks_mut(width).zip(columns) {
                let Some(column) = *place else { continue };
                let column = &values[column * samples..][..samples];
                if !dispatch!(level, simd => summarise(simd, column, &subgroup, summary)) {
                    *place = None;
                    summary.fill(0.0);
                }
            }
            monitor.check()
        })?;
        if summaries.iter().any(|x| !x.is_finite()) {
            return Err(Error::Numerical("A cross-product of the genotypes"));
        }
        Ok(Self { samples, values, columns, summaries, responses, width })
    }

    #[inline(always)]
    fn summary(&self, variant: usize) -> &[f64] {
        &self.summaries[variant * self.width..][..self.width]
    }

    #[inline(always)]
    fn gram<S: Simd>(&self, simd: S, a: usize, b: usize) -> f64 {
        let (Some(first), Some(second)) = (self.columns[a], self.columns[b]) else { return 0.0 };
        let (a, b) = (self.summary(a), self.summary(b));
        let first = &self.values[first * self.samples..][..self.samples];
        let second = &self.values[second * self.samples..][..self.samples];
        let product = centred_product(simd, (first, a[0]), (second, b[0]));
        let basis = 2 + self.responses;
        if self.width == basis {
            return product;
        }
        product - centred_product(simd, (&a[basis..], 0.0), (&b[basis..], 0.0))
    }
}

/// Fills a variant's summary, and says whether the variant carries information.
#[simd]
fn summarise<S: Simd>(simd: S, column: &[f64], subgroup: &Subgroup, summary: &mut [f64]) -> bool {
    let samples = column.len();
    let mean = total(simd, column) / samples as f64;
    let spread = centred_product(simd, (column, mean), (column, mean));
    let others = subgroup.responses.chunks(samples).chain(subgroup.basis.chunks(samples));
    for (product, other) in summary[2..].iter_mut().zip(others) {
        *product = centred_product(simd, (column, mean), (other, 0.0));
    }
    let coordinates = &summary[2 + subgroup.responses.len() / samples..];
    let explained = centred_product(simd, (coordinates, 0.0), (coordinates, 0.0));
    (summary[0], summary[1]) = (mean, spread - explained);
    // The second term is the spread that rounding the mean gives a constant column.
    let constant = summary[1] <= LEAST_SHARE * spread + 1e-24 * mean * mean * samples as f64;
    !constant || !spread.is_finite()
}

#[simd]
fn gram<S: Simd>(simd: S, subgroups: &[Columns], a: usize, b: usize, out: &mut [f64]) {
    for (out, subgroup) in out.iter_mut().zip(subgroups) {
        *out = subgroup.gram(simd, a, b);
    }
}

/// Genotypes and responses of individuals.
pub struct Individual<'a> {
    level: Level,
    subgroups: Vec<Columns<'a>>,
    marginals: Marginals,
}

impl<'a> Individual<'a> {
    /// Makes one pass over the genotypes. Subgroups agree in their variants and responses.
    pub fn new(subgroups: Vec<Subgroup<'a>>, monitor: &Monitor) -> Result<Self> {
        let level = Level::new();
        let variants = subgroups[0].columns.len();
        let responses = subgroups[0].responses.len() / subgroups[0].samples;
        let layout = Layout { subgroups: subgroups.len(), responses };
        let null_fit = |subgroup: &Subgroup| {
            let y = DMatrixView::from_slice(subgroup.responses, subgroup.samples, responses);
            NullFit {
                samples: subgroup.samples as f64,
                covariates: (1 + subgroup.basis.len() / subgroup.samples) as f64,
                yty: y.tr_mul(&y),
            }
        };
        let null = subgroups.iter().map(null_fit).collect();
        let subgroups = (subgroups.into_iter())
            .map(|subgroup| Columns::new(level, subgroup, monitor))
            .collect::<Result<Vec<_>>>()?;
        let mut gty = Vec::with_capacity(variants * layout.cells());
        let mut gtg = Vec::with_capacity(variants * layout.subgroups);
        for summary in (0..variants).flat_map(|j| subgroups.iter().map(move |s| s.summary(j))) {
            gtg.push(summary[1]);
            gty.extend_from_slice(&summary[2..2 + responses]);
        }
        Ok(Self { level, subgroups, marginals: Marginals { layout, null, gty, gtg } })
    }
}

impl CrossProducts for Individual<'_> {
    fn marginals(&self) -> &Marginals {
        &self.marginals
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        dispatch!(self.level, simd => gram(simd, &self.subgroups, a, b, out));
    }
}
