//! Regression of cases or counts on a few variants, by Fisher's scoring.

use nalgebra::{DMatrix, DVector};

use crate::data::Subgroup;
use crate::{Error, Result};

const MAX_STEPS: usize = 100;

/// A ridge that only keeps the steps defined under collinearity or separation by covariates.
const TRACE: f64 = 1e-10;

/// An estimate is taken as infinite if its variant changes the linear predictor by more than this.
const LARGEST_CHANGE: f64 = 12.0;

/// The precision of the weak normal prior whose mode then stands in for the estimate.
const WEAK_PRIOR: f64 = 1.0 / (2.5 * 2.5);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    Binomial,
    /// With the variance `linear * mean + quadratic * mean^2`: Poisson counts have 1 and 0, and
    /// negative binomial ones 1 and their dispersion.
    Counts {
        linear: f64,
        quadratic: f64,
    },
}

impl Family {
    /// The score, the information and the log (quasi-)likelihood at a linear predictor.
    fn evaluate(self, predictor: f64, y: f64) -> (f64, f64, f64) {
        match self {
            Self::Binomial => {
                let odds = (-predictor.abs()).exp();
                let likelier = 1.0 / (1.0 + odds);
                let mean = if predictor > 0.0 { likelier } else { odds * likelier };
                (
                    y - mean,
                    odds * likelier * likelier,
                    y * predictor - predictor.max(0.0) - odds.ln_1p(),
                )
            }
            Self::Counts { linear, quadratic } => {
                let mean = predictor.exp();
                let (ratio, extra) = (linear + quadratic * mean, quadratic * mean / linear);
                let damped = if extra > 0.0 { mean * extra.ln_1p() / extra } else { mean };
                let log = (y * (predictor - extra.ln_1p()) - damped) / linear;
                ((y - mean) / ratio, mean / ratio, log)
            }
        }
    }
}

/// One subgroup, whose `responses` are the observed outcomes.
pub struct Outcomes<'a> {
    pub family: Family,
    pub subgroup: Subgroup<'a>,
    pub offset: &'a [f64],
}

/// A regression on some variants, expanded at its maximum.
#[derive(Debug, Clone)]
pub struct Expansion {
    /// The effects of the variants; zero for one that carries no information.
    pub effects: DVector<f64>,
    /// Their information, with the covariates profiled out.
    pub information: DMatrix<f64>,
    /// The expansion's score at zero effects.
    pub score: DVector<f64>,
    pub predictor: DVector<f64>,
    pub log_likelihood: f64,
    /// Whether the maximum is at infinity, so that a weak prior's mode was used.
    pub separated: bool,
}

/// The likelihood at some coefficients.
struct Point {
    coefficients: DVector<f64>,
    predictor: DVector<f64>,
    residuals: DVector<f64>,
    variances: DVector<f64>,
    log_likelihood: f64,
}

impl Outcomes<'_> {
    /// The intercept, the covariates and the centred variants, with the range of each variant.
    fn design(&self, variants: &[usize]) -> (DMatrix<f64>, Vec<f64>) {
        let Subgroup { samples, genotypes, basis, means, .. } = self.subgroup;
        let mut values = vec![1.0; samples];
        values.extend(basis.iter().map(|x| x * (samples as f64).sqrt()));
        let (mut ranges, mut scratch) = (Vec::new(), Vec::new());
        for &variant in variants {
            let start = values.len();
            if let Some(column) = self.subgroup.columns[variant] {
                values.extend(
                    genotypes
                        .column(column, samples, &mut scratch)
                        .iter()
                        .map(|x| x - means[column]),
                );
            }
            values.resize(start + samples, 0.0);
            let (least, most) = (values[start..].iter())
                .fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
            ranges.push(most - least);
        }
        (DMatrix::from_vec(samples, values.len() / samples, values), ranges)
    }

    fn point(&self, design: &DMatrix<f64>, coefficients: DVector<f64>) -> Point {
        let predictor = design * &coefficients + DVector::from_column_slice(self.offset);
        let (mut residuals, mut variances, mut log_likelihood) =
            (predictor.clone(), predictor.clone(), 0.0);
        for (i, &y) in self.subgroup.responses.iter().enumerate() {
            let (score, information, log) = self.family.evaluate(predictor[i], y);
            (residuals[i], variances[i]) = (score, information);
            log_likelihood += log;
        }
        Point { coefficients, predictor, residuals, variances, log_likelihood }
    }

    /// Scoring with step halving. Returns the mode and its unpenalised information.
    fn maximise(
        &self,
        design: &DMatrix<f64>,
        ridge: &DVector<f64>,
    ) -> Option<(Point, DMatrix<f64>)> {
        let outcomes = self.subgroup.responses;
        let total: f64 = outcomes.iter().sum();
        let mut start = DVector::zeros(design.ncols());
        start[0] = match self.family {
            Family::Binomial => {
                (total / (outcomes.len() as f64 - total)).ln()
                    - self.offset.iter().sum::<f64>() / outcomes.len() as f64
            }
            Family::Counts { .. } => {
                (total / self.offset.iter().map(|x| x.exp()).sum::<f64>()).ln()
            }
        };
        let objective = |point: &Point| {
            point.log_likelihood - 0.5 * point.coefficients.map(|b| b * b).dot(ridge)
        };
        let mut point = self.point(design, start);
        for steps in 1.. {
            let mut weighted = design.clone();
            weighted
                .column_iter_mut()
                .for_each(|mut column| column.component_mul_assign(&point.variances));
            let information = design.tr_mul(&weighted);
            let gradient =
                design.tr_mul(&point.residuals) - ridge.component_mul(&point.coefficients);
            let damping = DMatrix::from_diagonal(&(information.diagonal() * 1e-13 + ridge));
            let mut step = (&information + damping).cholesky()?.solve(&gradient);
            let gain = step.dot(&gradient);
            if gain < 1e-13 || steps == MAX_STEPS {
                return Some((point, information));
            }
            // Near the mode the gain is below the rounding of the likelihood, and any step is safe.
            let mut next = self.point(design, &point.coefficients + &step);
            for _ in 0..40 {
                if gain < 1e-4 || objective(&next) >= objective(&point) {
                    break;
                }
                step *= 0.5;
                next = self.point(design, &point.coefficients + &step);
            }
            point = next;
        }
        None
    }

    pub fn expand(&self, variants: &[usize]) -> Result<Expansion> {
        let (design, ranges) = self.design(variants);
        let (size, fixed) = (variants.len(), design.ncols() - variants.len());
        let failed = || Error::Numerical("The likelihood of a regression");
        let ridge =
            |own: f64| DVector::from_fn(design.ncols(), |i, _| if i < fixed { TRACE } else { own });
        let (mut point, mut full) = self.maximise(&design, &ridge(TRACE)).ok_or_else(failed)?;
        let separated =
            (0..size).any(|j| (point.coefficients[fixed + j] * ranges[j]).abs() > LARGEST_CHANGE);
        if separated {
            (point, full) = self.maximise(&design, &ridge(WEAK_PRIOR)).ok_or_else(failed)?;
        }
        let covariates =
            full.view((0, 0), (fixed, fixed)) + DMatrix::identity(fixed, fixed) * TRACE;
        let links = full.view((0, fixed), (fixed, size));
        let solved = covariates.cholesky().ok_or_else(failed)?.solve(&links);
        let mut information = full.view((fixed, fixed), (size, size)) - links.tr_mul(&solved);
        let mut effects = point.coefficients.rows(fixed, size).into_owned();
        let mut slope = design.columns(fixed, size).tr_mul(&point.residuals);
        for j in 0..size {
            if ranges[j] == 0.0 || information[(j, j)] <= 1e-9 * full[(fixed + j, fixed + j)] {
                information.row_mut(j).fill(0.0);
                information.column_mut(j).fill(0.0);
                (effects[j], slope[j]) = (0.0, 0.0);
            }
        }
        let score = &information * &effects + slope;
        let Point { predictor, log_likelihood, .. } = point;
        let finite = (score.sum() + log_likelihood).is_finite();
        finite
            .then_some(Expansion {
                effects,
                information,
                score,
                predictor,
                log_likelihood,
                separated,
            })
            .ok_or_else(failed)
    }
}
