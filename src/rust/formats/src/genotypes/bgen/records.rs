//! The header of a BGEN, and its records one after another.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use flate2::bufread::ZlibDecoder;

use super::probabilities::Probabilities;
use crate::genotypes::MAX_RECORD;
use crate::genotypes::bytes::{Bytes, read_into, read_number};
use crate::genotypes::donors::Donors;
use crate::genotypes::fault::{Result, damaged, refuse, truncated};
use crate::text::check_room;

#[derive(Clone, Copy)]
pub struct Header {
    /// The offsets of the first record, and of the end of the file.
    pub start: u64,
    pub end: u64,
    pub variants: usize,
    pub donors: usize,
    flags: usize,
}

impl Header {
    /// With the donors' names, if the file has them.
    pub fn read(path: &Path) -> Result<(Self, Option<Vec<String>>)> {
        let mut file = BufReader::new(File::open(path)?);
        let end = file.get_ref().metadata()?.len();
        let [start, length, variants, donors] = [(); 4].map(|()| read_number(&mut file, 4));
        file.seek_relative(length? as i64 - 16)?;
        let (start, flags) = (start? as u64 + 4, read_number(&mut file, 4)?);
        let header = Self { start, end, variants: variants?, donors: donors?, flags };
        if flags & 3 == 3 || !matches!(flags >> 2 & 15, 1 | 2) {
            return refuse("Only versions 1.1 to 1.3 of BGEN are read. Convert it with qctool.");
        } else if flags >> 31 == 0 {
            return Ok((header, None));
        }
        let (mut names, mut bytes) = (Donors::default(), Vec::new());
        read_number(&mut file, 8)?;
        for _ in 0..header.donors {
            names.push(&read_text(&mut file, 2, &mut bytes)?)?;
        }
        Ok((header, Some(names.finish()?)))
    }

    fn is_layout_1(self) -> bool {
        self.flags >> 2 & 15 == 1
    }
}

fn read_text(file: &mut impl Read, width: usize, bytes: &mut Vec<u8>) -> Result<String> {
    let length = read_number(file, width)?;
    if length > MAX_RECORD {
        return Err(damaged("an allele claims an impossible length"));
    }
    read_into(file, length, bytes)?;
    as_text(std::mem::take(bytes))
}

fn as_text(bytes: Vec<u8>) -> Result<String> {
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    text.ok_or_else(|| damaged("a name or an allele is not text"))
}

/// The UK Biobank writes chromosome 1 as 01.
pub fn chromosome_name(bytes: Vec<u8>) -> Result<String> {
    as_text(match bytes[..] {
        [b'0', digit @ b'1'..=b'9'] => vec![digit],
        _ => bytes,
    })
}

/// What comes before a record's probabilities.
pub struct Site {
    pub offset: u64,
    pub id: String,
    pub chromosome: String,
    pub position: i64,
    /// At least two.
    pub alleles: Vec<String>,
    /// The bytes of the probabilities, as they are stored.
    length: usize,
}

pub struct Records {
    header: Header,
    file: BufReader<File>,
    /// Where the record after the latest starts.
    pub next: u64,
    stored: Vec<u8>,
    plain: Vec<u8>,
}

impl Records {
    pub fn open(path: &Path, header: Header) -> Result<Self> {
        // Little is read ahead, since a scan jumps over nearly all of the file.
        let file = BufReader::with_capacity(1 << 10, File::open(path)?);
        Ok(Self { header, file, next: header.start, stored: Vec::new(), plain: Vec::new() })
    }

    /// Reads the record at `next`, up to its probabilities.
    pub fn site(&mut self) -> Result<Site> {
        let (header, file, bytes) = (self.header, &mut self.file, &mut self.stored);
        let (offset, reached) = (self.next, file.stream_position()?);
        file.seek_relative(offset.wrapping_sub(reached).cast_signed())?;
        if header.is_layout_1() && read_number(file, 4)? != header.donors {
            return Err(damaged("a record has another number of donors than the header"));
        }
        let (id, rsid) = (read_text(file, 2, bytes)?, read_text(file, 2, bytes)?);
        let chromosome = chromosome_name(read_text(file, 2, bytes)?.into_bytes())?;
        let position = read_number(file, 4)? as i64;
        let count = if header.is_layout_1() { 2 } else { read_number(file, 2)? };
        let alleles = (0..count).map(|_| read_text(file, 4, bytes)).collect::<Result<Vec<_>>>()?;
        let uncounted = header.is_layout_1() && header.flags & 3 == 0;
        let length = if uncounted { 6 * header.donors } else { read_number(file, 4)? };
        self.next = file.stream_position()? + length as u64;
        if self.next > header.end {
            return Err(truncated());
        } else if count < 2 || length > MAX_RECORD {
            return Err(damaged("a record has too few alleles, or an impossible length"));
        }
        let id = if matches!(&*rsid, "" | ".") { id } else { rsid };
        Ok(Site { offset, id, chromosome, position, alleles, length })
    }

    /// The probabilities of the site that was just read.
    pub fn probabilities(&mut self, site: &Site) -> Result<Probabilities<'_>> {
        let (header, compression) = (self.header, self.header.flags & 3);
        read_into(&mut self.file, site.length, &mut self.stored)?;
        let mut bytes = Bytes(&self.stored);
        if compression != 0 {
            let length = if header.is_layout_1() { 6 * header.donors } else { bytes.number(4)? };
            if length > MAX_RECORD {
                return Err(damaged("a record claims an impossible length"));
            }
            check_room(8 * header.donors)?;
            let mut source: Box<dyn Read> = match compression {
                1 => Box::new(ZlibDecoder::new(bytes.0)),
                _ => Box::new(zstd::Decoder::with_buffer(bytes.0)?),
            };
            // Reading to the end checks the checksum.
            let whole = read_into(&mut source, length, &mut self.plain)
                .and_then(|()| source.read(&mut [0]).map_err(crate::Error::from));
            match whole {
                Ok(0) => bytes = Bytes(&self.plain),
                Err(error) if error.passing.is_some() => return Err(error),
                _ => return Err(damaged("a record cannot be decompressed")),
            }
        }
        match header.is_layout_1() {
            true => Probabilities::triples(bytes, header.donors),
            false => Probabilities::packed(bytes, header.donors, site.alleles.len()),
        }
    }
}
