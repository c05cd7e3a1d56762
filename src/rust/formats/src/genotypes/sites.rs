//! The variants that a table lists under a header: a .pvar, or a table of dosages.

use std::path::Path;

use super::fault::{Blame, Result};
use super::pages::{PAGE, Pages, Record};
use super::shelf::Shelf;
use super::{Fault, Request};
use crate::Error;
use crate::table::key;
use crate::text::{self, quote};

/// Headers in order of preference. In plink2's .traw, ALT is the allele that is not COUNTED.
const CHROMOSOME: &[&str] = &["chrom", "chr", "chromosome", "seqnames", "x_chrom"];
const POSITION: &[&str] = &["pos", "position", "bp", "ps", "base_pair_location"];
const ID: &[&str] =
    &["variant", "variant_id", "id", "rsid", "rs", "snp", "snp_id", "snpid", "marker", "name"];
const EFFECT: &[&str] = &["effect_allele", "counted", "alt", "a1", "allele1"];
const OTHER: &[&str] = &["other_allele", "ref", "alt", "a2", "a0", "allele2", "allele0"];
const UNUSED: &[&str] =
    &["", "cm", "(c)m", "qual", "filter", "info", "af", "maf", "freq", "r2", "rsq", "strand"];

/// Where the fields of a variant are in a row.
pub struct Columns {
    chromosome: usize,
    position: usize,
    id: Option<usize>,
    effect: Option<usize>,
    other: Option<usize>,
    /// The number of leading columns that describe the variant.
    pub leading: usize,
}

impl Columns {
    /// The headers by which a table's first line is known.
    pub fn keys() -> Vec<String> {
        POSITION.iter().map(|&name| name.into()).collect()
    }

    pub fn new(headers: &[String], line: usize) -> Result<Self> {
        let known = [CHROMOSOME, POSITION, ID, EFFECT, OTHER, UNUSED].concat();
        let keys: Vec<String> =
            headers.iter().map(|it| key(it)).take_while(|it| known.contains(&&**it)).collect();
        let find = |names: &[&str], taken: Option<usize>| {
            let mut found = names.iter().filter_map(|name| keys.iter().position(|it| it == name));
            found.find(|&index| Some(index) != taken)
        };
        let (Some(chromosome), Some(position)) = (find(CHROMOSOME, None), find(POSITION, None))
        else {
            let reason = "The columns CHROM and POS must come first, with only such as ID, REF \
                          and ALT among them.";
            return Err(Error::at(line, reason));
        };
        let (id, effect) = (find(ID, None), find(EFFECT, None));
        Ok(Self {
            chromosome,
            position,
            id,
            effect,
            other: find(OTHER, effect),
            leading: keys.len(),
        })
    }

    /// Those of a .bim, which may lack its third, the centimorgans.
    pub fn unheaded(width: usize) -> Self {
        let (effect, other) = (Some(width - 2), Some(width - 1));
        Self { chromosome: 0, position: width - 3, id: Some(1), effect, other, leading: width }
    }

    pub fn has_alleles(&self) -> bool {
        self.effect.is_some() && self.other.is_some()
    }

    /// The ID, the other allele and the effect alleles.
    pub fn names<'f>(&self, fields: &[&'f str]) -> [&'f str; 3] {
        [self.id, self.other, self.effect].map(|index| index.map_or("", |index| fields[index]))
    }
}

#[derive(Default)]
pub struct Sites {
    pub pages: Pages,
    shelf: Shelf,
}

impl Sites {
    pub fn add(&mut self, columns: &Columns, row: &text::Record) -> Result<()> {
        let (chromosome, position) = (row.fields[columns.chromosome], row.fields[columns.position]);
        // pandas writes chromosome 1 as 1.0 where another is missing.
        let chromosome = chromosome
            .strip_suffix(".0")
            .filter(|it| it.parse::<u8>().is_ok())
            .unwrap_or(chromosome);
        let unplaced = [chromosome, position].iter().any(|it| matches!(*it, "" | "NA" | "."));
        // A spreadsheet's 1.23E+08 has lost digits.
        let at = match text::position(position).filter(|_| !position.contains('E')) {
            _ if unplaced || position.parse::<i64>().is_ok_and(i64::is_negative) => -1,
            Some(at) => at as i64,
            None => {
                let reason = format!("The position {} is not a whole number.", quote(position));
                return Err(Error::at(row.line, reason));
            }
        };
        self.pages.add(chromosome, at)?;
        // No field holds a line break.
        for field in [chromosome, &at.to_string()].into_iter().chain(columns.names(&row.fields)) {
            self.shelf.write(field.as_bytes())?;
            self.shelf.write(b"\n")?;
        }
        if self.pages.is_between_pages() { self.shelf.end_page() } else { Ok(()) }
    }

    pub fn finish(&mut self) -> Result<()> {
        self.shelf.end_page()
    }

    pub fn weight(&self) -> usize {
        self.pages.weight() + self.shelf.weight()
    }

    /// The place of a record is its row.
    pub fn find(&self, path: &Path, request: &Request) -> Result<Vec<Record>, Fault> {
        self.pages.find(request, |page, finder| {
            let bytes = self.shelf.page(page).blame(path)?;
            let fields = Vec::from_iter(str::from_utf8(&bytes).expect("text").split('\n'));
            for (row, &[chromosome, at, id, other, effects]) in
                (page * PAGE..).zip(fields.as_chunks().0)
            {
                let site = (chromosome, at.parse().expect("a position"));
                finder.offer(row as u64, site, (id, other), effects.split(','))?;
            }
            Ok(())
        })
    }
}
