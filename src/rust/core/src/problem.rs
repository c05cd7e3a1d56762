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

    /// The effect of each variant alone with its standard error, for each of its cells in turn.
    pub fn estimates(&self) -> Vec<Option<(f64, f64)>> {
        if let Some((data, _)) = self.data.incomplete() {
            return data.estimates();
        }
        let (marginals, Layout { responses, .. }) = (self.data.marginals(), self.layout());
        let estimate = |variant: usize, cell: usize| {
            let ((slope, se), subgroup, t) =
                (marginals.estimate(variant, cell)?, cell / responses, cell % responses);
            let Method::Known(sigma) = self.method else { return Some((slope, se)) };
            Some((slope, (sigma[subgroup][(t, t)] / marginals.gtg(variant)[subgroup]).sqrt()))
        };
        let cells = self.layout().cells();
        (0..marginals.gty.len()).map(|place| estimate(place / cells, place % cells)).collect()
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
