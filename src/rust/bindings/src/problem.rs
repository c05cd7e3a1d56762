//! The problem that R describes, in the core's types.

use extendr_api::prelude::*;
use ssmr_core::data::{
    CrossProducts, Genotypes, Individual, Layout, Marginals, NullFit, Subgroup, Table,
};
use ssmr_core::prior::{ConfigPrior, ErrorPrior, GridPoint, GridSharing, Prior, Scale};
use ssmr_core::{Method, Monitor, Problem};

use crate::host::{Outcome, run};
use crate::values::{
    configs, count, field, integers, is, items, optional, places, real, reals, square,
};

/// Builds the problem, and runs `job` on it under [`run`].
pub fn solve<T: Send>(
    problem: &Robj,
    host: &Robj,
    job: impl FnOnce(Problem, &Monitor) -> ssmr_core::Result<T> + Send,
) -> Outcome<T> {
    let (prior, method) = (prior(&field(problem, "prior")), method(problem));
    let job = |data: &dyn CrossProducts, monitor: &Monitor| {
        Ok(job(Problem { data, prior: &prior, method: &method }, monitor)?)
    };
    if let Some(stored) = optional(field(problem, "table")) {
        let table = table(&stored);
        return run(host, |monitor| job(&table, monitor));
    }
    let parts = |subgroup: &Robj| {
        ["X", "columns", "residuals", "basis", "samples"].map(|name| field(subgroup, name))
    };
    let parts: Vec<[Robj; 5]> = items(&field(problem, "subgroups")).iter().map(parts).collect();
    let subgroups: Vec<Subgroup> = parts.iter().map(subgroup).collect();
    run(host, |monitor| job(&Individual::new(subgroups, monitor)?, monitor))
}

pub fn genotypes(value: &Robj) -> Genotypes<'_> {
    if value.is_integer() {
        Genotypes::Integer(integers(value))
    } else {
        Genotypes::Real(reals(value))
    }
}

fn subgroup([x, columns, residuals, basis, samples]: &[Robj; 5]) -> Subgroup<'_> {
    Subgroup {
        samples: count(samples),
        genotypes: genotypes(x),
        columns: integers(columns)
            .iter()
            .map(|&column| (column > 0).then(|| column as usize - 1))
            .collect(),
        responses: reals(residuals),
        basis: reals(basis),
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
    let error =
        |error: &Robj| ErrorPrior { nu: real(&field(error, "nu")), h: square(&field(error, "H")) };
    Prior {
        inclusion: reals(&field(value, "inclusion")).to_vec(),
        units: places(&field(value, "cell_unit")),
        configs: config_prior,
        grid: items(&field(value, "grid"))
            .iter()
            .zip(reals(&field(value, "grid_weight")))
            .map(point)
            .collect(),
        sharing: if is(&field(value, "grid_sharing"), "shared") {
            GridSharing::Shared
        } else {
            GridSharing::Independent
        },
        scale: if is(&field(value, "scale"), "raw") { Scale::Raw } else { Scale::Standardized },
        error: optional(field(value, "error"))
            .map(|errors| items(&errors).iter().map(error).collect()),
    }
}

fn method(problem: &Robj) -> Method {
    match optional(field(problem, "sigma")) {
        Some(sigma) => Method::Known(items(&sigma).iter().map(square).collect()),
        None if is(&field(problem, "method"), "abf") => {
            Method::Abf(reals(&field(problem, "alpha")).to_vec())
        }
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
