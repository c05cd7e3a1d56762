//! Tables that are held as text, for the host to interpret.

use super::header::Shape;
use super::rows::Table;
use crate::text::{Record, Records, Texts, Totals, is_total, keep_row};
use crate::{Error, Result};

/// Rows of fields, each with its line and its width.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Cells {
    pub rows: Vec<(usize, usize)>,
    pub fields: Texts,
}

impl Cells {
    pub(crate) fn add<'f>(
        &mut self,
        line: usize,
        fields: impl ExactSizeIterator<Item = &'f str>,
    ) -> Result<()> {
        keep_row(&mut self.rows, (line, fields.len()))?;
        fields.into_iter().try_for_each(|field| self.fields.push(field))
    }
}

/// The lines of a file whose rows may differ in width, without a total below them.
pub fn read_ragged(records: &mut Records) -> Result<Cells> {
    let (mut cells, mut totals) = (Cells::default(), Totals::default());
    records.scan(|Record { line, fields }| {
        if cells.rows.is_empty() || totals.admit(line, &fields)? {
            cells.add(line, fields.into_iter())?;
        }
        Ok(())
    })?;
    Ok(cells)
}

/// The first words of the first line that is no comment.
pub fn read_first(records: &mut Records) -> Result<Vec<String>> {
    let first = records.look_ahead()?.iter().find(|line| !line.is_comment());
    Ok(first
        .iter()
        .flat_map(|line| line.text.split_whitespace())
        .take(64)
        .map(String::from)
        .collect())
}

/// A table whose first row may be a header or data.
#[derive(Debug, PartialEq, Eq)]
pub struct Grid {
    pub cells: Cells,
    /// Whether the first row started with `#`.
    pub marked: bool,
    /// Whether the last row is named like a total.
    pub total: bool,
    /// A line above the first row that does not fit the table, and may not be a title.
    pub stray: Option<usize>,
}

pub(crate) fn open_grid<'r, 'a>(records: &'r mut Records<'a>) -> Result<Table<'r, 'a>> {
    // Titles and rows of group names leave most of their cells empty.
    let is_header = |cells: &[&str]| {
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        filled >= 2 && 2 * filled > cells.len()
    };
    let shape = Shape { is_header: Box::new(is_header), named_rows: true };
    Table::open(records, shape, "No line has two or more fields.")
}

pub fn read_grid(records: &mut Records) -> Result<Grid> {
    let mut table = open_grid(records)?;
    let (mut cells, mut total) = (Cells::default(), false);
    cells.add(table.header.line, table.names().iter().map(String::as_str))?;
    table.for_each(|Record { line, fields }| {
        total = is_total(&fields);
        cells.add(line, fields.into_iter())
    })?;
    Ok(Grid { cells, marked: table.header.marked, total, stray: table.header.stray })
}

/// The header, which is the line that names one of `keys`, and then the rows.
pub fn read_keyed(records: &mut Records, keys: &[String]) -> Result<Cells> {
    let mut table = Table::keyed(records, keys)?;
    let names = table.names();
    let first = usize::from(names[0].is_empty());
    let mut cells = Cells::default();
    cells.add(table.header.line, names[first..].iter().map(String::as_str))?;
    table.for_each(|Record { line, fields }| cells.add(line, fields[first..].iter().copied()))?;
    if cells.rows.len() == 1 {
        return Err(Error::whole("The file has a header, but no rows."));
    }
    Ok(cells)
}
