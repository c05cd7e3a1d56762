//! Normal responses that differ in their donors or their covariates.
//!
//! No cross-products summarise such data for all values of the error variances, so the evidence is
//! computed donor by donor, under the likelihood of the observed responses.

mod bridge;
mod donors;
mod errors;
mod patterns;
mod projection;
mod regression;

use fearless_simd::{Level, dispatch, prelude::*};

pub use donors::{Cell, Cohort};

use crate::evidence::loaded::{Regression, first_points};
use crate::evidence::masks::weigh_masked;
use crate::evidence::sweep::Sweeper;
use crate::evidence::{Estimate, Evidence, Integral, Request, Sweep};
use crate::lanes::LANES;
use crate::prior::Config;
use crate::random::stream;
use crate::{Likelihood, Member, Nuisance, Problem, Result, Rng};
use donors::Donors;
use errors::Errors;
use projection::Projector;
use regression::Observed;

/// Draws behind the centre that starts a chain, and draws times pairs behind a precise one.
const START_DRAWS: usize = 8;
const PRECISE_WORK: usize = 20_000_000;

/// The problem's data are the cross-products of the cohorts' subgroups, which give the LD.
pub struct Incomplete<'a> {
    donors: Donors<'a>,
    projector: Projector,
}

impl<'a> Incomplete<'a> {
    pub fn new(cohorts: Vec<Cohort<'a>>) -> Result<Self> {
        let donors = Donors::new(cohorts)?;
        Ok(Self { projector: Projector::new(&donors), donors })
    }
}

impl Likelihood for Incomplete<'_> {
    fn evidence<'a>(&'a self, level: Level, problem: Problem<'a>) -> Box<dyn Evidence + 'a> {
        let errors = Errors::centred(problem, &self.donors, START_DRAWS);
        dispatch!(level, simd => {
            let observed = Observed::new(simd, problem, &self.projector, errors);
            Box::new(Evaluator { simd, observed, sweeper: Sweeper::default() }) as Box<dyn Evidence>
        })
    }

    fn nuisance(&self, problem: Problem) -> Nuisance {
        let cells = self.donors.cohorts.iter().flat_map(|cohort| &cohort.cells);
        let covariates: usize = cells.map(|cell| cell.basis.len() / cell.donors.len().max(1)).sum();
        Nuisance::Sampled(problem.layout().covariances() + covariates)
    }

    fn estimates(&self, problem: Problem) -> Vec<Option<(f64, f64)>> {
        let marginals = problem.data.marginals();
        dispatch!(Level::new(), simd => self.projector.estimates(simd, &self.donors, marginals))
    }

    fn centre_precisely(&self, problem: Problem) {
        let draws = PRECISE_WORK / (self.donors.pairs.len() + 4000);
        Errors::centred(problem, &self.donors, draws.clamp(START_DRAWS, 2000));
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
        weigh_masked(
            self.simd,
            &mut self.observed,
            (base, member.variant),
            configs,
            Some(member.grid),
        )
    }
}
