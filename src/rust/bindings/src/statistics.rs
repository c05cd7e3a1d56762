//! Entry points that read summary statistics and matrices of LD.

use std::collections::HashMap;
use std::path::Path;

use extendr_api::prelude::*;
use ssmr_formats::statistics::tabix;
use ssmr_formats::statistics::{self, Found, Place, Query, Strength, Survey};
use ssmr_formats::text::Records;

use crate::host::{Failure, guard};
use crate::input::{cell_list, read, strings, text_column, texts};
use crate::values::{count, field, indices, items, optional, real, real_column, reals};

/// Some of a list's positions of columns; none if it lacks the field.
fn columns(list: &Robj, name: &str) -> Vec<usize> {
    optional(field(list, name)).map_or(Vec::new(), |value| indices(&value))
}

fn survey(value: &Robj) -> Survey {
    let strength = |own: &Robj| {
        let ([low, high], columns) =
            (["low", "high"].map(|name| real(&field(own, name))), columns(own, "columns"));
        let logged = field(own, "logged").as_bool() == Some(true);
        Strength {
            column: columns[0],
            scales: columns.get(1).map(|&it| (it, logged)),
            bounds: (low, high),
        }
    };
    Survey {
        strengths: items(&field(value, "strengths")).iter().map(strength).collect(),
        every: count(&field(value, "every")) as u64,
        name: columns(value, "name").pop(),
    }
}

fn query(value: &Robj) -> Query {
    let mut ranges = HashMap::<_, Vec<_>>::new();
    if let Some(table) = optional(field(value, "ranges")) {
        let (start, end) = (field(&table, "start"), field(&table, "end"));
        let bounds = reals(&start).iter().copied().zip(reals(&end).iter().copied());
        for (chrom, range) in texts(&table, "chrom").into_iter().zip(bounds) {
            ranges.entry(chrom).or_default().push(range);
        }
    }
    Query {
        keys: texts(value, "keys"),
        header: texts(value, "header"),
        width: count(&field(value, "width")),
        sample: texts(value, "sample"),
        columns: columns(value, "columns"),
        limit: optional(field(value, "limit")).as_ref().map(count),
        test: columns(value, "test_column").pop().zip(texts(value, "test").pop()),
        place: match columns(value, "place")[..] {
            [chrom, pos] => Place::Columns { chrom, pos },
            [name] => Place::Name(name),
            _ => Place::Unknown,
        },
        ranges,
        name_columns: columns(value, "name_columns"),
        names: texts(value, "names").into_iter().collect(),
        gene_columns: columns(value, "gene_columns"),
        genes: texts(value, "genes").into_iter().collect(),
        survey: optional(field(value, "survey")).as_ref().map(survey),
    }
}

#[extendr]
fn read_statistics(path: Robj, wanted: Robj, host: Robj) -> Robj {
    guard(|| {
        let (query, index) = (query(&wanted), texts(&wanted, "index").pop());
        let data = Path::new(path.as_str().expect("a path"));
        let parse = |records: &mut Records| {
            let indexed =
                |index: String| tabix::read(data, index.as_ref(), &query, records.cancelled());
            index.and_then(indexed).map_or_else(|| statistics::read(records, &query), Ok)
        };
        read(&path, &host, parse, |found| Ok(found_list(found)))
    })
}

/// `table` is a list of columns of text, or `NULL` for those that the query does not look at.
#[extendr]
fn sift_statistics(table: Robj, wanted: Robj) -> Robj {
    guard(|| {
        let table = items(&table);
        let columns = Vec::from_iter(table.iter().map(strings));
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        Ok(found_list(statistics::sift(&query(&wanted), rows, |row, fields| {
            fields
                .iter_mut()
                .zip(&columns)
                .for_each(|(field, own)| *field = own.get(row).unwrap_or(&""));
        })?)
        .into())
    })
}

fn found_list(Found { cells, spans, chromosomes }: Found) -> List {
    let spans = list!(
        gene = Strings::from_values(spans.iter().map(|span| &span.gene)),
        chrom = Strings::from_values(spans.iter().map(|span| &span.chrom)),
        start = real_column(spans.iter().map(|span| span.first)),
        end = real_column(spans.iter().map(|span| span.last)),
        rows = real_column(spans.iter().map(|span| span.rows as f64))
    );
    list!(
        cells = cell_list(&cells),
        spans = spans,
        chromosomes = Strings::from_values(&chromosomes)
    )
}

/// `allocate` is as for `read_genotype_file`.
#[extendr]
fn read_ld_matrix(path: Robj, allocate: Robj, host: Robj) -> Robj {
    guard(|| {
        read(&path, &host, ssmr_formats::ld::read, |matrix| {
            let side = matrix.side;
            let room = allocate.call(pairlist!("double", side as f64, side as f64)).ok();
            let mut values = room.filter(|room| !room.is_null()).ok_or_else(|| {
                Failure::new("limit", "The matrix of LD does not fit in memory.".into())
            })?;
            for (index, value) in values.as_real_slice_mut().into_iter().flatten().enumerate() {
                *value = matrix.entry(index / side, index % side);
            }
            Ok(list!(values = values, names = text_column(&matrix.names)))
        })
    })
}

extendr_module! {
    mod statistics;
    fn read_statistics;
    fn sift_statistics;
    fn read_ld_matrix;
}
