//! Tells a file's format from its first bytes, and names what was given in its place.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::fault::{refuse, truncated};
use crate::Result;

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Enough for every signature, and for the first columns of a header.
const PEEK: u64 = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Vcf,
    Bcf,
    Plink,
    Pgen,
    Bgen,
    Table,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Vcf => "VCF",
            Self::Bcf => "BCF",
            Self::Plink => "PLINK",
            Self::Pgen => "PGEN",
            Self::Bgen => "BGEN",
            Self::Table => "table",
        }
    }

    pub(super) fn of(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let outer = peek(&file)?;
        let gzip = outer.starts_with(&[0x1f, 0x8b]);
        let bgzip = gzip && outer.get(12..14) == Some(b"BC");
        file.rewind()?;
        let kind = recognise(&if gzip { peek(MultiGzDecoder::new(file))? } else { outer })?;
        match kind {
            Self::Plink if gzip => {
                refuse("PLINK's .bed must not be compressed. Run `gunzip` on it.")
            }
            Self::Pgen | Self::Bgen if gzip => {
                refuse("It must not be gzipped. Run `gunzip` on it.")
            }
            Self::Vcf if !gzip => refuse(
                "The VCF is not compressed, so it cannot be read by region. \
                 Run `bgzip` on it, and then `tabix -p vcf`.",
            ),
            Self::Vcf if !bgzip => refuse(
                "The VCF was compressed with gzip, but reading by region needs bgzip. \
                 Run `gunzip` on it, then `bgzip`, and then `tabix -p vcf`.",
            ),
            Self::Bcf if !bgzip => refuse(
                "The BCF is not compressed with bgzip, so it cannot be read by region. \
                 Write it with `bcftools view -Ob`, and then run `bcftools index`.",
            ),
            _ => Ok(kind),
        }
    }
}

fn peek(source: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(PEEK).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn recognise(bytes: &[u8]) -> Result<Kind> {
    let text = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes).trim_ascii_start();
    let text = text.strip_prefix(b"\"").unwrap_or(text).to_ascii_lowercase();
    let has = |word: &[u8]| memchr::memmem::find(&text, word).is_some();
    refuse(match bytes {
        [0x6c, 0x1b, 1, ..] => return Ok(Kind::Plink),
        [b'B', b'C', b'F', 2, ..] => return Ok(Kind::Bcf),
        // The signature of a BGEN may also be four zeros.
        [_, _, _, 0..=15, 20..=255, 0, 0, 0, _, _, _, _, _, _, _, _, 0, 0, 0, 0, ..]
            if bytes[..2] != [0x6c, 0x1b] =>
        {
            return Ok(Kind::Bgen);
        }
        _ if bytes.get(16..20) == Some(b"bgen") => return Ok(Kind::Bgen),
        [] => "The file is empty. Copy or download it again.",
        [0x6c] | [0x6c, 0x1b] => return Err(truncated()),
        [0x6c, 0x1b, 0, ..] => {
            "The .bed is sample-major, as early versions of PLINK wrote it. \
             Write it again with `plink --bfile PREFIX --make-bed`."
        }
        [0x6c, 0x1b, ..] => return Ok(Kind::Pgen),
        [b'B', b'C', b'F', ..] => "This version of BCF is not read. Convert the file to VCF.",
        [b'T', b'B', b'I', 1, ..] | [b'C', b'S', b'I', 1, ..] => {
            "This is an index. Give the VCF or BCF that it belongs to."
        }
        [0xff, 0xfe, b'#', 0, b'#', ..]
        | [0xfe, 0xff, 0, b'#', 0, b'#', ..]
        | [b'#', 0, ..]
        | [0, b'#', ..] => {
            "The text is UTF-16. Save it as UTF-8, then run `bgzip` and `tabix -p vcf`."
        }
        _ if text.starts_with(b"##") || text.starts_with(b"#chrom") && has(b"qual") => {
            return Ok(Kind::Vcf);
        }
        _ if text.starts_with(b"#chr") && !has(b"pos") || has(b"start") && has(b"end") => {
            "This is a BED table of phenotypes or ranges, not PLINK's binary .bed. \
             Phenotypes belong in `responses`."
        }
        _ => return Ok(Kind::Table),
    })
}
