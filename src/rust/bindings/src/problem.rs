//! The problem that R describes, in the core's types.

use extendr_api::prelude::*;
use ssmr_core::data::{
    CrossProducts, Individual, Layout, Marginals, NullFit, Subgroup, Summary, Table,
};
use ssmr_core::glm::Outcomes;
use ssmr_core::likelihood::complete::Complete;
use ssmr_core::likelihood::incomplete::{Cohort, Incomplete};
use ssmr_core::prior::{ConfigPrior, ErrorPrior, GridPoint, GridSharing, Prior, Scale};
use ssmr_core::{Likelihood, Method, Monitor, Problem};

use crate::host::{Outcome, run};
use crate::subgroup::Parts;
use crate::values::{configs, field, indices, is, items, optional, real, reals, square};

/// Builds the problem, and runs `job` on it under [`run`].
pub fn solve<T: Send>(
    problem: &Robj,
    host: &Robj,
    job: impl FnOnce(Problem, &Monitor) -> ssmr_core::Result<T> + Send,
) -> Outcome<T> {
    solve_with_outcomes(problem, host, |problem, _, monitor| job(problem, monitor))
}

/// The same, with the binary or count responses of each subgroup; there are none for other data.
pub fn solve_with_outcomes<T: Send>(
    problem: &Robj,
    host: &Robj,
    job: impl FnOnce(Problem, &[Outcomes], &Monitor) -> ssmr_core::Result<T> + Send,
) -> Outcome<T> {
    let (prior, method) = (prior(&field(problem, "prior")), method(problem));
    let job = |data: &dyn CrossProducts, likelihood: &dyn Likelihood, outcomes: &_, monitor: &_| {
        Ok(job(Problem { data, likelihood, prior: &prior, method: &method }, outcomes, monitor)?)
    };
    if let Some(stored) = optional(field(problem, "table")) {
        let table = table(&stored);
        return run(host, |monitor| job(&table, &Complete, &[], monitor));
    }
    let parts = subgroup_parts(problem);
    let subgroups = || parts.iter().map(Parts::subgroup).collect::<Vec<Subgroup>>();
    match field(problem, "kind").as_str() {
        Some("summary") => {
            let ld: Vec<_> = parts.iter().map(Parts::ld_parts).collect();
            let panels = parts.iter().zip(&ld).map(|(own, ld)| own.panel(ld)).collect();
            run(host, |monitor| job(&Summary::new(panels, monitor)?, &Complete, &[], monitor))
        }
        Some("incomplete") => {
            let cells = CohortParts::new(problem);
            let (cohorts, subgroups) = (cells.cohorts(), subgroups());
            let spreads = optional(field(problem, "spreads"));
            let spreads = spreads.as_ref().map(reals);
            run(host, |monitor| {
                job(
                    &Individual::new(subgroups, monitor)?,
                    &Incomplete::new(cohorts)?.with_spreads(spreads),
                    &[],
                    monitor,
                )
            })
        }
        _ => {
            let family = field(problem, "family");
            let outcomes = parts.iter().filter_map(|parts| parts.outcomes(family.as_str()?));
            let (subgroups, outcomes) = (subgroups(), outcomes.collect::<Vec<Outcomes>>());
            run(host, |monitor| {
                job(&Individual::new(subgroups, monitor)?, &Complete, &outcomes, monitor)
            })
        }
    }
}

/// The subgroups as the engine is to see them.
fn subgroup_parts(problem: &Robj) -> Vec<Parts> {
    let given = optional(field(problem, "whitened")).unwrap_or_else(|| field(problem, "subgroups"));
    items(&given).iter().map(Parts::new).collect()
}

/// Keeps R's values alive while the core borrows them as cohorts. Complete data have none.
pub struct CohortParts(Vec<(Vec<Parts>, Parts)>);

impl CohortParts {
    pub fn new(problem: &Robj) -> Self {
        let incomplete = is(&field(problem, "kind"), "incomplete");
        let subgroups = if incomplete { subgroup_parts(problem) } else { Vec::new() };
        Self(subgroups.into_iter().map(|own| (own.cell_parts(), own)).collect())
    }

    pub fn cohorts(&self) -> Vec<Cohort<'_>> {
        self.0.iter().map(|(cells, own)| own.cohort(cells)).collect()
    }
}

fn prior(value: &Robj) -> Prior {
    let probabilities = reals(&field(value, "config_probability")).to_vec();
    let config_prior = match optional(field(value, "configs")) {
        Some(listed) => {
            let mut table: Vec<_> = configs(&listed).into_iter().zip(probabilities).collect();
            table.sort_by_key(|entry| entry.0);
            ConfigPrior::Listed(table)
        }
        None => ConfigPrior::BySize(probabilities),
    };
    let point =
        |(covariance, &weight): (&Robj, &f64)| GridPoint { weight, covariance: square(covariance) };
    let points = |covariances: &str, weights: &str| {
        let Some(weights) = optional(field(value, weights)) else { return Vec::new() };
        items(&field(value, covariances)).iter().zip(reals(&weights)).map(point).collect()
    };
    let error =
        |error: &Robj| ErrorPrior { nu: real(&field(error, "nu")), h: square(&field(error, "H")) };
    Prior {
        inclusion: reals(&field(value, "inclusion")).to_vec(),
        size: optional(field(value, "log_size")).map_or(Vec::new(), |size| reals(&size).to_vec()),
        units: indices(&field(value, "cell_unit")),
        configs: config_prior,
        grid: points("grid", "grid_weight"),
        reserve: points("reserve", "reserve_weight"),
        sharing: if is(&field(value, "grid_sharing"), "shared") {
            GridSharing::Shared
        } else {
            GridSharing::Independent
        },
        scale: if is(&field(value, "scale"), "raw") { Scale::Raw } else { Scale::Standardized },
        error: optional(field(value, "error"))
            .map(|errors| items(&errors).iter().map(error).collect()),
        joint: optional(field(value, "joint")).as_ref().map(square),
    }
}

fn method(problem: &Robj) -> Method {
    match optional(field(problem, "sigma")) {
        Some(sigma) => Method::Known(items(&sigma).iter().map(square).collect()),
        None if is(&field(problem, "method"), "abf") => Method::Abf {
            alpha: reals(&field(problem, "alpha")).to_vec(),
            residual_df: !field(problem, "residual_df").is_null(),
        },
        None => Method::Exact,
    }
}

/// The cross-products that a fit keeps.
pub fn store_table(table: &Table) -> Robj {
    let null = |null: &NullFit| {
        list!(samples = null.samples, covariates = null.covariates, yty = null.yty.as_slice())
    };
    let marginals = &table.marginals;
    list!(
        null = List::from_values(marginals.null.iter().map(null)),
        gty = marginals.gty.as_slice(),
        gtg = marginals.gtg.as_slice(),
        gram = table.gram.as_slice()
    )
    .into()
}

fn table(value: &Robj) -> Table {
    let null = |null: &Robj| NullFit {
        samples: real(&field(null, "samples")),
        covariates: real(&field(null, "covariates")),
        yty: square(&field(null, "yty")),
    };
    let null: Vec<NullFit> = items(&field(value, "null")).iter().map(null).collect();
    let layout = Layout { subgroups: null.len(), responses: null[0].yty.nrows() };
    let column = |name: &str| reals(&field(value, name)).to_vec();
    Table {
        marginals: Marginals { layout, null, gty: column("gty"), gtg: column("gtg") },
        gram: column("gram"),
    }
}
