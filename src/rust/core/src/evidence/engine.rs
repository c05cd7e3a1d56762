//! The state that the evaluations share: one loaded model and its factor.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use super::factor::Factor;
use super::incomplete::Donors;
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
use crate::random::stream;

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
    /// For incomplete data, this takes the place of the products and the variances.
    pub donors: Option<Donors<'a, S>>,
    pub all_cells: Vec<usize>,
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
        let mut engine = Self {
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
            scratch: Scratch::default(),
            donors: Donors::new(problem),
            all_cells: (0..layout.cells()).collect(),
        };
        engine.follow_units();
        engine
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
        for slot in self.factor.terms()..self.terms.len() {
            let (term, members) = (self.terms[slot], self.products.members());
            if let Some(donors) = &mut self.donors {
                donors.load_member(simd, members[slot], members);
            }
            self.condition(Some(term.slab));
            let (cells, component) = self.catalog[term.slab].at(term.grid);
            self.factor.push(simd, cells, component);
            if self.donors.is_none() {
                self.factor.link(&self.variances, cells, component);
            }
        }
        self.factor.log_bf()
    }

    /// Puts up to eight candidates in the slot after the members.
    #[inline(always)]
    pub fn load_candidates(&mut self, candidates: &[usize]) {
        match &mut self.donors {
            Some(donors) => donors.load_candidates(self.simd, candidates),
            None => self.products.load_candidates(self.problem.data, candidates),
        }
    }

    /// Conditions the factor's next slot, in the cells of a slab or else in all.
    #[inline(always)]
    pub fn condition(&mut self, slab: Option<usize>) {
        let cells = slab.map_or(&self.all_cells, |slab| &self.catalog[slab].cells);
        match (&mut self.donors, &mut self.factor) {
            (Some(donors), Factor::Dense(factor)) => {
                donors.condition(
                    self.simd,
                    factor,
                    (&self.catalog, &self.terms, self.products.members()),
                    cells,
                );
            }
            (_, factor) => factor.condition(self.simd, &self.products, &self.variances, cells),
        }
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

    fn weigh_alone(&mut self, variant: usize, configs: &[Config]) -> [f64; LANES] {
        self.load(self.simd, &[]);
        self.weigh_masked_alone(self.simd, variant, configs)
    }

    fn hold(&mut self, base: &[Member], variant: usize) -> bool {
        let possible = !matches!(self.problem.method, Method::Abf(_))
            && matches!(self.factor, Factor::Dense(_));
        if possible {
            self.load(self.simd, base);
            self.hold_candidate(self.simd, variant);
        }
        possible
    }

    fn weigh_held(&mut self, configs: &[Config], grid: Option<usize>) -> [f64; LANES] {
        self.weigh_masked(self.simd, configs, grid)
    }

    fn centre_variances(&mut self, model: &[Member]) -> f64 {
        if self.donors.is_some() {
            self.load(self.simd, model);
            self.settle_errors(&mut stream(0, model.len()))
        } else if matches!(self.problem.method, Method::Exact) {
            self.load(self.simd, model);
            self.fit_reference(self.simd, 3);
            self.log_null_density()
        } else {
            0.0
        }
    }

    fn leap(&mut self, from: &[Member], to: &[Member], least: f64) -> Option<f64> {
        let wishart = self.donors.is_none() && matches!(self.problem.method, Method::Exact);
        wishart.then(|| self.carry_variances(self.simd, from, to, least)).flatten()
    }

    fn update_variances(&mut self, model: &[Member], rng: &mut Rng) -> f64 {
        if self.donors.is_none() && !matches!(self.problem.method, Method::Exact) {
            return 0.0;
        }
        self.load(self.simd, model);
        if self.donors.is_some() {
            self.update_errors(self.simd, false, rng)
        } else {
            self.slice_sample(self.simd, rng)
        }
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
        if self.donors.is_some() && !model.is_empty() {
            return self.bridge(self.simd, effort, rng, monitor, effects);
        }
        self.integrate_loaded(self.simd, effort, rng, monitor, effects)
    }
}
