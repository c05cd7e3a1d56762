//! Normal responses that differ in their donors or their covariates.
//!
//! No cross-products summarise such data for all values of the error variances, so the evidence is
//! computed donor by donor, under the likelihood of the observed responses.

mod bridge;
mod candidates;
mod donors;
mod errors;
mod gibbs;
mod patterns;
mod precision;
mod projection;
mod regression;
mod spreads;

use std::borrow::Cow;
use std::sync::OnceLock;

use fearless_simd::{Level, dispatch, prelude::*};

pub use donors::{Cell, Cohort};

use crate::data::least_squares;
use crate::evidence::loaded::{Regression, first_points};
use crate::evidence::masks::weigh_masked;
use crate::evidence::sweep::Sweeper;
use crate::evidence::{Estimate, Evidence, Integral, Request, Sweep};
use crate::lanes::LANES;
use crate::prior::Config;
use crate::random::stream;
use crate::{Likelihood, Member, Monitor, Nuisance, Problem, Result, Rng};
use donors::Donors;
use errors::Errors;
use projection::Projector;
use regression::Observed;
pub use spreads::spreads;

/// Draws behind the centre that starts a chain, and draws times pairs behind a precise one.
const START_DRAWS: usize = 8;
const PRECISE_WORK: usize = 20_000_000;

/// The problem's data are the cross-products of the cohorts' subgroups, which give the LD.
pub struct Incomplete<'a> {
    donors: Donors<'a>,
    projector: Projector,
    spreads: OnceLock<Vec<f64>>,
}

impl<'a> Incomplete<'a> {
    /// The first column of each cell's basis is the intercept, unless the cell has its own
    /// genotypes.
    pub fn new(cohorts: Vec<Cohort<'a>>) -> Result<Self> {
        let donors = Donors::new(cohorts)?;
        Ok(Self { projector: Projector::new(&donors), donors, spreads: OnceLock::new() })
    }

    /// With the result of [`spreads`], if the host has it already.
    pub fn with_spreads(self, spreads: Option<&[f64]>) -> Self {
        Self { spreads: spreads.map_or_else(OnceLock::new, |own| own.to_vec().into()), ..self }
    }
}

impl Likelihood for Incomplete<'_> {
    fn evidence<'a>(&'a self, level: Level, problem: Problem<'a>) -> Box<dyn Evidence + 'a> {
        dispatch!(level, simd => {
            let errors = Errors::centred(simd, problem, &self.donors, START_DRAWS);
            let observed = Observed::new(simd, problem, &self.projector, errors);
            Box::new(Evaluator { simd, observed, sweeper: Sweeper::default() })
                as Box<dyn Evidence>
        })
    }

    fn nuisance(&self, problem: Problem) -> Nuisance {
        let cells = self.donors.cohorts.iter().flat_map(|cohort| &cohort.cells);
        Nuisance::Sampled(problem.layout().covariances() + cells.map(Cell::rank).sum::<usize>())
    }

    fn spreads(&self, _: Problem, monitor: &Monitor) -> Result<Cow<'_, [f64]>> {
        if self.spreads.get().is_none() {
            _ = self.spreads.set(spreads(&self.donors.cohorts, None, monitor)?);
        }
        Ok(Cow::Borrowed(self.spreads.get().expect("just set")))
    }

    /// Each variant's least-squares effect in each cell, on that cell's own donors.
    fn estimates(&self, problem: Problem, monitor: &Monitor) -> Result<Vec<Option<(f64, f64)>>> {
        let (data, marginals) = (&self.donors, problem.data.marginals());
        let (cells, responses) = (data.layout.cells(), data.layout.responses);
        let squares = Vec::from_iter((0..cells).map(|index| {
            let tied = data.cohorts[index / responses].subgroup.tied.get(index % responses);
            data.cell(index).residuals.iter().map(|y| y * y).sum::<f64>() + tied.unwrap_or(&0.0)
        }));
        let estimate = |(index, (&gty, &gtg)): (usize, (&f64, &f64))| {
            let (variant, cell) = (index / cells, data.cell(index % cells));
            let pooled = marginals.gtg(variant)[index % cells / responses];
            let df = cell.donors.len() as f64 - cell.rank() as f64 - 1.0;
            (pooled > 0.0 && gtg > 1e-10 * pooled)
                .then(|| least_squares(gty, gtg, squares[index % cells], df))
        };
        let own = |(index, &gty): (usize, &f64)| {
            let (cell, cohort) =
                (data.cell(index % cells), &data.cohorts[index % cells / responses]);
            let column = cohort.subgroup.columns[index / cells].and_then(|j| cell.own_column(j));
            column.map_or(gty, |own| own.iter().zip(cell.residuals).map(|(x, y)| x * y).sum())
        };
        let gty = Vec::from_iter(marginals.gty.iter().enumerate().map(own));
        Ok(gty.iter().zip(&*self.spreads(problem, monitor)?).enumerate().map(estimate).collect())
    }

    fn centre_precisely(&self, problem: Problem) {
        let draws = (PRECISE_WORK / (self.donors.pairs.len() + 4000)).clamp(START_DRAWS, 2000);
        dispatch!(Level::new(), simd => _ = Errors::centred(simd, problem, &self.donors, draws));
    }
}

struct Evaluator<'a, S: Simd> {
    simd: S,
    observed: Observed<'a, S>,
    sweeper: Sweeper<S>,
}

impl<S: Simd> Evidence for Evaluator<'_, S> {
    fn log_bf(&mut self, model: &[Member]) -> f64 {
        self.observed.log_bf(model)
    }

    fn sweep(&mut self, request: &Request, out: &mut Sweep) {
        self.sweeper.sweep(self.simd, &mut self.observed, request, out);
    }

    fn update_errors(&mut self, model: &[Member], rng: &mut Rng) -> f64 {
        self.observed.model.load(model);
        self.observed.update_errors(self.simd, false, rng)
    }

    fn centre_errors(&mut self, model: &[Member]) -> f64 {
        self.observed.model.load(model);
        self.observed.settle_errors(&mut stream(0, model.len()))
    }

    fn integrate(&mut self, model: &[(usize, Config)], request: Integral) -> Estimate {
        self.observed.model.load(&first_points(model));
        bridge::bridge(self.simd, &mut self.observed, request)
    }

    fn weigh_alone(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES] {
        weigh_masked(self.simd, &mut self.observed, (&[], variant), configs, None).expect("dense")
    }

    fn weigh_configs(
        &mut self,
        base: &[Member],
        member: Member,
        configs: &[Config],
    ) -> Option<[f64; LANES]> {
        let base = (base, member.variant);
        weigh_masked(self.simd, &mut self.observed, base, configs, Some(member.grid))
    }
}
