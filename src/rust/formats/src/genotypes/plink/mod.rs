//! PLINK 1 filesets: a .bed of two bits for each genotype, with its .bim and .fam.

mod bim;
pub(super) mod variants;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

use self::variants::Variants;
use super::donors::Pedigree;
use super::fault::{Blame, go_on, refuse};
use super::{Cancelled, Column, Contents, Fault, Fields, Format, Kind, Paths, Region, Request};

/// The bytes before the first variant.
const MAGIC: u64 = 3;

/// The variants whose spare bits are examined.
const EXAMINED: usize = 256;

/// Copies of A1 for the four donors of each byte.
const COPIES: [[u8; 4]; 256] = Column::unpacking([2, Column::NO_CALL, 1, 0]);

pub struct Fileset {
    bed: PathBuf,
    bim: Variants,
    /// The bytes of one variant.
    stride: usize,
}

impl Fileset {
    pub fn open(paths: &Paths, cancelled: Cancelled) -> Result<(Contents, Self), Fault> {
        let bed = &paths.data;
        let (Some(bim), Some(fam)) = (&paths.bim, &paths.fam) else {
            let absent = if paths.bim.is_none() { "bim" } else { "fam" };
            return refuse(format!(
                "It has no .{absent} beside it. Keep the .bed, .bim and .fam in one folder, under \
                 one name."
            ))
            .blame(bed);
        };
        let donors = Pedigree::read(fam, cancelled).and_then(Pedigree::names).blame(fam)?;
        let bim = Variants::scan(bim, cancelled).blame(bim)?;
        let (chromosomes, count) = (bim.pages().chromosomes.clone(), bim.pages().count);
        let fileset = Self { bed: bed.clone(), bim, stride: donors.len().div_ceil(4) };
        let (size, needed) = (bed.metadata().blame(bed)?.len(), fileset.offset(count));
        if size != needed {
            let short = if size < needed { "The .bed" } else { "The .bim or the .fam" };
            return refuse(format!(
                "It has {size} bytes, but the {count} variants of the .bim and the {} donors of the \
                 .fam need {needed}. {short} is truncated, or the three are not one set. \
                 Copy them again.",
                donors.len()
            ))
            .blame(bed);
        }
        if fileset.has_more_donors(donors.len()).blame(bed)? {
            return refuse(format!(
                "It lists {} donors, but the .bed has genotypes for more. It is truncated, or rows \
                 were deleted. Restore it, and drop donors with `plink --remove`.",
                donors.len()
            ))
            .blame(fam);
        }
        let fields = Fields { gt: true, ds: false };
        Ok((Contents { kind: Kind::Plink, donors, chromosomes, fields }, fileset))
    }

    fn offset(&self, row: usize) -> u64 {
        MAGIC + row as u64 * self.stride as u64
    }

    /// A .fam can lose up to three rows and still fit the size of the .bed. But writers fill a
    /// variant's spare bits with zeros or the missing code, whereas a donor mostly has an A2.
    fn has_more_donors(&self, donors: usize) -> io::Result<bool> {
        if donors.is_multiple_of(4) {
            return Ok(false);
        }
        let (mut file, mut last) = (File::open(&self.bed)?, [0]);
        for row in
            (0..self.bim.pages().count).step_by(self.bim.pages().count.div_ceil(EXAMINED).max(1))
        {
            file.seek(SeekFrom::Start(self.offset(row + 1) - 1))?;
            file.read_exact(&mut last)?;
            if (last[0] & 0b1010_1010) >> (2 * (donors % 4)) != 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Format for Fileset {
    fn weight(&self) -> usize {
        self.bim.weight()
    }

    fn read(&self, _: &Contents, request: &Request) -> Result<Region, Fault> {
        let found = self.bim.find(request)?;
        let mut file = BufReader::with_capacity(1 << 15, File::open(&self.bed).blame(&self.bed)?);
        let (mut packed, mut calls) = (vec![0; self.stride], Vec::new());
        let (mut region, mut reached) = (Region::default(), 0);
        for record in found {
            let row = record.place as usize;
            go_on(request.cancelled).blame(&self.bed)?;
            file.seek_relative(self.offset(row).cast_signed() - reached)
                .and_then(|()| file.read_exact(&mut packed))
                .blame(&self.bed)?;
            reached = self.offset(row + 1).cast_signed();
            calls.clear();
            calls.extend(packed.iter().map(|&byte| COPIES[usize::from(byte)]));
            region.columns.push(Column::gather(calls.as_flattened(), request.donors)?);
            if record.variants.len() != 1 {
                return refuse("A .bed holds only variants with two alleles.").blame(&self.bed);
            }
            region.variants.extend(record.variants);
        }
        Ok(region)
    }
}
