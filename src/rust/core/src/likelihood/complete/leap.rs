//! A change of the model that takes the error variances along.
//!
//! Variances that fit one model can make another look poor, however good it is with its own. So the
//! point keeps its Bartlett coordinates while the reference changes from one model's to the
//! other's. That map is a congruence, which preserves the measure of `Wishart::log_kernel`, and the
//! reverse change undoes it. So the acceptance ratio has no further term.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::regression::Normal;
use super::wishart::Wishart;
use crate::Member;
use crate::evidence::loaded::Factor;
use crate::triangular::{multiply, row};

#[simd]
pub fn leap<S: Simd>(
    simd: S,
    parts: (&mut Normal<S>, &mut Wishart<S>),
    models: (&[Member], &[Member]),
    least: f64,
) -> Option<f64> {
    let ((normal, wishart), (from, to)) = (parts, models);
    let (size, old) = (normal.problem.layout().responses, normal.variances.clone());
    normal.load(simd, from);
    let before = normal.factorise(simd)[0] + wishart.log_null_density(simd, &normal.variances)[0];
    wishart.fit_reference(simd, normal, 2);
    let (reference, bartlett) = (&wishart.reference, &mut wishart.bartlett);
    for (i, point) in bartlett.chunks_exact_mut(row(size)).enumerate() {
        let first = i * row(size);
        multiply(simd, &old.whitener[first..], &reference.root[first..], point, size);
    }

    normal.load(simd, to);
    wishart.fit_reference(simd, normal, 2);
    wishart.set_point(&mut normal.variances);
    let density = wishart.log_null_density(simd, &normal.variances)[0];
    if normal.factorise(simd)[0] + density - before > least {
        return Some(density);
    }
    normal.variances.copy_from(&old);
    normal.model.factor.truncate(0);
    None
}
