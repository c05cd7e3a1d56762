//! Where the records of a .pgen lie, and their types (PGEN specification, section 2.2).

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::genotypes::bytes::{Bytes, read_into, read_number};
use crate::genotypes::fault::{Result, damaged, refuse, truncated};

/// The records of a block.
pub const BLOCK: usize = 1 << 16;

/// The bytes of the magic number, the mode, the two counts and the header's format.
const FIXED: u64 = 12;

pub struct Header {
    /// The .pgen, or its external index.
    path: PathBuf,
    pub variants: usize,
    pub donors: usize,
    mode: usize,
    format: usize,
    /// Where each block of records starts, unless they all have one length.
    starts: Vec<u64>,
}

/// The types of a block's records, and where each starts and the last one ends.
#[derive(Default)]
pub struct Block {
    pub types: Vec<u8>,
    pub offsets: Vec<u64>,
}

impl Header {
    pub fn read(data: &Path, index: Option<&Path>) -> Result<Self> {
        let open = |path| -> Result<_> {
            let mut file = BufReader::new(File::open(path)?);
            Ok((read_number(&mut file, 3)? >> 16, file, path))
        };
        let (mode, mut file, path) = match (open(data)?, index) {
            (own @ (2..=4 | 0x10 | 0x11, ..), _) => own,
            ((0x20 | 0x21, ..), Some(index)) => open(index)?,
            ((0x20 | 0x21, ..), None) => return refuse("Its index, the .pgi, is not beside it."),
            _ => return refuse("Its storage mode is not one that PLINK 2 documents."),
        };
        let (variants, donors) = (read_number(&mut file, 4)?, read_number(&mut file, 4)?);
        let format = read_number(&mut file, 1)?;
        if format & 8 != 0 || path != data && mode & !1 != 0x30 {
            return Err(damaged("its header has an unknown format"));
        }
        let blocks = if mode < 0x10 { 0 } else { variants.div_ceil(BLOCK) };
        let starts = (0..blocks).map(|_| read_number(&mut file, 8).map(|start| start as u64));
        let starts = starts.collect::<Result<_>>()?;
        Ok(Self { path: path.into(), variants, donors, mode, format, starts })
    }

    /// The last record must end the file, unless the mode allows a footer.
    pub fn check_size(&self, size: u64) -> Result<()> {
        let Some(last) = self.variants.checked_sub(1) else { return Ok(()) };
        let end = self.block(last / BLOCK)?.offsets[last % BLOCK + 1];
        if end > size {
            Err(truncated())
        } else if end < size && (self.mode < 0x10 || self.mode & 1 == 0) {
            Err(damaged("it goes on after its last record"))
        } else {
            Ok(())
        }
    }

    /// The bytes of the flags for provisional REF alleles.
    fn flag_bytes(&self, records: usize) -> usize {
        if self.format >> 6 == 3 { records.div_ceil(8) } else { 0 }
    }

    pub fn block(&self, number: usize) -> Result<Block> {
        let records = BLOCK.min(self.variants - number * BLOCK);
        if self.mode < 0x10 {
            let (kind, extra) = [(0, 0), (0x40, 2), (0xc0, 4)][self.mode - 2];
            let length = (self.donors.div_ceil(4) + extra * self.donors) as u64;
            let first = FIXED + self.flag_bytes(self.variants) as u64;
            let offset = |record: usize| first + (number * BLOCK + record) as u64 * length;
            let offsets = (0..=records).map(offset).collect();
            return Ok(Block { types: vec![kind; records], offsets });
        }
        let (type_bits, length_bytes) = (4 + (self.format & 4), 1 + (self.format & 3));
        let listed = |records: usize| (records * type_bits).div_ceil(8) + records * length_bytes;
        let whole = listed(BLOCK) + BLOCK * (self.format >> 4 & 3) + self.flag_bytes(BLOCK);
        let (mut file, mut bytes) = (File::open(&self.path)?, Vec::new());
        let start = FIXED + 8 * self.starts.len() as u64 + number as u64 * whole as u64;
        file.seek(SeekFrom::Start(start))?;
        read_into(&mut file, listed(records), &mut bytes)?;
        let mut bytes = Bytes(&bytes);
        let (types, lengths) =
            (bytes.packed(records, type_bits)?, bytes.packed(records, 8 * length_bytes)?);
        let mut offsets = vec![self.starts[number]];
        for record in 0..records {
            offsets.push(offsets[record].saturating_add(lengths.get(record) as u64));
        }
        if self.starts.get(number + 1).is_some_and(|&next| next != offsets[records]) {
            return Err(damaged("the lengths of its records do not add up"));
        }
        Ok(Block { types: (0..records).map(|record| types.get(record) as u8).collect(), offsets })
    }
}
