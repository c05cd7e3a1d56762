//! The fields of a line, without their padding, quotes and decimal commas.

use super::{Separator, quote};
use crate::{Error, Result};

/// The most fields on a line.
pub const MAX_FIELDS: usize = 1 << 21;

/// The fields of a line as programs write it, in ASCII and without quotes, where they need no copy.
/// `None` leaves the line to the [`Splitter`], as does one that has not `width` fields.
pub(crate) fn split_plain(text: &str, separator: Separator, width: usize) -> Option<Vec<&str>> {
    let special = |byte: u8| (byte == b'"') | (byte == 0x0b) | !byte.is_ascii();
    if separator == Separator::Semicolon || text.bytes().fold(false, |any, it| any | special(it)) {
        return None;
    }
    let mut fields = Vec::with_capacity(width + 1);
    match separator.mark() {
        None => fields.extend(text.split_ascii_whitespace().take(width + 1)),
        Some(mark) => {
            // Fields are short, so a mask of their ends is faster than a search for each.
            let mut start = 0;
            for (number, chunk) in text.as_bytes().chunks(32).enumerate() {
                let mut bytes = [0; 32];
                bytes[..chunk.len()].copy_from_slice(chunk);
                let mut ends =
                    (0..32).fold(0, |ends, i| ends | u32::from(bytes[i] == mark as u8) << i);
                while ends != 0 {
                    let end = 32 * number + ends.trailing_zeros() as usize;
                    fields.push(text[start..end].trim_ascii());
                    (start, ends) = (end + 1, ends & (ends - 1));
                }
                if fields.len() > width {
                    return None;
                }
            }
            fields.push(text[start..].trim_ascii());
        }
    }
    (fields.len() == width).then_some(fields)
}

#[derive(Default)]
pub(crate) struct Splitter {
    text: String,
    ends: Vec<usize>,
    /// Among semicolons, the first number with a decimal mark: its line, and that mark.
    decimal: Option<(usize, char)>,
}

impl Splitter {
    pub fn split(&mut self, line: usize, text: &str, separator: Separator) -> Result<Vec<&str>> {
        self.text.clear();
        self.ends.clear();
        let (mut rest, mark) = (text, separator.mark());
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() && Some(c) != mark);
            if mark.is_none() && rest.is_empty() {
                break;
            }
            if self.ends.len() == MAX_FIELDS {
                return Err(Error::at(
                    line,
                    format!("The line has more than {MAX_FIELDS} fields."),
                ));
            }
            let start = self.text.len();
            if let Some(quoted) = rest.strip_prefix('"') {
                rest = self.unquote(quoted).ok_or_else(|| {
                    Error::at(line, "A quote is not closed. A field cannot hold a line break.")
                })?;
            }
            let end = match mark {
                Some(mark) => rest.bytes().position(|byte| byte == mark as u8),
                None => rest.find(char::is_whitespace),
            };
            self.text.push_str(&rest[..end.unwrap_or(rest.len())]);
            if separator == Separator::Semicolon {
                self.restore_point(line, start)?;
            }
            self.ends.push(self.text.len());
            let Some(end) = end else { break };
            rest = &rest[end + usize::from(mark.is_some())..];
        }
        let mut start = 0;
        Ok(self
            .ends
            .iter()
            .map(|&end| self.text[std::mem::replace(&mut start, end)..end].trim())
            .collect())
    }

    /// Copies up to the closing quote, and gives what follows. Spreadsheets double a quote within
    /// a field, and R's `write.table()` puts a backslash before it.
    fn unquote<'t>(&mut self, mut rest: &'t str) -> Option<&'t str> {
        loop {
            let (inside, after) = rest.split_once('"')?;
            let (inside, after) = match (inside.strip_suffix('\\'), after.strip_prefix('"')) {
                (Some(inside), _) if after.contains('"') => (inside, after),
                (_, Some(after)) => (inside, after),
                _ => {
                    self.text.push_str(inside);
                    return Some(after);
                }
            };
            self.text.push_str(inside);
            self.text.push('"');
            rest = after;
        }
    }

    /// Semicolons come from places that write decimal commas. Beside those, a point would part
    /// thousands, so a file may use only one of the two.
    fn restore_point(&mut self, line: usize, start: usize) -> Result<()> {
        let field = &self.text[start..];
        let Some(index) = field.find([',', '.']) else { return Ok(()) };
        if super::number(field.replacen(',', ".", 1).trim()).is_none() {
            return Ok(());
        }
        let mark = char::from(field.as_bytes()[index]);
        let (first_line, first_mark) = *self.decimal.get_or_insert((line, mark));
        if mark != first_mark {
            let reason = format!(
                "{} has a `{mark}`, but line {first_line} writes decimals with a `{first_mark}`. \
                 Use one decimal mark, and none between thousands.",
                quote(field)
            );
            return Err(Error::at(line, reason));
        }
        self.text.replace_range(start + index..=start + index, ".");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_lines_split_as_the_splitter_does() {
        for text in
            ["a\t b \t\t1", " a  b\tc ", "a,b , ,", "\t", &"abcdefg\t".repeat(9), "a\x0cb\t\x0c"]
        {
            for separator in [Separator::Tab, Separator::Comma, Separator::Space] {
                let mut splitter = Splitter::default();
                let fields = splitter.split(1, text, separator).unwrap();
                assert_eq!(split_plain(text, separator, fields.len() + 1), None);
                assert_eq!(split_plain(text, separator, fields.len()), Some(fields));
            }
        }
    }

    #[test]
    fn quotes_protect_separators_and_other_quotes() {
        for (text, separator, fields) in [
            (r#" "a, b" ,"c""d",,"#, Separator::Comma, r#"a, b|c"d||"#),
            (r#""a b"  "c\"d" "" 5'"#, Separator::Space, r#"a b|c"d||5'"#),
            (r#"a,b;"-1,5";2"#, Separator::Semicolon, "a,b|-1.5|2"),
        ] {
            assert_eq!(Splitter::default().split(1, text, separator).unwrap().join("|"), fields);
        }
    }
}
