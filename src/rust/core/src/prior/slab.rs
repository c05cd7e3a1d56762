//! The prior on the effects of one configuration, in the forms that lemma 1 needs.

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::{Config, GridPoint, Prior};

/// A covariance whose pivots fall below this share of its diagonal is treated as singular.
const WELL_CONDITIONED: f64 = 1e-6;

/// Numbers that a catalog may hold (32 MB) before it is emptied.
const CATALOG_LIMIT: usize = 1 << 22;

/// One normal distribution N(0, W) for the active effects.
#[derive(Debug, Clone, Default)]
pub struct Component {
    pub log_weight: f64,
    /// The sum of the variances.
    pub trace: f64,
    /// Whether the fields from here to `pivots` are filled.
    whole: bool,
    pub rank: usize,
    /// F with F F' = W, column by column.
    pub factor: Vec<f64>,
    /// Whether W lacks a usable inverse, so that the evidence must be projected on F.
    pub singular: bool,
    /// The inverse of W, or the identity where it is singular; packed by rows.
    pub precision: Vec<f64>,
    /// The squared Cholesky pivots of `precision`.
    pub pivots: Vec<f64>,
    /// omega^2 and phi^2, which an exchangeable catalog has in place of the matrices.
    pub average: f64,
    pub departure: f64,
}

impl Component {
    /// All that needs no matrix, which is all that an exchangeable covariance needs.
    fn outline(point: &GridPoint, cells: &[usize]) -> Self {
        let full = &point.covariance;
        let average = full[(full.nrows() - 1, 0)];
        Self {
            log_weight: point.weight.ln(),
            trace: cells.iter().map(|&cell| full[(cell, cell)]).sum(),
            average,
            departure: full[(0, 0)] - average,
            ..Self::default()
        }
    }

    pub fn new(weight: f64, covariance: &DMatrix<f64>) -> Self {
        let size = covariance.nrows();
        let regular = covariance.clone().cholesky().filter(|cholesky| {
            let root = cholesky.l_dirty();
            (0..size).all(|i| root[(i, i)].powi(2) > WELL_CONDITIONED * covariance[(i, i)])
        });
        let inverse = regular.and_then(|cholesky| {
            let precision = cholesky.inverse();
            let pivots = precision.clone().cholesky()?.l_dirty().diagonal();
            Some((cholesky.unpack(), precision, pivots.map(|pivot| pivot * pivot)))
        });
        let singular = inverse.is_none();
        let (factor, precision, pivots) = inverse.unwrap_or_else(|| {
            let factor = spectral_factor(covariance);
            let identity = DMatrix::identity(factor.ncols(), factor.ncols());
            let pivots = identity.diagonal();
            (factor, identity, pivots)
        });
        let rank = factor.ncols();
        let lower = (0..rank).flat_map(|i| (0..=i).map(move |j| (i, j)));
        Self {
            log_weight: weight.ln(),
            whole: true,
            rank,
            factor: factor.as_slice().to_vec(),
            singular,
            precision: lower.map(|entry| precision[entry]).collect(),
            pivots: pivots.as_slice().to_vec(),
            trace: covariance.trace(),
            ..Self::default()
        }
    }

    /// Column `i` of the factor, for `size` active effects.
    #[inline(always)]
    pub fn column(&self, i: usize, size: usize) -> &[f64] {
        &self.factor[i * size..][..size]
    }
}

/// A factor with one column for each positive eigenvalue (proposition 2).
///
/// The eigenvalues are those of the correlations, so effects on different scales keep their rank.
pub fn spectral_factor(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let size = covariance.nrows();
    let sd = covariance.diagonal().map(|variance| variance.max(0.0).sqrt());
    let correlation = DMatrix::from_fn(size, size, |i, j| {
        if sd[i] * sd[j] > 0.0 { covariance[(i, j)] / (sd[i] * sd[j]) } else { 0.0 }
    });
    let eigen = correlation.symmetric_eigen();
    let kept: Vec<usize> =
        (0..size).filter(|&i| eigen.eigenvalues[i] > 1e-14 * size as f64).collect();
    DMatrix::from_fn(size, kept.len(), |i, j| {
        sd[i] * eigen.eigenvectors[(i, kept[j])] * eigen.eigenvalues[kept[j]].sqrt()
    })
}

/// The grid, restricted to the active cells of one configuration.
#[derive(Debug, Clone)]
pub struct Slab {
    /// In ascending order.
    pub cells: Vec<usize>,
    pub components: Vec<Component>,
}

impl Slab {
    /// The cells, with the prior at one grid point.
    #[inline(always)]
    pub fn at(&self, grid: usize) -> (&[usize], &Component) {
        (&self.cells, &self.components[grid])
    }
}

/// The slabs met so far. They are made on demand, as configurations can be too many to list.
#[derive(Debug, Clone, Default)]
pub struct Catalog {
    slabs: Vec<Slab>,
    indices: FxHashMap<Config, usize>,
    numbers: usize,
    /// Whether the grid is used as omega and phi alone, which spares the cube of the cells.
    exchangeable: bool,
}

impl Catalog {
    pub fn new(exchangeable: bool) -> Self {
        Self { exchangeable, ..Self::default() }
    }

    /// The index of a configuration's slab, which holds until [`Self::trim`] empties the catalog.
    /// Its components have their weight and trace, and those at `points` are whole.
    #[inline]
    pub fn find(
        &mut self,
        prior: &Prior,
        config: Config,
        points: impl IntoIterator<Item = usize>,
    ) -> usize {
        let index = self.indices.get(&config).copied().unwrap_or_else(|| self.add(prior, config));
        let Slab { cells, components } = &mut self.slabs[index];
        for point in points.into_iter().filter(|_| !self.exchangeable) {
            if !components[point].whole {
                let GridPoint { weight, covariance } = &prior.grid[point];
                let own = covariance.select_rows(&*cells).select_columns(&*cells);
                components[point] = Component::new(*weight, &own);
                self.numbers += 2 * components[point].factor.len();
            }
        }
        index
    }

    fn add(&mut self, prior: &Prior, config: Config) -> usize {
        let cells: Vec<usize> = prior.cells(config).collect();
        let components =
            Vec::from_iter(prior.grid.iter().map(|point| Component::outline(point, &cells)));
        self.numbers += 20 * components.len() + cells.len();
        self.indices.insert(config, self.slabs.len());
        self.slabs.push(Slab { cells, components });
        self.slabs.len() - 1
    }

    /// Empties the catalog if it has outgrown its bound, and says so.
    pub fn trim(&mut self) -> bool {
        let full = self.numbers > CATALOG_LIMIT;
        if full {
            *self = Self::new(self.exchangeable);
        }
        full
    }
}

impl std::ops::Index<usize> for Catalog {
    type Output = Slab;

    #[inline(always)]
    fn index(&self, index: usize) -> &Slab {
        &self.slabs[index]
    }
}
