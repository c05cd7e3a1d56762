//! The update of the error variances: elliptical slice sampling (Murray, Adams and MacKay, 2010)
//! with the effects integrated out.
//!
//! A standardised prior ties the effects to the variances, so their conditional is not inverse
//! Wishart, and a singular prior rules out holding the effects fixed. The slice sampler draws
//! almost independently when the reference is close, and still moves when it is not.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::RngExt;
use rand_distr::{ChiSquared, Exp1, StandardNormal};

use super::regression::Normal;
use super::wishart::Wishart;
use crate::Rng;
use crate::evidence::loaded::Factor;
use crate::lanes::{LANES, Lanes, exp, ln, splat};
use crate::triangular::{multiply, row};

/// After this many shrinking rounds the bracket is below rounding error, and the point stays.
const ROUNDS: usize = 16;

/// The ellipse is that of a t distribution with these degrees of freedom (Nishihara, Murray and
/// Adams, 2014). A normal one has lighter tails than the posterior, and would stick in them.
const TAILS: f64 = 12.0;

/// Updates the variances for the loaded model, and returns their null log density.
#[simd]
pub fn sample<S: Simd>(
    simd: S,
    normal: &mut Normal<S>,
    wishart: &mut Wishart<S>,
    rng: &mut Rng,
) -> f64 {
    wishart.bartlett.copy_from_slice(&normal.variances.whitener);
    wishart.fit_reference(simd, normal, 2);
    draw_ellipse(simd, normal, wishart, rng);

    // The angles tried after each rejection are known beforehand, so the lanes try the next
    // seven at once. The first lane stays at the current point.
    let mut angle = rng.random::<f64>() * TAU;
    let (mut low, mut high) = (angle - TAU, angle);
    let drop: f64 = rng.sample(Exp1);
    let mut round = 0;
    loop {
        let (mut sin, mut cos) = (splat(simd, 0.0), splat(simd, 1.0));
        for lane in 1..LANES {
            (sin[lane], cos[lane]) = angle.sin_cos();
            *(if angle < 0.0 { &mut low } else { &mut high }) = angle;
            angle = low + rng.random::<f64>() * (high - low);
        }
        let (excess, null) = evaluate_ellipse(simd, normal, wishart, sin, cos);
        round += 1;
        let accepted = (1..LANES).find(|&lane| excess[lane] > excess[0] - drop);
        if let Some(lane) = accepted.or((round == ROUNDS).then_some(0)) {
            normal.variances.keep_lane(lane);
            normal.model.factor.truncate(0);
            return null[lane];
        }
    }
}

/// Pairs the coordinates of the current point, whose whitener is in `bartlett`, with fresh
/// ones. Under the reference they are close to independent standard normals.
#[inline(always)]
fn draw_ellipse<S: Simd>(simd: S, normal: &mut Normal<S>, wishart: &mut Wishart<S>, rng: &mut Rng) {
    let size = normal.problem.layout().responses;
    for i in 0..wishart.df.len() {
        let (first, df) = (i * row(size), wishart.df[i]);
        let point = &mut normal.residuals.squares;
        multiply(simd, &wishart.bartlett[first..], &wishart.reference.root[first..], point, size);
        for t in 0..size {
            let degrees = wishart.diagonal_df(df, t);
            for u in 0..=t {
                let entry = point[row(t) + u][0] * df.sqrt();
                let current = if u < t {
                    entry
                } else {
                    (entry / degrees.sqrt()).ln() * (2.0 * degrees).sqrt()
                };
                wishart.ellipse[first + row(t) + u] = (current, rng.sample(StandardNormal));
            }
        }
    }
    let squares: f64 = wishart.ellipse.iter().map(|pair| pair.0 * pair.0).sum();
    let mixing =
        ChiSquared::new(TAILS + wishart.ellipse.len() as f64).expect("positive degrees of freedom");
    let scale = ((TAILS + squares) / rng.sample(mixing)).sqrt();
    wishart.ellipse.iter_mut().for_each(|pair| pair.1 *= scale);
}

/// The log of the posterior over the t density, and the null log density.
#[inline(always)]
fn evaluate_ellipse<S: Simd>(
    simd: S,
    normal: &mut Normal<S>,
    wishart: &mut Wishart<S>,
    sin: Lanes<S>,
    cos: Lanes<S>,
) -> (Lanes<S>, Lanes<S>) {
    let size = normal.problem.layout().responses;
    let (mut excess, mut squares) = (splat(simd, 0.0), splat(simd, TAILS));
    for i in 0..wishart.df.len() {
        let df = wishart.df[i];
        for t in 0..size {
            let degrees = wishart.diagonal_df(df, t);
            for u in 0..=t {
                let index = i * row(size) + row(t) + u;
                let (current, fresh) = wishart.ellipse[index];
                let coordinate = cos.mul_add(current, sin * fresh);
                squares = coordinate.mul_add(coordinate, squares);
                wishart.bartlett[index] = if u < t {
                    coordinate * df.sqrt().recip()
                } else {
                    let log = coordinate * (2.0 * degrees).sqrt().recip();
                    // The Jacobian from the measure of `log_kernel` to these coordinates.
                    excess += log * (degrees - df);
                    exp(log) * (degrees / df).sqrt()
                };
            }
        }
    }
    excess += ln(squares) * (0.5 * (TAILS + wishart.ellipse.len() as f64));
    wishart.set_point(&mut normal.variances);
    let null = wishart.log_null_density(simd, &normal.variances);
    normal.model.factor.truncate(0);
    (excess + null + normal.factorise(simd), null)
}
