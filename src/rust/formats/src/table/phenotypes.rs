//! The phenotype BED of GTEx, tensorQTL and QTLtools: a row for each gene, a column for each donor.

use super::cells::open_grid;
use super::header::{self, Shape};
use super::key;
use super::rows::Table;
use crate::text::{
    Line, Record, Records, Texts, cell_number, keep_row, no_room, not_a_number, position, quote,
};
use crate::{Error, Result};

/// A gene's row. Its positions are the file's own, so the start is counted from zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Location {
    pub line: usize,
    pub start: f64,
    pub end: f64,
    pub strand: &'static str,
}

/// All of a file but its values.
#[derive(Debug, Default, PartialEq)]
pub struct Index {
    pub header_line: usize,
    pub donors: Vec<String>,
    pub genes: Texts,
    pub chromosomes: Texts,
    /// The groups of QTLtools, if the file has them.
    pub groups: Texts,
    pub locations: Vec<Location>,
}

/// Whether the cells start with the headers of a range. Programs go by position, so names vary.
fn starts_with_range(cells: &[&str]) -> bool {
    let [chrom, start, end, _, ..] = cells else { return false };
    let (chrom, start, end) = (key(chrom), key(start), key(end));
    let named =
        ["chr", "chrom", "chromosome", "seqnames"].contains(&chrom.trim_start_matches("x_"));
    (named && position(&start).is_none() && !start.contains("end"))
        || (start.contains("start") && (end.contains("end") || end.contains("stop")))
}

fn is_header(cells: &[&str]) -> bool {
    starts_with_range(cells) || cells.get(1..).is_some_and(starts_with_range)
}

fn shape() -> Shape<'static> {
    Shape { is_header: Box::new(is_header), named_rows: false }
}

/// Whether the file has the header of a phenotype BED. Nothing is consumed.
pub fn is_bed(records: &mut Records) -> Result<bool> {
    let lines = records.look_ahead()?;
    // LeafCutter heads the names of its introns with `chrom`.
    let named =
        |line: &Line| is_intron(&Vec::from_iter(line.text.split(['\t', ' ', ',', ';']).take(1)));
    Ok(header::find(lines, &shape()).is_some() && !lines.iter().any(named))
}

/// The table, its headers, and the field of the chromosome, which row names may precede.
fn open<'r, 'a>(records: &'r mut Records<'a>) -> Result<(Table<'r, 'a>, Vec<String>, usize)> {
    let absent = "No header has the columns #chr, start, end and phenotype_id, then the samples.";
    let table = Table::open(records, shape(), absent)?;
    let names = table.names();
    let leading: Vec<_> = names.iter().take(5).map(String::as_str).collect();
    let chrom = usize::from(!starts_with_range(&leading));
    if names.len() < chrom + 5 {
        return Err(Error::at(table.header.line, "The header names no samples."));
    }
    Ok((table, names, chrom))
}

/// QTLtools puts a group and the strand after the gene.
fn count_leading(names: &[String], first_row: &[&str]) -> usize {
    let is_strand = |column: usize| names.get(column).is_some_and(|name| key(name) == "strand");
    if is_strand(5) || matches!(first_row.get(5), Some(&("+" | "-"))) {
        6
    } else {
        4 + usize::from(is_strand(4))
    }
}

/// Without it, the first donor's values would name the genes. A metabolite may be named by its
/// mass, though.
fn check_gene_column(header: &str, line: usize, gene: &str) -> Result<()> {
    let named = ["id", "gene", "name", "pheno"].iter().any(|word| key(header).contains(word));
    if !named && gene.contains('.') && cell_number(gene).is_some() {
        let reason = format!("The fourth column must name the gene, but holds {}.", quote(gene));
        return Err(Error::at(line, reason));
    }
    Ok(())
}

fn read_location(line: usize, leading: &[&str]) -> Result<Location> {
    let refuse = |reason: String| Error::at(line, reason);
    for (field, noun) in [(leading[0], "chromosome"), (leading[3], "gene")] {
        if matches!(field, "" | "NA" | ".") {
            return Err(refuse(format!("The row has no {noun}.")));
        }
    }
    let read = |field: &str, noun: &str| {
        position(field).ok_or_else(|| {
            refuse(format!("The {noun} is {}, not a whole number in plain digits.", quote(field)))
        })
    };
    let (start, end) = (read(leading[1], "start")?, read(leading[2], "end")?);
    if end < start {
        return Err(refuse(format!("The end, {end}, is before the start, {start}.")));
    }
    let strand = match leading[4..].last().copied() {
        Some("+") => "+",
        Some("-") => "-",
        None | Some("." | "*" | "" | "NA") => "*",
        Some(other) => return Err(refuse(format!("The strand is {}, not + or -.", quote(other)))),
    };
    Ok(Location { line, start, end, strand })
}

/// Whether a row is named as LeafCutter names an intron.
pub(super) fn is_intron(labels: &[&str]) -> bool {
    labels.iter().any(|label| label.contains(":clu_"))
}

/// An intron's reads over those of its cluster, such as `3/40`. `0/0` is missing.
fn read_share(field: &str) -> Option<f64> {
    let (own, all) = field.split_once('/')?;
    let (own, all) = (own.parse::<u32>().ok()?, all.parse::<u32>().ok()?);
    (own <= all).then(|| f64::from(own) / f64::from(all))
}

pub(super) fn read_values<'r>(
    record: &'r Record,
    names: &'r [String],
    first: usize,
) -> impl Iterator<Item = Result<f64>> {
    let intron = is_intron(&record.fields[..first]);
    record.fields.iter().zip(names).skip(first).map(move |(field, donor)| {
        cell_number(field).or_else(|| read_share(field).filter(|_| intron)).ok_or_else(|| {
            Error::at(record.line, not_a_number(&format!("The value of {}", quote(donor)), field))
        })
    })
}

/// Checks every row and value.
pub fn index(records: &mut Records) -> Result<Index> {
    let (mut table, names, chrom) = open(records)?;
    let mut index = Index { header_line: table.header.line, ..Index::default() };
    let mut first_value = 0;
    table.for_each(|record| {
        if index.locations.is_empty() {
            check_gene_column(&names[chrom + 3], record.line, record.fields[chrom + 3])?;
            first_value = chrom + count_leading(&names[chrom..], &record.fields[chrom..]);
        }
        let leading = &record.fields[chrom..first_value];
        keep_row(&mut index.locations, read_location(record.line, leading)?)?;
        index.chromosomes.push(leading[0])?;
        index.genes.push(leading[3])?;
        if leading.len() == 6 {
            index.groups.push(leading[4])?;
        }
        read_values(&record, &names, first_value).try_for_each(|value| value.map(drop))
    })?;
    if index.locations.is_empty() {
        return Err(Error::whole("The file has a header, but no genes."));
    }
    index.donors = names[first_value..].to_vec();
    if index.donors.is_empty() {
        return Err(Error::at(index.header_line, "The header names no samples."));
    }
    Ok(index)
}

/// The values of some genes of a BED or a matrix, one gene after another. Each is given with its
/// line, in the order of the file, and reading stops after the last.
pub fn values(records: &mut Records, donors: &[&str], genes: &[(usize, &str)]) -> Result<Vec<f64>> {
    let changed = || Error::whole("The file has changed since it was first read.");
    let mut table = if is_bed(records)? { open(records)?.0 } else { open_grid(records)? };
    let names = table.names();
    let first = names.len().checked_sub(donors.len()).ok_or_else(changed)?;
    if names[first..] != *donors {
        return Err(changed());
    }
    let mut values = Vec::new();
    values.try_reserve_exact(donors.len().saturating_mul(genes.len())).map_err(no_room)?;
    for &(line, gene) in genes {
        table.with_row_at(line, |record| {
            let record = record.filter(|record| record.fields[..first].contains(&gene));
            for value in read_values(&record.ok_or_else(changed)?, &names, first) {
                values.push(value?);
            }
            Ok(())
        })?;
    }
    Ok(values)
}
