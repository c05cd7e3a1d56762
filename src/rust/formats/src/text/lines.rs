//! Lines with the ends of any system, within limits.

use std::io::BufRead;

use super::decode::binary;
use super::{MAX_FIELDS, check_room, no_room};
use crate::{Error, Result};

/// The longest line in bytes: room for a million samples at full precision.
pub const MAX_LINE: usize = 1 << 25;

/// The most text in one file, after decompression: a few times a GTEx tissue's pairs.
pub const MAX_TEXT: u64 = 1 << 36;

/// Tables shrink 3 to 30 times. Far more, over this many bytes, is one pattern repeated.
const MAX_RATIO: u64 = 200;
const RATIO_FROM: u64 = 1 << 29;

/// R numbers lines with its integers.
const MAX_LINES: usize = i32::MAX as usize;

/// The longest run of blank lines and comments: twice the rows of a spreadsheet.
const MAX_IDLE: usize = 1 << 21;

/// What is made of a shorter line fits wherever R itself does.
const LONG_LINE: usize = 1 << 18;

pub(crate) fn extend_line(bytes: &mut Vec<u8>, part: &[u8]) -> Result<()> {
    bytes.try_reserve(part.len()).map_err(no_room)?;
    bytes.extend_from_slice(part);
    Ok(())
}

pub(crate) struct Line {
    pub number: usize,
    pub text: String,
}

impl Line {
    /// A spreadsheet's error values also start with `#`.
    pub fn is_comment(&self) -> bool {
        let Some(rest) = self.text.trim_start_matches([' ', '"']).strip_prefix('#') else {
            return false;
        };
        !["N/A", "NA\t", "REF!", "NAME?", "VALUE!", "DIV/0!", "NUM!", "NULL!"]
            .iter()
            .any(|value| rest.starts_with(value))
    }

    /// Blank rows, and what VCF and genome browsers put above a table.
    fn is_void(&self) -> bool {
        let text = self.text.as_str();
        text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"'))
            || text.starts_with("##")
            || text.starts_with("```")
            || (text.starts_with("track")
                && text[5..].starts_with([' ', '\t'])
                && text.contains('='))
            || text.strip_prefix("browser ").is_some_and(|rest| {
                ["position", "hide", "dense", "pack", "squish", "full"]
                    .iter()
                    .any(|setting| rest.starts_with(setting))
            })
    }
}

pub(super) struct Lines<'a> {
    reader: Box<dyn BufRead + 'a>,
    /// Says whether the host has asked to stop.
    pub cancelled: &'a dyn Fn() -> bool,
    number: usize,
    bytes: u64,
    most_bytes: u64,
    idle: usize,
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(reader: Box<dyn BufRead + 'a>, cancelled: &'a dyn Fn() -> bool) -> Self {
        Self {
            reader,
            cancelled,
            number: 0,
            bytes: 0,
            most_bytes: MAX_TEXT,
            idle: 0,
            after_return: false,
        }
    }

    pub fn limit_expansion(&mut self, stored: u64) {
        self.most_bytes = (MAX_RATIO * stored).clamp(RATIO_FROM, MAX_TEXT);
    }

    /// The next line that holds anything.
    pub fn next(&mut self) -> Result<Option<Line>> {
        loop {
            let mut bytes = Vec::new();
            let ended = self.advance(|part| extend_line(&mut bytes, part))?;
            if bytes.len() > LONG_LINE {
                // Its fields are copied, listed, and perhaps kept as names.
                let marks = bytes.iter().filter(|it| matches!(it, b'\t' | b' ' | b',' | b';'));
                check_room(3 * bytes.len() + 160 * marks.count().min(MAX_FIELDS))?;
            }
            if !ended && bytes.is_empty() {
                return Ok(None);
            }
            let line = Line { number: self.number, text: self.check_text(bytes)? };
            let void = line.is_void();
            self.idle = if void || line.is_comment() { self.idle + 1 } else { 0 };
            if self.idle > MAX_IDLE {
                return Err(Error::whole(format!(
                    "More than {MAX_IDLE} lines in a row hold no data."
                )));
            }
            if !void {
                return Ok(Some(line));
            }
        }
    }

    /// Passes over the lines before `number` without copying or decoding them.
    pub fn skip_to(&mut self, number: usize) -> Result<()> {
        while self.number + 1 < number && self.advance(|_| Ok(()))? {}
        Ok(())
    }

    /// Passes over the whole lines in the buffer that start with `prefix`.
    pub fn skip_prefixed(&mut self, prefix: &[u8]) -> Result<()> {
        let chunk = self.reader.fill_buf()?;
        let mut used = usize::from(self.after_return && chunk.first() == Some(&b'\n'));
        while chunk[used..].starts_with(prefix) {
            let Some(end) = memchr::memchr2(b'\n', b'\r', &chunk[used..]) else { break };
            used += match chunk[used + end..] {
                [b'\n', ..] => end + 1,
                [b'\r', b'\n', ..] => end + 2,
                _ => break,
            };
            self.number += 1;
        }
        self.after_return &= used == 0;
        self.bytes += used as u64;
        self.reader.consume(used);
        Ok(())
    }

    fn check_text(&self, bytes: Vec<u8>) -> Result<String> {
        // U+FFFE and U+FFFF are no characters, and R's functions for text fail on them.
        let is_text = |text: &String| {
            !text.contains('\0') && (text.is_ascii() || !text.contains(['\u{fffe}', '\u{ffff}']))
        };
        let text = String::from_utf8(bytes).ok().filter(is_text);
        let mut text = text.ok_or_else(|| binary(Some(self.number)))?;
        // Files that were joined keep their byte-order marks.
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Ok(text)
    }

    /// Hands the parts of one line to `take`, and says whether a line end followed.
    fn advance(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<bool> {
        self.number += 1;
        let mut length = 0;
        loop {
            if (self.cancelled)() {
                return Err(Error::whole("Reading was interrupted."));
            }
            let chunk = self.reader.fill_buf()?;
            if chunk.is_empty() {
                return Ok(false);
            }
            if std::mem::take(&mut self.after_return) && chunk[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', chunk);
            let part = &chunk[..end.unwrap_or(chunk.len())];
            length += part.len();
            if length > MAX_LINE {
                let reason = format!("The line is longer than {} MB.", MAX_LINE >> 20);
                return Err(Error::at(self.number, reason));
            }
            take(part)?;
            self.after_return = end.is_some_and(|end| chunk[end] == b'\r');
            let used = end.map_or(chunk.len(), |end| end + 1);
            self.reader.consume(used);
            self.bytes += used as u64;
            if self.bytes > self.most_bytes || self.number >= MAX_LINES {
                return Err(Error::whole(format!(
                    "The file expands more than {MAX_RATIO} times, or holds over {} GB of text or \
                     {MAX_LINES} lines.",
                    MAX_TEXT >> 30
                )));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}
