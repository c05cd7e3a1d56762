//! The scan of a variant whose configurations are too many to list.
//!
//! A search finds the leading configurations, and their part of the average is summed exactly.
//! The part of all others comes from importance sampling around the best one.

use std::collections::BTreeMap;

use rand::RngExt;

use super::single::{Scanner, Single, weighted_sum};
use crate::evidence::Estimate;
use crate::lanes::LANES;
use crate::prior::{Config, every_unit, random_config};
use crate::{Nuisance, Result};

const CLIMBS: usize = 3;

const DRAWS: usize = 64;

/// One draw in this many has a random size and random units, which bounds the weights.
const BLIND_EVERY: usize = 4;

type Found = BTreeMap<Config, f64>;

impl Scanner<'_> {
    pub(super) fn search(&mut self, variant: usize) -> Result<Single> {
        let units = self.problem.prior.configs.unlisted_units().expect("a prior by formula");
        let mut found = Found::new();
        self.evaluate(variant, (0..units).map(|unit| 1 << unit), &mut found)?;
        let mut order: Vec<usize> = (0..units).collect();
        order.sort_by(|&a, &b| found[&(1 << b)].total_cmp(&found[&(1 << a)]));
        let nested = order.iter().scan(0, |config: &mut Config, unit| {
            *config |= 1 << unit;
            Some(*config)
        });
        self.evaluate(variant, nested, &mut found)?;
        // "All units" has a prior of its own, so it says little about its neighbours.
        let partial = |scanner: &Self, found: &Found| {
            scanner.best(found, |config| config != every_unit(units))
        };
        let mut centre = partial(self, &found);
        for climb in 1.. {
            self.evaluate(variant, (0..units).map(|unit| centre ^ 1 << unit), &mut found)?;
            if climb == CLIMBS || partial(self, &found) == centre {
                break;
            }
            centre = partial(self, &found);
        }
        let rest = self.sample_rest(variant, units, centre, &found)?;

        // Under the exact method one integral corrects the plugged-in variances of all.
        let (best, mut correction) = (self.best(&found, |_| true), Estimate::default());
        if let Nuisance::Integrated(_) = self.problem.nuisance() {
            correction = self.integrate(variant, best)?;
            correction.log_bf -= found[&best];
        }
        let exact = |log_bf: f64| Estimate { log_bf, se: 0.0 };
        let terms = found.iter().map(|(&config, &log_bf)| (self.log_prior(config), exact(log_bf)));
        let average = weighted_sum(terms.chain(rest.map(|rest| (0.0, rest))));
        let correct = |estimate: Estimate| Estimate {
            log_bf: estimate.log_bf + correction.log_bf,
            se: estimate.se.hypot(correction.se),
        };
        let configs =
            found.into_iter().map(|(config, log_bf)| (config, correct(exact(log_bf)))).collect();
        Ok(Single { average: correct(average), configs })
    }

    fn score(&self, config: Config, found: &Found) -> f64 {
        found.get(&config).map_or(f64::NEG_INFINITY, |log_bf| log_bf + self.log_prior(config))
    }

    fn best(&self, found: &Found, eligible: impl Fn(Config) -> bool) -> Config {
        let configs = found.keys().copied().filter(|&config| eligible(config));
        configs.max_by(|&a, &b| self.score(a, found).total_cmp(&self.score(b, found))).unwrap_or(1)
    }

    fn evaluate(
        &mut self,
        variant: usize,
        configs: impl Iterator<Item = Config>,
        found: &mut Found,
    ) -> Result<()> {
        let new: Vec<Config> =
            configs.filter(|config| *config != 0 && !found.contains_key(config)).collect();
        for configs in new.chunks(LANES) {
            self.monitor.check()?;
            let logs = self.evidence.weigh_alone(variant, configs);
            found.extend(configs.iter().copied().zip(logs));
        }
        Ok(())
    }

    /// The sum of prior times Bayes factor over the configurations that are not in `found`.
    fn sample_rest(
        &mut self,
        variant: usize,
        units: usize,
        centre: Config,
        found: &Found,
    ) -> Result<Option<Estimate>> {
        // Units switch independently, at odds that are tempered since they do interact.
        let chance = |unit: usize| {
            let gain = self.score(centre ^ 1 << unit, found).min(self.score(centre, found))
                - self.score(centre, found);
            (1.0 / (1.0 + (-0.8 * gain).exp())).max(0.25 / units as f64)
        };
        let switch: Vec<f64> = (0..units).map(chance).collect();
        let draw = |number: usize| -> Config {
            if number.is_multiple_of(BLIND_EVERY) {
                let size = self.rng.random_range(1..=units);
                return random_config(units, size, &mut self.rng);
            }
            (0..units).fold(centre, |config, unit| {
                config ^ Config::from(self.rng.random_bool(switch[unit])) << unit
            })
        };
        let mut draws: Vec<Config> = (0..DRAWS).map(draw).collect();
        draws.retain(|config| *config != 0 && !found.contains_key(config));
        let mut sampled = Found::new();
        self.evaluate(variant, draws.iter().copied(), &mut sampled)?;
        let log_weight = |&config: &Config| {
            let switched = |unit: usize| {
                if (config ^ centre) >> unit & 1 == 1 { switch[unit] } else { 1.0 - switch[unit] }
            };
            let size = config.count_ones() as usize;
            let blind = (0..size).map(|i| (i + 1) as f64 / (units - i) as f64).product::<f64>()
                / units as f64;
            let near: f64 = (0..units).map(switched).product();
            self.score(config, &sampled)
                - ((blind + near * (BLIND_EVERY - 1) as f64) / BLIND_EVERY as f64).ln()
        };
        let logs: Vec<f64> = draws.iter().map(log_weight).collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let moment = |power: f64| logs.iter().map(|log| (power * (log - top)).exp()).sum::<f64>();
        let se = (moment(2.0) / moment(1.0).powi(2) - 1.0 / DRAWS as f64).max(0.0).sqrt();
        Ok((!logs.is_empty())
            .then(|| Estimate { log_bf: top + (moment(1.0) / DRAWS as f64).ln(), se }))
    }
}
