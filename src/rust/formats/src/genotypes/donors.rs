//! The donors of a .fam, a .psam or a .sample, with their sexes.

use std::collections::HashSet;
use std::path::Path;

use super::fault::refuse;
use super::rows::{Location, Rows};
use super::{Cancelled, MAX_DONORS};
use crate::table::key;
use crate::table::rows::Table;
use crate::text::{Records, check_room, quote};
use crate::{Error, Result};

/// The most bytes of names.
const MAX_NAMES: usize = 1 << 27;

#[derive(Default)]
pub struct Donors {
    names: Vec<String>,
    bytes: usize,
}

impl Donors {
    pub fn push(&mut self, name: &str) -> Result<()> {
        self.bytes += name.len();
        if self.names.len() == MAX_DONORS || self.bytes > MAX_NAMES {
            return refuse(format!(
                "There are more than {} million donors, or {} MB of their names.",
                MAX_DONORS / 1_000_000,
                MAX_NAMES >> 20
            ));
        }
        if self.names.len() == self.names.capacity() {
            check_room(2 * self.bytes + 128 * self.names.len())?;
        }
        self.names.push(name.to_owned());
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<String>> {
        if self.names.is_empty() {
            return refuse("It lists no donors. Is it truncated? Copy it again.");
        }
        Ok(self.names)
    }
}

#[derive(Default)]
pub struct Pedigree {
    families: Donors,
    individuals: Donors,
    /// Whether each donor is male, where that is known.
    pub males: Vec<Option<bool>>,
}

impl Pedigree {
    /// The kind of file goes by its extension.
    pub fn read(path: &Path, cancelled: Cancelled) -> Result<Self> {
        let mut pedigree = Self::default();
        match path.extension().map(|it| it.to_ascii_lowercase()) {
            Some(extension) if extension == "sample" => read_sample(&mut pedigree, path, cancelled),
            Some(extension) if extension == "psam" => read_psam(&mut pedigree, path, cancelled),
            _ => read_fam(&mut pedigree, path, cancelled),
        }?;
        Ok(pedigree)
    }

    fn push(&mut self, family: &str, individual: &str, sex: &str) -> Result<()> {
        let is = |codes: [&str; 3]| codes.iter().any(|code| sex.eq_ignore_ascii_case(code));
        let male = is(["1", "m", "male"]);
        self.males.push((male || is(["2", "f", "female"])).then_some(male));
        self.families.push(family)?;
        self.individuals.push(individual)
    }

    /// The individuals' IDs. If those repeat between families, each is `FID_IID`, as in plink2.
    pub fn names(self) -> Result<Vec<String>> {
        let (families, individuals) = (self.families.names, self.individuals.finish()?);
        check_room(64 * individuals.len())?;
        let distinct = HashSet::<&String>::from_iter(&individuals).len();
        if HashSet::<_>::from_iter(families.iter().zip(&individuals)).len() == distinct {
            return Ok(individuals);
        }
        Ok(families
            .iter()
            .zip(individuals)
            .map(|(family, own)| format!("{family}_{own}"))
            .collect())
    }
}

fn read_fam(pedigree: &mut Pedigree, path: &Path, cancelled: Cancelled) -> Result<()> {
    let mut width = None;
    Rows::open(path)?.visit(Location::START, cancelled, |row| {
        let [family, donor, _, _, sex, _] = row.fields;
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
        pedigree.push(family, donor, sex).map(|()| true)
    })
}

fn is_sex(field: &str) -> bool {
    let words = ["m", "f", "u", "male", "female", "unknown", "other", "na", "."];
    field.parse::<f64>().is_ok() || words.iter().any(|word| field.eq_ignore_ascii_case(word))
}

/// A .psam without a header is a .fam.
fn read_psam(pedigree: &mut Pedigree, path: &Path, cancelled: Cancelled) -> Result<()> {
    let (mut records, keys) = (Records::open(path, cancelled)?, ["iid".into()]);
    if !Table::has_key(&mut records, &keys)? {
        return read_fam(pedigree, path, cancelled);
    }
    read_columns(pedigree, &mut Table::keyed(&mut records, &keys)?, false)
}

/// Oxford's format. Its first column holds the IDs under any header, unless a second is `ID_2`.
fn read_sample(pedigree: &mut Pedigree, path: &Path, cancelled: Cancelled) -> Result<()> {
    let mut records = Records::open(path, cancelled)?;
    read_columns(pedigree, &mut Table::headed(&mut records)?, true)
}

/// If the table is `typed`, its first row holds the types of the columns.
fn read_columns(pedigree: &mut Pedigree, table: &mut Table, mut typed: bool) -> Result<()> {
    let headers = Vec::from_iter(table.names().iter().map(|name| key(name)));
    let find = |keys: &[&str]| headers.iter().position(|header| keys.contains(&header.as_str()));
    let individual = find(&["iid", "id_2", "id2"]).unwrap_or(0);
    let family = find(&["fid", "id_1", "id1"]).filter(|&family| family != individual);
    let sex = find(&["sex"]);
    table.for_each(|row| {
        let field = |column: Option<usize>| column.map_or("", |column| row.fields[column]);
        match std::mem::take(&mut typed) {
            true if row.fields[individual] == "0" => Ok(()),
            true => {
                refuse("The row below the header must hold the columns' types, such as `0 0 0 D`.")
            }
            false => pedigree.push(field(family), row.fields[individual], field(sex)),
        }
    })
}

/// plink2 writes FID_IID where there is room for one name. That can be undone if all families are
/// 0, or all repeat the individual's ID.
pub fn individual_ids(names: Vec<String>) -> Vec<String> {
    let doubled = |name: &String| {
        let (family, rest) = name.split_at_checked(name.len() / 2)?;
        rest.strip_prefix('_').filter(|&own| own == family).map(String::from)
    };
    let unrelated = |name: &String| name.strip_prefix("0_").map(String::from);
    let ids: Option<Vec<String>> = names.iter().map(doubled).collect();
    ids.or_else(|| names.iter().map(unrelated).collect()).unwrap_or(names)
}
