//! Entry points for Bayes factors and test statistics.

use extendr_api::prelude::*;
use ssmr_core::bayes_factor::{bayes_factors, outcome_bayes_factors};
use ssmr_core::glm::expand_each;
use ssmr_core::likelihood::incomplete::spreads;
use ssmr_core::scan::{Single, scan};
use ssmr_core::statistics::{Statistics, normal_statistics, outcome_statistics};
use ssmr_core::{Problem, Result};

use crate::fit::{store_estimates, store_marginal};
use crate::host::{guard, run};
use crate::problem::{CohortParts, solve_with_outcomes};
use crate::values::{ConfigList, count, count_column, index_column, models, real_column, reals};

#[extendr]
fn model_bayes_factors(problem: Robj, listed: Robj, configs: Robj, seed: Robj, host: Robj) -> Robj {
    guard(|| {
        let (listed, seed) = (models(&listed, &configs), count(&seed) as u32);
        let (estimates, separated) =
            solve_with_outcomes(&problem, &host, |problem, outcomes, monitor| match outcomes {
                [] => Ok((bayes_factors(problem, &listed, seed, monitor)?, Vec::new())),
                _ => outcome_bayes_factors(problem, outcomes, &listed, seed, monitor),
            })?;
        Ok(list!(estimates = store_estimates(&estimates), separated = index_column(separated))
            .into())
    })
}

#[extendr]
fn model_statistics(problem: Robj, listed: Robj, configs: Robj, host: Robj) -> Robj {
    guard(|| {
        let listed = models(&listed, &configs);
        let rows = solve_with_outcomes(&problem, &host, |problem, outcomes, monitor| {
            let row = |model| {
                monitor.check()?;
                match outcomes {
                    [] => {
                        Ok((normal_statistics(problem.data, problem.prior, model, monitor)?, false))
                    }
                    _ => outcome_statistics(outcomes, problem.data, problem.prior, model),
                }
            };
            listed.models().map(row).collect::<Result<Vec<_>>>()
        })?;
        let column =
            |part: fn(&Statistics) -> f64| real_column(rows.iter().map(|row| part(&row.0)));
        Ok(list!(
            df = count_column(rows.iter().map(|row| row.0.df)),
            wald = column(|row| row.wald),
            score = column(|row| row.score),
            log_lr = column(|row| row.log_ratio),
            bic = column(|row| row.bic),
            separated = index_column((0..rows.len()).filter(|&index| rows[index].1))
        )
        .into())
    })
}

/// With `kept` zero it only fits each variant, and computes no Bayes factor.
#[extendr]
fn scan_variants(problem: Robj, kept: Robj, host: Robj) -> Robj {
    guard(|| {
        let kept = count(&kept);
        let (singles, marginal, separated) =
            solve_with_outcomes(&problem, &host, |problem, outcomes, monitor| {
                let scan =
                    |problem| if kept > 0 { scan(problem, kept, monitor) } else { Ok(Vec::new()) };
                if outcomes.is_empty() {
                    return Ok((
                        scan(problem)?,
                        problem.likelihood.estimates(problem, monitor)?,
                        Vec::new(),
                    ));
                }
                let expanded = expand_each(outcomes, monitor)?;
                Ok((
                    scan(Problem { data: &expanded.marginals, ..problem })?,
                    expanded.estimates,
                    expanded.separated,
                ))
            })?;
        let entries = || singles.iter().flat_map(|single: &Single| &single.configs);
        let mut configs = ConfigList::default();
        Ok(list!(
            average =
                store_estimates(&singles.iter().map(|single| single.average).collect::<Vec<_>>()),
            count = count_column(singles.iter().map(|single| single.configs.len())),
            estimates = store_estimates(&entries().map(|entry| entry.1).collect::<Vec<_>>()),
            config = configs.column(entries().map(|entry| entry.0)),
            configs = configs.finish(),
            marginal = store_marginal(&marginal),
            separated = index_column(separated)
        )
        .into())
    })
}

/// Each subgroup's linear predictor at the maximum likelihood for some variants.
#[extendr]
fn linear_predictors(problem: Robj, variants: Robj, host: Robj) -> Robj {
    guard(|| {
        let variants = crate::values::indices(&variants);
        let expansions = solve_with_outcomes(&problem, &host, |_, outcomes, _| {
            outcomes.iter().map(|outcomes| outcomes.expand(&variants)).collect::<Result<Vec<_>>>()
        })?;
        Ok(List::from_values(expansions.iter().map(|expansion| {
            list!(
                predictor = expansion.predictor.as_slice(),
                effects = expansion.effects.as_slice(),
                separated = expansion.separated
            )
        }))
        .into())
    })
}

/// Each variant's sum of squares in each cell of incomplete data, where it is not `known` already.
#[extendr]
fn cell_spreads(problem: Robj, known: Robj, host: Robj) -> Robj {
    guard(|| {
        let parts = CohortParts::new(&problem);
        let (cohorts, known) = (parts.cohorts(), reals(&known));
        Ok(run(&host, |monitor| Ok(spreads(&cohorts, Some(known), monitor)?))?.into())
    })
}

extendr_module! {
    mod evidence;
    fn model_bayes_factors;
    fn model_statistics;
    fn scan_variants;
    fn linear_predictors;
    fn cell_spreads;
}
