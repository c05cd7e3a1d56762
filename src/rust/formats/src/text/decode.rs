//! From a file's bytes to UTF-8: gzip, bgzip, Zstandard, byte-order marks and UTF-16.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Error, Result};

/// The empty block with which bgzip ends a file (SAM specification, section 4.1.2).
const LAST_BLOCK: [u8; 28] =
    *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// niffler needs this many bytes to tell a format.
const SIGNATURE: usize = 5;

pub(super) fn binary(line: Option<usize>) -> Error {
    let reason = "The text is not UTF-8: the file is a workbook or other binary data, is damaged, or \
                  is UTF-16 without a byte-order mark. Save it as UTF-8 text.";
    Error { line, ..Error::whole(reason) }
}

pub(super) fn decode<'a>(source: impl Read + 'a) -> Result<Box<dyn BufRead + 'a>> {
    let mut source = BufReader::with_capacity(1 << 16, source);
    let plain: Box<dyn Read> = match source.fill_buf()?.len() {
        ..SIGNATURE => Box::new(source),
        _ => niffler::get_reader(Box::new(source)).map_err(|_| binary(None))?.0,
    };
    let decoded = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(plain);
    Ok(Box::new(BufReader::with_capacity(1 << 16, decoded)))
}

/// A file of bgzip's that was cut between two blocks is still valid gzip. Gives the offset of its
/// last block, or `None` for any other file.
pub(crate) fn check_last_block(file: &mut File) -> io::Result<Option<u64>> {
    let mut bytes = [0; LAST_BLOCK.len()];
    let blocked = file.read_exact(&mut bytes).is_ok()
        && bytes[..4] == LAST_BLOCK[..4]
        && bytes[12..14] == *b"BC";
    let end = blocked.then(|| file.seek(SeekFrom::End(-(bytes.len() as i64)))).transpose()?;
    if blocked && file.read_exact(&mut bytes).map(|()| bytes != LAST_BLOCK)? {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    file.rewind().map(|()| end)
}
