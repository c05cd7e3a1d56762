//! PLINK 2 filesets: a .pgen, with its .pvar and .psam, or with a .bim and .fam in their place.

mod header;
mod record;

use std::fs::File;
use std::io::{BufReader, Seek};
use std::path::PathBuf;

use self::header::{BLOCK, Block, Header};
use self::record::{Tracks, is_relative};
use super::bytes::{Bytes, read_into};
use super::donors::Pedigree;
use super::fault::{Blame, Result, damaged, go_on, refuse};
use super::pages::Record;
use super::plink::variants::Variants;
use super::region::room;
use super::{
    Cancelled, Column, Contents, Fault, Fields, Format, Kind, MAX_RECORD, Paths, Region, Request,
};

pub struct Fileset {
    pgen: PathBuf,
    header: Header,
    variants: Variants,
}

impl Fileset {
    pub fn open(paths: &Paths, cancelled: Cancelled) -> Result<(Contents, Self), Fault> {
        let pgen = &paths.data;
        let header = Header::read(pgen, paths.index.as_deref()).blame(pgen)?;
        let (Some(pvar), Some(psam)) = (&paths.bim, &paths.fam) else {
            let absent = if paths.bim.is_none() { "pvar" } else { "psam" };
            return refuse(format!(
                "It has no .{absent} beside it. Keep the .pgen, .pvar and .psam in one folder, \
                 under one name."
            ))
            .blame(pgen);
        };
        let agree = |listed: usize, held: usize, noun: &str| match listed == held {
            true => Ok(()),
            false => refuse(format!(
                "It lists {listed} {noun}, but the .pgen holds {held}. It is truncated or was \
                 edited, or the files are not one set."
            )),
        };
        let donors = Pedigree::read(psam, cancelled).and_then(Pedigree::names).blame(psam)?;
        agree(donors.len(), header.donors, "donors").blame(psam)?;
        header.check_size(pgen.metadata().blame(pgen)?.len()).blame(pgen)?;
        let variants = Variants::scan(pvar, cancelled).blame(pvar)?;
        agree(variants.pages().count, header.variants, "variants").blame(pvar)?;
        let (chromosomes, fields) =
            (variants.pages().chromosomes.clone(), Fields { gt: true, ds: true });
        let contents = Contents { kind: Kind::Pgen, donors, chromosomes, fields };
        Ok((contents, Self { pgen: pgen.clone(), header, variants }))
    }
}

impl Format for Fileset {
    fn weight(&self) -> usize {
        self.variants.weight()
    }

    fn read(&self, _: &Contents, request: &Request) -> Result<Region, Fault> {
        let records = self.variants.find(request)?;
        let file = BufReader::with_capacity(1 << 16, File::open(&self.pgen).blame(&self.pgen)?);
        let (block, base, bytes, calls, dosages) = Default::default();
        let mut reader = Reader { fileset: self, file, block, base, bytes, calls, dosages };
        let mut region = Region::default();
        for record in records {
            go_on(request.cancelled).blame(&self.pgen)?;
            reader.add_columns(&record, request, &mut region.columns)?;
            region.variants.extend(record.variants);
        }
        Ok(region)
    }
}

struct Reader<'a> {
    fileset: &'a Fileset,
    file: BufReader<File>,
    /// The latest block, with its number.
    block: (Option<usize>, Block),
    /// The latest record that was not relative: its row and its categories.
    base: (Option<usize>, Vec<u8>),
    bytes: Vec<u8>,
    calls: Vec<u8>,
    dosages: Vec<u32>,
}

impl Reader<'_> {
    /// Fills `calls`, and gives the record's type and how many of `bytes` are left.
    fn decode(&mut self, row: usize) -> Result<(u8, usize)> {
        let (header, index) = (&self.fileset.header, row % BLOCK);
        if self.block.0 != Some(row / BLOCK) {
            self.block = (Some(row / BLOCK), header.block(row / BLOCK)?);
        }
        let kind = self.block.1.types[index];
        if is_relative(kind) {
            let base = self.block.1.types[..index].iter().rposition(|&kind| !is_relative(kind));
            let base = row - index + base.ok_or_else(|| damaged("a record refers to no other"))?;
            if self.base.0 != Some(base) {
                self.decode(base)?;
            }
            self.calls.clone_from(&self.base.1);
        }
        let (start, end) = (self.block.1.offsets[index], self.block.1.offsets[index + 1]);
        if end - start > MAX_RECORD as u64 || start > i64::MAX as u64 {
            return Err(damaged("a record claims an impossible length"));
        }
        let reached = self.file.stream_position()?;
        self.file.seek_relative(start.wrapping_sub(reached).cast_signed())?;
        read_into(&mut self.file, (end - start) as usize, &mut self.bytes)?;
        let mut tracks = Tracks { bytes: Bytes(&self.bytes), kind, donors: header.donors };
        tracks.categories(&mut self.calls)?;
        if !is_relative(kind) {
            self.base.0 = Some(row);
            self.base.1.clone_from(&self.calls);
        }
        Ok((kind, tracks.bytes.0.len()))
    }

    fn add_columns(
        &mut self,
        record: &Record,
        request: &Request,
        columns: &mut Vec<Column>,
    ) -> Result<(), Fault> {
        let (path, alternates) = (&self.fileset.pgen, record.variants.len());
        let (kind, left) = self.decode(record.place as usize).blame(path)?;
        let bytes = Bytes(&self.bytes[self.bytes.len() - left..]);
        let mut tracks = Tracks { bytes, kind, donors: self.calls.len() };
        let rare = tracks.rare_alleles(&self.calls, alternates).blame(path)?;
        if request.fields.ds && tracks.has_dosages() {
            tracks.dosages(&self.calls, alternates, &mut self.dosages).blame(path)?;
            let mut column = room(request.donors.len())?;
            column.extend(request.donors.iter().map(|&donor| self.dosages[donor]));
            columns.push(Column::Dosages(column));
            return Ok(());
        }
        for allele in 1..=alternates {
            if allele > 1 {
                self.calls.iter_mut().filter(|it| **it != Column::NO_CALL).for_each(|it| *it = 0);
            }
            for &(donor, pair) in &rare {
                self.calls[donor] = u8::from(pair[0] == allele) + u8::from(pair[1] == allele);
            }
            columns.push(Column::gather(&self.calls, request.donors)?);
        }
        Ok(())
    }
}
