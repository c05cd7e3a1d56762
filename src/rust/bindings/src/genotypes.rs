//! Entry points for genotypes.

use std::path::PathBuf;

use extendr_api::prelude::*;
use ssmr_formats::genotypes::{
    Column, Dosage, Fault, Fields, MAX_CELLS, MAX_VARIANTS, Paths, Pedigree, Region, Request,
    recall, remember,
};

use crate::host::{guard, run};
use crate::values::{count, field, indices, is, real, real_column, reals};

fn paths(files: &Robj) -> Paths {
    let path = |name| field(files, name).as_str().map(PathBuf::from);
    let data = path("data").expect("a path");
    Paths { data, index: path("index"), bim: path("bim"), fam: path("fam") }
}

fn text_column<'a>(texts: impl ExactSizeIterator<Item = &'a String>) -> Robj {
    Strings::from_values(texts).into()
}

#[extendr]
fn genotype_limits() -> Robj {
    guard(|| Ok(list!(cells = MAX_CELLS as f64, variants = MAX_VARIANTS as f64).into()))
}

#[extendr]
fn open_genotype_file(files: Robj, host: Robj) -> Robj {
    guard(|| {
        let paths = paths(&files);
        let dataset = run(&host, |monitor| Ok(remember(&paths, &|| monitor.cancelled())?))?;
        let (contents, chromosomes) = (&dataset.contents, &dataset.contents.chromosomes);
        Ok(list!(
            format = contents.kind.name(),
            signature = format!("{:016x}", dataset.signature),
            donors = text_column(contents.donors.iter()),
            chrom = text_column(chromosomes.iter().map(|chromosome| &chromosome.name)),
            first = real_column(chromosomes.iter().map(|chromosome| chromosome.first as f64)),
            last = real_column(chromosomes.iter().map(|chromosome| chromosome.last as f64)),
            GT = contents.fields.gt,
            DS = contents.fields.ds
        )
        .into())
    })
}

/// For each donor of a .fam, .psam or .sample: 1 for a male, 0 for a female, or NaN.
#[extendr]
fn read_sexes(path: Robj, host: Robj) -> Robj {
    guard(|| {
        let path = PathBuf::from(path.as_str().expect("a path"));
        let pedigree = run(&host, |monitor| Ok(Pedigree::read(&path, &|| monitor.cancelled())?))?;
        Ok(real_column(pedigree.males.iter().map(|male| male.map_or(f64::NAN, f64::from))))
    })
}

/// Dosages from the HDS or GP of a VCF in memory, doubled where they are haploid, and infinite
/// where the values do not fit. Each of the `entries` has a `first` value and a `count` of them,
/// and is of one `allele` among some `alternates`.
#[extendr]
fn derive_dosages(key: Robj, values: Robj, entries: Robj) -> Robj {
    guard(|| {
        let kind = Dosage::ALL.into_iter().find(|kind| is(&key, kind.key())).expect("a field");
        let columns = ["first", "count", "allele", "alternates"].map(|name| field(&entries, name));
        let mut own = Vec::new();
        Ok(real_column((0..columns[0].len()).map(|entry| {
            let [first, count, allele, alternates] =
                columns.each_ref().map(|it| reals(it)[entry] as usize);
            reals(&values)[first - 1..][..count].clone_into(&mut own);
            match kind.reduce(&mut own, alternates) {
                Ok(Some(haploid)) => own[allele - 1] * (1.0 + f64::from(haploid)),
                Ok(None) => f64::NAN,
                Err(_) => f64::INFINITY,
            }
        })))
    })
}

/// `allocate` is an R function that gives a matrix of a mode and shape, or `NULL` if memory is
/// short: an allocation that failed in here would jump over Rust's frames.
#[extendr]
fn read_genotype_file(file: Robj, query: Robj, allocate: Robj, host: Robj) -> Robj {
    guard(|| {
        let paths = paths(&field(&file, "paths"));
        let signature = field(&file, "signature");
        let signature = signature.as_str().and_then(|hex| u64::from_str_radix(hex, 16).ok());
        let signature = signature.expect("a signature");
        let (start, end) = (real(&field(&query, "start")), real(&field(&query, "end")));
        let (start, end) = (start.ceil() as i64, end.floor() as i64);
        let (donors, wanted) = (indices(&field(&query, "donors")), field(&query, "field"));
        let fields = Fields { gt: !is(&wanted, "DS"), ds: !is(&wanted, "GT") };
        let chromosome = count(&field(&query, "chromosome")) - 1;
        let enough = count(&field(&query, "enough"));
        let Region { variants, columns } = run(&host, |monitor| {
            let cancelled = &|| monitor.cancelled();
            let request =
                Request { chromosome, start, end, donors: &donors, fields, enough, cancelled };
            Ok(recall(&paths, signature, cancelled)?.read(&request)?)
        })?;
        let matrix = matrix(columns, donors.len(), &allocate).ok_or(Fault::Memory)?;
        Ok(list!(
            X = matrix,
            variant = text_column(variants.iter().map(|variant| &variant.name)),
            pos = real_column(variants.iter().map(|variant| variant.position as f64)),
            effect_allele = text_column(variants.iter().map(|variant| &variant.effect_allele)),
            other_allele = text_column(variants.iter().map(|variant| &variant.other_allele))
        )
        .into())
    })
}

/// Integers if there are only calls, and otherwise doubles.
fn matrix(columns: Vec<Column>, donors: usize, allocate: &Robj) -> Option<Robj> {
    let whole = columns.iter().all(|column| matches!(column, Column::Calls(_)));
    let mode = if whole { "integer" } else { "double" };
    let shape = pairlist!(mode, donors as f64, columns.len() as f64);
    let mut matrix = allocate.call(shape).ok().filter(|matrix| !matrix.is_null())?;
    if matrix.is_empty() {
        return Some(matrix);
    }
    if whole {
        for (cells, column) in matrix.as_integer_slice_mut()?.chunks_mut(donors).zip(columns) {
            if let Column::Calls(calls) = column {
                convert(cells, calls, Column::NO_CALL, i32::MIN, i32::from);
            }
        }
        return Some(matrix);
    }
    let copies = |dosage| f64::from(dosage) / f64::from(Column::COPY);
    for (cells, column) in matrix.as_real_slice_mut()?.chunks_mut(donors).zip(columns) {
        match column {
            Column::Calls(calls) => convert(cells, calls, Column::NO_CALL, f64::na(), f64::from),
            Column::Dosages(values) => convert(cells, values, Column::NO_DOSAGE, f64::na(), copies),
        }
    }
    Some(matrix)
}

fn convert<T: Copy + PartialEq, U: Copy>(
    cells: &mut [U],
    values: Vec<T>,
    missing: T,
    na: U,
    number: impl Fn(T) -> U,
) {
    for (cell, value) in cells.iter_mut().zip(values) {
        *cell = if value == missing { na } else { number(value) };
    }
}

extendr_module! {
    mod genotypes;
    fn genotype_limits;
    fn open_genotype_file;
    fn read_sexes;
    fn derive_dosages;
    fn read_genotype_file;
}
