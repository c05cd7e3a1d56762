//! The prediction of each z-score of one response from the others in a window.

use nalgebra::{DMatrix, DVector};

/// A suspect lies this many standard deviations from its prediction.
const SUSPECT_DISTANCE: f64 = 5.0;

/// The deviance that noise must save. The study's own LD has none, so chance must not show any.
const LEAST_NOISE_DEVIANCE: f64 = 20.0;

/// A floor on the noise, which keeps differences too small to matter from being named.
const LEAST_NOISE: f64 = 0.01;

const MEDIAN_CHI_SQUARED: f64 = 0.454_936_423_119_572_3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Suspect {
    Flipped,
    Mismatch,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Kriged {
    pub expected: f64,
    pub sd: f64,
    pub suspect: Option<Suspect>,
    /// The variance that the LD cannot account for.
    pub noise: f64,
}

/// A window's eigenvalues, none negative, its eigenvectors, and the squares of their entries.
pub struct Spectrum {
    pub values: DVector<f64>,
    pub vectors: DMatrix<f64>,
    pub squares: DMatrix<f64>,
}

fn quantile(values: &DVector<f64>, probability: f64) -> f64 {
    let (mut sorted, rank) = (values.as_slice().to_vec(), probability * (values.len() - 1) as f64);
    sorted.sort_by(f64::total_cmp);
    let (low, high) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
    low + rank.fract() * (high - low)
}

/// Along an eigenvector, z has the variance `scale * value + signal * value^2 + noise`, from
/// sampling, from effects, and from LD that is not the study's own. Returns the scale and the
/// noise.
fn fit_noise(values: &DVector<f64>, squares: &DVector<f64>) -> (f64, f64) {
    let terms = [values.clone(), values.map(|value| value * value), values.map(|_| 1.0)];
    // Multiplicative updates never raise the deviance, and each weight has its own.
    let fit = |mut weights: Vec<f64>| {
        let mut deviance = f64::INFINITY;
        for _ in 0..1000 {
            let mut variance = values.map(|_| 1e-10);
            for ((weight, term), least) in weights.iter_mut().zip(&terms).zip([-3.0, -20.0, -25.0])
            {
                *weight = weight.clamp(f64::exp(least), f64::exp(12.0));
                variance.axpy(*weight, term, 1.0);
            }
            let next = variance.zip_fold(squares, 0.0, |sum, v, square| sum + v.ln() + square / v);
            if std::mem::replace(&mut deviance, next) - next < 1e-8 {
                break;
            }
            let precision = variance.map(f64::recip);
            let pull = precision.zip_map(squares, |precision, s| s * precision * precision);
            for (weight, term) in weights.iter_mut().zip(&terms) {
                *weight *= term.dot(&pull) / term.dot(&precision);
            }
        }
        (deviance, weights)
    };
    let (signal, fifth) = ((squares.sum() / terms[1].sum()).max(1e-3), quantile(values, 0.2));
    let small = values.map(|value| f64::from(value <= fifth));
    let noise = (small.dot(squares) / small.sum()).max(1e-10);
    let (without, with) = (fit(vec![1.0, signal]), fit(vec![1.0, signal, noise]));
    match without.0 - with.0 > LEAST_NOISE_DEVIANCE {
        true => (with.1[0].max(1.0), with.1[2]),
        false => (without.1[0].max(1.0), 0.0),
    }
}

/// A causal variant also departs from its prediction, by its effect times the share of its variance
/// that the others leave. So a departure counts only if a change of sign mends it, or if it would
/// take an effect above `largest`.
fn judge(z: f64, Kriged { expected, sd, .. }: Kriged, largest: f64) -> Option<Suspect> {
    let (residual, mended) = ((z - expected).abs(), (z + expected).abs());
    let unexplained = (residual - largest * sd * sd) / sd > SUSPECT_DISTANCE;
    let far = residual / sd > SUSPECT_DISTANCE;
    let flipped = far && mended < residual / 2.0 && (mended < 3.0 * sd || unexplained);
    if flipped { Some(Suspect::Flipped) } else { unexplained.then_some(Suspect::Mismatch) }
}

/// A wrong z-score spoils the predictions of its neighbours, so the worst `eligible` one is taken
/// out before the next is judged.
pub fn krige(
    Spectrum { values, vectors, squares }: &Spectrum,
    z: &DVector<f64>,
    eligible: impl Fn(usize) -> bool,
    largest: f64,
) -> Vec<Kriged> {
    let rotated = vectors.tr_mul(z);
    let (scale, noise) = fit_noise(values, &rotated.map(|x| x * x));
    let mut all = vec![Kriged { noise, ..Kriged::default() }; z.len()];
    let weigh = |scale: f64| {
        let weight = values.map(|value| (scale * value + noise.max(LEAST_NOISE)).recip());
        (vectors * weight.component_mul(&rotated), squares * &weight, weight)
    };
    // A fault inflates the fitted scale and so hides itself; the median residual is not inflated.
    let (score, precision, _) = weigh(scale);
    let typical = quantile(&score.zip_map(&precision, |s, p| s * s / p), 0.5) / MEDIAN_CHI_SQUARED;
    let scale = (scale * (2.0 * typical).min(1.0)).max(1.0);
    let ((mut score, mut precision, weight), mut removed) =
        (weigh(scale), Vec::<DVector<f64>>::new());
    loop {
        let mut worst = (0.0, 0, None);
        for (j, own) in all.iter_mut().enumerate().filter(|(_, own)| own.suspect.is_none()) {
            (own.expected, own.sd) = (z[j] - score[j] / precision[j], precision[j].sqrt().recip());
            let (distance, verdict) = (score[j].abs() * own.sd, judge(z[j], *own, largest / scale));
            if verdict.is_some() && eligible(j) && distance > worst.0 {
                worst = (distance, j, verdict);
            }
        }
        let (_, j, verdict @ Some(_)) = worst else { return all };
        all[j].suspect = verdict;
        let mut column = vectors * weight.component_mul(&vectors.row(j).transpose());
        removed.iter().for_each(|earlier| column.axpy(-earlier[j], earlier, 1.0));
        column *= all[j].sd;
        score.axpy(-score[j] * all[j].sd, &column, 1.0);
        precision -= column.component_mul(&column);
        removed.push(column);
    }
}
