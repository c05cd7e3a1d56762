//! The fields of a line, without their padding, quotes and decimal commas.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::{Separator, number, quote};
use crate::{Error, Result};

/// The most fields on a line.
pub const MAX_FIELDS: usize = 1 << 21;

#[derive(Default)]
pub(crate) struct Splitter {
    /// With its separator, and whether a backslash escapes a quote, as in R's `write.table()`.
    reader: Option<((u8, bool), Reader)>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Among semicolons, the first number with a decimal mark: its line, and that mark.
    decimal: Option<(usize, u8)>,
}

impl Splitter {
    pub fn split<'s>(
        &'s mut self,
        line: usize,
        text: &'s str,
        separator: Separator,
    ) -> Result<Vec<&'s str>> {
        let quoted = text.contains('"');
        let mut fields = Vec::with_capacity(32);
        match separator.mark() {
            None if !quoted => fields.extend(text.split_whitespace().take(MAX_FIELDS + 1)),
            Some(mark @ ('\t' | ',')) if !quoted => {
                let mut start = 0;
                let ends = memchr::memchr_iter(mark as u8, text.as_bytes()).chain([text.len()]);
                let cut = |end| text[std::mem::replace(&mut start, end + 1)..end].trim();
                fields.extend(ends.take(MAX_FIELDS + 1).map(cut));
            }
            None => {
                fields = self.unquote(line, &text.replace('\t', " "), b' ')?;
                fields.retain(|field| !field.is_empty());
            }
            Some(mark) => {
                // A quote opens a field only at its very start.
                let parts = text.split('"').zip([true, false].into_iter().cycle());
                let tight =
                    parts.map(|(part, outside)| part.trim_end_matches(|c| outside && c == ' '));
                fields = self.unquote(line, &Vec::from_iter(tight).join("\""), mark as u8)?;
            }
        }
        if fields.len() > MAX_FIELDS {
            return Err(Error::at(line, format!("The line has more than {MAX_FIELDS} fields.")));
        }
        Ok(fields)
    }

    fn unquote(&mut self, line: usize, text: &str, mark: u8) -> Result<Vec<&str>> {
        let dialect = (mark, text.contains("\\\""));
        let build = || {
            (
                dialect,
                ReaderBuilder::new().delimiter(mark).escape(dialect.1.then_some(b'\\')).build(),
            )
        };
        let mut reader = self.reader.take().filter(|own| own.0 == dialect).unwrap_or_else(build).1;
        self.bytes.resize(text.len() + 1, 0);
        self.ends.resize(text.len().min(MAX_FIELDS) + 1, 0);
        let input = [text.trim_start_matches(' ').as_bytes(), b"\n"].concat();
        let (outcome, _, _, count) = reader.read_record(&input, &mut self.bytes, &mut self.ends);
        if outcome == ReadRecordResult::InputEmpty && !text.trim().is_empty() {
            return Err(Error::at(
                line,
                "A quote is not closed. A field cannot hold a line break.",
            ));
        }
        self.reader = Some((dialect, reader)).filter(|_| outcome == ReadRecordResult::Record);
        let starts = || [0].into_iter().chain(self.ends.iter().copied()).zip(&self.ends[..count]);
        for (start, &end) in starts().filter(|_| mark == b';') {
            restore_point(line, &mut self.bytes[start..end], &mut self.decimal)?;
        }
        Ok(starts()
            .map(|(start, &end)| str::from_utf8(&self.bytes[start..end]).unwrap_or("").trim())
            .collect())
    }
}

/// Semicolons come from places that write decimal commas. Beside those, a point would part
/// thousands, so a file may use only the mark that it `first` did.
fn restore_point(line: usize, field: &mut [u8], first: &mut Option<(usize, u8)>) -> Result<()> {
    let text = String::from_utf8_lossy(field);
    let index =
        text.find([',', '.']).filter(|_| number(text.replacen(',', ".", 1).trim()).is_some());
    let Some(index) = index else { return Ok(()) };
    let (first_line, mark) = *first.get_or_insert((line, field[index]));
    if mark != field[index] {
        let reason = format!(
            "{} differs from line {first_line}, which writes decimals with a `{}`. Use one decimal \
             mark, and none between thousands.",
            quote(&text),
            char::from(mark)
        );
        return Err(Error::at(line, reason));
    }
    field[index] = b'.';
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_protect_separators_and_other_quotes() {
        for (text, separator, fields) in [
            (r#" "a, b" , "c""d",,"#, Separator::Comma, r#"a, b|c"d||"#),
            (r#""a b"  "c\"d" 5'"#, Separator::Space, r#"a b|c"d|5'"#),
            (r#"a,b;"-1,5";2"#, Separator::Semicolon, "a,b|-1.5|2"),
        ] {
            assert_eq!(Splitter::default().split(1, text, separator).unwrap().join("|"), fields);
        }
    }
}
