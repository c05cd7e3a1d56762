//! Normal responses that share their samples and covariates, so that cross-products are sufficient.

mod arrow;
mod factor;
mod integrate;
mod leap;
mod points;
mod products;
mod regression;
mod residuals;
mod slice;
mod variances;
mod wishart;

use fearless_simd::{Level, dispatch, prelude::*};

use crate::data::Layout;
use crate::evidence::loaded::{Regression, first_points};
use crate::evidence::masks::weigh_masked;
use crate::evidence::sweep::Sweeper;
use crate::evidence::{Estimate, Evidence, Integral, Request, Sweep};
use crate::lanes::LANES;
use crate::prior::Config;
use crate::{Likelihood, Member, Method, Monitor, Nuisance, Problem, Result, Rng};
use regression::Normal;
use wishart::Wishart;

pub struct Complete;

impl Likelihood for Complete {
    fn evidence<'a>(&'a self, level: Level, problem: Problem<'a>) -> Box<dyn Evidence + 'a> {
        dispatch!(level, simd => {
            let wishart = Wishart::new(simd, problem);
            let normal = Normal::new(simd, problem, wishart.reference.clone());
            let (sampled, sweeper) = (matches!(problem.method, Method::Exact), Sweeper::default());
            Box::new(Evaluator { simd, sampled, normal, wishart, sweeper }) as Box<dyn Evidence>
        })
    }

    fn nuisance(&self, problem: Problem) -> Nuisance {
        match problem.method {
            Method::Exact => Nuisance::Integrated(problem.layout().covariances()),
            _ => Nuisance::Fixed,
        }
    }

    fn estimates(&self, problem: Problem, _: &Monitor) -> Result<Vec<Option<(f64, f64)>>> {
        let (marginals, Layout { responses, .. }) = (problem.data.marginals(), problem.layout());
        let estimate = |variant: usize, cell: usize| {
            let ((slope, se), subgroup, t) =
                (marginals.estimate(variant, cell)?, cell / responses, cell % responses);
            let Method::Known(sigma) = problem.method else { return Some((slope, se)) };
            Some((slope, (sigma[subgroup][(t, t)] / marginals.gtg(variant)[subgroup]).sqrt()))
        };
        let cells = problem.layout().cells();
        Ok((0..marginals.gty.len()).map(|index| estimate(index / cells, index % cells)).collect())
    }
}

struct Evaluator<'a, S: Simd> {
    simd: S,
    /// Whether the error variances are part of a chain's state.
    sampled: bool,
    normal: Normal<'a, S>,
    wishart: Wishart<S>,
    sweeper: Sweeper<S>,
}

impl<S: Simd> Evidence for Evaluator<'_, S> {
    fn log_bf(&mut self, model: &[Member]) -> f64 {
        self.normal.log_bf(model)
    }

    fn sweep(&mut self, request: &Request, out: &mut Sweep) {
        self.sweeper.sweep(self.simd, &mut self.normal, request, out);
    }

    fn update_errors(&mut self, model: &[Member], rng: &mut Rng) -> f64 {
        if !self.sampled {
            return 0.0;
        }
        self.normal.load(self.simd, model);
        slice::sample(self.simd, &mut self.normal, &mut self.wishart, rng)
    }

    fn centre_errors(&mut self, model: &[Member]) -> f64 {
        if !self.sampled {
            return 0.0;
        }
        self.normal.load(self.simd, model);
        self.wishart.fit_reference(self.simd, &mut self.normal, 3);
        self.wishart.log_null_density(self.simd, &self.normal.variances)[0]
    }

    fn integrate(&mut self, model: &[(usize, Config)], request: Integral) -> Estimate {
        self.normal.load(self.simd, &first_points(model));
        let parts = (&mut self.normal, &mut self.wishart);
        integrate::integrate(self.simd, parts, request)
    }

    fn weigh_alone(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES] {
        self.normal.weigh_alone(self.simd, variant, configs, &self.wishart.df)
    }

    fn weigh_configs(
        &mut self,
        base: &[Member],
        member: Member,
        configs: &[Config],
    ) -> Option<[f64; LANES]> {
        if let Method::Abf { .. } = self.normal.problem.method {
            return None;
        }
        weigh_masked(
            self.simd,
            &mut self.normal,
            (base, member.variant),
            configs,
            Some(member.grid),
        )
    }

    fn leap(&mut self, from: &[Member], to: &[Member], least: f64) -> Option<f64> {
        let parts = (&mut self.normal, &mut self.wishart);
        self.sampled.then(|| leap::leap(self.simd, parts, (from, to), least)).flatten()
    }
}
