//! The list of a fileset's variants: a .bim or a .pvar, in any of PLINK's forms.

use std::path::{Path, PathBuf};

use super::bim::Bim;
use crate::Error;
use crate::genotypes::fault::{Result, refuse};
use crate::genotypes::pages::{Pages, Record};
use crate::genotypes::sites::{Columns, Sites};
use crate::genotypes::{Cancelled, Fault, Request};
use crate::table::rows::Table;
use crate::text::Records;

pub enum Variants {
    /// Held in memory, since the file cannot be read again from any row.
    Held(PathBuf, Sites),
    Bim(Bim),
}

impl Variants {
    pub fn scan(path: &Path, cancelled: Cancelled) -> Result<Self> {
        let is =
            |extension: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
        if is("bim") {
            return Bim::scan(path, cancelled).map(Self::Bim);
        }
        let (mut records, keys) = (Records::open(path, cancelled)?, Columns::keys());
        let mut sites = Sites::default();
        if Table::has_key(&mut records, &keys)? {
            let mut table = Table::keyed(&mut records, &keys)?;
            let columns = Columns::new(&table.names(), table.header_line())?;
            if !columns.has_alleles() {
                return refuse("It lacks the column REF or ALT.");
            }
            table.for_each(|row| sites.add(&columns, &row))?;
        } else {
            let mut width = None;
            records.for_each(|row| match *width.get_or_insert(row.fields.len()) {
                width @ (5 | 6) if width == row.fields.len() => {
                    sites.add(&Columns::unheaded(width), &row)
                }
                _ => Err(Error::at(
                    row.line,
                    "Without a header, all lines have five fields or all six.",
                )),
            })?;
        }
        sites.finish().map(|()| Self::Held(path.into(), sites))
    }

    pub fn pages(&self) -> &Pages {
        match self {
            Self::Held(_, sites) => &sites.pages,
            Self::Bim(bim) => &bim.pages,
        }
    }

    pub fn weight(&self) -> usize {
        match self {
            Self::Held(_, sites) => sites.weight(),
            Self::Bim(bim) => bim.weight(),
        }
    }

    /// The place of a record is its row.
    pub fn find(&self, request: &Request) -> Result<Vec<Record>, Fault> {
        match self {
            Self::Held(path, sites) => sites.find(path, request),
            Self::Bim(bim) => bim.find(request),
        }
    }
}
