//! The variants of a .bim. One scan notes which pages of rows hold which positions; a read parses
//! only those pages, and needs no order in the file.

use std::collections::HashMap;
use std::path::Path;

use super::rows::{Location, Row, Rows};
use crate::Error;
use crate::genotypes::fault::{Blame, Result, refuse};
use crate::genotypes::region::{Names, check_size};
use crate::genotypes::{Cancelled, Chromosome, Fault, MAX_CHROMOSOMES, Request, Variant};
use crate::text::quote;

/// The rows of a page.
const PAGE: usize = 128;

/// The longest name of a chromosome in bytes.
const MAX_NAME: usize = 255;

/// The positions that one chromosome has on one page.
struct Extent {
    page: usize,
    first: i64,
    last: i64,
}

pub struct Bim {
    rows: Rows,
    pub count: usize,
    pages: Vec<Location>,
    /// For each chromosome, in the order of the file.
    extents: Vec<Vec<Extent>>,
}

/// The position of a variant. PLINK leaves out those where it is negative.
fn position(row: &Row) -> Result<i64> {
    if row.width != 6 {
        let reason = format!("The line has {} fields, but those of a .bim have six.", row.width);
        return Err(Error::at(row.location.line, reason));
    }
    let text = row.fields[3];
    // R's 1e+05 and pandas' 100000.0 are exact; a spreadsheet's 1.23E+08 has lost digits.
    let exact = |value: &f64| value.fract() == 0.0 && value.abs() < 1e15 && !text.contains('E');
    let decimal = || text.parse().ok().filter(exact).map(|value| value as i64);
    text.parse().ok().or_else(decimal).ok_or_else(|| {
        let reason = format!(
            "The position {} is not a whole number written in full. A .bim has no header, and its \
             fourth field is the position.",
            quote(text)
        );
        Error::at(row.location.line, reason)
    })
}

impl Bim {
    pub fn scan(path: &Path, cancelled: Cancelled) -> Result<(Vec<Chromosome>, Self)> {
        let rows = Rows::open(path)?;
        let (mut chromosomes, mut extents) = (Vec::<Chromosome>::new(), Vec::<Vec<Extent>>::new());
        let (mut count, mut pages) = (0, Vec::new());
        let (mut numbers, mut number) = (HashMap::new(), 0);
        rows.visit(Location::START, cancelled, |row| {
            let (name, at, page) = (row.fields[0], position(&row)?, count / PAGE);
            if page == pages.len() {
                pages.push(row.location);
            }
            count += 1;
            if at < 0 {
                return Ok(true);
            }
            if chromosomes.get(number).is_none_or(|latest| latest.name != name) {
                if name.len() > MAX_NAME || chromosomes.len() > MAX_CHROMOSOMES {
                    return refuse("Its first column does not hold chromosomes. Is it a .bim?");
                }
                number = *numbers.entry(name.to_owned()).or_insert_with(|| {
                    chromosomes.push(Chromosome { name: name.into(), first: at, last: at });
                    extents.push(Vec::new());
                    extents.len() - 1
                });
            }
            let whole = &mut chromosomes[number];
            (whole.first, whole.last) = (whole.first.min(at), whole.last.max(at));
            match extents[number].last_mut().filter(|extent| extent.page == page) {
                Some(part) => (part.first, part.last) = (part.first.min(at), part.last.max(at)),
                None => extents[number].push(Extent { page, first: at, last: at }),
            }
            Ok(true)
        })?;
        Ok((chromosomes, Self { rows, count, pages, extents }))
    }

    pub fn weight(&self) -> usize {
        let extents: usize = self.extents.iter().map(Vec::capacity).sum();
        self.rows.weight()
            + size_of::<Location>() * self.pages.len()
            + size_of::<Extent>() * extents
    }

    /// The variants of a region with their rows, in the order of the file.
    pub fn find(
        &self,
        chromosome: &str,
        request: &Request,
    ) -> Result<Vec<(usize, Variant)>, Fault> {
        let range = request.start.max(0)..=request.end;
        let pages: Vec<usize> = self.extents[request.chromosome]
            .iter()
            .filter(|extent| extent.first <= request.end && extent.last >= request.start)
            .map(|extent| extent.page)
            .collect();
        let (mut found, mut budget) = (Vec::new(), Ok(()));
        let mut names = Names::default();
        for run in pages.chunk_by(|page, next| page + 1 == *next) {
            let mut rows = run[0] * PAGE..(run[run.len() - 1] + 1) * PAGE;
            let visit = |row: Row| {
                let Some(number) = rows.next() else { return Ok(false) };
                let ([name, id, _, _, effect, other], at) = (row.fields, position(&row)?);
                if name == chromosome && range.contains(&at) {
                    let variant = Variant::new((name, at), id, false, effect, other);
                    budget =
                        names.add(&variant).and(check_size(request.donors.len(), found.len() + 1));
                    found.push((number, variant));
                }
                Ok(budget.is_ok())
            };
            self.rows.visit(self.pages[run[0]], request.cancelled, visit).blame(&self.rows.path)?;
            budget.clone()?;
        }
        Ok(found)
    }
}
