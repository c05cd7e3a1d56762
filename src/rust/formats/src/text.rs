//! Lines of text, however they were saved: gzipped, with a byte-order mark, in UTF-16, and with
//! the line ends of any system.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use crate::{Error, Result};

/// The longest line in bytes: room for a million samples at full precision.
pub const MAX_LINE: usize = 1 << 25;

/// The most text in one file, after decompression.
pub const MAX_TEXT: u64 = 1 << 33;

/// A line that holds data.
#[derive(Debug)]
pub struct Record<'a> {
    pub line: usize,
    pub fields: Vec<&'a str>,
}

/// Reads records one at a time.
pub struct Records<'a> {
    reader: Box<dyn BufRead + 'a>,
    /// Says whether the host has asked to stop.
    cancelled: &'a dyn Fn() -> bool,
    buffer: Vec<u8>,
    line: usize,
    bytes: u64,
    after_return: bool,
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::whole("The file is truncated."),
        _ => Error::whole(format!("The file cannot be read: {error}.")),
    }
}

impl<'a> Records<'a> {
    pub fn open(path: &Path, cancelled: &'a dyn Fn() -> bool) -> Result<Self> {
        Self::new(File::open(path).map_err(unreadable)?, cancelled)
    }

    pub fn new(source: impl Read + 'a, cancelled: &'a dyn Fn() -> bool) -> Result<Self> {
        let mut source = BufReader::new(source);
        let plain: Box<dyn Read> = match source.fill_buf().map_err(unreadable)? {
            [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(source)),
            [b'P', b'K', 3, 4, ..]
            | [0xfd, b'7', b'z', ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
                return Err(Error::whole(
                    "The file is a workbook or an archive; only text and gzip are read.",
                ));
            }
            _ => Box::new(source),
        };
        let decoded =
            DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(plain);
        let reader = Box::new(BufReader::with_capacity(1 << 16, decoded));
        Ok(Self { reader, cancelled, buffer: Vec::new(), line: 0, bytes: 0, after_return: false })
    }

    /// Hands each record to `visit`. Blank lines and those that start with `#` hold none.
    pub fn for_each(mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        while self.read_line()? {
            let text = str::from_utf8(&self.buffer).ok().filter(|text| !text.contains('\0'));
            let text = text.ok_or_else(|| {
                Error::at(self.line, "The text is not UTF-8; save the file as UTF-8.")
            })?;
            let fields = split(text).map_err(|reason| Error::at(self.line, reason))?;
            if fields.first().is_some_and(|first| !is_comment(first)) {
                visit(Record { line: self.line, fields })?;
            }
        }
        Ok(())
    }

    fn read_line(&mut self) -> Result<bool> {
        self.buffer.clear();
        self.line += 1;
        loop {
            if (self.cancelled)() {
                return Err(Error::whole("Reading was interrupted."));
            }
            let chunk = self.reader.fill_buf().map_err(unreadable)?;
            if chunk.is_empty() {
                return Ok(!self.buffer.is_empty());
            }
            if std::mem::take(&mut self.after_return) && chunk[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.buffer.extend_from_slice(&chunk[..end.unwrap_or(chunk.len())]);
            self.after_return = end.is_some_and(|end| chunk[end] == b'\r');
            let used = end.map_or(chunk.len(), |end| end + 1);
            self.reader.consume(used);
            self.bytes += used as u64;
            if self.buffer.len() > MAX_LINE {
                return Err(Error::at(
                    self.line,
                    format!("The line is longer than {} MB.", MAX_LINE >> 20),
                ));
            }
            if self.bytes > MAX_TEXT {
                return Err(Error::whole(format!(
                    "The file holds more than {} GB of text.",
                    MAX_TEXT >> 30
                )));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// A spreadsheet's error values also start with `#`.
fn is_comment(first: &str) -> bool {
    first.starts_with('#')
        && first != "#N/A"
        && !(first.ends_with(['!', '?']) && first == first.to_uppercase())
}

/// Splits on white space, or on the commas or semicolons of a spreadsheet, and drops quotes.
fn split(text: &str) -> std::result::Result<Vec<&str>, String> {
    let text =
        text.trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';').trim_start();
    // The first field shows the separator, so that later names may hold the other ones.
    let first = text.find(|c: char| c.is_whitespace() || c == ',' || c == ';');
    let rest = text[first.unwrap_or(text.len())..].trim_start();
    let mut fields: Vec<&str> = match rest.chars().next() {
        Some(',') if text.contains(';') => text.split(';').collect(),
        Some(mark @ (',' | ';')) => text.split(mark).collect(),
        // Tabs may align the leading names, but a gap among the values is an empty cell.
        _ if !text.contains(' ')
            && text.splitn(4, '\t').nth(3).is_some_and(|values| values.contains("\t\t"))
            && !text.split('\t').take(3).any(str::is_empty) =>
        {
            text.split('\t').collect()
        }
        _ => text.split_whitespace().collect(),
    };
    for (place, field) in fields.iter_mut().enumerate() {
        let bare = field.trim();
        *field = bare.strip_prefix('"').and_then(|bare| bare.strip_suffix('"')).unwrap_or(bare);
        if field.is_empty() && place > 0 && !text.starts_with('#') {
            return Err(format!("Field {} is empty; write NA for a missing value.", place + 1));
        }
    }
    if fields.iter().all(|field| field.is_empty()) {
        fields.clear();
    }
    Ok(fields)
}

/// A finite number, or NaN for `NA`.
pub fn number(field: &str) -> Option<f64> {
    if field.eq_ignore_ascii_case("NA") || field.eq_ignore_ascii_case("NaN") {
        return Some(f64::NAN);
    }
    field.parse().ok().filter(|value: &f64| value.is_finite())
}

impl Record<'_> {
    /// The fields from `first` on, as numbers.
    pub fn numbers(&self, first: usize) -> impl Iterator<Item = Result<f64>> {
        self.fields.iter().enumerate().skip(first).map(|(place, field)| {
            number(field).ok_or_else(|| {
                let hint = if field.contains(',') { " Write decimals with a point." } else { "" };
                Error::at(
                    self.line,
                    format!(
                        "Field {} is {}, not a finite number or NA.{hint}",
                        place + 1,
                        quote(field)
                    ),
                )
            })
        })
    }
}

/// A field as a message shows it.
pub(crate) fn quote(field: &str) -> String {
    format!("{:?}", field.chars().take(40).collect::<String>())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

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
