//! The Bayes factor of one more effect, from a variant's score and information.

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;
use rand::RngExt;

use super::prior::Size;
use crate::Rng;
use crate::lanes::{LANES, Lanes, exp, splat};
use crate::random::choose;

/// Each variant's weight, over `exp(log_scale)`.
#[derive(Clone, Default)]
pub struct Sweep {
    pub weights: Vec<f64>,
    pub log_scale: f64,
    pub total: f64,
}

impl Sweep {
    /// Sets the weights to the `odds` times the Bayes factors. All three have whole lanes.
    pub fn weigh(&mut self, level: Level, sizes: &[Size], evidence: [&[f64]; 2], odds: &[f64]) {
        self.weights.resize(odds.len(), 0.0);
        (self.log_scale, self.total) =
            dispatch!(level, simd => weigh(simd, sizes, evidence, odds, &mut self.weights));
    }

    /// The same from Bayes factors that are at hand.
    pub fn reweigh(&mut self, level: Level, factors: &Self, odds: &[f64]) {
        self.weights.resize(odds.len(), 0.0);
        self.log_scale = factors.log_scale;
        self.total = dispatch!(level, simd => {
            let mut total = splat(simd, 0.0);
            let lanes = self.weights.as_chunks_mut::<LANES>().0.iter_mut();
            let lanes = lanes.zip(factors.weights.as_chunks().0).zip(odds.as_chunks().0);
            for ((out, &a), &b) in lanes {
                let weight = Lanes::load_array(simd, a) * Lanes::load_array(simd, b);
                weight.store_array(out);
                total += weight;
            }
            total.reduce_sum()
        });
    }

    pub fn log_total(&self) -> f64 {
        self.total.ln() + self.log_scale
    }

    pub fn draw(&self, rng: &mut Rng) -> usize {
        self.at([rng.random::<f64>()])[0]
    }

    /// The variants at some ascending shares of the total.
    pub fn at<const N: usize>(&self, shares: [f64; N]) -> [usize; N] {
        let lanes = self.weights.as_chunks::<LANES>().0;
        let sum = |own: &[f64; LANES]| {
            ((own[0] + own[1]) + (own[2] + own[3])) + ((own[4] + own[5]) + (own[6] + own[7]))
        };
        let (mut lane, mut before) = (0, 0.0);
        shares.map(|share| {
            let wanted = share * self.total * (1.0 - 1e-12);
            while lane + 1 < lanes.len() && before + sum(&lanes[lane]) <= wanted {
                (lane, before) = (lane + 1, before + sum(&lanes[lane]));
            }
            let mut reached = before;
            let passes = |weight: &f64| {
                reached += weight;
                reached > wanted
            };
            let last = || lanes[lane].iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
            lane * LANES + lanes[lane].iter().position(passes).unwrap_or_else(last)
        })
    }
}

#[simd]
fn weigh<S: Simd>(
    simd: S,
    sizes: &[Size],
    [scores, information]: [&[f64]; 2],
    odds: &[f64],
    out: &mut [f64],
) -> (f64, f64) {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let (scores, information) = (scores.as_chunks::<LANES>().0, information.as_chunks().0);
    let (odds, out) = (odds.as_chunks::<LANES>().0, out.as_chunks_mut::<LANES>().0);
    let least = sizes.iter().map(|size| size.variance).fold(0.0, f64::max).recip();
    let mut tops = zero;
    for i in 0..out.len() {
        let score = Lanes::load_array(simd, scores[i]);
        let gain = score * score / (Lanes::load_array(simd, information[i]).max(0.0) + least);
        tops = tops.max(Lanes::load_array(simd, odds[i]).simd_gt(0.0).select(gain, zero));
    }
    let (top, mut total) = (0.5 * (0..LANES).map(|lane| tops[lane]).fold(0.0, f64::max), zero);
    for i in 0..out.len() {
        let score = Lanes::load_array(simd, scores[i]);
        let (half, known) = (score * score * 0.5, Lanes::load_array(simd, information[i]).max(0.0));
        let mut factor = zero;
        for size in sizes {
            let kept = one / known.mul_add(size.variance, 1.0);
            let exponent = (half * kept).mul_add(size.variance, -top).min(0.0);
            factor = (exp(exponent) * kept.sqrt()).mul_add(size.weight, factor);
        }
        let weight = factor * Lanes::load_array(simd, odds[i]);
        weight.store_array(&mut out[i]);
        total += weight;
    }
    (top, total.reduce_sum())
}

/// The Bayes factor of one variant.
pub struct Factor<'a> {
    sizes: &'a [Size],
    half_square: f64,
    information: f64,
    top: f64,
    total: f64,
}

impl<'a> Factor<'a> {
    pub fn new(sizes: &'a [Size], score: f64, information: f64) -> Self {
        let (half_square, information) = (0.5 * score * score, information.max(0.0));
        let largest = sizes.iter().map(|size| size.variance).fold(0.0, f64::max);
        let top = half_square * largest / (1.0 + largest * information);
        let mut factor = Self { sizes, half_square, information, top, total: 0.0 };
        factor.total = factor.terms().sum();
        factor
    }

    fn terms(&self) -> impl Iterator<Item = f64> {
        self.sizes.iter().map(|size| {
            let kept = (1.0 + size.variance * self.information).recip();
            size.weight * kept.sqrt() * (self.half_square * size.variance * kept - self.top).exp()
        })
    }

    pub fn log(&self) -> f64 {
        self.total.ln() + self.top
    }

    pub fn draw_size(&self, rng: &mut Rng) -> usize {
        choose(self.terms(), self.total, rng)
    }
}
