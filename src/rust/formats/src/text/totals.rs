//! The row of totals that a spreadsheet puts below its data.

use crate::{Error, Result};

pub(crate) fn is_total(fields: &[&str]) -> bool {
    fields.iter().find(|field| !field.is_empty()).is_some_and(|first| {
        let first = first.trim_end_matches(':');
        ["total", "totals", "grand total", "sum"]
            .iter()
            .any(|word| first.eq_ignore_ascii_case(word))
    })
}

#[derive(Default)]
pub(crate) struct Totals {
    line: Option<usize>,
}

impl Totals {
    /// Whether a row holds data. With data after it, a total may be a name after all.
    pub fn admit(&mut self, line: usize, fields: &[&str]) -> Result<bool> {
        if let Some(total) = self.line {
            let reason = "The row looks like a total, but data follow it. Remove or rename it.";
            return Err(Error::at(total, reason));
        }
        self.line = is_total(fields).then_some(line);
        Ok(self.line.is_none())
    }
}
