//! A fine-mapping problem: data, likelihood, prior and method.

use std::borrow::Cow;

use fearless_simd::Level;
use nalgebra::DMatrix;

use crate::data::{CrossProducts, Layout};
use crate::evidence::Evidence;
use crate::prior::Prior;
use crate::{Monitor, Result};

/// How the error variances are treated.
#[derive(Debug, Clone)]
pub enum Method {
    /// Integrated out.
    Exact,
    /// Plugged in (proposition 1), with one `alpha` for each subgroup.
    Abf {
        alpha: Vec<f64>,
        /// Whether squares are divided by what the covariates leave of the samples, not by all.
        residual_df: bool,
    },
    /// Known (lemma 1), with one positive definite matrix for each subgroup.
    Known(Vec<DMatrix<f64>>),
}

/// The error parameters of a likelihood, with their number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nuisance {
    Fixed,
    /// They have a centre that depends on the model alone, and an integral cheap enough to scan.
    Integrated(usize),
    /// Only draws reach them.
    Sampled(usize),
}

/// How the responses depend on a model. It is chosen once for a problem.
pub trait Likelihood: Sync {
    /// An evaluator for one thread, compiled for an instruction set.
    fn evidence<'a>(&'a self, level: Level, problem: Problem<'a>) -> Box<dyn Evidence + 'a>;

    fn nuisance(&self, problem: Problem) -> Nuisance;

    /// Each variant's sum of squares beyond the covariates, for each of its cells in turn.
    fn spreads(&self, problem: Problem, _: &Monitor) -> Result<Cow<'_, [f64]>> {
        let (marginals, responses) = (problem.data.marginals(), problem.layout().responses);
        Ok(marginals.gtg.iter().flat_map(|&own| std::iter::repeat_n(own, responses)).collect())
    }

    /// The effect of each variant alone with its standard error, for each of its cells in turn.
    fn estimates(&self, problem: Problem, monitor: &Monitor) -> Result<Vec<Option<(f64, f64)>>>;

    /// Makes evaluators start at a precise centre of the null model, for a result that rests on it.
    fn centre_precisely(&self, _problem: Problem) {}
}

/// Everything that defines a posterior.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub data: &'a dyn CrossProducts,
    pub likelihood: &'a dyn Likelihood,
    pub prior: &'a Prior,
    pub method: &'a Method,
}

impl<'a> Problem<'a> {
    /// An evaluator on the best instruction set of this processor.
    pub fn evidence(self) -> Box<dyn Evidence + 'a> {
        self.likelihood.evidence(Level::new(), self)
    }

    pub fn nuisance(self) -> Nuisance {
        self.likelihood.nuisance(self)
    }

    pub fn layout(&self) -> Layout {
        self.data.marginals().layout
    }

    pub fn variants(&self) -> usize {
        self.data.marginals().variants()
    }
}
