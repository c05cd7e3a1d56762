//! Entry points for Bayes factors.

use extendr_api::prelude::*;
use ssmr_core::bayes_factor::bayes_factors;

use crate::fit::store_estimates;
use crate::host::guard;
use crate::problem::solve;
use crate::values::{count, models};

#[extendr]
fn model_bayes_factors(problem: Robj, listed: Robj, configs: Robj, seed: Robj, host: Robj) -> Robj {
    guard(|| {
        let (listed, seed) = (models(&listed, &configs), count(&seed) as u32);
        let estimates = solve(&problem, &host, |problem, monitor| {
            bayes_factors(problem, &listed, seed, monitor)
        })?;
        Ok(store_estimates(&estimates).into())
    })
}

extendr_module! {
    mod evidence;
    fn model_bayes_factors;
}
