//! Who has which responses. An observation is one response of one donor.

use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use crate::data::{Layout, Subgroup};
use crate::{Error, Result};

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
    pub df: f64,
}

#[derive(Clone)]
pub struct Donor {
    /// Its observations, which are in ascending order of cell.
    pub observations: Range<usize>,
    /// Where the matrix of its pattern of responses starts, among those of all patterns.
    pub matrix: usize,
}

/// Two observations of one donor, with the index of their entry in its pattern's matrix.
#[derive(Clone, Copy)]
pub struct Pair {
    pub first: u32,
    pub second: u32,
    pub entry: u32,
}

/// The most pairs. Each takes 12 bytes, and 8 more in each chain.
const MAX_PAIRS: usize = 100_000_000;

pub struct Donors<'a> {
    pub cohorts: Vec<Cohort<'a>>,
    /// For each subgroup, its donors.
    pub donors: Vec<Vec<Donor>>,
    /// For each observation, its cell; and for each cell, its observations.
    pub cell_of: Vec<usize>,
    pub observations: Vec<Vec<usize>>,
    /// The first donor with each pattern, as a subgroup and an index in it.
    pub patterns: Vec<(usize, usize)>,
    /// All pairs, by the cell of the first and then the response of the second, and where each
    /// such group starts. A sum over a group stays in registers. Each group is in order of entry.
    pub pairs: Vec<Pair>,
    pub pair_starts: Vec<usize>,
    /// Where every evaluator starts: the error variances, and the responses less the covariates.
    pub centre: OnceLock<(Vec<DMatrix<f64>>, Vec<f64>)>,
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

impl<'a> Donors<'a> {
    pub fn new(cohorts: Vec<Cohort<'a>>) -> Result<Self> {
        let layout = Layout { subgroups: cohorts.len(), responses: cohorts[0].cells.len() };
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
        let centre = OnceLock::new();
        Ok(Self { pairs, pair_starts, cohorts, donors, cell_of, observations, patterns, centre })
    }

    pub fn cell(&self, cell: usize) -> &Cell<'a> {
        let responses = self.cohorts[0].cells.len();
        &self.cohorts[cell / responses].cells[cell % responses]
    }
}
