//! The check of a whole locus, in windows, since a decomposition costs the cube of its variants.

use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};

use super::impute::impute;
use super::kriging::{Kriged, Spectrum, krige};
use super::matrix::{Fault, Ld, looks_squared};
use crate::Monitor;
use crate::ranking::ranking;

const WINDOW: usize = 300;

/// Suspects inflate the noise and so hide others. A window is repeated without them this often.
const ROUNDS: usize = 8;

/// The decomposition of a symmetric matrix. It takes most of the time, so the host lends its own.
pub type Eigen = fn(DMatrix<f64>) -> SymmetricEigen<f64, Dyn>;

pub struct Check {
    /// Like `z`.
    pub kriged: DMatrix<Kriged>,
    /// `z` with its missing values imputed.
    pub filled: DMatrix<f64>,
    /// The share by which the correlations must shrink to absorb their rounding.
    pub ridge: f64,
}

/// Checks `z`, in which NaN is a missing value.
pub fn check(ld: &Ld, z: &DMatrix<f64>, eigen: Eigen, monitor: &Monitor) -> Result<Check, Fault> {
    let ((least, most), mut filled) = (ld.span()?, impute(ld, z, monitor)?);
    if least >= 0.0 {
        let top = strongest_variants(ld, &filled);
        if looks_squared(&ld.block(&top), &filled.select_rows(&top)) {
            return Err(Fault::Squared);
        }
    }
    let (kriged, ridge) = examine(ld, &filled, |j, t| !z[(j, t)].is_nan(), eigen, monitor)?;
    let sound: Vec<_> = (0..z.nrows()).filter(|&j| is_sound(&kriged, j)).collect();
    if (1..z.nrows()).contains(&sound.len()) && z.sum().is_nan() {
        // The suspects have passed their faults on to the imputed values.
        let again = impute(&ld.select(&sound), &z.select_rows(&sound), monitor)?;
        sound.iter().zip(again.row_iter()).for_each(|(&j, row)| filled.set_row(j, &row));
    }
    Ok(Check { kriged, filled, ridge: ridge.max(most.max(-least) - 1.0) })
}

fn is_sound(kriged: &DMatrix<Kriged>, variant: usize) -> bool {
    kriged.row(variant).iter().all(|own| own.suspect.is_none())
}

/// Examines the variants in windows, and then the most strongly associated ones together. Also
/// gives the ridge.
fn examine(
    ld: &Ld,
    z: &DMatrix<f64>,
    eligible: impl Fn(usize, usize) -> bool,
    eigen: Eigen,
    monitor: &Monitor,
) -> Result<(DMatrix<Kriged>, f64), Fault> {
    let (variants, mut ridge) = (z.nrows(), 0.0f64);
    let mut windows = vec![(Vec::from_iter(0..variants), Vec::new())];
    if variants > 2 * WINDOW {
        let (count, leads) = (variants.div_ceil(WINDOW), distinct_leads(ld, z.clone()));
        let window = |i: usize| (i * variants / count..(i + 1) * variants / count).collect();
        windows = (0..count).map(|i| (window(i), leads.clone())).collect();
        windows.push((strongest_variants(ld, z), Vec::new()));
    }
    let mut kriged = DMatrix::from_element(variants, z.ncols(), Kriged::default());
    for (own, guests) in windows {
        let guests = guests.iter().filter(|j| !own.contains(j));
        let mut rows: Vec<usize> = own.iter().chain(guests).copied().collect();
        rows.retain(|&j| is_sound(&kriged, j));
        for round in 1..=ROUNDS {
            monitor.check()?;
            if rows.is_empty() {
                break;
            }
            let (spectrum, error) = decompose(ld, &rows, eigen)?;
            ridge = ridge.max(4.0 * error);
            let mut suspects = Vec::new();
            for (t, z) in z.column_iter().enumerate() {
                let eligible = |i: usize| round < ROUNDS && eligible(rows[i], t);
                let part = DVector::from_fn(rows.len(), |i, _| z[rows[i]]);
                for (&j, found) in
                    rows.iter().zip(krige(&spectrum, &part, eligible, 2.0 * z.amax()))
                {
                    suspects.extend(found.suspect.map(|_| j));
                    if own.binary_search(&j).is_ok() {
                        kriged[(j, t)] = found;
                    }
                }
            }
            rows.retain(|j| !suspects.is_empty() && !suspects.contains(j));
        }
    }
    Ok((kriged, ridge))
}

/// Also returns the typical error of an entry. Independent errors of size e in a matrix of side K
/// spread its zero eigenvalues over 2 e sqrt(K) on each side.
fn decompose(ld: &Ld, rows: &[usize], eigen: Eigen) -> Result<(Spectrum, f64), Fault> {
    let SymmetricEigen { eigenvalues, eigenvectors: vectors } = eigen(ld.block(rows));
    let (last, least) = eigenvalues.argmin();
    let error = if least < -1e-8 { -least / (2.0 * (rows.len() as f64).sqrt()) } else { 0.0 };
    if error > 0.01 {
        let involved = ranking(vectors.column(last).abs().as_slice(), usize::MAX);
        return Err(Fault::Indefinite(
            least,
            involved.iter().map(|&i| ld.columns[rows[i]]).collect(),
        ));
    }
    let (values, squares) = (eigenvalues.map(|value| value.max(0.0)), vectors.map(|x| x * x));
    Ok((Spectrum { values, vectors, squares }, error))
}

/// Those with the largest z-scores, as observed or as the strongest variant predicts them.
fn strongest_variants(ld: &Ld, z: &DMatrix<f64>) -> Vec<usize> {
    let strength = DVector::from_fn(z.nrows(), |j, _| z.row(j).amax());
    let (lead, top) = strength.argmax();
    let mut best = ranking(
        &Vec::from_iter(
            strength.iter().zip(ld.column(lead)).map(|(own, r)| own.max(top * r.abs())),
        ),
        usize::MAX,
    );
    best.truncate(WINDOW);
    best.sort_unstable();
    best
}

/// A strong signal reaches other windows, where it would be taken for a fault unless it is present.
fn distinct_leads(ld: &Ld, mut z: DMatrix<f64>) -> Vec<usize> {
    let mut leads = Vec::new();
    while leads.len() < 10 && z.amax() > 6.0 {
        let lead = z.iamax_full().0;
        z -= DVector::from_vec(ld.column(lead)) * z.row(lead);
        leads.push(lead);
    }
    // Beside a flipped partner, a lead can come up again.
    leads.sort_unstable();
    leads.dedup();
    leads
}
