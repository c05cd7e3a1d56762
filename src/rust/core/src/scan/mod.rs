//! Bayes factors of one variant at a time, by configuration and averaged over the prior.

mod search;

use rayon::prelude::*;

use crate::evidence::{
    Effort, Estimate, Evidence, Moments, Request, Sweep, centre_precisely, evidence,
};
use crate::prior::Config;
use crate::problem::{Method, Problem, Rng};
use crate::random::stream;
use crate::{Error, Monitor, Result};

/// Variants in one task.
const TASK: usize = 256;

/// With more configurations than this, they are searched and sampled.
const MAX_LISTED: f64 = 255.0;

const EFFORT: Effort = Effort { exhaustive: 8192, batches: 16 };

/// One variant as the only causal one.
#[derive(Debug, Clone, Default)]
pub struct Single {
    /// The Bayes factor averaged over the configurations.
    pub average: Estimate,
    /// The likeliest configurations with their Bayes factors, in ascending order.
    pub configs: Vec<(Config, Estimate)>,
}

/// The log of a weighted sum of estimates, given the logs of the weights.
fn weighted_sum(terms: impl Iterator<Item = (f64, Estimate)> + Clone) -> Estimate {
    let logs = terms.map(|(log_weight, estimate)| (log_weight + estimate.log_bf, estimate.se));
    let top = logs.clone().fold(f64::MIN, |top, term| top.max(term.0));
    let (mut total, mut variance) = (0.0, 0.0);
    for (log, se) in logs {
        let weight = (log - top).exp();
        (total, variance) = (total + weight, variance + (weight * se).powi(2));
    }
    Estimate { log_bf: top + total.ln(), se: variance.sqrt() / total }
}

/// Scans every variant, and keeps at most `kept` configurations of each.
///
/// Incomplete data are scanned at the mean error variances of the null model.
pub fn scan(problem: Problem, kept: usize, monitor: &Monitor) -> Result<Vec<Single>> {
    centre_precisely(problem);
    let variants: Vec<usize> = (0..problem.variants()).collect();
    let configs = &problem.prior.configs;
    let listed = (configs.unlisted_units().is_none() || configs.count() <= MAX_LISTED)
        .then(|| configs.all());
    let task = |variants: &[usize]| {
        monitor.report(variants[0] as f64 / problem.variants() as f64);
        let mut scanner =
            Scanner { problem, evidence: evidence(problem), rng: stream(0, variants[0]), monitor };
        let mut singles: Vec<Single> = match (&listed, problem.method) {
            (Some(listed), Method::Exact) if problem.data.incomplete().is_none() => {
                variants.iter().map(|&j| scanner.integrate_all(j, listed)).collect()
            }
            (Some(listed), _) => scanner.sweep_all(variants, listed),
            (None, _) => variants.iter().map(|&j| scanner.search(j)).collect(),
        }?;
        for single in
            singles.iter_mut().filter(|single| single.configs.len() > kept || listed.is_none())
        {
            let score =
                |entry: &(Config, Estimate)| entry.1.log_bf + configs.probability(entry.0).ln();
            single.configs.sort_by(|a, b| score(b).total_cmp(&score(a)));
            single.configs.truncate(kept);
            single.configs.shrink_to_fit();
            single.configs.sort_by_key(|entry| entry.0);
        }
        Ok(singles)
    };
    let tasks = variants.par_chunks(TASK).map(task).collect::<Result<Vec<_>>>()?;
    let singles: Vec<Single> = tasks.into_iter().flatten().collect();
    let finite = |single: &Single| {
        single.configs.iter().map(|entry| entry.1.log_bf).sum::<f64>().is_finite()
    };
    if singles.iter().all(finite) { Ok(singles) } else { Err(Error::Numerical("A Bayes factor")) }
}

struct Scanner<'a> {
    problem: Problem<'a>,
    evidence: Box<dyn Evidence + 'a>,
    rng: Rng,
    monitor: &'a Monitor,
}

impl Scanner<'_> {
    fn log_prior(&self, config: Config) -> f64 {
        self.problem.prior.configs.probability(config).ln()
    }

    fn average(&self, configs: Vec<(Config, Estimate)>) -> Single {
        Single {
            average: weighted_sum(configs.iter().map(|entry| (self.log_prior(entry.0), entry.1))),
            configs,
        }
    }

    fn integrate(&mut self, variant: usize, config: Config) -> Result<Estimate> {
        let no_effects: &mut [Moments] = &mut [];
        let estimate = self.evidence.integrate(
            &[(variant, config)],
            EFFORT,
            &mut self.rng,
            self.monitor,
            no_effects,
        );
        self.monitor.check().map(|()| estimate)
    }

    fn integrate_all(&mut self, variant: usize, configs: &[Config]) -> Result<Single> {
        let entries = configs.iter().map(|&config| Ok((config, self.integrate(variant, config)?)));
        entries.collect::<Result<_>>().map(|entries| self.average(entries))
    }

    /// Each configuration has a sweep of its own, so that none underflows beside a better one.
    fn sweep_all(&mut self, variants: &[usize], configs: &[Config]) -> Result<Vec<Single>> {
        let (mut entries, mut sweep) = (vec![Vec::new(); variants.len()], Sweep::default());
        let odds = &vec![1.0; variants.len()];
        for &config in configs {
            self.monitor.check()?;
            let (choices, log_prior) =
                (&self.problem.prior.all_choices(&[config]), self.log_prior(config));
            self.evidence.sweep(
                &Request { base: &[], candidates: variants, odds, choices, effects: false },
                &mut sweep,
            );
            for (place, entries) in entries.iter_mut().enumerate() {
                entries
                    .push((config, Estimate { log_bf: sweep.log_bf(place) - log_prior, se: 0.0 }));
            }
        }
        Ok(entries.into_iter().map(|entries| self.average(entries)).collect())
    }
}
