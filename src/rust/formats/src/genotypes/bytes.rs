//! Little-endian numbers and packed bits, from bytes that may be too few.

use std::io::Read;

use super::fault::{Result, damaged, truncated};
use crate::text::no_room;

/// The bytes of a record that are still to be read.
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(|| damaged("a record is shorter than it claims"))
    }

    /// A number of up to eight bytes.
    pub fn number(&mut self, width: usize) -> Result<usize> {
        self.take(width).map(little_endian)
    }

    /// `count` values of `width` bits each, up to the end of a byte.
    pub fn packed(&mut self, count: usize, width: usize) -> Result<Packed<'a>> {
        Ok(Packed { bytes: self.take(count.saturating_mul(width).div_ceil(8))?, width })
    }
}

#[inline]
pub fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// Values of up to 32 bits, the first being in the lowest bits.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    bytes: &'a [u8],
    width: usize,
}

impl Packed<'_> {
    #[inline]
    pub fn get(&self, index: usize) -> usize {
        let rest = &self.bytes[index * self.width / 8..];
        let word = rest
            .first_chunk()
            .map_or_else(|| little_endian(rest) as u64, |it| u64::from_le_bytes(*it));
        (word >> (index * self.width % 8) & ((1 << self.width) - 1)) as usize
    }
}

/// Replaces `bytes` by the next `count` of a file. Memory follows the bytes that are there.
pub fn read_into(source: &mut impl Read, count: usize, bytes: &mut Vec<u8>) -> Result<()> {
    bytes.clear();
    while bytes.len() < count {
        let (start, step) = (bytes.len(), (count - bytes.len()).min(1 << 20));
        bytes.try_reserve(step).map_err(no_room)?;
        if source.take(step as u64).read_to_end(bytes)? < step {
            bytes.truncate(start);
            return Err(truncated());
        }
    }
    Ok(())
}

/// The next number of a file.
pub fn read_number(source: &mut impl Read, width: usize) -> Result<usize> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes[..width])?;
    Ok(little_endian(&bytes[..width]))
}
