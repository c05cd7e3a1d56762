//! Lines of text, however they were saved: compressed, with a byte-order mark, in UTF-16, with the
//! line ends of any system, and with the separators and quotes of a spreadsheet.

mod decode;
mod fields;
mod held;
mod lines;
mod numbers;
mod separator;
mod totals;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, Read};
use std::path::Path;

pub(crate) use decode::check_last_block;
pub use fields::MAX_FIELDS;
pub(crate) use fields::Splitter;
pub use held::{MAX_CELL_BYTES, MAX_CELLS, MAX_ROWS, Texts};
pub(crate) use held::{check_room, keep_row, make_room, no_room};
use lines::Lines;
pub(crate) use lines::{Line, extend_line};
pub use lines::{MAX_LINE, MAX_TEXT};
pub use numbers::{cell_number, number, position};
pub(crate) use numbers::{not_a_number, quote};
pub(crate) use separator::Separator;
pub(crate) use totals::{Totals, is_total};

use crate::{Error, Result};

/// A line that holds data.
#[derive(Debug)]
pub struct Record<'a> {
    pub line: usize,
    pub fields: Vec<&'a str>,
}

/// Reads records one at a time.
pub struct Records<'a> {
    lines: Lines<'a>,
    ahead: VecDeque<Line>,
}

impl<'a> Records<'a> {
    pub fn open(path: &Path, cancelled: &'a dyn Fn() -> bool) -> Result<Self> {
        let mut file = File::open(path)?;
        let size = check_last_block(&mut file).and_then(|_| file.metadata())?.len();
        let mut records = Self::new(file, cancelled)?;
        records.lines.limit_expansion(size);
        Ok(records)
    }

    pub fn new(source: impl Read + 'a, cancelled: &'a dyn Fn() -> bool) -> Result<Self> {
        let lines = Lines::new(decode::decode(source)?, cancelled);
        Ok(Self { lines, ahead: VecDeque::new() })
    }

    /// Hands each record to `visit`. Blank lines and those that start with `#` hold none.
    pub fn for_each(mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        self.scan(|record| record.check_filled().and_then(|()| visit(record)))
    }

    /// Says whether the host has asked to stop.
    pub fn cancelled(&self) -> &'a dyn Fn() -> bool {
        self.lines.cancelled
    }

    pub(crate) fn continue_from(&mut self, reader: Box<dyn BufRead + 'a>) {
        self.ahead.clear();
        self.lines = Lines::new(reader, self.cancelled());
    }

    /// As [`Self::for_each`], but fields before the last may be empty.
    pub(crate) fn scan(&mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        let mut splitter = Splitter::default();
        while let Some(line) = self.next_line()? {
            if line.is_comment() {
                continue;
            }
            let text =
                line.text.trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
            let text = text.trim_start();
            let mut fields = splitter.split(line.number, text, Separator::of_record(text))?;
            fields.truncate(filled_width(&fields));
            if !fields.is_empty() {
                visit(Record { line: line.number, fields })?;
            }
        }
        Ok(())
    }

    pub(crate) fn next_line(&mut self) -> Result<Option<Line>> {
        self.ahead.pop_front().map_or_else(|| self.lines.next(), |line| Ok(Some(line)))
    }

    /// Enough of the coming lines to show a table's layout. They stay unread.
    pub(crate) fn look_ahead(&mut self) -> Result<&[Line]> {
        let mut bytes = 0;
        while self.ahead.len() < 8 || (self.ahead.len() < 200 && bytes < 1 << 20) {
            let Some(line) = self.lines.next()? else { break };
            bytes += line.text.len();
            self.ahead.push_back(line);
        }
        Ok(self.ahead.make_contiguous())
    }

    /// Passes quickly over some of the coming lines that start with `prefix`.
    pub(crate) fn skip_prefixed(&mut self, prefix: &str) -> Result<()> {
        if self.ahead.is_empty() { self.lines.skip_prefixed(prefix.as_bytes()) } else { Ok(()) }
    }

    /// Passes quickly over the lines before `number`.
    pub(crate) fn skip_to(&mut self, number: usize) -> Result<()> {
        self.ahead.drain(..self.ahead.partition_point(|line| line.number < number));
        self.lines.skip_to(number)
    }
}

/// The number of fields without the empty ones at the end.
pub(crate) fn filled_width(fields: &[&str]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

impl Record<'_> {
    /// The fields from `first` on, as numbers.
    pub fn numbers(&self, first: usize) -> impl Iterator<Item = Result<f64>> {
        self.fields.iter().enumerate().skip(first).map(|(index, field)| {
            number(field).ok_or_else(|| {
                Error::at(self.line, not_a_number(&format!("Field {}", index + 1), field))
            })
        })
    }

    /// Without a header, nothing shows whether a gap is a missing value or a stray separator.
    pub(crate) fn check_filled(&self) -> Result<()> {
        self.fields.iter().skip(1).position(|field| field.is_empty()).map_or(Ok(()), |index| {
            let reason = format!("Field {} is empty; write NA for a missing value.", index + 2);
            Err(Error::at(self.line, reason))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Write};

    use super::*;

    fn read(bytes: &[u8]) -> Result<Vec<(usize, String)>> {
        let mut records = Vec::new();
        Records::new(bytes, &|| false)?.for_each(|record| {
            records.push((record.line, record.fields.join("|")));
            Ok(())
        })?;
        Ok(records)
    }

    fn gzip(text: &str) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn saved_forms_give_the_same_records() {
        let clean = read(b"a 1\n\nb 2\n").unwrap();
        assert_eq!(clean, [(1, "a|1".into()), (3, "b|2".into())]);
        let utf16: Vec<u8> =
            "\u{feff}a 1\n\nb 2".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(&utf16).unwrap(), clean);
        assert_eq!(read(&gzip("a 1\n\nb 2\n")).unwrap(), clean);
        for text in
            ["\u{feff}a\t1\r\n\r\nb 2", "a 1\r# note\rb 2\r", "\"a\",1,\n,,\nb, 2", "a;1\n;\nb;2;;"]
        {
            assert_eq!(read(text.as_bytes()).unwrap(), clean, "{text:?}");
        }
    }

    #[test]
    fn a_truncated_archive_is_an_error() {
        let whole = gzip(&"a 1\n".repeat(1000));
        for cut in [1, 8, 20] {
            assert!(read(&whole[..whole.len() - cut]).is_err());
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error =
            Records::new(io::repeat(b'1'), &|| false).unwrap().for_each(|_| Ok(())).unwrap_err();
        assert_eq!(error.line, Some(1));
    }
}
