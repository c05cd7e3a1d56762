//! A matrix of phenotypes without positions: a name, then a value for each sample.

use super::cells::open_grid;
use super::phenotypes::{Index, Location, is_intron, read_values};
use crate::text::{Records, cell_number, keep_row, quote};
use crate::{Error, Result};

/// The most columns of text before the values: featureCounts writes five.
const MOST_LABELS: usize = 6;

/// The column that names the rows, and the first of the values. Row numbers may come before both.
fn layout(headers: &[String], row: &[&str]) -> (usize, usize) {
    let shares = is_intron(&row[..1]);
    let is_word = |field: &&str| {
        cell_number(&field.replace(',', ".")).is_none() && !(shares && field.contains('/'))
    };
    let is_text = |column: &usize| row.get(*column).is_some_and(is_word);
    let numbered = headers[0].is_empty() && !is_text(&0) && is_text(&1);
    let first = (1..MOST_LABELS).find(|column| !is_text(column)).unwrap_or(1);
    (usize::from(numbered), first)
}

/// Checks every row and value. The index has lines, but no chromosomes or positions.
pub fn index(records: &mut Records) -> Result<Index> {
    let mut table = open_grid(records)?;
    let names = table.names();
    let mut index = Index { header_line: table.header_line(), ..Index::default() };
    let (mut columns, mut numbers, mut first_label) = (None, 0, String::new());
    table.for_each(|record| {
        let (name, first) = *columns.get_or_insert_with(|| layout(&names, &record.fields));
        let label = record.fields[first - 1];
        if index.locations.is_empty() {
            first_label = quote(label);
        }
        numbers += usize::from(first - 1 > name && cell_number(label).is_some_and(f64::is_finite));
        let location = Location { line: record.line, start: 0.0, end: 0.0, strand: "*" };
        keep_row(&mut index.locations, location)?;
        index.genes.push(record.fields[name])?;
        read_values(&record, &names, first).try_for_each(|value| value.map(drop))
    })?;
    let (_, first) = columns.ok_or_else(|| Error::whole("The file has a header, but no rows."))?;
    // Otherwise a slip in the first row would turn a sample into a column of labels.
    if 2 * numbers >= index.locations.len() {
        let sample = quote(&names[first - 1]);
        let reason = format!("The value of {sample} is {first_label}, not a finite number or NA.");
        return Err(Error::at(index.locations[0].line, reason));
    }
    index.donors = names[first..].to_vec();
    Ok(index)
}
