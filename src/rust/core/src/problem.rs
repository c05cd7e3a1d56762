//! A fine-mapping problem: data, prior and method.

use nalgebra::DMatrix;

use crate::data::{CrossProducts, Layout};
use crate::prior::{Config, Prior};

/// How the error variances are treated.
#[derive(Debug, Clone)]
pub enum Method {
    /// Integrated out.
    Exact,
    /// Plugged in (proposition 1), with one `alpha` for each subgroup.
    Abf(Vec<f64>),
    /// Known (lemma 1), with one positive definite matrix for each subgroup.
    Known(Vec<DMatrix<f64>>),
}

/// Everything that defines a posterior.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub data: &'a dyn CrossProducts,
    pub prior: &'a Prior,
    pub method: &'a Method,
}

impl Problem<'_> {
    pub fn layout(&self) -> Layout {
        self.data.marginals().layout
    }

    pub fn variants(&self) -> usize {
        self.data.marginals().variants()
    }
}

/// Variants with their configurations, in ascending order of variant.
pub type Model = Vec<(usize, Config)>;

/// A variant in the state of a chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Member {
    pub variant: usize,
    pub config: Config,
    pub grid: usize,
}

/// The random numbers of every computation.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;
