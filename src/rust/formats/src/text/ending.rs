//! Whether a file was cut in its last row.
//!
//! Programs end every line, so a last line without an end was either cut or saved by an editor.
//! It is refused if its last value is visibly short, and otherwise read with a doubt on record.

use super::{Line, quote};
use crate::{Error, Result};

/// People rarely type this many decimals throughout.
const MACHINE_DECIMALS: usize = 3;

/// How many values have each count of decimals; the last entry takes all longer ones.
#[derive(Default)]
struct Precision([usize; 24]);

fn decimals(field: &str) -> usize {
    let fraction = field.bytes().skip_while(|&byte| byte != b'.').skip(1);
    fraction.take_while(u8::is_ascii_digit).take(23).count()
}

impl Precision {
    fn add(&mut self, field: &str) {
        if field.ends_with(|c: char| c.is_ascii_digit()) {
            self.0[decimals(field)] += 1;
        }
    }

    fn count(&self) -> usize {
        self.0.iter().sum()
    }

    /// Whether 19 in 20 of the values are longer. Some are always short of their trailing zeros.
    fn exceeds(&self, field: &str) -> bool {
        let longer: usize = self.0.iter().skip(MACHINE_DECIMALS.max(decimals(field) + 1)).sum();
        longer >= 3 && 20 * longer >= 19 * self.count()
    }
}

#[derive(Default)]
pub(crate) struct Ending {
    last_column: Precision,
    pub doubt: Option<Error>,
}

impl Ending {
    /// Takes each row in turn.
    pub fn judge(&mut self, line: &Line, fields: &[&str]) -> Result<()> {
        let Some((last, before)) = fields.split_last() else { return Ok(()) };
        if line.ended {
            self.last_column.add(last);
            return Ok(());
        }
        if line.text.ends_with('"') {
            return Ok(());
        }
        // A row starts with names and positions, which say nothing of its values.
        let mut row = Precision::default();
        before[before.len() / 2..].iter().for_each(|field| row.add(field));
        let peers = if row.count() > self.last_column.count() { &row } else { &self.last_column };
        let numeric = last.parse::<f64>().is_ok_and(f64::is_finite) && !last.contains(['e', 'E']);
        if last.is_empty() || (numeric && (last.ends_with('.') || peers.exceeds(last))) {
            let reason = format!(
                "The file seems truncated: it has no last line end, and its last value, {}, is \
                 shorter than the others. If it is whole, end the line.",
                quote(last)
            );
            return Err(Error::at(line.number, reason));
        }
        let reason = format!(
            "The last line has no line end, so the file may be truncated at {}.",
            quote(last)
        );
        self.doubt = Some(Error::at(line.number, reason));
        Ok(())
    }
}

/// Adds the likely cause to a fault on a line that has no end.
pub(crate) fn blame_cut(line: &Line, mut error: Error) -> Error {
    if !line.ended {
        error.reason.push_str(" The line has no end, so the file may be truncated.");
    }
    error
}
