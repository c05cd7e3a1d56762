//! One variant as the only causal one, over configurations that can be listed.

use crate::evidence::{Effort, Estimate, Evidence, Integral, Request, Sweep};
use crate::prior::Config;
use crate::{Monitor, Problem, Result, Rng};

const EFFORT: Effort = Effort { exhaustive: 8192, batches: 16 };

#[derive(Debug, Clone, Default)]
pub struct Single {
    /// The Bayes factor averaged over the configurations.
    pub average: Estimate,
    /// The likeliest configurations with their Bayes factors, in ascending order.
    pub configs: Vec<(Config, Estimate)>,
}

/// The log of a weighted sum of estimates, given the logs of the weights.
pub fn weighted_sum(terms: impl Iterator<Item = (f64, Estimate)> + Clone) -> Estimate {
    let logs = terms.map(|(log_weight, estimate)| (log_weight + estimate.log_bf, estimate.se));
    let top = logs.clone().fold(f64::MIN, |top, term| top.max(term.0));
    let (mut total, mut variance) = (0.0, 0.0);
    for (log, se) in logs {
        let weight = (log - top).exp();
        (total, variance) = (total + weight, variance + (weight * se).powi(2));
    }
    Estimate { log_bf: top + total.ln(), se: variance.sqrt() / total }
}

pub struct Scanner<'a> {
    pub problem: Problem<'a>,
    pub evidence: Box<dyn Evidence + 'a>,
    pub rng: Rng,
    pub monitor: &'a Monitor,
}

impl Scanner<'_> {
    pub fn log_prior(&self, config: Config) -> f64 {
        self.problem.prior.configs.probability(config).ln()
    }

    pub fn average(&self, configs: Vec<(Config, Estimate)>) -> Single {
        Single {
            average: weighted_sum(configs.iter().map(|entry| (self.log_prior(entry.0), entry.1))),
            configs,
        }
    }

    pub fn integrate(&mut self, variant: usize, config: Config) -> Result<Estimate> {
        let (rng, monitor) = (&mut self.rng, self.monitor);
        let request = Integral { effort: EFFORT, rng, monitor, effects: &mut [] };
        let estimate = self.evidence.integrate(&[(variant, config)], request);
        self.monitor.check().map(|()| estimate)
    }

    pub fn integrate_all(&mut self, variant: usize, configs: &[Config]) -> Result<Single> {
        let entries = configs.iter().map(|&config| Ok((config, self.integrate(variant, config)?)));
        entries.collect::<Result<_>>().map(|entries| self.average(entries))
    }

    /// Each configuration has a sweep of its own, so that none underflows beside a better one.
    pub fn sweep_all(&mut self, variants: &[usize], configs: &[Config]) -> Result<Vec<Single>> {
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
            for (index, entries) in entries.iter_mut().enumerate() {
                entries
                    .push((config, Estimate { log_bf: sweep.log_bf(index) - log_prior, se: 0.0 }));
            }
        }
        Ok(entries.into_iter().map(|entries| self.average(entries)).collect())
    }
}
