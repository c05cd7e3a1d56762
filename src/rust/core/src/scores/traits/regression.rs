//! A few effects, integrated out given all others.
//!
//! It is a regression on a few of some numbered candidates: the variants along one axis, or the
//! axes at one variant. Adding or removing one changes every candidate's
//! score and information by a term of rank one.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Rng;
use crate::columns::add_scaled;

/// A candidate that is in the regression.
pub struct Term {
    pub number: usize,
    /// Its entries of the information with every candidate.
    column: Arc<Vec<f64>>,
    mean: f64,
    /// Its posterior covariance with each term.
    covariances: Vec<f64>,
}

#[derive(Default)]
pub struct Regression {
    pub terms: Vec<Term>,
    /// Each candidate's, with the terms integrated out.
    pub scores: Vec<f64>,
    pub information: Vec<f64>,
    scratch: Vec<f64>,
}

impl Regression {
    pub fn start(&mut self, scores: &[f64], information: &[f64]) {
        self.terms.clear();
        scores.clone_into(&mut self.scores);
        information.clone_into(&mut self.information);
    }

    /// Adds some multiples of the terms' columns to `scratch`. Then adds it to the scores, and its
    /// square to the information, each times a factor.
    fn update(&mut self, level: Level, multiples: &[f64], [score, information]: [f64; 2]) {
        dispatch!(level, simd => {
            for (term, &multiple) in self.terms.iter().zip(multiples) {
                add_scaled(simd, &mut self.scratch, multiple, &term.column);
            }
            add_scaled(simd, &mut self.scores, score, &self.scratch);
            self.scratch.iter_mut().for_each(|entry| *entry *= *entry);
            add_scaled(simd, &mut self.information, information, &self.scratch);
        });
    }

    /// `variance` is that of the effect's prior.
    pub fn add(&mut self, level: Level, number: usize, variance: f64, column: Arc<Vec<f64>>) {
        let slope = |term: &Term| {
            let own = self.terms.iter().zip(&term.covariances);
            -own.map(|(other, covariance)| covariance * column[other.number]).sum::<f64>()
        };
        let slopes = Vec::from_iter(self.terms.iter().map(slope));
        let spread = (self.information[number].max(0.0) + variance.recip()).recip();
        let mean = self.scores[number] * spread;
        column.as_slice().clone_into(&mut self.scratch);
        self.update(level, &slopes, [-mean, -spread]);
        for (term, slope) in self.terms.iter_mut().zip(&slopes) {
            term.mean += slope * mean;
            let own = term.covariances.iter_mut().zip(&slopes);
            own.for_each(|(covariance, other)| *covariance += slope * other * spread);
            term.covariances.push(slope * spread);
        }
        let covariances = slopes.iter().chain(&[1.0]).map(|slope| slope * spread).collect();
        self.terms.push(Term { number, column, mean, covariances });
    }

    pub fn remove(&mut self, level: Level, number: usize) {
        let index = self.terms.iter().position(|term| term.number == number).expect("a term");
        let Term { mean, ref covariances, .. } = self.terms[index];
        let (shared, variance) = (covariances.clone(), covariances[index]);
        self.scratch.fill(0.0);
        self.update(level, &shared, [mean / variance, variance.recip()]);
        self.condition(index, &shared, 0.0);
        self.terms.remove(index);
        self.terms.iter_mut().for_each(|term| _ = term.covariances.remove(index));
    }

    /// The terms' posterior, given the effect of one whose covariances are `shared`.
    fn condition(&mut self, index: usize, shared: &[f64], effect: f64) {
        let surprise = effect - self.terms[index].mean;
        for (term, own) in self.terms.iter_mut().zip(shared) {
            let slope = own / shared[index];
            term.mean += slope * surprise;
            term.covariances.iter_mut().zip(shared).for_each(|(entry, own)| *entry -= slope * own);
        }
    }

    /// Draws the terms' effects, which ends the regression.
    pub fn draw(&mut self, rng: &mut Rng) -> Vec<f64> {
        for index in 0..self.terms.len() {
            let shared = self.terms[index].covariances.clone();
            if shared[index] > 0.0 {
                let noise = shared[index].sqrt() * rng.sample::<f64, _>(StandardNormal);
                self.condition(index, &shared, self.terms[index].mean + noise);
            }
        }
        self.terms.iter().map(|term| term.mean).collect()
    }

    /// The log likelihood ratio of some effects of the terms, whose scores were `scores` before.
    pub fn log_likelihood(&self, scores: &[f64], effects: &[f64]) -> f64 {
        let terms = || self.terms.iter().zip(effects);
        let gain = |(term, effect): (&Term, &f64)| {
            let explained: f64 = terms().map(|(other, own)| own * term.column[other.number]).sum();
            effect * (scores[term.number] - 0.5 * explained)
        };
        terms().map(gain).sum()
    }
}
