//! The records of a VCF. noodles finds the columns; the donors' entries are parsed here, since
//! they are nearly all of the bytes.

use std::io::{BufRead, Read};

use super::blocks::{Blocks, read_line};
use super::coding::{Call, Entries, Site};
use super::dosage::Dosage;
use super::flaw::Flaw;
use super::{Alleles, MAX_RECORD, Records, words};
use crate::genotypes::fault::{Result, damaged, go_on, refuse};
use crate::genotypes::{Cancelled, Column, Fault, Request};
use crate::text::{check_room, quote};

#[derive(Default)]
pub struct Lines {
    line: Vec<u8>,
    record: noodles_vcf::Record,
    /// Where each donor's entry starts, and where one more would.
    starts: Vec<usize>,
    calls: Vec<u8>,
}

impl Records for Lines {
    /// tabix passes over blank lines and comments.
    fn align(&self, blocks: &mut Blocks, cancelled: Cancelled) -> Result<bool> {
        let mut comment = false;
        while let Some(byte) = blocks.peek()? {
            if !comment && !matches!(byte, b'\n' | b'\r' | b'#') {
                return Ok(true);
            }
            go_on(cancelled)?;
            comment = byte == b'#' || comment && byte != b'\n';
            blocks.reader.consume(1);
        }
        Ok(false)
    }

    fn advance(&mut self, blocks: &mut Blocks) -> Result<i64> {
        let mut text = (&mut blocks.reader).take(MAX_RECORD as u64);
        read_line(&mut text, &mut self.line)?;
        if text.limit() == 0 {
            return Err(damaged(format!("a line is longer than {} MB", MAX_RECORD >> 20)));
        }
        // noodles copies the line, and the donors' entries are then listed.
        if self.line.len() > 1 << 20 {
            check_room(6 * self.line.len())?;
        }
        noodles_vcf::io::Reader::new(&self.line[..]).read_record(&mut self.record)?;
        match self.record.variant_start() {
            // Position 0 marks a telomere.
            None => Ok(0),
            Some(Ok(position)) => i64::try_from(position.get()).map_err(damaged),
            Some(Err(_)) => refuse(format!(
                "A record of chromosome {} has a POS that is not a whole number. Mend it.",
                quote(self.chromosome())
            )),
        }
    }

    fn chromosome(&self) -> &str {
        self.record.reference_sequence_name()
    }

    fn alleles(&self) -> Result<Alleles> {
        let listed = self.record.alternate_bases();
        let listed: &str = listed.as_ref();
        let alternates = listed.split(',').filter(|_| !listed.is_empty());
        let id = self.record.ids();
        Alleles::new(id.as_ref(), self.record.reference_bases(), alternates)
    }

    fn columns(&mut self, site: &Site, request: &Request) -> Result<Vec<Column>, Fault> {
        let samples = self.record.samples();
        let samples: &str = samples.as_ref();
        let (format, text) = samples.split_once('\t').unwrap_or((samples, ""));
        let (text, donors) =
            (text.trim_end_matches(['\t', '\r', ' ']).as_bytes(), site.donors.len());
        if format == "GT"
            && request.fields.gt
            && site.alternates == 1
            && words::calls(text, donors, &mut self.calls)
        {
            return Ok(vec![Column::gather(&self.calls, request.donors)?]);
        }
        self.starts.clear();
        self.starts.push(0);
        words::after_tabs(text, donors, &mut self.starts);
        // noodles gives nothing for the FORMAT `.`, as it does for a line that was cut before it.
        if samples.is_empty() && !self.line.ends_with(b"\n") {
            return Err(site.fault("has no genotypes. Is the file truncated? Write it again."));
        } else if samples.is_empty() {
            return site.columns(&Text { text, starts: &[], gt: None, ds: None }, request);
        } else if self.starts.len() != donors || text.is_empty() {
            let count = memchr::memchr_iter(b'\t', text).count() + usize::from(!text.is_empty());
            return Err(site.fault(&format!(
                "has {count} entries for {donors} donors. Is the file truncated? Write it again."
            )));
        }
        self.starts.push(text.len() + 1);
        let index = |key| format.split(':').position(|field| field == key);
        let (gt, dosages) = (index("GT"), Dosage::ALL.map(|field| index(field.key())));
        let entries =
            Text { text, starts: &self.starts, gt, ds: Dosage::choose(dosages, gt.is_some()) };
        site.columns(&entries, request)
    }
}

struct Text<'a> {
    text: &'a [u8],
    starts: &'a [usize],
    gt: Option<usize>,
    ds: Option<(Dosage, usize)>,
}

impl Entries for Text<'_> {
    fn has_calls(&self) -> bool {
        self.gt.is_some()
    }

    fn dosage(&self) -> Option<Dosage> {
        self.ds.map(|ds| ds.0)
    }

    #[inline]
    fn plain_dosage(&self, donor: usize) -> Option<u32> {
        let entry = match (self.gt, self.ds, &self.text[self.starts[donor]..]) {
            (None, Some((_, 0)), entry) => entry,
            (Some(0), Some((_, 1)), [b'0'..=b'1', b'/' | b'|', b'0'..=b'1', b':', rest @ ..]) => {
                rest
            }
            _ => return None,
        };
        words::millionths(*entry.first_chunk()?)
    }

    #[inline]
    fn entry(&self, donor: usize, dosages: Option<&mut Vec<f64>>) -> Result<Call, Flaw> {
        let entry = &self.text[self.starts[donor]..self.starts[donor + 1] - 1];
        // An entry may leave out its last fields.
        let field = |index: Option<usize>| entry.split(|&byte| byte == b':').nth(index?);
        if let Some(dosages) = dosages {
            for value in field(self.ds.map(|ds| ds.1)).unwrap_or(b".").split(|&byte| byte == b',') {
                dosages.push(dosage(value).ok_or(Flaw::Ds)?);
            }
        }
        match (self.gt, entry) {
            (Some(0), &[first @ b'0'..=b'9', b'/' | b'|', second @ b'0'..=b'9', b':', ..]) => {
                Ok(Call::Diploid(usize::from(first - b'0'), usize::from(second - b'0')))
            }
            _ => field(self.gt).map_or(Ok(Call::Missing), call),
        }
    }
}

fn call(text: &[u8]) -> Result<Call, Flaw> {
    // From version 4.4, the first allele may have a mark of phase too.
    let text = text.strip_prefix(b"|").or(text.strip_prefix(b"/")).unwrap_or(text);
    Call::of(text.split(|byte| matches!(byte, b'/' | b'|')).map(|allele| match allele {
        b"." => Ok(None),
        _ => digits(allele).map(|allele| Some(allele as usize)).ok_or(Flaw::Gt),
    }))
}

#[inline]
fn digits(text: &[u8]) -> Option<u32> {
    let add =
        |sum: u32, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + u32::from(byte - b'0'));
    (1..=9).contains(&text.len()).then(|| text.iter().try_fold(0, add))?
}

#[inline]
fn dosage(text: &[u8]) -> Option<f64> {
    const PLACES: [f64; 10] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];
    if let [whole @ b'0'..=b'9', b'.', decimals @ ..] = text
        && let Some(fraction) = digits(decimals)
    {
        return Some(f64::from(whole - b'0') + f64::from(fraction) * PLACES[decimals.len()]);
    }
    match text {
        b"." | b"" => Some(f64::NAN),
        _ => str::from_utf8(text).ok()?.parse().ok(),
    }
}
