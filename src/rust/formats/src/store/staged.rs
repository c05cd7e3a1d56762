//! Files that appear whole or not at all: each is written under another name, and then renamed.
//!
//! R's own connections report a full disk as a warning, or not at all, and cannot flush to disk.

use std::fs::{self, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

/// Adds bytes to a staged file, as one more gzip member if `gzip`. Only the first call may
/// `create` it, so that a file which was removed meanwhile does not return without its start.
pub fn append(staged: &Path, bytes: &[u8], gzip: bool, create: bool) -> io::Result<()> {
    let mut file = OpenOptions::new().append(true).create_new(create).open(staged)?;
    if gzip {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
        encoder.write_all(bytes)?;
        file.write_all(&encoder.finish()?)
    } else {
        file.write_all(bytes)
    }
}

/// Gives a staged file its name, once its content is on disk.
pub fn commit(staged: &Path, path: &Path) -> io::Result<()> {
    OpenOptions::new().append(true).open(staged)?.sync_all()?;
    fs::rename(staged, path)
}

/// The whole content, after its checksum has passed.
pub fn read_gzip(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    MultiGzDecoder::new(fs::File::open(path)?).read_to_end(&mut bytes)?;
    Ok(bytes)
}
