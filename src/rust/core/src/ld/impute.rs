//! A z-score that only some responses lack is predicted from its closest observed partners in LD.

use nalgebra::{DMatrix, DVector};

use super::matrix::Ld;
use crate::{Monitor, Result};

const NEIGHBOURS: usize = 50;

/// Rounded LD can need a larger one.
const RIDGE: f64 = 0.01;

/// Replaces each NaN.
pub fn impute(ld: &Ld, z: &DMatrix<f64>, monitor: &Monitor) -> Result<DMatrix<f64>> {
    let mut filled = z.clone();
    for j in (0..z.nrows()).filter(|&j| z.row(j).sum().is_nan()) {
        monitor.check()?;
        let r = ld.column(j);
        let closer = |&a: &usize, &b: &usize| r[b].abs().total_cmp(&r[a].abs()).then(a.cmp(&b));
        let (mut used, mut weights) = (Vec::new(), DVector::zeros(0));
        for t in (0..z.ncols()).filter(|&t| z[(j, t)].is_nan()) {
            let mut near: Vec<usize> = (0..z.nrows()).filter(|&i| !z[(i, t)].is_nan()).collect();
            if near.len() > NEIGHBOURS {
                near.select_nth_unstable_by(NEIGHBOURS, closer);
                near.truncate(NEIGHBOURS);
            }
            near.sort_unstable();
            if near != used {
                let (block, identity) =
                    (ld.block(&near), DMatrix::identity(near.len(), near.len()));
                let root =
                    (0..).find_map(|i| (&block + &identity * RIDGE * 4f64.powi(i)).cholesky());
                let links = DVector::from_fn(near.len(), |a, _| r[near[a]]);
                (used, weights) = (near, root.expect("a large ridge").solve(&links));
            }
            filled[(j, t)] = used.iter().zip(&weights).map(|(&i, weight)| weight * z[(i, t)]).sum();
        }
    }
    Ok(filled)
}
