//! Individual data whose responses differ in their donors or their covariates.
//!
//! No cross-products summarise such data for all values of the error variances, so the evidence is
//! computed donor by donor. An observation is one response of one donor.

use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::projection::{Kept, Projection};
use super::{CrossProducts, Individual, Layout, Marginals, Subgroup};
use crate::lanes::{LANES, splat};
use crate::{Error, Monitor, Result};

/// One response in one subgroup.
pub struct Cell<'a> {
    /// The subgroup's donors that have it, in ascending order; none if it was not measured.
    pub donors: Vec<usize>,
    /// Their responses, with the covariates projected out.
    pub residuals: &'a [f64],
    /// An orthonormal basis of their covariates and the intercept, column by column.
    pub basis: &'a [f64],
}

/// One subgroup. Its `responses` serve only to tell variants apart, and its `basis`, which holds
/// the covariates that all cells have, to adjust their LD.
pub struct Cohort<'a> {
    pub subgroup: Subgroup<'a>,
    pub cells: Vec<Cell<'a>>,
    /// The scale matrix and the degrees of freedom of the errors' inverse-Wishart prior.
    pub scale: DMatrix<f64>,
    pub freedom: f64,
}

#[derive(Clone)]
pub(crate) struct Donor {
    /// Its observations, which are in ascending order of cell.
    pub observations: Range<usize>,
    /// Where the matrix of its pattern of responses starts, among those of all patterns.
    pub matrix: usize,
}

/// Two observations of one donor, with the place of their entry in its pattern's matrix.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub first: u32,
    pub second: u32,
    pub entry: u32,
}

/// The most pairs. Each takes 12 bytes, and 8 more in each chain.
const MAX_PAIRS: usize = 100_000_000;

pub struct Incomplete<'a> {
    /// The genotypes over all donors, for LD.
    pooled: Individual<'a>,
    pub(crate) cohorts: Vec<Cohort<'a>>,
    /// For each subgroup, its donors.
    pub(crate) donors: Vec<Vec<Donor>>,
    /// For each observation, its cell; and for each cell, its observations.
    pub(crate) cell_of: Vec<usize>,
    pub(crate) observations: Vec<Vec<usize>>,
    /// The first donor with each pattern, as a subgroup and a place in it.
    pub(crate) patterns: Vec<(usize, usize)>,
    /// All pairs, by the cell of the first and then the response of the second, and where each
    /// such group starts. A sum over a group stays in registers. Each group is in order of entry.
    pub(crate) pairs: Vec<Pair>,
    pub(crate) pair_starts: Vec<usize>,
    pub(super) kept: Kept,
    /// Where every evaluator starts: the error variances, and the responses less the covariates.
    pub(crate) centre: OnceLock<(Vec<DMatrix<f64>>, Vec<f64>)>,
}

fn list_pairs(
    donors: &[Vec<Donor>],
    cell_of: &[usize],
    layout: Layout,
) -> Result<(Vec<Pair>, Vec<usize>)> {
    if donors.iter().flatten().map(|donor| donor.observations.len().pow(2)).sum::<usize>()
        > MAX_PAIRS
    {
        return Err(Error::Limit(format!(
            "The squares of the samples' numbers of responses sum to more than {MAX_PAIRS}"
        )));
    }
    let mut groups = vec![Vec::new(); layout.cells() * layout.responses];
    for donor in donors.iter().flatten() {
        let own = || donor.observations.clone();
        for (entry, (first, second)) in
            own().flat_map(|first| own().map(move |second| (first, second))).enumerate()
        {
            let pair = Pair {
                first: first as u32,
                second: second as u32,
                entry: (donor.matrix + entry) as u32,
            };
            groups[cell_of[first] * layout.responses + cell_of[second] % layout.responses]
                .push(pair);
        }
    }
    groups.iter_mut().for_each(|group| group.sort_by_key(|pair| pair.entry));
    let mut starts = vec![0];
    groups.iter().for_each(|group| starts.push(starts[starts.len() - 1] + group.len()));
    Ok((groups.concat(), starts))
}

impl<'a> Incomplete<'a> {
    pub fn new(cohorts: Vec<Cohort<'a>>, monitor: &Monitor) -> Result<Self> {
        let pooled = Individual::new(
            cohorts.iter().map(|cohort| cohort.subgroup.clone()).collect(),
            monitor,
        )?;
        let layout = pooled.marginals().layout;
        let (mut cell_of, mut observations) = (Vec::new(), vec![Vec::new(); layout.cells()]);
        let (mut donors, mut patterns) = (vec![Vec::new(); cohorts.len()], Vec::new());
        let (mut matrices, mut numbers) = (FxHashMap::default(), 0);
        for (i, cohort) in cohorts.iter().enumerate() {
            let mut cells = vec![Vec::new(); cohort.subgroup.samples];
            for (t, cell) in cohort.cells.iter().enumerate() {
                cell.donors.iter().for_each(|&donor| cells[donor].push(i * layout.responses + t));
            }
            for (donor, cells) in cells.into_iter().enumerate() {
                let (first, size) = (cell_of.len(), cells.len());
                for &cell in &cells {
                    observations[cell].push(cell_of.len());
                    cell_of.push(cell);
                }
                let matrix = *matrices.entry(cells).or_insert_with(|| {
                    patterns.push((i, donor));
                    numbers += size * size;
                    numbers - size * size
                });
                donors[i].push(Donor { observations: first..first + size, matrix });
            }
        }
        let (pairs, pair_starts) = list_pairs(&donors, &cell_of, layout)?;
        Ok(Self {
            kept: Kept::new(pooled.marginals().variants(), cell_of.len()),
            pairs,
            pair_starts,
            pooled,
            cohorts,
            donors,
            cell_of,
            observations,
            patterns,
            centre: OnceLock::new(),
        })
    }

    /// The number of covariates' effects in all cells together.
    pub(crate) fn covariates(&self) -> usize {
        let cells = self.cohorts.iter().flat_map(|cohort| &cohort.cells);
        cells.map(|cell| cell.basis.len() / cell.donors.len().max(1)).sum()
    }

    pub(crate) fn cell(&self, cell: usize) -> &Cell<'a> {
        let responses = self.cohorts[0].cells.len();
        &self.cohorts[cell / responses].cells[cell % responses]
    }

    /// Each variant's least-squares effect in each cell, on that cell's own donors.
    pub fn estimates(&self) -> Vec<Option<(f64, f64)>> {
        dispatch!(Level::new(), simd => self.estimates_with(simd))
    }

    #[simd]
    fn estimates_with<S: Simd>(&self, simd: S) -> Vec<Option<(f64, f64)>> {
        let (marginals, mut work) = (self.marginals(), Projection::default());
        let (cells, responses) = (marginals.layout.cells(), marginals.layout.responses);
        let mut estimates = vec![None; marginals.gty.len()];
        for variants in Vec::from_iter(0..marginals.variants()).chunks(LANES) {
            self.project(simd, variants, &mut work);
            for (place, observations) in
                self.observations.iter().enumerate().filter(|(_, own)| !own.is_empty())
            {
                let cell = self.cell(place);
                let (mut gtg, mut gty) = (splat(simd, 0.0), splat(simd, 0.0));
                for (&observation, &y) in observations.iter().zip(cell.residuals) {
                    gtg = work.values[observation].mul_add(work.values[observation], gtg);
                    gty = work.values[observation].mul_add(y, gty);
                }
                let tied = self.cohorts[place / responses].subgroup.tied.get(place % responses);
                let yty = cell.residuals.iter().map(|y| y * y).sum::<f64>() + tied.unwrap_or(&0.0);
                let freedom =
                    (observations.len() - cell.basis.len() / observations.len() - 1) as f64;
                for (lane, &j) in variants.iter().enumerate() {
                    let pooled = marginals.gtg(j)[place / responses];
                    let informative = pooled > 0.0 && gtg[lane] > 1e-10 * pooled;
                    estimates[j * cells + place] = informative
                        .then(|| super::least_squares(gty[lane], gtg[lane], yty, freedom));
                }
            }
        }
        estimates
    }
}

impl CrossProducts for Incomplete<'_> {
    fn marginals(&self) -> &Marginals {
        self.pooled.marginals()
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        self.pooled.gram(a, b, out);
    }

    fn incomplete(&self) -> Option<(&Incomplete<'_>, Option<&[usize]>)> {
        Some((self, None))
    }
}
