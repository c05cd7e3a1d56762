//! Hashes that tell whether a run's inputs are those that it began with. Results folders store
//! them, so they must stay the same on every platform and in every release.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

/// A file of more than this many blocks is judged by its size and by that many, evenly spaced.
const BLOCKS: u64 = 1024;
const BLOCK: u64 = 1 << 18;

#[derive(Default)]
pub struct Fingerprint(Xxh3);

impl Fingerprint {
    /// Every kind of missing value is the same, as are the two zeros.
    pub fn number(&mut self, value: f64) {
        let bits = if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
        self.0.update(&bits.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as f64);
        self.0.update(bytes);
    }

    /// Sixteen hexadecimal digits.
    pub fn finish(&self) -> String {
        format!("{:016x}", self.0.digest())
    }
}

pub fn fingerprint_file(path: &Path, cancelled: &dyn Fn() -> bool) -> io::Result<String> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let (mut fingerprint, mut block) = (Fingerprint::default(), Vec::new());
    fingerprint.number(size as f64);
    let stride = size.div_ceil(BLOCKS).max(BLOCK);
    for number in (0..size.div_ceil(stride)).take_while(|_| !cancelled()) {
        file.seek(SeekFrom::Start(number * stride))?;
        block.clear();
        (&mut file).take(BLOCK).read_to_end(&mut block)?;
        fingerprint.bytes(&block);
    }
    Ok(fingerprint.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_borders_of_texts_count() {
        let of = |texts: [&str; 2]| {
            let mut fingerprint = Fingerprint::default();
            texts.iter().for_each(|text| fingerprint.bytes(text.as_bytes()));
            fingerprint.finish()
        };
        assert_ne!(of(["ab", "c"]), of(["a", "bc"]));
    }
}
