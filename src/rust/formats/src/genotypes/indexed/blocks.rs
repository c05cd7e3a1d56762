//! A bgzip file that is known to be whole, and in which no offset can lead astray.

use std::fs::File;
use std::io::BufRead;
use std::path::Path;

use noodles_bgzf::{VirtualPosition, io::Reader};

use crate::Result;
use crate::genotypes::bytes::read_into;
use crate::genotypes::fault::{damaged, truncated};
use crate::text::{check_last_block, extend_line};

pub struct Blocks {
    pub reader: Reader<File>,
    /// Where the last block starts.
    end: u64,
}

impl Blocks {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let end = check_last_block(&mut file)?.ok_or_else(truncated)?;
        Ok(Self { reader: Reader::new(file), end })
    }

    /// The next byte, or `None` at the end. After this call, a place has only one offset.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.reader.fill_buf()?.first().copied())
    }

    pub fn offset(&self) -> VirtualPosition {
        self.reader.virtual_position()
    }

    /// noodles does not check an offset against the file or its block, so this does.
    pub fn seek(&mut self, offset: VirtualPosition) -> Result<()> {
        let (block, within) = (offset.compressed(), usize::from(offset.uncompressed()));
        if block > self.end {
            return Err(truncated());
        }
        self.reader.seek(VirtualPosition::from(block << 16))?;
        if self.reader.fill_buf()?.len() < within {
            return Err(damaged("an offset is outside its block"));
        }
        self.reader.consume(within);
        Ok(())
    }

    /// Replaces `bytes` with the next `count`. Memory grows with what is there, not with `count`.
    pub fn read(&mut self, count: usize, bytes: &mut Vec<u8>) -> Result<()> {
        read_into(&mut self.reader, count, bytes)
    }
}

/// Replaces `bytes` by the next line with its end, and gives its length.
pub fn read_line(text: &mut impl BufRead, bytes: &mut Vec<u8>) -> Result<usize> {
    bytes.clear();
    while !bytes.ends_with(b"\n") {
        let chunk = text.fill_buf()?;
        let used = memchr::memchr(b'\n', chunk).map_or(chunk.len(), |end| end + 1);
        if used == 0 {
            break;
        }
        extend_line(bytes, &chunk[..used])?;
        text.consume(used);
    }
    Ok(bytes.len())
}
