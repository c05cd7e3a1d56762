//! The Wald and score statistics of a model, its likelihood ratio and its BIC (appendix F).

use nalgebra::{DMatrix, DVector};

use crate::data::CrossProducts;
use crate::glm::{Outcomes, expand_model};
use crate::prior::{Config, Prior};
use crate::{Error, Monitor, Result};

/// An eigenvalue of the scaled information below this is a collinearity.
const COLLINEAR: f64 = 1e-10;

const MAX_STEPS: usize = 500;

/// An eigendecomposition cannot be interrupted, and a larger one takes seconds.
const MAX_EFFECTS: usize = 1000;

/// Sums over the subgroups.
#[derive(Debug, Clone, Copy, Default)]
pub struct Statistics {
    /// The number of effects that the data identify.
    pub df: usize,
    pub wald: f64,
    pub score: f64,
    pub log_ratio: f64,
    /// The log likelihood ratio less half the log sample size for each effect, as in the paper.
    pub bic: f64,
}

impl Statistics {
    fn add(&mut self, samples: f64, df: usize, [wald, score, log_ratio]: [f64; 3]) {
        self.df += df;
        self.wald += wald;
        self.score += score;
        self.log_ratio += log_ratio;
        self.bic += log_ratio - 0.5 * df as f64 * samples.ln();
    }
}

/// A solution of `information * x = score`, and the rank of the information.
fn solve(information: &DMatrix<f64>, score: &DVector<f64>) -> (DVector<f64>, usize) {
    if score.is_empty() {
        return (score.clone(), 0);
    }
    let scale = information.diagonal().map(|x| if x > 0.0 { x.sqrt().recip() } else { 0.0 });
    let eigen = information.component_mul(&(&scale * scale.transpose())).symmetric_eigen();
    let inverse =
        eigen.eigenvalues.map(|value| if value > COLLINEAR { value.recip() } else { 0.0 });
    let rotated = eigen.eigenvectors.tr_mul(&score.component_mul(&scale)).component_mul(&inverse);
    (
        (eigen.eigenvectors * rotated).component_mul(&scale),
        inverse.iter().filter(|&&x| x > 0.0).count(),
    )
}

/// One subgroup's cross-products for a model, with its effects as pairs of variant and response.
struct Regression {
    samples: f64,
    yty: DMatrix<f64>,
    gty: DMatrix<f64>,
    gtg: DMatrix<f64>,
    effects: Vec<(usize, usize)>,
}

impl Regression {
    /// Generalised least squares for a given inverse of Sigma. Returns the quadratic form of the
    /// estimates in their precision, its rank, and the residual covariance.
    fn fit(&self, precision: &DMatrix<f64>) -> (f64, usize, DMatrix<f64>) {
        let (effects, weighted) = (&self.effects, &self.gty * precision);
        let score = DVector::from_fn(effects.len(), |a, _| weighted[effects[a]]);
        let information = DMatrix::from_fn(effects.len(), effects.len(), |a, b| {
            self.gtg[(effects[a].0, effects[b].0)] * precision[(effects[a].1, effects[b].1)]
        });
        let (estimates, rank) = solve(&information, &score);
        let mut slopes = &self.gty * 0.0;
        effects.iter().zip(&estimates).for_each(|(&effect, &estimate)| slopes[effect] = estimate);
        let cross = slopes.tr_mul(&self.gty);
        let squares =
            &self.yty - &cross - cross.transpose() + slopes.tr_mul(&(&self.gtg * &slopes));
        (estimates.dot(&score), rank, squares / self.samples)
    }

    /// The inverse and the log determinant of a residual covariance.
    fn invert(&self, sigma: DMatrix<f64>) -> Result<(DMatrix<f64>, f64)> {
        let regular = sigma.cholesky().filter(|root| {
            (0..self.yty.nrows())
                .all(|t| root.l_dirty()[(t, t)].powi(2) * self.samples > 1e-11 * self.yty[(t, t)])
        });
        let saturated = || {
            Error::Limit(
                "A model fits the responses exactly, so its Wald statistic is infinite".into(),
            )
        };
        regular.map(|root| (root.inverse(), root.ln_determinant())).ok_or_else(saturated)
    }

    fn add_to(&self, sums: &mut Statistics, monitor: &Monitor) -> Result<()> {
        if self.effects.len() > MAX_EFFECTS {
            return Err(Error::Limit(format!(
                "A model has over {MAX_EFFECTS} effects in one subgroup"
            )));
        }
        let fit = |precision: &DMatrix<f64>| monitor.check().map(|()| self.fit(precision));
        let (null, null_size) = self.invert(&self.yty / self.samples)?;
        let (score, df, _) = fit(&null)?;
        // A diagonal precision regresses each response on its own variants, as proposition 1 does.
        let (mut precision, mut size) =
            self.invert(fit(&DMatrix::from_diagonal(&null.diagonal()))?.2)?;
        let wald = fit(&precision)?.0;
        for _ in 0..MAX_STEPS {
            let before = size;
            (precision, size) = self.invert(fit(&precision)?.2)?;
            if (before - size) * self.samples < 1e-10 {
                break;
            }
        }
        sums.add(
            self.samples,
            df,
            [wald, score, (0.5 * self.samples * (null_size - size)).max(0.0)],
        );
        Ok(())
    }
}

/// The statistics of a model with normal responses. Only the prior's units are used.
pub fn normal_statistics(
    data: &dyn CrossProducts,
    prior: &Prior,
    model: &[(usize, Config)],
    monitor: &Monitor,
) -> Result<Statistics> {
    let (marginals, size) = (data.marginals(), model.len());
    let (subgroups, responses) = (marginals.layout.subgroups, marginals.layout.responses);
    let variants: Vec<usize> = model.iter().map(|member| member.0).collect();
    let mut grams = vec![0.0; size * size * subgroups];
    for (a, &variant) in variants.iter().enumerate() {
        data.grams(variant, &variants, &mut grams[a * size * subgroups..][..size * subgroups]);
    }
    let mut sums = Statistics::default();
    for (i, null) in marginals.null.iter().enumerate() {
        let own = |(a, member): (usize, &(usize, Config))| {
            prior
                .cells(member.1)
                .filter(move |cell| cell / responses == i)
                .map(move |cell| (a, cell % responses))
        };
        let regression = Regression {
            samples: null.samples,
            yty: null.yty.clone(),
            gty: DMatrix::from_fn(size, responses, |a, t| {
                marginals.gty(variants[a])[i * responses + t]
            }),
            gtg: DMatrix::from_fn(size, size, |a, b| grams[(a * size + b) * subgroups + i]),
            effects: model.iter().enumerate().flat_map(own).collect(),
        };
        regression.add_to(&mut sums, monitor)?;
    }
    Ok(sums)
}

/// The statistics of a model with binary or count responses, and whether it is separated.
/// `null` holds the cross-products of the expansion at the null model.
pub fn outcome_statistics(
    study: &[Outcomes],
    null: &dyn CrossProducts,
    prior: &Prior,
    model: &[(usize, Config)],
) -> Result<(Statistics, bool)> {
    let variants: Vec<usize> = model.iter().map(|member| member.0).collect();
    let active = |index: usize, subgroup: usize| prior.is_active(model[index].1, subgroup);
    let (_, expansions) = expand_model(study, &variants, active)?;
    let (mut sums, mut gram) = (Statistics::default(), vec![0.0; study.len()]);
    for (i, (outcomes, expansion)) in study.iter().zip(&expansions).enumerate() {
        let own: Vec<usize> = (0..model.len())
            .filter(|&index| active(index, i))
            .map(|index| variants[index])
            .collect();
        let score = DVector::from_fn(own.len(), |a, _| null.marginals().gty(own[a])[i]);
        let information = DMatrix::from_fn(own.len(), own.len(), |a, b| {
            null.gram(own[a], own[b], &mut gram);
            gram[i]
        });
        let (step, df) = solve(&information, &score);
        let wald = expansion.effects.dot(&(&expansion.information * &expansion.effects));
        let log_ratio = (expansion.log_likelihood - outcomes.expand(&[])?.log_likelihood).max(0.0);
        sums.add(outcomes.subgroup.samples as f64, df, [wald, step.dot(&score), log_ratio]);
    }
    Ok((sums, expansions.iter().any(|expansion| expansion.separated)))
}
