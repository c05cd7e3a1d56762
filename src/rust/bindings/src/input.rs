//! Entry points that read and check the user's input.

use std::path::PathBuf;

use extendr_api::prelude::*;
use ssmr_core::data::column_means;
use ssmr_formats::sbams::{self, Columns, Subgroup};
use ssmr_formats::text::Records;

use crate::host::{Outcome, guard, run};
use crate::subgroup::genotypes;
use crate::values::{count, count_column};

#[extendr]
fn genotype_means(matrix: Robj, samples: Robj) -> Robj {
    guard(|| Ok(column_means(genotypes(&matrix), count(&samples)).into()))
}

fn read<T: Send>(
    path: &Robj,
    host: &Robj,
    parse: impl FnOnce(Records) -> ssmr_formats::Result<T> + Send,
) -> Outcome<T> {
    let path = PathBuf::from(path.as_str().expect("a path"));
    run(host, |monitor| Ok(parse(Records::open(&path, &|| monitor.cancelled())?)?))
}

#[extendr]
fn read_sbams_file(path: Robj, grouped: Robj, host: Robj) -> Robj {
    guard(|| {
        let grouped = grouped.as_bool();
        let columns = |columns: Columns| list!(names = columns.names, values = columns.values);
        let subgroup = |subgroup: Subgroup| {
            list!(
                name = subgroup.name,
                samples = subgroup.samples as f64,
                responses = columns(subgroup.responses),
                variants = columns(subgroup.variants),
                covariates = columns(subgroup.covariates)
            )
        };
        let subgroups = read(&path, &host, |records| sbams::read(records, grouped))?;
        Ok(List::from_values(subgroups.into_iter().map(subgroup)).into())
    })
}

/// The fields of a small text file, with the line and the width of each record.
#[extendr]
fn read_fields(path: Robj, host: Robj) -> Robj {
    guard(|| {
        let (mut lines, mut widths, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        read(&path, &host, |records| {
            records.for_each(|record| {
                lines.push(record.line);
                widths.push(record.fields.len());
                fields.extend(record.fields.iter().map(ToString::to_string));
                Ok(())
            })
        })?;
        Ok(list!(line = count_column(lines), width = count_column(widths), fields = fields).into())
    })
}

extendr_module! {
    mod input;
    fn genotype_means;
    fn read_sbams_file;
    fn read_fields;
}
