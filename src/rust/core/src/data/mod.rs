//! What the statistics see of the data: cross-products, after covariates are projected out.

mod correlations;
mod differences;
mod genotypes;
mod individual;
mod packed;
mod proxies;
mod rotation;
mod rows;
mod summary;
mod table;

use nalgebra::DMatrix;

pub use correlations::{Correlations, Samples, Source};
pub use genotypes::{Genotypes, column_means, column_spreads};
pub use individual::{Individual, Subgroup};
pub(crate) use proxies::Proxies;
pub use rotation::{pack_vectors, rotate};
pub(crate) use rows::Rows;
pub use summary::{Panel, Summary};
pub use table::Table;

/// The grid of cells. Cell `i * responses + t` is response `t` in subgroup `i`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub subgroups: usize,
    pub responses: usize,
}

impl Layout {
    pub fn cells(self) -> usize {
        self.subgroups * self.responses
    }

    /// The free entries of all subgroups' error covariances.
    pub fn covariances(self) -> usize {
        self.cells() * (self.responses + 1) / 2
    }
}

/// What a subgroup contributes under the null model.
#[derive(Debug, Clone)]
pub struct NullFit {
    pub samples: f64,
    /// The rank of the covariates, with the intercept.
    pub covariates: f64,
    /// Y'Y, which is positive definite.
    pub yty: DMatrix<f64>,
}

/// The slope of a simple regression and its standard error, given the residual degrees of freedom.
pub(crate) fn least_squares(gty: f64, gtg: f64, yty: f64, df: f64) -> (f64, f64) {
    let left = (yty - gty * gty / gtg).max(yty * f64::EPSILON);
    (gty / gtg, (left / df / gtg).sqrt())
}

/// The cross-products that involve at most one variant.
#[derive(Debug, Clone)]
pub struct Marginals {
    pub layout: Layout,
    pub null: Vec<NullFit>,
    /// G'Y: the cells of one variant, then those of the next.
    pub gty: Vec<f64>,
    /// The diagonal of G'G, variant by variant; zero where a subgroup carries no information.
    pub gtg: Vec<f64>,
}

impl Marginals {
    pub fn variants(&self) -> usize {
        self.gtg.len() / self.layout.subgroups
    }

    #[inline]
    pub fn gty(&self, variant: usize) -> &[f64] {
        let cells = self.layout.cells();
        &self.gty[variant * cells..][..cells]
    }

    #[inline]
    pub fn gtg(&self, variant: usize) -> &[f64] {
        let subgroups = self.layout.subgroups;
        &self.gtg[variant * subgroups..][..subgroups]
    }

    /// The least-squares effect of a variant alone in one cell, with its standard error.
    pub fn estimate(&self, variant: usize, cell: usize) -> Option<(f64, f64)> {
        let (subgroup, t) = (cell / self.layout.responses, cell % self.layout.responses);
        let (null, gtg) = (&self.null[subgroup], self.gtg(variant)[subgroup]);
        let df = null.samples - null.covariates - 1.0;
        (gtg > 0.0).then(|| least_squares(self.gty(variant)[cell], gtg, null.yty[(t, t)], df))
    }

    /// The correlation of two variants whose entries of G'G sum to `product`.
    fn correlation_of(&self, a: usize, b: usize, product: f64) -> f64 {
        let spread = |j: usize| self.gtg(j).iter().sum::<f64>();
        let scale = (spread(a) * spread(b)).sqrt();
        if scale > 0.0 { (product / scale).clamp(-1.0, 1.0) } else { 0.0 }
    }

    /// The same for some of the variants.
    pub fn select(&self, variants: &[usize]) -> Self {
        Self {
            layout: self.layout,
            null: self.null.clone(),
            gty: variants.iter().flat_map(|&j| self.gty(j)).copied().collect(),
            gtg: variants.iter().flat_map(|&j| self.gtg(j)).copied().collect(),
        }
    }
}

/// A source of cross-products.
pub trait CrossProducts: Sync {
    fn marginals(&self) -> &Marginals;

    /// Writes entry `(a, b)` of G'G for each subgroup. It is the same to the bit for `(b, a)`.
    fn gram(&self, a: usize, b: usize, out: &mut [f64]);

    /// Writes the entries of `a` with each of `others` in turn.
    fn grams(&self, a: usize, others: &[usize], out: &mut [f64]) {
        let entries = out.chunks_exact_mut(self.marginals().layout.subgroups);
        others.iter().zip(entries).for_each(|(&b, out)| self.gram(a, b, out));
    }

    /// A variant's number in the data of which this is a view.
    fn original(&self, variant: usize) -> usize {
        variant
    }

    /// The correlation of two variants, pooled within subgroups; zero if either is constant.
    /// `scratch` has one entry for each subgroup.
    fn correlation(&self, a: usize, b: usize, scratch: &mut [f64]) -> f64 {
        self.gram(a, b, scratch);
        self.marginals().correlation_of(a, b, scratch.iter().sum())
    }

    /// The correlation of their genotypes, if G'G has another because it allows for noise.
    fn linkage(&self, _a: usize, _b: usize) -> Option<f64> {
        None
    }
}

/// The variants as if none were in LD, for analyses of one variant at a time.
impl CrossProducts for Marginals {
    fn marginals(&self) -> &Marginals {
        self
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        if a == b { out.copy_from_slice(self.gtg(a)) } else { out.fill(0.0) }
    }
}
