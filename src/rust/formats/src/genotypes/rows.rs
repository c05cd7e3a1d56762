//! The rows of a .bim or .fam, however they were saved. Unlike `text::Records`, this gives each
//! row's offset, and takes no row for a comment: a row's number is its location in the .bed.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytes;

use crate::genotypes::Cancelled;
use crate::genotypes::fault::{go_on, refuse};
use crate::genotypes::kind::BYTE_ORDER_MARK;
use crate::text::{MAX_LINE, extend_line};
use crate::{Error, Result};

/// The largest UTF-16 file, which is held in memory.
const MAX_DECODED: u64 = 1 << 27;

/// Where a line starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Location {
    offset: u64,
    pub line: usize,
}

impl Location {
    pub const START: Self = Self { offset: 0, line: 1 };
}

pub struct Row<'a> {
    pub location: Location,
    pub fields: [&'a str; 6],
    /// The number of fields, which is at least six.
    pub width: usize,
}

pub struct Rows {
    pub path: PathBuf,
    decoded: Option<Vec<u8>>,
}

impl Rows {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let decoded = match file.fill_buf()? {
            [0x1f, 0x8b, ..] => return refuse("It is compressed. Run `gunzip` on it."),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                let mut text = Vec::new();
                let mut decoder = DecodeReaderBytes::new(file).take(MAX_DECODED);
                decoder.read_to_end(&mut text)?;
                if decoder.limit() == 0 {
                    return refuse("It is too large for UTF-16. Save it as UTF-8.");
                }
                Some(text)
            }
            _ => None,
        };
        Ok(Self { path: path.into(), decoded })
    }

    pub fn weight(&self) -> usize {
        self.decoded.as_ref().map_or(0, Vec::len)
    }

    /// Hands each row from `location` on to `visit`, for as long as that returns true.
    pub fn visit(
        &self,
        mut location: Location,
        cancelled: Cancelled,
        mut visit: impl FnMut(Row) -> Result<bool>,
    ) -> Result<()> {
        let mut reader = self.reader(location.offset)?;
        let mut bytes = Vec::new();
        loop {
            go_on(cancelled)?;
            let length = read_line(&mut *reader, &mut bytes)?;
            if length == 0 {
                return Ok(());
            } else if length > MAX_LINE {
                let reason = format!("The line is longer than {} MB.", MAX_LINE >> 20);
                return Err(Error::at(location.line, reason));
            }
            if let Some(row) = Row::parse(&bytes, location)?
                && !visit(row)?
            {
                return Ok(());
            }
            location =
                Location { offset: location.offset + length as u64, line: location.line + 1 };
        }
    }

    fn reader(&self, offset: u64) -> io::Result<Box<dyn BufRead + '_>> {
        if let Some(text) = &self.decoded {
            return Ok(Box::new(&text[offset as usize..]));
        }
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(BufReader::with_capacity(1 << 14, file)))
    }
}

/// Reads a line of any system, and gives its length with its end.
fn read_line(reader: &mut dyn BufRead, bytes: &mut Vec<u8>) -> io::Result<usize> {
    bytes.clear();
    while bytes.len() <= MAX_LINE {
        let chunk = reader.fill_buf()?;
        let end = memchr::memchr2(b'\n', b'\r', chunk);
        let used = end.map_or(chunk.len(), |end| end + 1);
        extend_line(bytes, &chunk[..used]).map_err(|_| io::ErrorKind::OutOfMemory)?;
        reader.consume(used);
        if end.is_some() || used == 0 {
            break;
        }
    }
    let both = bytes.ends_with(b"\r") && reader.fill_buf()?.starts_with(b"\n");
    reader.consume(usize::from(both));
    Ok(bytes.len() + usize::from(both))
}

impl<'a> Row<'a> {
    /// `None` for a blank line.
    fn parse(bytes: &'a [u8], location: Location) -> Result<Option<Self>> {
        let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
        let text = str::from_utf8(bytes).ok().filter(|_| memchr::memchr(0, bytes).is_none());
        let text = text
            .ok_or_else(|| Error::at(location.line, "The text is not UTF-8. Save it as UTF-8."))?
            .trim_ascii_start()
            // DOS ended a file with Ctrl-Z.
            .trim_end_matches([' ', '\t', '\r', '\n', ',', ';', '\x1a']);
        if text.is_empty() {
            return Ok(None);
        }
        // The first field shows the separator, so that later ones may hold the others.
        let mark = text.bytes().find(|byte| matches!(byte, b' ' | b'\t' | b',' | b';'));
        let marked = mark.filter(|&mark| mark != b' ').map(|mark| {
            let ends = text.bytes().enumerate().filter(|it| it.1 == mark).map(|it| it.0);
            let mut start = 0;
            let cut = |end| &text[std::mem::replace(&mut start, end + 1)..end];
            Self::new(location, ends.chain([text.len()]).map(cut))
        });
        let complete = |row: &Self| row.fields.iter().all(|field| !field.is_empty());
        let row = match marked {
            Some(row) if complete(&row) => row,
            _ => Self::new(location, text.split_ascii_whitespace()),
        };
        if complete(&row) {
            return Ok(Some(row));
        }
        let reason = "The line lacks some of PLINK's six fields. If the file is truncated, copy it \
                      again; if the line is a title or a note, remove it.";
        Err(Error::at(location.line, reason))
    }

    fn new(location: Location, fields: impl Iterator<Item = &'a str>) -> Self {
        let mut row = Self { location, fields: [""; 6], width: 0 };
        for field in fields {
            if let Some(slot) = row.fields.get_mut(row.width) {
                let bare = field.trim_ascii();
                *slot = bare.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(bare);
            }
            row.width += 1;
        }
        row
    }
}
