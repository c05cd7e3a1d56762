//! Entry points that question a stored fit.

use extendr_api::prelude::*;
use ssmr_core::Draws;
use ssmr_core::posterior::{Occupancy, rank_models};

use crate::fit::store_estimates;
use crate::host::guard;
use crate::problem::solve;
use crate::values::{ConfigList, count, field, indices, items, models, real_column, reals};

#[extendr]
fn best_models(problem: Robj, visited: Robj, configs: Robj, wanted: Robj, host: Robj) -> Robj {
    guard(|| {
        let (visited, wanted) = (models(&visited, &configs), count(&wanted));
        let ranked = solve(&problem, &host, |problem, monitor| {
            rank_models(problem, &visited, wanted, monitor)
        })?;
        let (mut best, mut configs) = (Draws::default(), ConfigList::default());
        ranked.iter().for_each(|ranked| best.push(ranked.model.iter().copied(), 1.0));
        let estimates: Vec<_> = ranked.iter().map(|ranked| ranked.estimate).collect();
        Ok(list!(
            models = configs.models(&best),
            configs = configs.finish(),
            estimates = store_estimates(&estimates)
        )
        .into())
    })
}

/// Each set lists events, such as a variant being causal, by their probabilities and their draws.
#[extendr]
fn occupancies(weights: Robj, sets: Robj) -> Robj {
    guard(|| {
        let occupancy = |set: Robj| {
            let mut occupancy = Occupancy::new(reals(&weights));
            let (probabilities, draws) =
                (field(&set, "probability"), indices(&field(&set, "draws")));
            reals(&probabilities).iter().for_each(|&probability| occupancy.add(probability, &[]));
            occupancy.add(0.0, &draws);
            occupancy.probability()
        };
        Ok(real_column(items(&sets).into_iter().map(occupancy)))
    })
}

extendr_module! {
    mod query;
    fn best_models;
    fn occupancies;
}
