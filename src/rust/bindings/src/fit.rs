//! Entry points that compute a posterior.

use extendr_api::prelude::*;
use ssmr_core::data::Table;
use ssmr_core::evidence::{Estimate, Moments};
use ssmr_core::posterior::{Posterior, Signal, enumerate, find_signals};
use ssmr_core::sampler::{MAX_GAP, MAX_RHAT, Settings, reach, sample};
use ssmr_core::scores::{DonorCells, Pooled, tissues};
use ssmr_core::{Monitor, Problem};

use crate::host::{guard, run};
use crate::problem::{CohortParts, solve, store_table};
use crate::traits::TraitParts;
use crate::values::{
    ConfigList, count, count_column, field, index_column, optional, real, real_column,
};

/// A posterior with all that needs the genotypes, so that the fit can do without them.
struct Fit {
    posterior: Posterior,
    signals: Vec<Signal>,
    leading: Vec<usize>,
    table: Table,
    marginal: Vec<Option<(f64, f64)>>,
}

impl Fit {
    fn new(problem: Problem, posterior: Posterior, monitor: &Monitor) -> ssmr_core::Result<Self> {
        let signals = find_signals(&posterior, problem.data, monitor)?;
        let leading = posterior.leading(signals.iter().map(|signal| signal.variants[0]));
        let table = Table::extract(problem.data, &leading);
        Ok(Self {
            posterior,
            signals,
            leading,
            table,
            marginal: problem.likelihood.estimates(problem, monitor)?,
        })
    }

    fn store(&self, mut configs: ConfigList, run: List) -> Robj {
        let posterior = &self.posterior;
        let mut signal = |signal: &Signal| {
            list!(
                variant = index_column(signal.variants.iter().copied()),
                cumulative = signal.cumulative.as_slice(),
                purity = signal.purity.as_slice(),
                correlation = signal.correlation.as_slice(),
                config = configs.column([signal.config.0]),
                config_probability = signal.config.1
            )
        };
        let signals = List::from_values(self.signals.iter().map(&mut signal).collect::<Vec<_>>());
        let effect =
            |summary: fn(&Moments) -> f64| real_column(posterior.effects.iter().map(summary));
        list!(
            pip = posterior.pip.as_slice(),
            mcse = posterior.mcse.as_slice(),
            config = configs.column(posterior.likeliest_configs()),
            by_config = list!(
                variant = index_column(posterior.configs.iter().map(|entry| entry.0)),
                config = configs.column(posterior.configs.iter().map(|entry| entry.1)),
                probability = real_column(posterior.configs.iter().map(|entry| entry.2))
            ),
            effects = list!(
                probability = effect(|effect| effect.mass),
                mean = effect(|effect| effect.first),
                sd = effect(Moments::sd),
                lfsr = effect(Moments::lfsr)
            ),
            signals = signals,
            draws = configs.models(&posterior.draws),
            configs = configs.finish(),
            leading = index_column(self.leading.iter().copied()),
            table = store_table(&self.table),
            marginal = store_marginal(&self.marginal),
            run = run
        )
        .into()
    }
}

/// Single-variant estimates, which are NA where a variant carries no information.
pub fn store_marginal(estimates: &[Option<(f64, f64)>]) -> List {
    let column = |part: fn((f64, f64)) -> f64| {
        real_column(estimates.iter().map(|estimate| estimate.map_or(f64::na(), part)))
    };
    list!(estimate = column(|estimate| estimate.0), se = column(|estimate| estimate.1))
}

/// Bayes factors on the scale of the tables.
pub fn store_estimates(estimates: &[Estimate]) -> List {
    let column = |part: fn(&Estimate) -> f64| {
        real_column(estimates.iter().map(|e| part(e) / std::f64::consts::LN_10))
    };
    list!(log10_bf = column(|estimate| estimate.log_bf), se = column(|estimate| estimate.se))
}

#[extendr]
fn sample_posterior(problem: Robj, control: Robj, host: Robj) -> Robj {
    guard(|| {
        let length = |name: &str| optional(field(&control, name)).as_ref().map(count);
        let settings = Settings {
            precision: real(&field(&control, "precision")),
            chains: count(&field(&control, "chains")),
            burn_in: length("burn_in"),
            iterations: length("iterations"),
            max_iterations: count(&field(&control, "max_iterations")),
            seed: count(&field(&control, "seed")) as u32,
        };
        let parts = optional(field(&problem, "traits")).map(|own| TraitParts::new(&own, &problem));
        let traits = parts.as_ref().map(TraitParts::problem);
        let shortlist = optional(field(&problem, "shortlist"))
            .map(|own| (count(&field(&own, "cautious")) > 0, real(&field(&own, "work"))));
        let parts = CohortParts::new(&problem);
        let cohorts = parts.cohorts();
        let (fit, run, scored) = solve(&problem, &host, |problem, monitor| {
            let scored = match (traits, shortlist) {
                (Some(traits), _) => traits.sample(problem.data, settings, monitor)?,
                (_, Some(shortlist)) => {
                    Some(tissues::sample(problem, cohorts, shortlist, settings, monitor)?)
                }
                _ => None,
            };
            let (posterior, run, scored) = match scored {
                Some((Pooled { posterior, sets, keys }, run)) => {
                    (posterior, run, Some((sets, keys)))
                }
                None => sample(problem, settings, monitor).map(|own| (own.0, own.1, None))?,
            };
            Ok((Fit::new(problem, posterior, monitor)?, run, scored))
        })?;
        let sampler = if scored.is_some() { "score" } else { "collapsed" };
        let (sets, keys) = scored.unwrap_or_default();
        let mut acting = ConfigList::default();
        let keys = match shortlist {
            Some(_) => acting.column(keys.into_iter().map(|key| key as u64)),
            None => count_column(keys),
        };
        Ok(fit.store(
            ConfigList::new(sets),
            list!(
                sampler = sampler,
                acting = list!(keys = keys, configs = acting.finish()),
                chains = settings.chains as f64,
                burn_in = run.burn_in as f64,
                iterations = run.iterations as f64,
                thin = run.thin as f64,
                log_posterior = run.log_posterior,
                grid = index_column(run.grid),
                saturated = run.saturated,
                reserve = run.reserve as f64,
                checks = list!(
                    rhat_size = vec![run.checks.rhat_size, MAX_RHAT],
                    search_gap = vec![run.checks.search_gap, MAX_GAP]
                )
            ),
        ))
    })
}

/// How much of the evidence in incomplete data the score sampler would have to give up.
#[extendr]
fn score_dispersion(problem: Robj, host: Robj) -> Robj {
    guard(|| {
        let parts = CohortParts::new(&problem);
        let cohorts = parts.cohorts();
        Ok(run(&host, |monitor| Ok(DonorCells::dispersion(cohorts, monitor)?))?.into())
    })
}

#[extendr]
fn enumerate_posterior(problem: Robj, max_size: Robj, host: Robj) -> Robj {
    guard(|| {
        let max_size = count(&max_size);
        let (fit, (estimates, models), reserve) = solve(&problem, &host, |problem, monitor| {
            let reserve = if max_size > 0 { reach(problem, monitor)? } else { 0 };
            let problem = Problem { prior: &problem.prior.widened(reserve), ..problem };
            let all = enumerate(problem, max_size, monitor)?;
            Ok((Fit::new(problem, all.posterior, monitor)?, (all.estimates, all.models), reserve))
        })?;
        Ok(fit.store(
            ConfigList::default(),
            list!(
                models = models as f64,
                estimates = store_estimates(&estimates),
                reserve = reserve as f64
            ),
        ))
    })
}

extendr_module! {
    mod fit;
    fn sample_posterior;
    fn score_dispersion;
    fn enumerate_posterior;
}
