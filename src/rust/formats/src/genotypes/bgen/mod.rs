//! BGEN files of versions 1.1 to 1.3. A .bgi saves the scan of all records when one is opened.

mod bgi;
mod probabilities;
mod records;

use std::path::{Path, PathBuf};

use self::records::{Header, Records, chromosome_name};
use super::donors::{Pedigree, individual_ids};
use super::fault::{Blame, Result, damaged, go_on, refuse};
use super::pages::{PAGE, Pages};
use super::region::room;
use super::{Cancelled, Column, Contents, Fault, Fields, Format, Kind, Paths, Region, Request};

/// The entries of an index that are compared with their records.
const EXAMINED: usize = 64;

pub struct Bgen {
    path: PathBuf,
    header: Header,
    pages: Pages,
    /// Where each page's first record starts.
    starts: Vec<u64>,
}

/// A .sample comes first, since the BGEN's own names may be joined to their families' or be made
/// up.
fn donors(
    paths: &Paths,
    header: Header,
    own: Option<Vec<String>>,
    cancelled: Cancelled,
) -> Result<Vec<String>, Fault> {
    let own = own.map(individual_ids);
    let Some(sample) = &paths.fam else {
        let reason = "It does not name its donors. Put their .sample beside it under the same \
                      name, or add its path to `genotypes`.";
        return own.map_or_else(|| refuse(reason), Ok).blame(&paths.data);
    };
    let listed = Pedigree::read(sample, cancelled).and_then(Pedigree::names).blame(sample)?;
    if listed.len() != header.donors {
        return refuse(format!(
            "It lists {} donors, but the BGEN holds {}. It is truncated or was edited, or the \
             files are not one set.",
            listed.len(),
            header.donors
        ))
        .blame(sample);
    }
    let sorted = |names: &[String]| {
        let mut names = names.to_vec();
        names.sort_unstable();
        names
    };
    if own.is_some_and(|own| own != listed && sorted(&own) == sorted(&listed)) {
        return refuse("It lists the BGEN's donors in another order. Use the original.")
            .blame(sample);
    }
    Ok(listed)
}

impl Bgen {
    pub fn open(paths: &Paths, cancelled: Cancelled) -> Result<(Contents, Self), Fault> {
        let path = &paths.data;
        let (header, own) = Header::read(path).blame(path)?;
        let donors = donors(paths, header, own, cancelled)?;
        let (pages, starts) = Default::default();
        let mut bgen = Self { path: path.clone(), header, pages, starts };
        match &paths.index {
            Some(index) => bgen.follow_index(index, cancelled).blame(index)?,
            None => bgen.scan(cancelled).blame(path)?,
        }
        let (chromosomes, fields) =
            (bgen.pages.chromosomes.clone(), Fields { gt: false, ds: true });
        Ok((Contents { kind: Kind::Bgen, donors, chromosomes, fields }, bgen))
    }

    fn add(&mut self, offset: u64, chromosome: &str, position: i64) -> Result<()> {
        if self.pages.is_between_pages() {
            self.starts.push(offset);
        }
        if chromosome.is_empty() {
            return refuse(
                "Its variants have no chromosome. Add it with `qctool -assume-chromosome`.",
            );
        }
        self.pages.add(chromosome, position)
    }

    fn scan(&mut self, cancelled: Cancelled) -> Result<()> {
        let mut records = Records::open(&self.path, self.header)?;
        for _ in 0..self.header.variants {
            go_on(cancelled)?;
            let site = records.site()?;
            self.add(site.offset, &site.chromosome, site.position)?;
        }
        if records.next != self.header.end {
            return Err(damaged("it does not end with its last record"));
        }
        Ok(())
    }

    /// The entries must cover the file without a gap, which those of another file will not.
    fn follow_index(&mut self, index: &Path, cancelled: Cancelled) -> Result<()> {
        let mut records = Records::open(&self.path, self.header)?;
        let (mut reached, mut matches) = (self.header.start, true);
        bgi::read(index, |entry| {
            let (chromosome, position) =
                (chromosome_name(entry.chromosome.into())?, entry.position.into());
            matches &= entry.offset == reached;
            if matches && self.pages.count.is_multiple_of(self.header.variants.div_ceil(EXAMINED)) {
                records.next = entry.offset;
                matches = records
                    .site()
                    .is_ok_and(|it| it.chromosome == chromosome && it.position == position);
            }
            reached += u64::from(entry.size);
            go_on(cancelled).and_then(|()| self.add(entry.offset, &chromosome, position))
        })?;
        if !matches || self.pages.count != self.header.variants || reached != self.header.end {
            return refuse(
                "The index does not match its BGEN: it was made for another file, or that file is \
                 truncated. Delete it, or run `bgenix -index -clobber`.",
            );
        }
        Ok(())
    }
}

impl Format for Bgen {
    fn weight(&self) -> usize {
        self.pages.weight() + size_of::<u64>() * self.starts.len()
    }

    fn read(&self, _: &Contents, request: &Request) -> Result<Region, Fault> {
        let path = &self.path;
        let mut records = Records::open(path, self.header).blame(path)?;
        let found = self.pages.find(request, |page, finder| {
            records.next = self.starts[page];
            for _ in 0..PAGE.min(self.pages.count - page * PAGE) {
                let site = records.site().blame(path)?;
                let (place, names) =
                    ((&*site.chromosome, site.position), (&*site.id, &*site.alleles[0]));
                finder.offer(
                    site.offset,
                    place,
                    names,
                    site.alleles[1..].iter().map(String::as_str),
                )?;
            }
            go_on(request.cancelled).blame(path)
        })?;
        let mut region = Region::default();
        for record in found {
            go_on(request.cancelled).blame(path)?;
            records.next = record.place;
            let site = records.site().blame(path)?;
            let columns = site.alleles[1..].iter().map(|_| room(request.donors.len()));
            let mut columns = columns.collect::<Result<Vec<_>, _>>()?;
            let probabilities = records.probabilities(&site).blame(path)?;
            probabilities.fill(request.donors, &mut columns).blame(path)?;
            region.columns.extend(columns.into_iter().map(Column::Dosages));
            region.variants.extend(record.variants);
        }
        Ok(region)
    }
}
