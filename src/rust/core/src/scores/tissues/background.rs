//! The unlikely variants that no signal has as rivals. They are taken to leave the others' scores
//! as they are, so the chains need only their number, which is summed out.

use rand::RngExt;

use super::finding::Finding;
use crate::Rng;
use crate::prior::Prior;
use crate::random::choose_by_log;
use crate::sampler::MAX_SIZE;

pub struct Background {
    /// Classes of perfect proxies, each with its share.
    pub members: Vec<(usize, f64)>,
    /// For each number of other signals, the log weight of each number of its own.
    counts: Vec<Vec<f64>>,
}

fn log_sum(logs: &[f64]) -> f64 {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
}

impl Background {
    /// The findings' masses hold a factor of `growth` for the size of the model.
    pub fn new(classes: &[usize], (findings, growth): (&[Finding], f64), prior: &Prior) -> Self {
        let total: f64 = classes.iter().map(|&class| findings[class].mass).sum();
        let share = |&class: &usize| (class, findings[class].mass / total.max(f64::MIN_POSITIVE));
        let counts = |others: usize| {
            let mut poisson = 0.0;
            let each = |count: usize| {
                poisson += if count > 0 { (total / growth / count as f64).ln() } else { 0.0 };
                poisson + prior.log_size(others + count)
            };
            (0..=MAX_SIZE - others).map(each).collect()
        };
        Self {
            members: classes.iter().map(share).collect(),
            counts: (0..=MAX_SIZE).map(counts).collect(),
        }
    }

    /// The log factor on the other signals' models of each size.
    pub fn log_sizes(&self) -> Vec<f64> {
        self.counts.iter().map(|own| log_sum(own)).collect()
    }

    /// Its expected signals beside each number of others.
    pub fn means(&self) -> Vec<f64> {
        let mean = |(own, total): (&Vec<f64>, f64)| {
            own.iter().enumerate().map(|(count, log)| count as f64 * (log - total).exp()).sum()
        };
        self.counts.iter().zip(self.log_sizes()).map(mean).collect()
    }

    pub fn draw_count(&self, others: usize, rng: &mut Rng) -> usize {
        choose_by_log(&self.counts[others], rng)
    }
}

/// Draws members by their shares.
pub struct Urn<'a>(&'a [(usize, f64)], Vec<f64>);

impl<'a> Urn<'a> {
    pub fn new(members: &'a [(usize, f64)]) -> Self {
        let mut sum = 0.0;
        Self(
            members,
            Vec::from_iter(members.iter().map(|own| {
                sum += own.1;
                sum
            })),
        )
    }

    pub fn draw(&self, rng: &mut Rng) -> usize {
        let point = rng.random::<f64>();
        self.0[self.1.partition_point(|&sum| sum <= point).min(self.0.len() - 1)].0
    }
}
