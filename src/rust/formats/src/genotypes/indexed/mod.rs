//! VCF and BCF files with an index.
//!
//! The index only suggests where to begin. Opening checks where each chromosome starts and ends;
//! a read begins at a record seen to lie before the region, and goes on to one seen to lie after
//! it. So an index of another file gives an error or the right answer, never fewer variants.

mod bcf;
pub(crate) mod blocks;
mod coding;
pub(super) mod dosage;
mod flaw;
mod header;
pub(crate) mod index;
mod vcf;
mod words;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use noodles_bgzf::VirtualPosition;

use self::blocks::Blocks;
use self::coding::Site;
use self::header::{Dictionary, Header};
use self::index::{Landmark, Span};
use super::fault::{Blame, Result, damaged, go_on, refuse};
use super::region::{Names, check_memory, check_size};
use super::{
    Cancelled, Chromosome, Column, Contents, Fault, Format, Kind, MAX_RECORD, Paths, Region,
    Request, Variant,
};
use crate::Error;

/// The most ALT alleles, which is what a BCF can hold.
const MAX_ALTERNATES: usize = 65_534;

/// Past this many genotypes or variants, the rest of a region is counted before more is kept.
const UNCOUNTED_CELLS: usize = 1 << 25;
const UNCOUNTED_VARIANTS: usize = 1 << 18;

/// The most landmarks that are learned in one file.
const MOST_LEARNED: usize = 1 << 15;

struct Alleles {
    id: String,
    reference: String,
    alternates: Vec<String>,
}

impl Alleles {
    fn new<'a>(
        id: &'a str,
        reference: &'a str,
        alternates: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Self> {
        if alternates.clone().nth(MAX_ALTERNATES).is_some() {
            return Err(damaged(format!("a record has more than {MAX_ALTERNATES} ALT alleles")));
        }
        if alternates.clone().chain([id, reference]).any(|text| text.contains('\0')) {
            return Err(damaged("a record's ID or alleles are not text"));
        }
        let alternates = alternates.map(Into::into).collect();
        Ok(Self { id: id.into(), reference: reference.into(), alternates })
    }

    /// A record without an ALT allele is one constant variant, as it is in PLINK.
    fn variants(&self) -> usize {
        self.alternates.len().max(1)
    }
}

/// The records of either format, one at a time.
trait Records {
    /// Moves to the start of the next record, and says whether there is one.
    fn align(&self, blocks: &mut Blocks, cancelled: Cancelled) -> Result<bool>;

    /// Reads that record, which the other methods then describe, and gives its position.
    fn advance(&mut self, blocks: &mut Blocks) -> Result<i64>;

    fn chromosome(&self) -> &str;

    fn alleles(&self) -> Result<Alleles>;

    fn columns(&mut self, site: &Site, request: &Request) -> Result<Vec<Column>, Fault>;
}

struct Cursor<'a> {
    blocks: Blocks,
    records: Box<dyn Records + 'a>,
    cancelled: Cancelled<'a>,
}

impl<'a> Cursor<'a> {
    fn new(
        blocks: Blocks,
        kind: Kind,
        dictionary: &'a Dictionary,
        cancelled: Cancelled<'a>,
    ) -> Self {
        let records: Box<dyn Records> = match kind {
            Kind::Bcf => Box::new(bcf::Binary::new(dictionary)),
            _ => Box::new(vcf::Lines::default()),
        };
        Self { blocks, records, cancelled }
    }

    /// Reads the next record, and says where it is.
    fn next(&mut self) -> Result<Option<Landmark>> {
        go_on(self.cancelled)?;
        if !self.records.align(&mut self.blocks, self.cancelled)? {
            return Ok(None);
        }
        let offset = self.blocks.offset();
        Ok(Some(Landmark { position: self.records.advance(&mut self.blocks)?, offset }))
    }

    /// Reads the record at `offset`, if there is one and it is on `chromosome`.
    fn jump(&mut self, offset: VirtualPosition, chromosome: &str) -> Option<Landmark> {
        self.blocks.seek(offset).ok()?;
        self.next().ok()?.filter(|_| self.records.chromosome() == chromosome)
    }

    /// Reads the record after `previous`, unless the chromosome ends.
    fn follow(&mut self, previous: Landmark, chromosome: &str) -> Result<Option<Landmark>> {
        match self.next()?.filter(|_| self.records.chromosome() == chromosome) {
            Some(next) if next.position < previous.position => refuse(format!(
                "The records are out of order at {chromosome}:{}. \
                 Run `bcftools sort`, and then `bcftools index --force`.",
                next.position
            )),
            next => Ok(next),
        }
    }

    /// The chromosomes, if `spans` cover the file from its `first` record to its end.
    fn survey(
        &mut self,
        first: Option<Landmark>,
        spans: &[Span],
        dictionary: &Dictionary,
    ) -> Option<Vec<Chromosome>> {
        let (mut next, mut chromosomes) = (first, Vec::new());
        for span in spans {
            let name = dictionary.contigs.get(&span.number).or(span.name.as_ref())?;
            let first = self.jump(span.landmarks[0].offset, name).filter(|&it| Some(it) == next)?;
            let mut last = self.jump(span.landmarks.last()?.offset, name)?;
            loop {
                next = self.next().ok()?;
                match next.filter(|_| self.records.chromosome() == name) {
                    Some(record) if record.offset >= span.end => return None,
                    Some(record) => last = record,
                    None => break,
                }
            }
            // The index must not promise more than there is. One that was written together with
            // its file may end after the last, empty block.
            let reached = next.map_or(self.blocks.offset(), |record| record.offset);
            if reached < span.end || name.contains('\0') {
                return None;
            }
            chromosomes.push(Chromosome {
                name: name.clone(),
                first: first.position,
                last: last.position,
            });
        }
        next.is_none().then_some(chromosomes)
    }
}

pub struct Indexed {
    data: PathBuf,
    index: PathBuf,
    dictionary: Dictionary,
    /// One for each chromosome.
    spans: Vec<Span>,
    /// Records that earlier reads passed, by chromosome and position. A CSI index merges its small
    /// bins, and so may point thousands of records too early.
    learned: Mutex<BTreeMap<(usize, i64), VirtualPosition>>,
}

fn mismatch(data: &Path, index: &Path) -> Fault {
    let reason = format!(
        "The index does not match {:?}: it was made for another or an older file, or that file is \
         damaged. Make it again with `bcftools index --force`, and delete any other index.",
        data.file_name().unwrap_or_default()
    );
    Fault::File(index.into(), Error::whole(reason))
}

impl Indexed {
    pub fn open(
        paths: &Paths,
        kind: Kind,
        cancelled: Cancelled,
    ) -> Result<(Contents, Self), Fault> {
        let data = &paths.data;
        let mut blocks = Blocks::open(data).blame(data)?;
        let Header { donors, fields, dictionary } =
            Header::read(&mut blocks, kind, cancelled).blame(data)?;
        let mut cursor = Cursor::new(blocks, kind, &dictionary, cancelled);
        let first = cursor.next().blame(data)?;
        let Some(index) = &paths.index else {
            return refuse("It has no index (.tbi or .csi) beside it. Run `bcftools index` on it.")
                .blame(data);
        };
        let spans = index::read(index).blame(index)?;
        let chromosomes =
            cursor.survey(first, &spans, &dictionary).ok_or_else(|| mismatch(data, index))?;
        if let Some(Chromosome { name, last, .. }) = chromosomes.last() {
            // A text that was cut short before it was compressed shows that in its last record.
            let alternates = cursor.records.alleles().blame(data)?.alternates.len();
            let site =
                Site { path: data, donors: &donors, chromosome: name, position: *last, alternates };
            let nobody = Request {
                chromosome: 0,
                start: 0,
                end: 0,
                donors: &[],
                fields,
                enough: 0,
                cancelled,
            };
            cursor.records.columns(&site, &nobody)?;
        }
        drop(cursor);
        let (data, index, learned) = (data.clone(), index.clone(), Mutex::default());
        Ok((
            Contents { kind, donors, chromosomes, fields },
            Self { data, index, dictionary, spans, learned },
        ))
    }
}

impl Format for Indexed {
    fn weight(&self) -> usize {
        let landmarks: usize = self.spans.iter().map(|span| span.landmarks.capacity()).sum();
        size_of::<Landmark>() * landmarks + 96 * self.dictionary.contigs.len()
    }

    fn read(&self, contents: &Contents, request: &Request) -> Result<Region, Fault> {
        let (path, donors) = (self.data.as_path(), request.donors.len());
        let chromosome = contents.chromosomes[request.chromosome].name.as_str();
        let blocks = Blocks::open(path).blame(path)?;
        let mut cursor = Cursor::new(blocks, contents.kind, &self.dictionary, request.cancelled);
        let mismatch = || mismatch(path, &self.index);
        let mut next = Some(self.approach(&mut cursor, chromosome, request).ok_or_else(mismatch)?);
        let (mut region, mut names, mut counted) = (Region::default(), Names::default(), false);
        while let Some(record @ Landmark { position, offset }) = next {
            if position > request.end || region.variants.len() >= request.enough {
                return Ok(region);
            }
            if position >= request.start {
                let alleles = cursor.records.alleles().blame(path)?;
                let variants = region.variants.len() + alleles.variants();
                if !counted
                    && request.enough == usize::MAX
                    && (variants > UNCOUNTED_VARIANTS
                        || variants.saturating_mul(donors) > UNCOUNTED_CELLS)
                {
                    self.count_rest(&mut cursor, record, variants, request)?;
                    cursor.jump(offset, chromosome).ok_or_else(mismatch)?;
                    counted = true;
                }
                let alternates = alleles.alternates.len();
                let site =
                    Site { path, donors: &contents.donors, chromosome, position, alternates };
                for (nth, column) in cursor.records.columns(&site, request)?.into_iter().enumerate()
                {
                    let Alleles { id, reference, .. } = &alleles;
                    let effect = alleles.alternates.get(nth).map_or(".", String::as_str);
                    let variant =
                        Variant::new((chromosome, position), id, alternates > 1, effect, reference);
                    names.add(&variant)?;
                    region.variants.push(variant);
                    region.columns.push(column);
                }
            }
            next = cursor.follow(record, chromosome).blame(path)?;
            match next {
                Some(next) if next.offset.compressed() != offset.compressed() => {
                    self.learn(request.chromosome, next);
                }
                None if position != contents.chromosomes[request.chromosome].last => {
                    return Err(mismatch());
                }
                _ => {}
            }
        }
        Ok(region)
    }
}

impl Indexed {
    /// Reads a record that lies before the region, or else the chromosome's first.
    fn approach(
        &self,
        cursor: &mut Cursor,
        chromosome: &str,
        request: &Request,
    ) -> Option<Landmark> {
        let (number, start) = (request.chromosome, request.start);
        let landmarks = &self.spans[number].landmarks;
        let usable = landmarks.partition_point(|mark| mark.position < start).max(1);
        let learned =
            self.learned().range((number, i64::MIN)..(number, start)).next_back().map(|it| *it.1);
        for (nth, mark) in landmarks[..usable].iter().enumerate().rev() {
            if let Some(offset) = learned.filter(|&offset| offset >= mark.offset) {
                return cursor.jump(offset, chromosome);
            }
            let record = cursor.jump(mark.offset, chromosome)?;
            if record.position < start || nth == 0 {
                return Some(record);
            }
        }
        None
    }

    /// Refuses a region that is too large, before it has filled the memory.
    fn count_rest(
        &self,
        cursor: &mut Cursor,
        mut record: Landmark,
        mut variants: usize,
        request: &Request,
    ) -> Result<(), Fault> {
        let chromosome = cursor.records.chromosome().to_owned();
        loop {
            check_size(request.donors.len(), variants)?;
            match cursor.follow(record, &chromosome).blame(&self.data)? {
                Some(next) if next.position <= request.end => record = next,
                _ => return check_memory(request.donors.len(), variants),
            }
            variants += cursor.records.alleles().blame(&self.data)?.variants();
        }
    }

    fn learned(&self) -> MutexGuard<'_, BTreeMap<(usize, i64), VirtualPosition>> {
        self.learned.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn learn(&self, chromosome: usize, record: Landmark) {
        let mut learned = self.learned();
        if learned.len() >= MOST_LEARNED {
            learned.clear();
        }
        learned.insert((chromosome, record.position), record.offset);
    }
}
