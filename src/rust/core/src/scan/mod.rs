//! Bayes factors of one variant at a time, by configuration and averaged over the prior.

mod search;
mod single;

use rayon::prelude::*;

pub use single::Single;

use crate::evidence::Estimate;
use crate::prior::Config;
use crate::random::stream;
use crate::{Error, Monitor, Nuisance, Problem, Result};
use single::Scanner;

/// Variants in one task.
const TASK: usize = 256;

/// With more configurations than this, they are searched and sampled.
const MAX_LISTED: f64 = 255.0;

/// Scans every variant, and keeps at most `kept` configurations of each.
///
/// Error parameters that can only be sampled stay at their mean under the null model.
pub fn scan(problem: Problem, kept: usize, monitor: &Monitor) -> Result<Vec<Single>> {
    problem.likelihood.centre_precisely(problem);
    let variants: Vec<usize> = (0..problem.variants()).collect();
    let configs = &problem.prior.configs;
    let listed = (configs.unlisted_units().is_none() || configs.count() <= MAX_LISTED)
        .then(|| configs.all());
    let task = |variants: &[usize]| {
        monitor.report(variants[0] as f64 / problem.variants() as f64);
        let mut scanner =
            Scanner { problem, evidence: problem.evidence(), rng: stream(0, variants[0]), monitor };
        let mut singles: Vec<Single> = match (&listed, problem.nuisance()) {
            (Some(listed), Nuisance::Integrated(_)) => {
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
