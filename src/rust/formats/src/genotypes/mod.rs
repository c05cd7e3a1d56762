//! Genotype files, read by region: VCF, BCF, PLINK 1 and 2, BGEN, and tables of dosages.

mod bgen;
mod bytes;
mod cache;
mod donors;
mod dosages;
mod fault;
#[cfg(test)]
mod harness;
pub(crate) mod indexed;
mod kind;
mod pages;
mod pgen;
mod plink;
mod region;
mod rows;
mod shelf;
mod sites;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use cache::{recall, remember};
pub use donors::Pedigree;
pub use fault::Fault;
pub use indexed::dosage::Dosage;
pub use kind::Kind;
pub use region::{Column, MAX_CELLS, MAX_VARIANTS, Region, Variant};
use xxhash_rust::xxh3::Xxh3;

use fault::Blame;

/// The most donors in one file.
pub const MAX_DONORS: usize = 5_000_000;

/// The most chromosomes or contigs in one file.
pub const MAX_CHROMOSOMES: usize = 1_000_000;

/// The longest record in bytes: room for a million donors with many fields.
const MAX_RECORD: usize = 1 << 27;

/// Says whether the host has asked to stop.
pub type Cancelled<'a> = &'a dyn Fn() -> bool;

/// A file of genotypes, and the companions that were found beside it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Paths {
    pub data: PathBuf,
    pub index: Option<PathBuf>,
    /// The list of variants: a .bim or a .pvar.
    pub bim: Option<PathBuf>,
    /// The list of donors: a .fam, a .psam or a .sample.
    pub fam: Option<PathBuf>,
}

/// Whether a file has calls and dosages, or whether a reader may use them. Dosages come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fields {
    pub gt: bool,
    pub ds: bool,
}

/// A chromosome that has variants, with their least and greatest positions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Chromosome {
    pub name: String,
    pub first: i64,
    pub last: i64,
}

/// What a file holds.
#[derive(Debug)]
pub struct Contents {
    pub kind: Kind,
    pub donors: Vec<String>,
    pub chromosomes: Vec<Chromosome>,
    pub fields: Fields,
}

/// The variants whose positions are from `start` to `end`, for some donors.
pub struct Request<'a> {
    /// An index in [`Contents::chromosomes`].
    pub chromosome: usize,
    pub start: i64,
    pub end: i64,
    /// Places in [`Contents::donors`].
    pub donors: &'a [usize],
    pub fields: Fields,
    /// Reading stops at this many variants, which are the first if the file is in order.
    pub enough: usize,
    pub cancelled: Cancelled<'a>,
}

/// An opened file of one format.
trait Format: Send + Sync {
    /// Roughly the bytes of memory that it takes.
    fn weight(&self) -> usize;

    fn read(&self, contents: &Contents, request: &Request) -> Result<Region, Fault>;
}

fn boxed((contents, format): (Contents, impl Format + 'static)) -> (Contents, Box<dyn Format>) {
    (contents, Box::new(format))
}

/// A checked file and the means to find its regions. It holds no open file, so it survives a fork.
pub struct Dataset {
    pub contents: Contents,
    /// Differs if the file is replaced by one with other donors, chromosomes or size, but not if
    /// it is copied or indexed again.
    pub signature: u64,
    format: Box<dyn Format>,
}

impl Dataset {
    pub fn open(paths: &Paths, cancelled: Cancelled) -> Result<Self, Fault> {
        let data = &paths.data;
        let (contents, format) = match Kind::of(data).blame(data)? {
            Kind::Plink => boxed(plink::Fileset::open(paths, cancelled)?),
            Kind::Pgen => boxed(pgen::Fileset::open(paths, cancelled)?),
            Kind::Bgen => boxed(bgen::Bgen::open(paths, cancelled)?),
            Kind::Table => boxed(dosages::Dosages::open(data, cancelled).blame(data)?),
            kind @ (Kind::Vcf | Kind::Bcf) => {
                boxed(indexed::Indexed::open(paths, kind, cancelled)?)
            }
        };
        let mut hash = Xxh3::new();
        hash.update(&paths.data.metadata().blame(&paths.data)?.len().to_le_bytes());
        for name in contents.donors.iter().chain(contents.chromosomes.iter().map(|it| &it.name)) {
            hash.update(name.as_bytes());
            hash.update(b"\t");
        }
        Ok(Self { contents, signature: hash.digest(), format })
    }

    /// Variants come in order of position, and those at one position in the order of the file.
    pub fn read(&self, request: &Request) -> Result<Region, Fault> {
        let Chromosome { first, last, .. } = self.contents.chromosomes[request.chromosome];
        if request.start.max(first) > request.end.min(last) {
            return Ok(Region::default());
        }
        self.format.read(&self.contents, request)
    }

    fn weight(&self) -> usize {
        64 * (self.contents.donors.len() + self.contents.chromosomes.len()) + self.format.weight()
    }
}
