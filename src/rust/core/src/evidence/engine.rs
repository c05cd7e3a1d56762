//! The state that the evaluations share: one loaded model and its factor.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use super::factor::Factor;
use super::products::Products;
use super::residuals::Residuals;
use super::sweep::Scratch;
use super::variances::Variances;
use super::wishart::Wishart;
use super::{Effort, Estimate, Evidence, Moments, Request, Sweep};
use crate::Monitor;
use crate::lanes::{LANES, Lanes, splat};
use crate::prior::{Catalog, Component, Config, Slab};
use crate::problem::{Member, Method, Problem, Rng};

/// The prior of one member's effects: a place in the catalog and a grid point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Term {
    pub slab: usize,
    pub grid: usize,
}

pub struct Engine<'a, S: Simd> {
    pub simd: S,
    pub problem: Problem<'a>,
    pub catalog: Catalog,
    pub terms: Vec<Term>,
    /// The prior of all effects together, where it replaces those of the terms.
    pub joint: Option<Slab>,
    pub products: Products<S>,
    pub variances: Variances<S>,
    /// Holds leading `terms` under `variances`; whatever changes either truncates it.
    pub factor: Factor<S>,
    /// What proposition 1 divides each subgroup's sums of squares by.
    pub divisors: Vec<f64>,
    pub residuals: Residuals<S>,
    pub wishart: Wishart<S>,
    pub scratch: Scratch<S>,
}

/// The lower triangles of some matrices, one after another, in all lanes.
pub fn pack<S: Simd>(simd: S, matrices: &[DMatrix<f64>]) -> Vec<Lanes<S>> {
    let mut packed = Vec::new();
    for matrix in matrices {
        for i in 0..matrix.nrows() {
            packed.extend((0..=i).map(|j| splat(simd, matrix[(i, j)])));
        }
    }
    packed
}

fn plug_in_divisors(problem: Problem) -> Vec<f64> {
    let nu = |subgroup: usize| problem.prior.error.as_ref().map_or(0.0, |error| error[subgroup].nu);
    problem.data.marginals().null.iter().enumerate().map(|(i, null)| null.samples + nu(i)).collect()
}

impl<'a, S: Simd> Engine<'a, S> {
    pub fn new(simd: S, problem: Problem<'a>) -> Self {
        let layout = problem.layout();
        let wishart = Wishart::new(simd, problem);
        let mut variances = wishart.reference.clone();
        if let Method::Known(sigma) = problem.method {
            variances.set_covariance(simd, &pack(simd, sigma));
        }
        let factor = Factor::new(simd, problem);
        Self {
            simd,
            problem,
            catalog: Catalog::new(matches!(factor, Factor::Arrow(_))),
            terms: Vec::new(),
            joint: problem.prior.joint.as_ref().map(|joint| Slab {
                cells: (0..joint.nrows()).collect(),
                components: vec![Component::new(1.0, joint)],
            }),
            divisors: plug_in_divisors(problem),
            products: Products::new(simd, layout),
            variances,
            factor,
            residuals: Residuals::new(simd, layout),
            wishart,
            scratch: Scratch::new(layout),
        }
    }

    /// Loads a model, and keeps the factor of the members that lead it as they did before.
    #[simd]
    pub fn load(&mut self, simd: S, model: &[Member]) {
        if self.catalog.trim() {
            self.terms.clear();
        }
        let mut kept =
            self.products.load(self.problem.data, model.iter().map(|member| member.variant));
        for (slot, member) in model.iter().enumerate() {
            let slab = self.catalog.find(self.problem.prior, member.config);
            let term = Term { slab, grid: member.grid };
            if self.terms.get(slot) != Some(&term) {
                self.terms.truncate(slot);
                self.terms.push(term);
                kept = kept.min(slot);
            }
        }
        self.terms.truncate(model.len());
        self.factor.truncate(kept);
    }

    /// Extends the factor to all terms, and returns the log Bayes factor.
    #[simd]
    pub fn factorise(&mut self, simd: S) -> Lanes<S> {
        if let (Some(joint), Factor::Dense(factor)) = (&self.joint, &mut self.factor) {
            factor.truncate(0);
            factor.push_joint(simd, &self.products, &self.variances, joint);
            return factor.log_bf();
        }
        for term in &self.terms[self.factor.terms()..] {
            let slab = &self.catalog[term.slab];
            let component = &slab.components[term.grid];
            self.factor.condition(simd, &self.products, &self.variances, &slab.cells);
            self.factor.push(simd, &slab.cells, component);
            self.factor.link(&self.variances, &slab.cells, component);
        }
        self.factor.log_bf()
    }

    /// Clears the residuals, and marks the effects of the terms and then of `candidate`.
    #[inline(always)]
    pub fn mark_active(&mut self, candidate: Option<usize>) {
        let cells = self.problem.layout().cells();
        self.residuals.clear(self.products.len() + usize::from(candidate.is_some()));
        for (slot, slab) in self.terms.iter().map(|term| term.slab).chain(candidate).enumerate() {
            for &cell in &self.catalog[slab].cells {
                self.residuals.active[slot * cells + cell] = true;
            }
        }
    }

    /// Under proposition 1, plugs in the variances of the model, with the loaded candidates in the
    /// configuration of the slab `candidate` if there is one. Other methods need nothing.
    #[simd]
    pub fn plug_in(&mut self, simd: S, candidate: Option<usize>) {
        let Method::Abf(alpha) = self.problem.method else { return };
        let marginals = self.problem.data.marginals();
        self.mark_active(candidate);
        self.residuals.least_squares(simd, &self.products);
        self.residuals.measure(simd, &self.products, marginals);
        self.residuals.shrink(
            marginals,
            alpha,
            &self.divisors,
            self.problem.prior.error.as_deref(),
        );
        self.variances.set_covariance(simd, &self.residuals.squares);
        self.factor.truncate(0);
    }
}

impl<S: Simd> Evidence for Engine<'_, S> {
    fn log_bf(&mut self, model: &[Member]) -> f64 {
        self.load(self.simd, model);
        self.plug_in(self.simd, None);
        self.factorise(self.simd)[0]
    }

    fn sweep(&mut self, request: &Request, out: &mut Sweep) {
        out.base = self.log_bf(request.base);
        self.sweep_loaded(self.simd, request, out);
    }

    fn weigh_configs(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES] {
        self.load(self.simd, &[]);
        self.weigh_configs_loaded(self.simd, variant, configs)
    }

    fn centre_variances(&mut self, model: &[Member]) {
        if matches!(self.problem.method, Method::Exact) {
            self.load(self.simd, model);
            self.fit_reference(self.simd, 3);
        }
    }

    fn update_variances(&mut self, model: &[Member], rng: &mut Rng) -> f64 {
        if !matches!(self.problem.method, Method::Exact) {
            return 0.0;
        }
        self.load(self.simd, model);
        self.slice_sample(self.simd, rng)
    }

    fn integrate(
        &mut self,
        model: &[(usize, Config)],
        effort: Effort,
        rng: &mut Rng,
        monitor: &Monitor,
        effects: &mut [Moments],
    ) -> Estimate {
        let members: Vec<Member> =
            model.iter().map(|&(variant, config)| Member { variant, config, grid: 0 }).collect();
        self.load(self.simd, &members);
        self.integrate_loaded(self.simd, effort, rng, monitor, effects)
    }
}
