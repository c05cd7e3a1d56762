//! The state of a chain, with the sweeps that all its moves use.

use rand::seq::SliceRandom;

use super::spectra::{Chance, Form, Weights};
use super::state::{Signal, State};
use super::target::Target;
use crate::Rng;
use crate::sampler::MAX_SIZE;

pub struct Walker {
    pub state: State,
    pub rng: Rng,
    pub weights: Weights,
}

/// The ways of adding one signal on the menu to a model.
pub struct Sweep<'a> {
    pub variants: &'a [usize],
    pub scores: Vec<Vec<f64>>,
    /// The share of each variant's information that counts.
    pub kept: Vec<f64>,
    /// Each variant's share of the posterior odds.
    pub shares: Vec<f64>,
    pub log_odds: f64,
}

impl Walker {
    /// The variants of some signals, in random order.
    pub fn signals(&mut self, wanted: impl Fn(&Signal) -> bool) -> Vec<usize> {
        let own = self.state.signals.iter().filter(|own| wanted(own));
        let mut variants = Vec::from_iter(own.map(|own| own.variant));
        variants.shuffle(&mut self.rng);
        variants
    }

    /// The log factor on a variant's odds of joining the model.
    pub fn log_growth(&self, target: &Target) -> f64 {
        let (prior, size) = (&target.menu.prior, self.state.signals.len());
        if size < MAX_SIZE {
            prior.log_size(size + 1) - prior.log_size(size)
        } else {
            f64::NEG_INFINITY
        }
    }

    pub fn sweep<'a>(&mut self, target: &Target, variants: &'a [usize]) -> Sweep<'a> {
        let scores =
            variants.iter().map(|&own| target.scores(own, &self.state.residuals)).collect();
        self.weigh(target, variants, scores, vec![1.0; variants.len()])
    }

    pub fn weigh<'a>(
        &mut self,
        target: &Target,
        variants: &'a [usize],
        scores: Vec<Vec<f64>>,
        kept: Vec<f64>,
    ) -> Sweep<'a> {
        let log_odds = |((&variant, scores), &kept): ((&usize, &Vec<f64>), &f64)| match self
            .state
            .free[variant]
        {
            0.0 => f64::NEG_INFINITY,
            odds => {
                odds.ln() + target.weigh(target.known(variant, kept), scores, &mut self.weights)
            }
        };
        let mut shares = Vec::from_iter(variants.iter().zip(&scores).zip(&kept).map(log_odds));
        let top = shares.iter().copied().fold(f64::MIN, f64::max);
        shares.iter_mut().for_each(|own| *own = (*own - top).exp());
        let total = shares.iter().sum::<f64>();
        shares.iter_mut().for_each(|own| *own /= total.max(f64::MIN_POSITIVE));
        self.state.work += variants.len();
        Sweep {
            variants,
            scores,
            kept,
            shares,
            log_odds: total.ln() + top + self.log_growth(target),
        }
    }

    /// A form for one of a sweep's variants.
    pub fn form(
        &mut self,
        target: &Target,
        sweep: &Sweep,
        index: usize,
        chance: Option<&mut dyn Chance>,
    ) -> Form {
        let known = target.known(sweep.variants[index], sweep.kept[index]);
        target.weigh(known, &sweep.scores[index], &mut self.weights);
        self.state.work += 3;
        self.weights.form(
            target.menu,
            known,
            match chance {
                Some(own) => own,
                None => &mut self.rng,
            },
        )
    }

    pub fn add(&mut self, target: &Target, sweep: &Sweep) {
        let index = self.rng.pick(&sweep.shares);
        let form = self.form(target, sweep, index, None);
        self.state.insert(target, sweep.variants[index], (form, [0.0; 2]), &sweep.scores[index]);
    }

    /// Redraws the variant and the form of a signal on the menu.
    pub fn replace(&mut self, target: &Target, variant: usize, among: &[usize]) {
        self.state.take(target, variant);
        let sweep = self.sweep(target, among);
        self.add(target, &sweep);
    }
}
