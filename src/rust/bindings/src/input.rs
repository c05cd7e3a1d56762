//! Entry points that read and check the user's input.

use std::path::PathBuf;

use extendr_api::prelude::*;
use ssmr_core::data::{column_means, column_spreads};
use ssmr_formats::names::{bare_chromosome, bare_gene};
use ssmr_formats::sbams::{self, Columns, Subgroup};
use ssmr_formats::table::cells::{self, Cells};
use ssmr_formats::table::{annotation, matrix, phenotypes};
use ssmr_formats::text::{Records, Texts, cell_number, position};

use crate::host::{Outcome, guard, run};
use crate::subgroup::genotypes;
use crate::values::{count, count_column, field, indices, integers, real_column, reals};

#[extendr]
fn genotype_means(matrix: Robj, samples: Robj) -> Robj {
    guard(|| Ok(column_means(genotypes(&matrix), count(&samples)).into()))
}

#[extendr]
fn genotype_spreads(matrix: Robj, means: Robj) -> Robj {
    guard(|| Ok(column_spreads(genotypes(&matrix), matrix.nrows(), reals(&means)).into()))
}

/// For each variant, among some `rows`: the copies of its counted allele, and the donors that carry
/// that allele and the other.
#[extendr]
fn allele_counts(matrix: Robj, rows: Robj) -> Robj {
    fn tally<T: Copy + Into<f64>>(values: &[T], donors: usize, rows: &[usize]) -> Robj {
        real_column(values.chunks(donors).flat_map(|column| {
            let (mut copies, mut counted, mut other) = (0.0, 0u32, 0u32);
            for dosage in rows.iter().map(|&row| column[row].into()) {
                copies += dosage;
                counted += u32::from(dosage > 0.5);
                other += u32::from(dosage < 1.5);
            }
            [copies, counted.into(), other.into()]
        }))
    }
    guard(|| {
        let (donors, rows) = (matrix.nrows(), indices(&rows));
        Ok(match matrix.as_integer_slice() {
            Some(calls) => tally(calls, donors, &rows),
            None => tally(reals(&matrix), donors, &rows),
        })
    })
}

/// Parses a file off R's thread.
pub fn read<T: Send, R: Into<Robj>>(
    path: &Robj,
    host: &Robj,
    parse: impl FnOnce(&mut Records) -> ssmr_formats::Result<T> + Send,
    convert: impl FnOnce(T) -> Outcome<R>,
) -> Outcome<Robj> {
    let path = PathBuf::from(path.as_str().expect("a path"));
    let content =
        run(host, |monitor| Ok(parse(&mut Records::open(&path, &|| monitor.cancelled())?)?))?;
    Ok(convert(content)?.into())
}

pub fn strings(value: &Robj) -> Vec<&str> {
    if value.is_null() { Vec::new() } else { value.as_str_vector().expect("text") }
}

/// The texts in a field of a list; none if it lacks the field.
pub fn texts(list: &Robj, name: &str) -> Vec<String> {
    strings(&field(list, name)).into_iter().map(String::from).collect()
}

pub fn text_column(texts: &Texts) -> Strings {
    Strings::from_values(texts.iter())
}

pub fn cell_list(cells: &Cells) -> List {
    list!(
        line = count_column(cells.rows.iter().map(|row| row.0)),
        width = count_column(cells.rows.iter().map(|row| row.1)),
        fields = text_column(&cells.fields)
    )
}

#[extendr]
fn read_sbams_file(path: Robj, grouped: Robj, host: Robj) -> Robj {
    guard(|| {
        let grouped = grouped.as_bool();
        let columns =
            |columns: Columns| list!(names = text_column(&columns.names), values = columns.values);
        let subgroup = |subgroup: Subgroup| {
            list!(
                name = subgroup.name,
                samples = subgroup.samples as f64,
                responses = columns(subgroup.responses),
                variants = columns(subgroup.variants),
                covariates = columns(subgroup.covariates)
            )
        };
        let convert = |all: Vec<Subgroup>| Ok(List::from_values(all.into_iter().map(subgroup)));
        read(&path, &host, |records| sbams::read(records, grouped), convert)
    })
}

/// The fields of a small text file, with the line and the width of each record.
#[extendr]
fn read_fields(path: Robj, host: Robj) -> Robj {
    guard(|| read(&path, &host, cells::read_ragged, |cells| Ok(cell_list(&cells))))
}

#[extendr]
fn read_first_fields(path: Robj, host: Robj) -> Robj {
    guard(|| read(&path, &host, cells::read_first, Ok))
}

#[extendr]
fn read_grid_cells(path: Robj, host: Robj) -> Robj {
    guard(|| {
        read(&path, &host, cells::read_grid, |grid| {
            Ok(list!(
                cells = cell_list(&grid.cells),
                marked = grid.marked,
                total = grid.total,
                stray = count_column(grid.stray)
            ))
        })
    })
}

#[extendr]
fn read_keyed_cells(path: Robj, keys: Robj, host: Robj) -> Robj {
    guard(|| {
        let keys: Vec<String> = strings(&keys).into_iter().map(String::from).collect();
        read(&path, &host, |records| cells::read_keyed(records, &keys), |it| Ok(cell_list(&it)))
    })
}

#[extendr]
fn read_annotation(path: Robj, host: Robj) -> Robj {
    guard(|| read(&path, &host, annotation::read, |cells| Ok(cell_list(&cells))))
}

#[extendr]
fn read_annotation_within(path: Robj, chrom: Robj, ends: Robj, host: Robj) -> Robj {
    guard(|| {
        let (chrom, ends) = (bare_chromosome(strings(&chrom)[0]), reals(&ends));
        let parse =
            |records: &mut Records| annotation::read_within(records, &chrom, ends[0], ends[1]);
        read(&path, &host, parse, |cells| Ok(cell_list(&cells)))
    })
}

#[extendr]
fn is_phenotype_bed(path: Robj, host: Robj) -> Robj {
    guard(|| read(&path, &host, phenotypes::is_bed, Ok))
}

#[extendr]
fn index_phenotypes(path: Robj, bed: Robj, host: Robj) -> Robj {
    guard(|| {
        let parse = if bed.as_bool() == Some(true) { phenotypes::index } else { matrix::index };
        read(&path, &host, parse, |index| {
            let locations = || index.locations.iter();
            Ok(list!(
                header_line = index.header_line as f64,
                gene = text_column(&index.genes),
                chrom = text_column(&index.chromosomes),
                group = text_column(&index.groups),
                start = real_column(locations().map(|location| location.start)),
                end = real_column(locations().map(|location| location.end)),
                strand = Strings::from_values(locations().map(|location| location.strand)),
                line = count_column(locations().map(|location| location.line)),
                donors = index.donors
            ))
        })
    })
}

#[extendr]
fn read_phenotypes(path: Robj, donors: Robj, lines: Robj, genes: Robj, host: Robj) -> Robj {
    guard(|| {
        let lines = integers(&lines).iter().map(|&line| line as usize);
        let (donors, genes) = (strings(&donors), lines.zip(strings(&genes)).collect::<Vec<_>>());
        read(&path, &host, |records| phenotypes::values(records, &donors, &genes), Ok)
    })
}

/// Cells as numbers or as positions: NaN where one is missing, and infinite where it is neither.
#[extendr]
fn parse_cells(cells: Robj, positions: Robj) -> Robj {
    guard(|| {
        let parse = if positions.as_bool() == Some(true) { position } else { cell_number };
        let cells = cells.as_str_iter().expect("text");
        Ok(real_column(cells.map(|cell| parse(cell.trim()).unwrap_or(f64::INFINITY))))
    })
}

#[extendr]
fn bare_chromosomes(names: Robj) -> Robj {
    guard(|| Ok(Strings::from_values(strings(&names).into_iter().map(bare_chromosome)).into()))
}

#[extendr]
fn bare_genes(names: Robj) -> Robj {
    guard(|| Ok(Strings::from_values(strings(&names).into_iter().map(bare_gene)).into()))
}

extendr_module! {
    mod input;
    fn genotype_means;
    fn genotype_spreads;
    fn allele_counts;
    fn read_sbams_file;
    fn read_fields;
    fn read_first_fields;
    fn read_grid_cells;
    fn read_keyed_cells;
    fn read_annotation;
    fn read_annotation_within;
    fn is_phenotype_bed;
    fn index_phenotypes;
    fn read_phenotypes;
    fn parse_cells;
    fn bare_chromosomes;
    fn bare_genes;
}
