//! Approximate Bayes factors of many candidates, at a cost that is linear in the cells.
//!
//! Each variant's information is taken as its variance times one matrix. A basis then makes that
//! matrix and a prior covariance diagonal together, at any scale of the covariance.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::conditional::Split;
use super::{Moments, Request, Sweep};
use crate::data::CrossProducts;
use crate::lanes::{LANES, Lanes, ln, splat};
use crate::prior::{Component, Config, Prior};

/// Random configurations add bases without end, so they are dropped beyond this many.
const MAX_BASES: usize = 2048;

/// What the data say of a request's candidates, given its base.
pub struct Scores<'a> {
    /// The cells of one candidate, then those of the next.
    pub scores: &'a [f64],
    /// Those of the candidates, and then those of the base.
    pub variances: &'a [f64],
    /// For each cell, the raw effect of one unit on the prior's scale.
    pub units: &'a [f64],
}

/// Effects are `loadings` times independent coordinates, each of unit prior variance.
struct Basis {
    cells: Vec<usize>,
    loadings: DMatrix<f64>,
    /// The information on each coordinate, for a variant of unit variance.
    information: DVector<f64>,
}

/// The choices of a request that share a basis, with their indices and scales.
struct Family {
    basis: usize,
    choices: Vec<(usize, f64)>,
    /// For each member of the base, the share of each coordinate's information that it would take
    /// from a perfect proxy.
    taken: Vec<Vec<f64>>,
}

pub struct Screen {
    information: DMatrix<f64>,
    /// For each grid point, the first that it is a multiple of, and that multiple.
    shapes: Vec<(usize, f64)>,
    bases: Vec<Basis>,
    indices: FxHashMap<(Config, usize), usize>,
}

impl Screen {
    /// `information` is that of a variant with unit variance.
    pub fn new(prior: &Prior, information: DMatrix<f64>) -> Self {
        Self { information, shapes: prior.shapes(), bases: Vec::new(), indices: Default::default() }
    }

    /// The basis of a configuration at a grid point, and the scale of that point.
    fn find(&mut self, prior: &Prior, config: Config, grid: usize) -> (usize, f64) {
        let (shape, scale) = self.shapes[grid];
        let index = *self.indices.entry((config, shape)).or_insert_with(|| {
            let cells = Vec::from_iter(prior.cells(config));
            let restrict = |full: &DMatrix<f64>| full.select_rows(&cells).select_columns(&cells);
            let component = Component::new(1.0, &restrict(&prior.grid[shape].covariance));
            let mut loadings = DMatrix::from_vec(cells.len(), component.rank, component.factor);
            let mut information = DVector::zeros(0);
            if component.rank > 0 {
                let inner = loadings.transpose() * restrict(&self.information) * &loadings;
                let eigen = inner.symmetric_eigen();
                information = eigen.eigenvalues.map(|value| value.max(0.0));
                loadings *= eigen.eigenvectors;
            }
            self.bases.push(Basis { cells, loadings, information });
            self.bases.len() - 1
        });
        (index, scale)
    }

    fn families(&mut self, prior: &Prior, request: &Request, variances: &[f64]) -> Vec<Family> {
        if self.bases.len() > MAX_BASES {
            (self.bases, self.indices) = Default::default();
        }
        let mut families = Vec::<Family>::new();
        for (index, choice) in request.choices.iter().enumerate() {
            let (basis, scale) = self.find(prior, choice.config, choice.grid);
            match families.iter_mut().rev().find(|family| family.basis == basis) {
                Some(family) => family.choices.push((index, scale)),
                None => families.push(Family {
                    basis,
                    choices: vec![(index, scale)],
                    taken: Vec::new(),
                }),
            }
        }
        for (member, variance) in request.base.iter().zip(variances) {
            let (own, scale) = self.find(prior, member.config, member.grid);
            let own = &self.bases[own];
            let mut informed = self.information.select_columns(&own.cells) * &own.loadings;
            for (mut column, information) in informed.column_iter_mut().zip(&own.information) {
                column *= (scale * variance / (1.0 + scale * variance * information)).sqrt();
            }
            for family in &mut families {
                let basis = &self.bases[family.basis];
                let links = informed.select_rows(&basis.cells).transpose() * &basis.loadings;
                let shares = links.column_iter().zip(&basis.information);
                family.taken.push(Vec::from_iter(shares.map(|(links, information)| {
                    (links.norm_squared() / information.max(f64::MIN_POSITIVE)).min(1.0)
                })));
            }
        }
        families
    }

    /// Fills all of `out` but its base. A member takes information from a candidate in proportion
    /// to their squared correlation, and only the member that takes most counts.
    #[simd]
    pub fn sweep<S: Simd>(
        &mut self,
        simd: S,
        (data, prior): (&dyn CrossProducts, &Prior),
        scores: Scores,
        request: &Request,
        out: &mut Sweep,
    ) {
        let (variances, members) = scores.variances.split_at(request.candidates.len());
        let families = self.families(prior, request, members);
        let (cells, zero) = (scores.units.len(), splat(simd, 0.0));
        let mut splits = vec![Split { exponent: zero, shrinkage: zero }; request.choices.len()];
        let (mut score, mut linked) = (vec![zero; cells], vec![zero; members.len()]);
        let (mut coordinates, mut gram) =
            (Vec::new(), vec![0.0; data.marginals().layout.subgroups]);
        out.begin(request.choices.len(), cells);
        for (chunk, candidates) in request.candidates.chunks(LANES).enumerate() {
            let index = |lane: usize| chunk * LANES + lane.min(candidates.len() - 1);
            let variance = Lanes::from_fn(simd, |lane| variances[index(lane)]);
            for (cell, score) in score.iter_mut().enumerate() {
                *score = Lanes::from_fn(simd, |lane| scores.scores[index(lane) * cells + cell]);
            }
            for (linked, member) in linked.iter_mut().zip(request.base) {
                for lane in 0..LANES {
                    let other = request.candidates[index(lane)];
                    linked[lane] = data.correlation(member.variant, other, &mut gram).powi(2);
                }
            }
            coordinates.clear();
            for family in &families {
                let (basis, first) = (&self.bases[family.basis], coordinates.len());
                for (e, loadings) in basis.loadings.as_slice().chunks(basis.cells.len()).enumerate()
                {
                    let (mut sums, mut taken) = ([zero; 3], zero);
                    for (&cell, &loading) in basis.cells.iter().zip(loadings) {
                        sums = [sums[1], sums[2], score[cell].mul_add(loading, sums[0])];
                    }
                    for (&linked, shares) in linked.iter().zip(&family.taken) {
                        taken = taken.max(linked * shares[e]);
                    }
                    let information = (variance - variance * taken) * basis.information[e];
                    coordinates.push([sums[0] + sums[1] + sums[2], information]);
                }
                for &(choice, scale) in &family.choices {
                    splits[choice] = bayes_factor(simd, &coordinates[first..], scale);
                    splits[choice].exponent += request.choices[choice].log_weight;
                }
            }
            out.push(simd, &splits);
            if request.effects {
                let moments = self.effects(simd, (&families, &coordinates), scores.units, out);
                out.push_effects(&moments, candidates.len());
            }
        }
        out.weigh_candidates(simd, request.odds);
    }

    /// The effects of the latest candidates. The scales of a family are merged into one normal.
    #[inline(always)]
    fn effects<S: Simd>(
        &self,
        simd: S,
        (families, mut coordinates): (&[Family], &[[Lanes<S>; 2]]),
        units: &[f64],
        sweep: &Sweep,
    ) -> Vec<Moments<Lanes<S>>> {
        let zero = splat(simd, 0.0);
        let (mut moments, mut shares) = (vec![Moments::zero(simd); units.len()], Vec::new());
        let mut effects = vec![[zero; 2]; units.len()];
        for family in families {
            let (basis, mut total) = (&self.bases[family.basis], zero);
            let own = coordinates.split_off(..basis.information.len()).expect("its coordinates");
            shares.clear();
            for &(choice, scale) in &family.choices {
                shares.push((sweep.latest_share(simd, choice), scale));
                total += sweep.latest_share(simd, choice);
            }
            let (effects, reciprocal) =
                (&mut effects[..basis.cells.len()], total.max(1e-300).recip());
            effects.fill([zero; 2]);
            for (&[score, information], loadings) in
                own.iter().zip(basis.loadings.as_slice().chunks(effects.len()))
            {
                let (mut first, mut second) = (zero, zero);
                for &(share, scale) in &shares {
                    let variance = (information + 1.0 / scale).recip();
                    first = (share * reciprocal).mul_add(variance, first);
                    second = (share * reciprocal).mul_add(variance * variance, second);
                }
                let variance = (second - first * first).max(0.0).mul_add(score * score, first);
                for ([mean, spread], &loading) in effects.iter_mut().zip(loadings) {
                    *mean = (first * score).mul_add(loading, *mean);
                    *spread = variance.mul_add(loading * loading, *spread);
                }
            }
            for (&cell, &effect) in basis.cells.iter().zip(&*effects) {
                moments[cell].add_normal(total, effect, splat(simd, units[cell]));
            }
        }
        moments
    }
}

/// Lemma 1 for independent coordinates, each with its score and its information.
#[inline(always)]
fn bayes_factor<S: Simd>(simd: S, coordinates: &[[Lanes<S>; 2]], scale: f64) -> Split<S> {
    let (mut quadratic, mut shrinkage) = (splat(simd, 0.0), splat(simd, 1.0));
    for (e, &[score, information]) in coordinates.iter().enumerate() {
        let reciprocal = information.mul_add(scale, 1.0).recip();
        quadratic = (score * score * scale).mul_add(reciprocal, quadratic);
        shrinkage *= reciprocal;
        if e % 16 == 15 {
            // A long product could underflow.
            quadratic += ln(shrinkage.max(1e-300));
            shrinkage = splat(simd, 1.0);
        }
    }
    Split { exponent: quadratic * 0.5, shrinkage: shrinkage.max(1e-300) }
}
