//! The factor for a meta-analysis of one response, at a cost linear in the subgroups.
//!
//! A variant's effect in a subgroup is its average effect, of variance omega^2, plus a departure,
//! of variance phi^2. Subgroups are linked only through the averages. So the departures are
//! integrated out within each subgroup, which leaves a small system in the averages: the border.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::products::Scaled;
use crate::evidence::conditional::Split;
use crate::lanes::{Lanes, ln, reserve, splat};
use crate::prior::{Choice, Component, Slab};
use crate::triangular::row;

#[derive(Clone, Copy)]
struct Level<S: Simd> {
    /// The log Bayes factor of the departures alone, and of all effects.
    departures: Lanes<S>,
    log_bf: Lanes<S>,
    /// Where this level's border starts in `borders` and `reduced`.
    border: usize,
    /// omega^2 of the term that made this level.
    average: f64,
}

/// Vectors of slots hold the subgroups of each entry together.
pub struct Arrow<S: Simd> {
    simd: S,
    subgroups: usize,
    /// One more than there are terms.
    levels: Vec<Level<S>>,
    active: Vec<bool>,
    /// The posterior variance of each departure, and its score, when it was integrated out.
    variance: Vec<Lanes<S>>,
    score: Vec<Lanes<S>>,
    /// Entry `(t, l)`: the information between slot `t` and a slot `l <= t`, as it was just
    /// before the departure of `t` was integrated out.
    lower: Vec<Lanes<S>>,
    /// Entry `(l, t)`: the same for a slot `l > t`.
    upper: Vec<Lanes<S>>,
    /// For each level, the information of the averages, packed by rows, and then their score.
    borders: Vec<Lanes<S>>,
    /// The same after elimination, with the posterior variances on the diagonal.
    reduced: Vec<Lanes<S>>,
    scratch: Vec<Lanes<S>>,
}

/// A Bayes factor that is built up one scalar effect at a time.
struct Gain<S: Simd> {
    quadratic: Lanes<S>,
    shrinkage: Lanes<S>,
    count: usize,
}

impl<S: Simd> Gain<S> {
    /// Integrates out an effect with prior variance `prior`. Returns the ratio of its posterior
    /// variance to that.
    #[inline(always)]
    fn add(&mut self, prior: f64, information: Lanes<S>, score: Lanes<S>) -> Lanes<S> {
        let ratio = information.max(0.0).mul_add(prior, 1.0).recip();
        self.quadratic = (score * score * prior).mul_add(ratio, self.quadratic);
        self.shrinkage *= ratio;
        self.count += 1;
        if self.count.is_multiple_of(12) {
            // A long product could underflow.
            self.quadratic += ln(self.shrinkage);
            self.shrinkage = splat(ratio.simd, 1.0);
        }
        ratio
    }

    #[inline(always)]
    fn log_bf(&self) -> Lanes<S> {
        (self.quadratic + ln(self.shrinkage)) * 0.5
    }
}

const fn border_len(terms: usize) -> usize {
    row(terms) + terms
}

impl<S: Simd> Arrow<S> {
    pub fn new(simd: S, subgroups: usize) -> Self {
        let zero = splat(simd, 0.0);
        Self {
            simd,
            subgroups,
            levels: vec![Level { departures: zero, log_bf: zero, border: 0, average: 0.0 }],
            active: Vec::new(),
            variance: Vec::new(),
            score: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            borders: Vec::new(),
            reduced: Vec::new(),
            scratch: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn terms(&self) -> usize {
        self.levels.len() - 1
    }

    #[inline(always)]
    pub fn log_bf(&self) -> Lanes<S> {
        self.levels[self.terms()].log_bf
    }

    #[inline(always)]
    pub fn truncate(&mut self, terms: usize) {
        self.levels.truncate(terms + 1);
    }

    /// Fills the next slot's rows of `score`, `lower` and `upper`.
    #[simd]
    pub fn condition(&mut self, simd: S, data: Scaled<S>, cells: &[usize]) {
        let (products, variances) = data;
        let (slot, s, zero) = (self.terms(), self.subgroups, splat(simd, 0.0));
        reserve(simd, &mut self.score, (slot + 1) * s);
        reserve(simd, &mut self.lower, row(slot + 1) * s);
        reserve(simd, &mut self.upper, row(slot + 1) * s);
        reserve(simd, &mut self.scratch, slot);
        let pulls = &mut self.scratch[..slot];
        for &i in cells {
            let precision = variances.precision[i];
            let mut score = products.gty(slot)[i] * variances.weight[i];
            let mut own = products.gram(slot, slot, i) * precision;
            for t in 0..slot {
                let mut link = zero;
                if self.active[t * s + i] {
                    link = products.gram(slot, t, i) * precision;
                    for u in 0..t {
                        link = pulls[u].mul_add(self.upper[(row(t) + u) * s + i], link);
                    }
                    pulls[t] = -link * self.variance[t * s + i];
                    score = pulls[t].mul_add(self.score[t * s + i], score);
                    own = pulls[t].mul_add(link, own);
                } else {
                    pulls[t] = zero;
                }
                self.upper[(row(slot) + t) * s + i] = link;
            }
            for l in 0..slot {
                let mut link = self.upper[(row(slot) + l) * s + i];
                for t in (l..slot).filter(|t| self.active[t * s + i]) {
                    link = pulls[t].mul_add(self.lower[(row(t) + l) * s + i], link);
                }
                self.lower[(row(slot) + l) * s + i] = link;
            }
            self.lower[(row(slot) + slot) * s + i] = own;
            self.score[slot * s + i] = score;
        }
    }

    /// Integrates out the conditioned slot's departures, and leaves the next level's border in
    /// `reduced`. Returns the gain, and where that border starts.
    #[inline(always)]
    fn extend_border(&mut self, cells: &[usize], departure: f64) -> (Gain<S>, usize) {
        let (simd, slot, s) = (self.simd, self.terms(), self.subgroups);
        let (zero, old) = (splat(simd, 0.0), self.levels[slot].border);
        let new = old + border_len(slot);
        reserve(simd, &mut self.reduced, new + border_len(slot + 1));
        reserve(simd, &mut self.variance, (slot + 1) * s);
        let (information, score) =
            self.reduced[new..][..border_len(slot + 1)].split_at_mut(row(slot + 1));
        information[..row(slot)].copy_from_slice(&self.borders[old..][..row(slot)]);
        information[row(slot)..].fill(zero);
        score[..slot].copy_from_slice(&self.borders[old + row(slot)..new]);
        score[slot] = zero;
        let mut gain = Gain { quadratic: zero, shrinkage: splat(simd, 1.0), count: 0 };
        let links = &self.lower[row(slot) * s..row(slot + 1) * s];
        for &i in cells {
            let (own, own_score) = (links[slot * s + i], self.score[slot * s + i]);
            let ratio = gain.add(departure, own, own_score);
            self.variance[slot * s + i] = ratio * departure;
            for l in 0..slot {
                let kept = links[l * s + i] * ratio;
                let pull = kept * -departure;
                for m in 0..=l {
                    information[row(l) + m] =
                        pull.mul_add(links[m * s + i], information[row(l) + m]);
                }
                score[l] = pull.mul_add(own_score, score[l]);
                information[row(slot) + l] += kept;
            }
            information[row(slot) + slot] = own.mul_add(ratio, information[row(slot) + slot]);
            score[slot] = own_score.mul_add(ratio, score[slot]);
        }
        (gain, new)
    }

    /// Integrates out the averages of the border at `start` in `reduced`.
    #[inline(always)]
    fn reduce_border(&mut self, start: usize, last_average: f64, gain: &mut Gain<S>) {
        let size = self.terms() + 1;
        let (information, score) =
            self.reduced[start..][..border_len(size)].split_at_mut(row(size));
        for t in 0..size {
            let average = self.levels.get(t + 1).map_or(last_average, |level| level.average);
            let variance = gain.add(average, information[row(t) + t], score[t]) * average;
            information[row(t) + t] = variance;
            for l in t + 1..size {
                let pull = -information[row(l) + t] * variance;
                score[l] = pull.mul_add(score[t], score[l]);
                for m in t + 1..=l {
                    information[row(l) + m] =
                        pull.mul_add(information[row(m) + t], information[row(l) + m]);
                }
            }
        }
    }

    #[simd]
    pub fn evaluate(&mut self, simd: S, slab: &Slab, choices: &[Choice], out: &mut [Split<S>]) {
        let level = self.levels[self.terms()];
        for (out, choice) in out.iter_mut().zip(choices) {
            let component = &slab.components[choice.grid];
            let (mut gain, start) = self.extend_border(&slab.cells, component.departure);
            self.reduce_border(start, component.average, &mut gain);
            let exponent =
                gain.quadratic.mul_add(splat(simd, 0.5), level.departures - level.log_bf);
            *out = Split { exponent, shrinkage: gain.shrinkage };
        }
    }

    #[simd]
    pub fn push(&mut self, simd: S, prior: (&[usize], &Component)) {
        let (cells, component) = prior;
        let (slot, s) = (self.terms(), self.subgroups);
        self.active.truncate(slot * s);
        self.active.resize((slot + 1) * s, false);
        cells.iter().for_each(|&i| self.active[slot * s + i] = true);
        let (mut gain, border) = self.extend_border(cells, component.departure);
        let (before, end) = (self.levels[slot].departures, border + border_len(slot + 1));
        let departures = before + gain.log_bf();
        reserve(simd, &mut self.borders, end);
        self.borders[border..end].copy_from_slice(&self.reduced[border..end]);
        self.reduce_border(border, component.average, &mut gain);
        let log_bf = before + gain.log_bf();
        self.levels.push(Level { departures, log_bf, border, average: component.average });
    }

    /// The posterior mean and variance of an active effect. Each integrated effect is normal given
    /// the later ones, so its coefficient is passed on to them in turn.
    #[inline(always)]
    pub fn effect(&mut self, term: usize, i: usize) -> [Lanes<S>; 2] {
        let (size, s, zero) = (self.terms(), self.subgroups, splat(self.simd, 0.0));
        reserve(self.simd, &mut self.scratch, size);
        let on_average = &mut self.scratch[..size];
        on_average.fill(zero);
        on_average[term] = splat(self.simd, 1.0);
        let (mut mean, mut variance) = (zero, zero);
        for t in (term..size).filter(|t| self.active[t * s + i]) {
            // Until its turn, a departure has the coefficient of its average.
            let pull = on_average[t] * self.variance[t * s + i];
            mean = pull.mul_add(self.score[t * s + i], mean);
            variance = pull.mul_add(on_average[t], variance);
            for l in (0..size).filter(|l| self.active[l * s + i]) {
                let link = if l <= t {
                    self.lower[(row(t) + l) * s + i]
                } else {
                    self.upper[(row(l) + t) * s + i]
                };
                on_average[l] -= pull * link;
            }
        }
        let (information, score) = self.reduced[self.levels[size].border..].split_at(row(size));
        for t in 0..size {
            let pull = on_average[t] * information[row(t) + t];
            mean = pull.mul_add(score[t], mean);
            variance = pull.mul_add(on_average[t], variance);
            for l in t + 1..size {
                on_average[l] -= pull * information[row(l) + t];
            }
        }
        [mean, variance]
    }

    #[inline(always)]
    pub fn add_means(&mut self, out: &mut [Lanes<S>]) {
        for index in 0..self.terms() * self.subgroups {
            if self.active[index] {
                out[index] += self.effect(index / self.subgroups, index % self.subgroups)[0];
            }
        }
    }
}
