//! The rows of a table, each as wide as its header.

use std::io::BufRead;
use std::ops::ControlFlow;

use super::header::{self, Header, Shape};
use super::key;
use crate::text::{
    Line, Record, Records, Separator, Splitter, Totals, filled_width, is_total, quote,
};
use crate::{Error, Result};

pub(crate) struct Table<'r, 'a> {
    records: &'r mut Records<'a>,
    shape: Shape<'r>,
    splitter: Splitter,
    pub(crate) header: Header,
}

impl<'r, 'a> Table<'r, 'a> {
    /// `absent` is the complaint if no line is a header.
    pub(crate) fn open(
        records: &'r mut Records<'a>,
        shape: Shape<'r>,
        absent: &str,
    ) -> Result<Self> {
        let lines = records.look_ahead()?;
        let reason = if lines.is_empty() { "The file holds no data." } else { absent };
        let header = header::find(lines, &shape).ok_or_else(|| Error::whole(reason))?;
        records.skip_to(header.line + 1)?;
        Ok(Self { records, shape, splitter: Splitter::default(), header })
    }

    /// A table whose header is the line that names one of `keys`, given as their [`key`].
    pub fn keyed(records: &'r mut Records<'a>, keys: &'r [String]) -> Result<Self> {
        let some: Vec<_> = keys.iter().take(8).map(String::as_str).collect();
        let absent = format!("No header names a column such as: {}.", some.join(", "));
        Self::open(records, keyed_shape(keys), &absent)
    }

    /// A table whose header is the first line that the rows below it fit.
    pub fn headed(records: &'r mut Records<'a>) -> Result<Self> {
        Self::open(records, Shape { is_header: Box::new(|_| true), named_rows: false }, "")
    }

    /// A table without a header, whose columns have these `names`.
    pub fn unheaded(records: &'r mut Records<'a>, names: Vec<String>) -> Result<Self> {
        let first = records.look_ahead()?.iter().find(|line| !line.is_comment());
        let separator = Separator::of_row(first.map_or("", |line| &line.text));
        let header = Header { line: 1, separator, names, marked: false, stray: None };
        Ok(Self { records, shape: keyed_shape(&[]), splitter: Splitter::default(), header })
    }

    /// Whether [`Self::keyed`] will find a header. Nothing is consumed.
    pub fn has_key(records: &mut Records, keys: &[String]) -> Result<bool> {
        Ok(header::find(records.look_ahead()?, &keyed_shape(keys)).is_some())
    }

    pub fn header_line(&self) -> usize {
        self.header.line
    }

    /// Takes the coming rows from another part of the file. Their lines are counted from there.
    pub fn continue_from(&mut self, reader: impl BufRead + 'a) {
        self.records.continue_from(Box::new(reader));
    }

    /// Passes, unchecked, over some of the coming rows whose first field is `first`.
    pub fn skip_rows_of(&mut self, first: &str) -> Result<()> {
        let mark = self.header.separator.mark().unwrap_or(' ');
        self.records.skip_prefixed(&format!("{first}{mark}"))
    }

    /// The headers of the fields that rows are given with.
    pub fn names(&self) -> Vec<String> {
        let mut names = self.header.names.clone();
        let mut index = 0..;
        names.retain(|name| index.next() == Some(0) || !name.is_empty());
        names
    }

    pub fn for_each(&mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        self.until(|record| visit(record).map(ControlFlow::Continue))
    }

    /// Hands each row to `visit`, until that breaks off.
    pub fn until(
        &mut self,
        mut visit: impl FnMut(Record) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut totals = Totals::default();
        while let Some(line) = self.records.next_line()? {
            if line.is_comment() {
                self.check_comment(&line)?;
                continue;
            }
            let fields = split(&mut self.splitter, &self.header, &line)?;
            let named = self.shape.named_rows && fields.len() >= self.header.names.len();
            if is_total(&fields) && named || totals.admit(line.number, &fields)? {
                if repeats(&self.header, &fields) {
                    continue;
                }
                let fields = fit(&self.header, line.number, fields)?;
                if visit(Record { line: line.number, fields })?.is_break() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// What `visit` makes of the row on a line past those already read, if there is one.
    pub fn with_row_at<T>(
        &mut self,
        number: usize,
        visit: impl FnOnce(Option<Record>) -> Result<T>,
    ) -> Result<T> {
        self.records.skip_to(number)?;
        let Some(line) = self.records.next_line()?.filter(|line| line.number == number) else {
            return visit(None);
        };
        let fields = split(&mut self.splitter, &self.header, &line)?;
        visit(Some(Record { line: number, fields: fit(&self.header, number, fields)? }))
    }

    /// Files that were joined repeat their header, and its columns must not have moved.
    fn check_comment(&self, line: &Line) -> Result<()> {
        let (mut splitter, separator) = (Splitter::default(), self.header.separator);
        let cells = splitter.split(line.number, &line.text, separator).unwrap_or_default();
        let prose = separator == Separator::Space && cells.first() == Some(&"#");
        let cells = header::tidy(cells, separator);
        if prose
            || cells.len() != self.header.names.len()
            || !(self.shape.is_header)(&cells)
            || repeats(&self.header, &cells)
        {
            return Ok(());
        }
        let reason = "The line starts with #, but looks like a row or another header. Remove the \
                      line, or the # if it is a row.";
        Err(Error::at(line.number, reason))
    }
}

fn keyed_shape(keys: &[String]) -> Shape<'_> {
    let is_header = Box::new(|cells: &[&str]| cells.iter().any(|it| keys.contains(&key(it))));
    Shape { is_header, named_rows: false }
}

fn split<'s>(splitter: &'s mut Splitter, header: &Header, line: &'s Line) -> Result<Vec<&'s str>> {
    // A row that was typed into a file of tabs may have spaces.
    let typed = header.separator == Separator::Tab && !line.text.contains('\t');
    let separator =
        if typed && header.names.len() > 1 { Separator::Space } else { header.separator };
    splitter.split(line.number, &line.text, separator)
}

fn repeats(header: &Header, fields: &[&str]) -> bool {
    let names = header.names.iter().filter(|name| !name.is_empty());
    names.eq(fields.iter().filter(|field| !field.is_empty()))
}

/// Checks the width of a row, and drops the empty columns.
fn fit<'s>(header: &Header, line: usize, mut fields: Vec<&'s str>) -> Result<Vec<&'s str>> {
    let width = header.names.len();
    fields.truncate(filled_width(&fields).max(width));
    if fields.len() != width {
        let hint = match header.separator {
            _ if fields.len() < width => "Write NA for a missing value.",
            Separator::Comma => "Write decimals with a point, and quote text that holds a comma.",
            Separator::Space => "Quote text that holds a space, or separate fields by tabs.",
            _ => "Does a column lack its header?",
        };
        let reason = format!(
            "The row has {} field{}, but line {} makes it {width}. {hint}",
            fields.len(),
            if fields.len() == 1 { "" } else { "s" },
            header.line
        );
        return Err(Error::at(line, reason));
    }
    let mut kept = 1;
    for index in 1..width {
        if !header.names[index].is_empty() {
            fields[kept] = fields[index];
            kept += 1;
        } else if !fields[index].is_empty() {
            let reason = format!(
                "Field {} is {}, but its column has no header on line {}.",
                index + 1,
                quote(fields[index]),
                header.line
            );
            return Err(Error::at(line, reason));
        }
    }
    fields.truncate(kept);
    Ok(fields)
}
