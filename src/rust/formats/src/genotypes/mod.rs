//! Genotype files, read by region: indexed VCF and BCF, and PLINK 1.

mod cache;
mod fault;
#[cfg(test)]
mod harness;
pub(crate) mod indexed;
mod kind;
mod plink;
mod region;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use cache::{recall, remember};
pub use fault::Fault;
pub use kind::Kind;
pub use region::{Column, MAX_CELLS, MAX_VARIANTS, Region, Variant};
use xxhash_rust::xxh3::Xxh3;

use fault::Blame;
use indexed::Indexed;
use plink::Fileset;

/// The most donors in one file.
pub const MAX_DONORS: usize = 5_000_000;

/// The most chromosomes or contigs in one file.
pub const MAX_CHROMOSOMES: usize = 1_000_000;

/// Says whether the host has asked to stop.
pub type Cancelled<'a> = &'a dyn Fn() -> bool;

/// A file of genotypes, and the companions that were found beside it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Paths {
    pub data: PathBuf,
    pub index: Option<PathBuf>,
    pub bim: Option<PathBuf>,
    pub fam: Option<PathBuf>,
}

/// The fields of a VCF record that a file has, or that a reader may use. DS comes first.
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
    pub cancelled: Cancelled<'a>,
}

enum Layout {
    Indexed(Indexed),
    Plink(Fileset),
}

/// A checked file and the means to find its regions. It holds no open file, so it survives a fork.
pub struct Dataset {
    pub contents: Contents,
    /// Differs if the file is replaced by one with other donors, chromosomes or size, but not if
    /// it is copied or indexed again.
    pub signature: u64,
    layout: Layout,
}

impl Dataset {
    pub fn open(paths: &Paths, cancelled: Cancelled) -> Result<Self, Fault> {
        let (contents, layout) = match Kind::of(&paths.data).blame(&paths.data)? {
            Kind::Plink => Fileset::open(paths, cancelled)
                .map(|(contents, fileset)| (contents, Layout::Plink(fileset)))?,
            kind => Indexed::open(paths, kind, cancelled)
                .map(|(contents, indexed)| (contents, Layout::Indexed(indexed)))?,
        };
        let mut hash = Xxh3::new();
        hash.update(&paths.data.metadata().blame(&paths.data)?.len().to_le_bytes());
        for name in contents.donors.iter().chain(contents.chromosomes.iter().map(|it| &it.name)) {
            hash.update(name.as_bytes());
            hash.update(b"\t");
        }
        Ok(Self { contents, signature: hash.digest(), layout })
    }

    /// Variants come in order of position, and those at one position in the order of the file.
    pub fn read(&self, request: &Request) -> Result<Region, Fault> {
        let Chromosome { first, last, .. } = self.contents.chromosomes[request.chromosome];
        if request.start.max(first) > request.end.min(last) {
            return Ok(Region::default());
        }
        match &self.layout {
            Layout::Indexed(indexed) => indexed.read(&self.contents, request),
            Layout::Plink(fileset) => fileset.read(&self.contents, request),
        }
    }

    /// Roughly the bytes of memory that it takes.
    fn weight(&self) -> usize {
        let names = self.contents.donors.len() + self.contents.chromosomes.len();
        64 * names
            + match &self.layout {
                Layout::Indexed(indexed) => indexed.weight(),
                Layout::Plink(fileset) => fileset.weight(),
            }
    }
}
