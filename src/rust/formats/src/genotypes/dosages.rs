//! A table of dosages, with a row for each variant and a column for each donor.

use std::path::{Path, PathBuf};

use super::donors::individual_ids;
use super::fault::{Blame, Result, go_on, refuse};
use super::pages::PAGE;
use super::region::room;
use super::shelf::Shelf;
use super::sites::{Columns, Sites};
use super::{Cancelled, Column, Contents, Fault, Fields, Format, Kind, Region, Request};
use crate::Error;
use crate::table::rows::Table;
use crate::text::{Records, cell_number, quote};

pub struct Dosages {
    path: PathBuf,
    sites: Sites,
    /// Each dosage in millionths, in four bytes.
    values: Shelf,
}

/// What shows a table that is coded -1, 0 and 1, in which -1 is not missing.
#[derive(Default)]
struct Coding {
    values: u64,
    minus_ones: u64,
    greatest: f64,
}

impl Coding {
    fn millionths(&mut self, field: &str) -> Option<u32> {
        let value = match field.as_bytes() {
            &[digit @ b'0'..=b'2'] => f64::from(digit - b'0'),
            _ => cell_number(field)?,
        };
        self.values += 1;
        self.minus_ones += u64::from(value == -1.0);
        self.greatest = self.greatest.max(value);
        if value.is_nan() || value == -1.0 || value == -9.0 {
            return Some(Column::NO_DOSAGE);
        }
        Column::millionths(value, 2.0)
    }

    fn check(&self) -> Result<()> {
        if self.greatest <= 1.0 && 20 * self.minus_ones > self.values {
            return refuse(
                "It has many values of -1 and none above 1. If genotypes are coded -1, 0 and 1, \
                 add one to each; if -1 is missing, write NA.",
            );
        }
        Ok(())
    }
}

impl Dosages {
    pub fn open(path: &Path, cancelled: Cancelled) -> Result<(Contents, Self)> {
        let (mut records, keys) = (Records::open(path, cancelled)?, Columns::keys());
        if !Table::has_key(&mut records, &keys)? {
            return refuse(
                "It is not a VCF, a BCF, a BGEN, PLINK's .bed or .pgen, or a table of dosages with \
                 the columns CHROM and POS.",
            );
        }
        let mut table = Table::keyed(&mut records, &keys)?;
        let (headers, line) = (table.names(), table.header_line());
        let columns = Columns::new(&headers, line)?;
        let mut donors = headers[columns.leading..].to_vec();
        match donors.first().map(String::as_str) {
            None => return Err(Error::at(line, "The header names no donors.")),
            Some("FORMAT") => {
                return refuse(
                    "It is a VCF that was edited, or lacks its header. Use the original.",
                );
            }
            _ => {}
        }
        let (mut sites, mut values, mut coding) =
            (Sites::default(), Shelf::default(), Coding::default());
        table.for_each(|row| {
            if columns.names(&row.fields)[2].contains(',') {
                let reason = "The row has several effect alleles. Give each a row of its own.";
                return Err(Error::at(row.line, reason));
            }
            sites.add(&columns, &row)?;
            for (field, donor) in row.fields[columns.leading..].iter().zip(&donors) {
                let dosage = coding.millionths(field).ok_or_else(|| {
                    let (donor, field) = (quote(donor), quote(field));
                    let reason = format!("{donor} has {field}, not a dosage from 0 to 2 or NA.");
                    Error::at(row.line, reason)
                })?;
                values.write(&dosage.to_le_bytes())?;
            }
            if sites.pages.is_between_pages() { values.end_page() } else { Ok(()) }
        })?;
        coding.check().and(sites.finish()).and(values.end_page())?;
        if headers.iter().any(|header| header == "COUNTED") {
            donors = individual_ids(donors);
        }
        drop(table);
        let (chromosomes, fields) =
            (sites.pages.chromosomes.clone(), Fields { gt: false, ds: true });
        let contents = Contents { kind: Kind::Table, donors, chromosomes, fields };
        Ok((contents, Self { path: path.into(), sites, values }))
    }
}

impl Format for Dosages {
    fn weight(&self) -> usize {
        self.sites.weight() + self.values.weight()
    }

    fn read(&self, contents: &Contents, request: &Request) -> Result<Region, Fault> {
        let (mut region, mut page) = (Region::default(), (usize::MAX, Vec::new()));
        for record in self.sites.find(&self.path, request)? {
            go_on(request.cancelled).blame(&self.path)?;
            let row = record.place as usize;
            if page.0 != row / PAGE {
                page = (row / PAGE, self.values.page(row / PAGE).blame(&self.path)?);
            }
            let values = &page.1.as_chunks::<4>().0[row % PAGE * contents.donors.len()..];
            let mut column = room(request.donors.len())?;
            column.extend(request.donors.iter().map(|&donor| u32::from_le_bytes(values[donor])));
            region.columns.push(Column::Dosages(column));
            region.variants.extend(record.variants);
        }
        Ok(region)
    }
}
