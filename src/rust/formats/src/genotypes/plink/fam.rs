//! The donors of a .fam.

use std::path::Path;

use super::rows::{Location, Rows};
use crate::genotypes::fault::refuse;
use crate::genotypes::{Cancelled, MAX_DONORS};
use crate::text::quote;
use crate::{Error, Result};

/// The most bytes of names.
const MAX_NAMES: usize = 1 << 27;

/// The individual IDs; family IDs play no part.
pub fn read(path: &Path, cancelled: Cancelled) -> Result<Vec<String>> {
    let (mut donors, mut bytes, mut width) = (Vec::new(), 0, None);
    Rows::open(path)?.visit(Location::START, cancelled, |row| {
        let [_, donor, _, _, sex, _] = row.fields;
        // The .bed has room for up to three more donors, so its size may not betray a stray row.
        if !is_sex(sex) {
            let reason = format!(
                "The fifth field is {}, not a code for sex. A .fam has no header or title, and no \
                 spaces within its names.",
                quote(sex)
            );
            return Err(Error::at(row.location.line, reason));
        }
        // Some programs add phenotypes, but to every row.
        if *width.get_or_insert(row.width) != row.width {
            let reason = "The line has another number of fields than the first. Remove any spaces \
                          or tabs within names.";
            return Err(Error::at(row.location.line, reason));
        }
        bytes += donor.len();
        if donors.len() == MAX_DONORS || bytes > MAX_NAMES {
            return refuse(format!(
                "There are more than {} million donors, or {} MB of their names.",
                MAX_DONORS / 1_000_000,
                MAX_NAMES >> 20
            ));
        }
        donors.push(donor.to_owned());
        Ok(true)
    })?;
    if donors.is_empty() {
        return refuse("It lists no donors. Is it truncated? Copy it again.");
    }
    Ok(donors)
}

fn is_sex(field: &str) -> bool {
    let words = ["m", "f", "u", "male", "female", "unknown", "other", "na", "."];
    field.parse::<f64>().is_ok() || words.iter().any(|word| field.eq_ignore_ascii_case(word))
}
