//! Entry points for results folders: fingerprints, and files that appear whole or not at all.

use std::io;
use std::path::PathBuf;

use extendr_api::prelude::*;
use ssmr_formats::store::{self, Column, Fingerprint};

use crate::host::{Failure, guard, run};
use crate::values::{count, integers, items, reals};

fn path(value: &Robj) -> PathBuf {
    PathBuf::from(value.as_str().expect("a path"))
}

fn unread(error: io::Error) -> Failure {
    ssmr_formats::Error::from(error).into()
}

fn unwritten(error: io::Error) -> Failure {
    Failure::new("output", error.to_string())
}

/// Integers and flags count as the doubles that they equal.
fn numbers(value: &Robj) -> Box<dyn Iterator<Item = f64> + '_> {
    let widen = |value: i32| if value.is_na() { f64::NAN } else { f64::from(value) };
    match value.rtype() {
        Rtype::Doubles => Box::new(reals(value).iter().copied()),
        Rtype::Integers => Box::new(integers(value).iter().copied().map(widen)),
        Rtype::Raw => {
            Box::new(value.as_raw_slice().expect("bytes").iter().map(|&byte| byte.into()))
        }
        _ => {
            let flags = value.as_logical_slice().expect("a vector");
            Box::new(
                flags
                    .iter()
                    .map(|flag| if flag.is_na() { f64::NAN } else { flag.is_true().into() }),
            )
        }
    }
}

fn texts(value: &Robj) -> impl Iterator<Item = Option<&str>> {
    value.as_str_iter().expect("text").map(|text| (!text.is_na()).then_some(text))
}

/// Of the attributes only names count. `NULL` elements do not, so that a later release can add an
/// optional field and still resume a folder.
fn absorb(fingerprint: &mut Fingerprint, value: &Robj) {
    let names = value.names().into_iter().flatten().map(Some).chain(std::iter::repeat(None));
    match value.rtype() {
        Rtype::Null => return,
        Rtype::List => {
            for (item, name) in items(value).iter().zip(names).filter(|pair| !pair.0.is_null()) {
                fingerprint.bytes(name.unwrap_or_default().as_bytes());
                absorb(fingerprint, item);
            }
            return fingerprint.bytes(b"list");
        }
        Rtype::Strings => {
            texts(value).for_each(|text| fingerprint.bytes(text.unwrap_or("\0").as_bytes()));
        }
        _ => numbers(value).for_each(|number| fingerprint.number(number)),
    }
    names.map_while(|name| name).for_each(|name| fingerprint.bytes(name.as_bytes()));
    fingerprint.number(value.len() as f64);
}

/// One fingerprint for each element of a list.
#[extendr]
fn fingerprint_values(values: Robj) -> Robj {
    guard(|| {
        let of = |value: &Robj| {
            let mut fingerprint = Fingerprint::default();
            absorb(&mut fingerprint, value);
            fingerprint.finish()
        };
        Ok(items(&values).iter().map(of).collect::<Vec<_>>().into())
    })
}

#[extendr]
fn fingerprint_file(file: Robj, host: Robj) -> Robj {
    guard(|| {
        let file = path(&file);
        run(&host, |monitor| {
            store::fingerprint_file(&file, &|| monitor.cancelled()).map_err(unread)
        })
        .map(Robj::from)
    })
}

/// Starts a staged file with some bytes, compressed.
#[extendr]
fn stage_bytes(staged: Robj, bytes: Robj) -> Robj {
    guard(|| {
        let bytes = bytes.as_raw_slice().expect("bytes");
        store::append(&path(&staged), bytes, true, true).map(Robj::from).map_err(unwritten)
    })
}

/// Adds a data frame's rows to a staged file; the `first` also start it.
#[extendr]
fn stage_rows(staged: Robj, table: Robj, compression: Robj, first: Robj, header: Robj) -> Robj {
    guard(|| {
        let (values, first) = (items(&table), first.as_bool() == Some(true));
        let columns: Vec<Column> = values.iter().map(column).collect();
        let mut text = String::new();
        if header.as_bool() == Some(true) {
            text = store::format_header(table.names().expect("column names"));
        }
        text += &store::format_rows(&columns, values[0].len());
        match compression.as_str() {
            Some("bgzip") => store::append_blocks(&path(&staged), text.as_bytes(), first),
            other => store::append(&path(&staged), text.as_bytes(), other == Some("gzip"), first),
        }
        .map(Robj::from)
        .map_err(unwritten)
    })
}

/// Ends a staged table of so many `columns`, and stages its index.
#[extendr]
fn stage_index(staged: Robj, index: Robj, columns: Robj, host: Robj) -> Robj {
    guard(|| {
        let (staged, index, chrom) = (path(&staged), path(&index), count(&columns) - 2);
        run(&host, |monitor| {
            store::index_blocks(&staged, &index, chrom, &|| monitor.cancelled()).map_err(unwritten)
        })
        .map(Robj::from)
    })
}

/// Adds a file's bytes to a staged file, and says whether it could be read.
#[extendr]
fn stage_file(staged: Robj, file: Robj) -> Robj {
    guard(|| {
        let Ok(bytes) = std::fs::read(path(&file)) else { return Ok(false.into()) };
        store::append(&path(&staged), &bytes, false, false).map(|()| true.into()).map_err(unwritten)
    })
}

fn column(value: &Robj) -> Column<'_> {
    match value.rtype() {
        Rtype::Strings => Column::Text(texts(value).collect()),
        Rtype::Logicals => {
            Column::Flags(numbers(value).map(|x| (!x.is_nan()).then_some(x != 0.0)).collect())
        }
        _ => Column::Numbers(numbers(value).collect()),
    }
}

#[extendr]
fn commit_staged(staged: Robj, target: Robj) -> Robj {
    guard(|| store::commit(&path(&staged), &path(&target)).map(Robj::from).map_err(unwritten))
}

#[extendr]
fn read_gzip(file: Robj) -> Robj {
    guard(|| Ok(Raw::from_bytes(&store::read_gzip(&path(&file)).map_err(unread)?).into()))
}

extendr_module! {
    mod store;
    fn fingerprint_values;
    fn fingerprint_file;
    fn stage_bytes;
    fn stage_rows;
    fn stage_index;
    fn stage_file;
    fn commit_staged;
    fn read_gzip;
}
