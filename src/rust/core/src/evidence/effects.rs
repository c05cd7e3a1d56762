//! Posterior summaries of one effect, as sums that mixtures can add up.

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, normal_tail, splat};

/// Sums over the models in which an effect is not zero, each weighted by its probability.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments<T = f64> {
    pub mass: T,
    pub first: T,
    pub second: T,
    pub positive: T,
    pub negative: T,
}

impl Moments {
    /// Those of one value.
    pub fn point(value: f64) -> Self {
        let positive = if value == 0.0 { 0.5 } else { f64::from(value > 0.0) };
        Self { mass: 1.0, first: value, second: value * value, positive, negative: 1.0 - positive }
    }

    /// Adds `weight` times `other`.
    #[inline]
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.mass += weight * other.mass;
        self.first += weight * other.first;
        self.second += weight * other.second;
        self.positive += weight * other.positive;
        self.negative += weight * other.negative;
    }

    /// The same shape of distribution, with total probability `mass`.
    pub fn with_mass(&self, mass: f64) -> Self {
        let mut scaled = Self::default();
        if self.mass > 1e-290 {
            scaled.add(mass / self.mass, self);
        }
        Self { mass, ..scaled }
    }

    /// The effect of the other allele.
    pub fn flipped(&self) -> Self {
        Self { first: -self.first, positive: self.negative, negative: self.positive, ..*self }
    }

    pub fn sd(&self) -> f64 {
        (self.second - self.first * self.first).max(0.0).sqrt()
    }

    /// The local false sign rate: the probability that the likelier sign is wrong or absent.
    pub fn lfsr(&self) -> f64 {
        let zero = (1.0 - self.mass).max(0.0);
        let signed = self.positive + self.negative > 0.5 * self.mass;
        if signed { (zero + self.positive.min(self.negative)).min(1.0) } else { 1.0 }
    }
}

impl<S: Simd> Moments<Lanes<S>> {
    #[inline(always)]
    pub(super) fn zero(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { mass: zero, first: zero, second: zero, positive: zero, negative: zero }
    }

    /// Adds a normal distribution, given on the prior's scale, whose unit is `unit`.
    #[inline(always)]
    pub(super) fn add_normal(
        &mut self,
        weight: Lanes<S>,
        [mean, variance]: [Lanes<S>; 2],
        unit: Lanes<S>,
    ) {
        let zero = splat(weight.simd, 0.0);
        let signed = variance.simd_gt(0.0).select(weight, zero);
        let minor = signed * normal_tail(mean / variance.max(1e-300).sqrt());
        let upward = mean.simd_gt(0.0);
        self.mass += weight;
        self.first += weight * mean * unit;
        self.second += weight * mean.mul_add(mean, variance) * unit * unit;
        self.positive += upward.select(signed - minor, minor);
        self.negative += upward.select(minor, signed - minor);
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> Moments {
        Moments {
            mass: self.mass[lane],
            first: self.first[lane],
            second: self.second[lane],
            positive: self.positive[lane],
            negative: self.negative[lane],
        }
    }
}
