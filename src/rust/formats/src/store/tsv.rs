//! Tab-separated tables, whose text a spreadsheet does not run.

use std::fmt::Write;

/// NaN and `None` are missing.
pub enum Column<'a> {
    Numbers(Vec<f64>),
    Flags(Vec<Option<bool>>),
    Text(Vec<Option<&'a str>>),
}

pub fn format_header<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format_rows(&names.map(|name| Column::Text(vec![Some(name)])).collect::<Vec<_>>(), 1)
}

pub fn format_rows(columns: &[Column], rows: usize) -> String {
    let mut out = String::new();
    for row in 0..rows {
        for column in columns {
            match column {
                Column::Numbers(values) => push_number(&mut out, values[row]),
                Column::Flags(values) => out.push_str(match values[row] {
                    Some(true) => "TRUE",
                    Some(false) => "FALSE",
                    None => "NA",
                }),
                Column::Text(values) => push_text(&mut out, values[row].unwrap_or("NA")),
            }
            out.push('\t');
        }
        out.pop();
        out.push('\n');
    }
    out
}

/// Whole numbers are exact. Others have the seven digits of single precision, which is far finer
/// than their Monte Carlo error.
fn push_number(out: &mut String, value: f64) {
    if value.is_nan() {
        out.push_str("NA");
    } else if value.fract() == 0.0 && value.abs() < 1e15 {
        write!(out, "{}", value as i64).expect("a string takes any text");
    } else if (value as f32).is_normal() {
        out.push_str(zmij::Buffer::new().format(value as f32));
    } else {
        out.push_str(zmij::Buffer::new().format(value));
    }
}

fn push_text(out: &mut String, text: &str) {
    // Some spreadsheets also split a line at commas and semicolons. R's `read.table()` would lose
    // the rows after a bare apostrophe, and the fields after a bare hash.
    let special = |byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'"' | b',' | b';' | b'\'' | b'#');
    let marked = needs_apostrophe(text);
    if marked || text.bytes().any(special) {
        out.extend([if marked { "\"'" } else { "\"" }, &text.replace('"', "\"\""), "\""]);
    } else {
        out.push_str(text);
    }
}

/// Whether a spreadsheet would run the text as a formula. Text with an apostrophe of its own gets one
/// more, so that removing the first always restores it.
fn needs_apostrophe(text: &str) -> bool {
    // A sign alone is a strand or an allele.
    matches!(text.trim_start().as_bytes(), [b'=' | b'@' | b'\'', ..] | [b'+' | b'-', _, ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_text_that_a_spreadsheet_would_run_is_marked() {
        for text in ["=1+1", " @x", "-x", "'a"] {
            assert_eq!(format_header([text].into_iter()), format!("\"'{text}\"\n"));
        }
        for text in ["YBEY", "22", "rs12", "22:16050075", "1:5:A:T", "SEPT2", "0012", "a+b", "-"] {
            assert_eq!(format_header([text].into_iter()), format!("{text}\n"));
        }
        assert_eq!(format_header(["a\t\"b", "=a,b"].into_iter()), "\"a\t\"\"b\"\t\"'=a,b\"\n");
    }

    #[test]
    fn positions_are_exact_and_tiny_numbers_survive() {
        let numbers = Column::Numbers(vec![248956422.0, 0.1, 1e-300, f64::NAN]);
        assert_eq!(format_rows(&[numbers], 4), "248956422\n0.1\n1e-300\nNA\n");
    }
}
