//! Pages of a text file that cannot be read by region, kept compressed in memory.

use std::io::Read;

use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};

use super::fault::{Result, refuse};
use crate::text::check_room;

/// The most bytes that are kept of one file.
const MAX_SHELVED: usize = 1 << 31;

/// Room for the compressor's own tables, which it allocates without asking.
const WORKSPACE: usize = 1 << 21;

#[derive(Default)]
pub struct Shelf {
    /// The page that is being written.
    open: Vec<u8>,
    /// With their lengths before compression.
    pages: Vec<(Box<[u8]>, usize)>,
    bytes: usize,
}

impl Shelf {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.open.try_reserve(bytes.len()).map_err(crate::text::no_room)?;
        self.open.extend_from_slice(bytes);
        Ok(())
    }

    pub fn end_page(&mut self) -> Result<()> {
        check_room(2 * self.open.len() + WORKSPACE)?;
        let mut packed = Vec::new();
        let mut encoder = DeflateEncoder::new(self.open.as_slice(), Compression::fast());
        self.bytes += encoder.read_to_end(&mut packed)?;
        if self.bytes > MAX_SHELVED {
            return refuse(format!(
                "It takes more than {} GB of memory even when compressed. Split it by chromosome.",
                MAX_SHELVED >> 30
            ));
        }
        self.pages.push((packed.into(), self.open.len()));
        self.open.clear();
        Ok(())
    }

    pub fn page(&self, number: usize) -> Result<Vec<u8>> {
        let (packed, length) = &self.pages[number];
        check_room(length + WORKSPACE)?;
        let mut bytes = vec![0; *length];
        DeflateDecoder::new(&packed[..]).read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub fn weight(&self) -> usize {
        self.bytes + self.open.capacity()
    }
}
