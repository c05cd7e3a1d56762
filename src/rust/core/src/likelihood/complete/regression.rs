//! One loaded model under one value of the error variances.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::factor::Shape;
use super::products::Products;
use super::residuals::Residuals;
use super::variances::{Variances, pack};
use crate::evidence::loaded::{Factor, Loaded, Regression};
use crate::evidence::masks::{masks, weigh_all_units};
use crate::lanes::{LANES, Lanes};
use crate::prior::{Catalog, Component, Config, Slab};
use crate::{Member, Method, Problem};

pub struct Normal<'a, S: Simd> {
    pub problem: Problem<'a>,
    pub model: Loaded<'a, S, Shape<S>>,
    pub variances: Variances<S>,
    pub residuals: Residuals<S>,
    products: Products<S>,
    /// The prior of all effects together, where it replaces those of the terms.
    joint: Option<Slab>,
    /// What proposition 1 divides each subgroup's sums of squares by.
    divisors: Vec<f64>,
}

impl<'a, S: Simd> Normal<'a, S> {
    /// Starts at `variances`, unless they are known.
    pub fn new(simd: S, problem: Problem<'a>, mut variances: Variances<S>) -> Self {
        if let Method::Known(sigma) = problem.method {
            variances.set_covariance(simd, &pack(simd, sigma));
        }
        let (prior, factor) = (problem.prior, Shape::new(simd, problem));
        let nu = |subgroup: usize| prior.error.as_ref().map_or(0.0, |error| error[subgroup].nu);
        let null = problem.data.marginals().null.iter().enumerate();
        let spent = f64::from(matches!(problem.method, Method::Abf { residual_df: true, .. }));
        Self {
            problem,
            model: Loaded::new(
                simd,
                prior,
                Catalog::new(matches!(factor, Shape::Arrow(_))),
                factor,
            ),
            variances,
            residuals: Residuals::new(simd, problem.layout()),
            products: Products::new(simd, problem.layout()),
            joint: prior.joint.as_ref().map(|joint| Slab {
                cells: (0..joint.nrows()).collect(),
                components: vec![Component::new(1.0, joint)],
            }),
            divisors: null
                .map(|(i, null)| null.samples - spent * null.covariates + nu(i))
                .collect(),
        }
    }

    #[simd]
    pub fn load(&mut self, _simd: S, model: &[Member]) {
        self.products.load(self.problem.data, model);
        self.model.load(model);
    }

    /// Extends the factor to all terms, and returns the log Bayes factor.
    #[simd]
    pub fn factorise(&mut self, simd: S) -> Lanes<S> {
        let Loaded { factor, terms, catalog, .. } = &mut self.model;
        if let (Some(joint), Shape::Dense(dense, links)) = (&self.joint, &mut *factor) {
            links.push_joint(simd, dense, (&self.products, &self.variances), joint);
            return dense.log_bf();
        }
        for term in &terms[factor.terms()..] {
            let prior = catalog[term.slab].at(term.grid);
            factor.condition(simd, (&self.products, &self.variances), prior.0);
            factor.push(simd, prior);
            if let Shape::Dense(dense, links) = factor {
                links.link(simd, dense, &self.variances, prior);
            }
        }
        factor.log_bf()
    }

    /// Clears the residuals, and marks the effects of the terms and then of `candidate`.
    #[inline(always)]
    fn mark_active(&mut self, candidate: Option<usize>) {
        let (cells, terms) = (self.problem.layout().cells(), &self.model.terms);
        self.residuals.clear(terms.len() + usize::from(candidate.is_some()));
        for (slot, slab) in terms.iter().map(|term| term.slab).chain(candidate).enumerate() {
            for &cell in &self.model.catalog[slab].cells {
                self.residuals.active[slot * cells + cell] = true;
            }
        }
    }

    /// Under proposition 1, plugs in the variances of the model, with the loaded candidates in the
    /// configuration of the slab `candidate` if there is one. Other methods need nothing.
    #[simd]
    pub fn plug_in(&mut self, simd: S, candidate: Option<usize>) {
        let Method::Abf { alpha, .. } = self.problem.method else { return };
        self.mark_active(candidate);
        self.residuals.least_squares(simd, &self.products);
        self.residuals.shrink(simd, &self.products, self.problem, alpha, &self.divisors);
        self.variances.set_covariance(simd, &self.residuals.squares);
        self.model.factor.truncate(0);
    }

    /// Sets the residuals to those that the factorised effects' posterior means leave.
    #[inline(always)]
    pub fn fit_posterior_mean(&mut self) {
        self.mark_active(None);
        let Loaded { simd, factor, terms, catalog, .. } = &mut self.model;
        let coefficients = &mut self.residuals.coefficients;
        let priors = terms.iter().map(|term| catalog[term.slab].at(term.grid));
        match (factor, &self.joint) {
            (Shape::Arrow(arrow), _) => arrow.add_means(coefficients),
            (Shape::Dense(dense, _), None) => _ = dense.add_effects(priors, || 0.0, coefficients),
            (Shape::Dense(dense, _), Some(joint)) => {
                dense.add_effects([joint.at(0)].into_iter(), || 0.0, coefficients);
            }
        }
        for (coefficient, &unit) in coefficients.iter_mut().zip(self.variances.unit.iter().cycle())
        {
            *coefficient *= unit;
        }
        self.residuals.measure(*simd, &self.products, self.problem.data.marginals());
    }

    /// The exact method is approximated, by plugging in variances that are divided by `df`.
    #[simd]
    pub fn weigh_alone(
        &mut self,
        simd: S,
        variant: usize,
        configs: &[Config],
        df: &[f64],
    ) -> [f64; LANES] {
        let (problem, marginals) = (self.problem, self.problem.data.marginals());
        let (cells, size) = (marginals.layout.cells(), marginals.layout.responses);
        let masks = masks(simd, problem.prior, configs);
        self.load(simd, &[]);
        self.load_candidates(&[variant]);
        let plugged = match problem.method {
            Method::Known(_) => None,
            Method::Abf { alpha, .. } => Some((alpha.clone(), self.divisors.as_slice())),
            Method::Exact => Some((vec![0.5; df.len()], df)),
        };
        if let Some((alpha, divisors)) = plugged {
            self.residuals.clear(1);
            for cell in 0..cells {
                let slope = marginals.estimate(variant, cell).map_or(0.0, |estimate| estimate.0);
                self.residuals.coefficients[cell] = masks[cell] * slope;
            }
            self.residuals.shrink(simd, &self.products, problem, &alpha, divisors);
            self.variances.set_covariance(simd, &self.residuals.squares);
        }
        let mut masked = self.variances.clone();
        for cell in 0..cells {
            for u in 0..size {
                masked.weight[cell * size + u] *= masks[cell];
                masked.precision[cell * size + u] *= masks[cell] * masks[cell / size * size + u];
            }
        }
        self.model.factor.condition(simd, (&self.products, &masked), &self.model.all_cells);
        weigh_all_units(&mut self.model, None)
    }
}

impl<'a, S: Simd> Regression<'a, S> for Normal<'a, S> {
    type Factor = Shape<S>;

    #[inline(always)]
    fn loaded(&mut self) -> (&mut Loaded<'a, S, Shape<S>>, &[Lanes<S>]) {
        (&mut self.model, &self.variances.unit)
    }

    fn log_bf(&mut self, model: &[Member]) -> f64 {
        self.load(self.model.simd, model);
        self.plug_in(self.model.simd, None);
        self.factorise(self.model.simd)[0]
    }

    #[inline(always)]
    fn load_candidates(&mut self, candidates: &[usize]) {
        self.products.load_candidates(self.problem.data, candidates);
    }

    #[inline(always)]
    fn condition(&mut self, slab: Option<usize>) {
        let Loaded { simd, factor, catalog, all_cells, .. } = &mut self.model;
        let cells = slab.map_or(&*all_cells, |slab| &catalog[slab].cells);
        factor.condition(*simd, (&self.products, &self.variances), cells);
    }

    #[inline(always)]
    fn refit(&mut self, slab: usize) -> bool {
        let plugged = matches!(self.problem.method, Method::Abf { .. });
        if plugged {
            self.plug_in(self.model.simd, Some(slab));
            self.factorise(self.model.simd);
        }
        plugged
    }
}
