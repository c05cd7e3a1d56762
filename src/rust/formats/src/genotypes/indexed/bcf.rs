//! The records of a BCF (VCF specification, section 6.3). noodles' reader reserves the length that
//! a record claims and panics if a value overruns it, so they are taken apart here.

use super::blocks::Blocks;
use super::coding::{Call, Entries, Site};
use super::dosage::Dosage;
use super::flaw::Flaw;
use super::header::Dictionary;
use super::{Alleles, MAX_RECORD, Records};
use crate::genotypes::fault::{Result, damaged};
use crate::genotypes::{Cancelled, Column, Fault, Request};

/// The bytes of a record before its ID.
const FIXED: usize = 24;

const INT8: u8 = 1;
const INT16: u8 = 2;
const INT32: u8 = 3;
const FLOAT: u8 = 5;
const CHARACTER: u8 = 7;

/// The float that pads a vector. The missing float is another NaN.
const FLOAT_PADDING: u32 = 0x7f80_0002;

pub struct Binary<'a> {
    dictionary: &'a Dictionary,
    chromosome: &'a str,
    bytes: Vec<u8>,
    /// Where the donors' part starts; at least `FIXED`.
    shared: usize,
    calls: Vec<u8>,
}

impl<'a> Binary<'a> {
    pub fn new(dictionary: &'a Dictionary) -> Self {
        Self { dictionary, chromosome: "", bytes: Vec::new(), shared: 0, calls: Vec::new() }
    }

    fn word(&self, start: usize) -> u32 {
        u32::from_le_bytes(std::array::from_fn(|index| self.bytes[start + index]))
    }
}

/// Calls and dosages, from the donors' part of a record.
fn vectors<'a>(
    mut bytes: &'a [u8],
    (fields, donors): (u32, usize),
    dictionary: &Dictionary,
) -> Option<Vectors<'a>> {
    let (mut gt, mut dosages) = (None, [None; 3]);
    for _ in 0..fields {
        let key = Some(whole_number(&mut bytes)?);
        let values = Some(Values::take(&mut bytes, donors)?).filter(|values| values.stride > 0);
        if key == dictionary.gt {
            gt = values;
        } else if let Some(field) = dictionary.dosages.iter().position(|&own| own == key) {
            dosages[field] = values;
        }
    }
    let (field, ds) = Dosage::choose(dosages, gt.is_some()).unzip();
    Some(Vectors { gt, ds, field })
}

impl Records for Binary<'_> {
    fn align(&self, blocks: &mut Blocks, _: Cancelled) -> Result<bool> {
        Ok(blocks.peek()?.is_some())
    }

    fn advance(&mut self, blocks: &mut Blocks) -> Result<i64> {
        blocks.read(8, &mut self.bytes)?;
        let (shared, own) = (self.word(0) as usize, self.word(4) as usize);
        if shared < FIXED || shared.saturating_add(own) > MAX_RECORD {
            return Err(damaged("a record claims an impossible length"));
        }
        blocks.read(shared + own, &mut self.bytes)?;
        self.shared = shared;
        let contig = self.dictionary.contigs.get(&(self.word(0) as usize));
        self.chromosome =
            contig.ok_or_else(|| damaged("a record's contig is not in the header"))?;
        Ok(i64::from(self.word(4).cast_signed()) + 1)
    }

    fn chromosome(&self) -> &str {
        self.chromosome
    }

    fn alleles(&self) -> Result<Alleles> {
        let mut bytes = &self.bytes[FIXED..self.shared];
        let texts = (0..=self.word(16) >> 16).map(|_| {
            let values = Values::take(&mut bytes, 1)?;
            let text = str::from_utf8(values.bytes).ok()?.trim_end_matches('\0');
            (values.kind == CHARACTER || text.is_empty()).then_some(text)
        });
        match texts.collect::<Option<Vec<_>>>().as_deref() {
            Some([id, reference, alternates @ ..]) => {
                Alleles::new(id, reference, alternates.iter().copied())
            }
            _ => Err(damaged("a record's alleles cannot be read")),
        }
    }

    fn columns(&mut self, site: &Site, request: &Request) -> Result<Vec<Column>, Fault> {
        let (fields, donors) = (self.word(20) >> 24, (self.word(20) & 0xff_ffff) as usize);
        let vectors = vectors(&self.bytes[self.shared..], (fields, donors), self.dictionary)
            .filter(|_| donors == site.donors.len() || fields == 0)
            .ok_or_else(|| {
                site.fault("does not hold an entry for each donor. Write the file again.")
            })?;
        if let Some(Values { kind: INT8, stride: 2, bytes }) = vectors.gt
            && request.fields.gt
            && !(request.fields.ds && vectors.ds.is_some())
            && site.alternates == 1
            && plain_calls(bytes, &mut self.calls)
        {
            return Ok(vec![Column::gather(&self.calls, request.donors)?]);
        }
        site.columns(&vectors, request)
    }
}

/// Diploid calls of two alleles, without branches. It says whether the record was of that kind.
fn plain_calls(bytes: &[u8], calls: &mut Vec<u8>) -> bool {
    let pairs = bytes.as_chunks::<2>().0;
    calls.resize(pairs.len(), 0);
    for (call, &pair) in calls.iter_mut().zip(pairs) {
        let pair = u16::from_le_bytes(pair);
        let (first, second) = (pair >> 1 & 0x7f, pair >> 9);
        let missing = u8::from((first == 0) | (second == 0)) * Column::NO_CALL;
        *call = ((first + second).wrapping_sub(2) & 3) as u8 | missing;
    }
    // The greatest code is that of the first ALT, phased.
    bytes.iter().fold(0, |greatest, &code| code.max(greatest)) <= 5
}

/// Vectors of one type and length, end to end.
#[derive(Clone, Copy)]
struct Values<'a> {
    kind: u8,
    /// The bytes of each vector.
    stride: usize,
    bytes: &'a [u8],
}

fn width(kind: u8) -> Option<usize> {
    match kind {
        0 => Some(0),
        INT8 | CHARACTER => Some(1),
        INT16 => Some(2),
        INT32 | FLOAT => Some(4),
        _ => None,
    }
}

/// An integer of one, two or four bytes.
enum Integer {
    Value(i32),
    Missing,
    Padding,
}

impl Integer {
    #[inline]
    fn new(bytes: &[u8]) -> Self {
        let (value, least) = match *bytes {
            [a] => (a.cast_signed().into(), i8::MIN.into()),
            [a, b] => (i16::from_le_bytes([a, b]).into(), i16::MIN.into()),
            [a, b, c, d] => (i32::from_le_bytes([a, b, c, d]), i32::MIN),
            _ => return Self::Missing,
        };
        match value.wrapping_sub(least) {
            0 => Self::Missing,
            1 => Self::Padding,
            _ => Self::Value(value),
        }
    }
}

/// A single typed integer that is not negative.
fn whole_number(bytes: &mut &[u8]) -> Option<usize> {
    let kind =
        bytes.split_off_first()?.checked_sub(0x10).filter(|it| (INT8..=INT32).contains(it))?;
    match Integer::new(bytes.split_off(..width(kind)?)?) {
        Integer::Value(value) => value.try_into().ok(),
        _ => None,
    }
}

impl<'a> Values<'a> {
    fn take(bytes: &mut &'a [u8], vectors: usize) -> Option<Self> {
        let descriptor = *bytes.split_off_first()?;
        let (kind, length) = (descriptor & 15, usize::from(descriptor >> 4));
        let length = if length == 15 { whole_number(bytes)? } else { length };
        let stride = length.checked_mul(width(kind)?)?;
        Some(Self { kind, stride, bytes: bytes.split_off(..stride.checked_mul(vectors)?)? })
    }

    #[inline]
    fn vector(&self, donor: usize) -> &'a [u8] {
        &self.bytes[donor * self.stride..][..self.stride]
    }

    /// A donor's integers, with `None` for a missing one.
    #[inline]
    fn integers(&self, donor: usize) -> Option<impl Iterator<Item = Option<i32>>> {
        let width = width(self.kind).filter(|_| self.kind <= INT32)?;
        Some(self.vector(donor).chunks(width).map_while(|bytes| match Integer::new(bytes) {
            Integer::Value(value) => Some(Some(value)),
            Integer::Missing => Some(None),
            Integer::Padding => None,
        }))
    }

    #[inline]
    fn call(&self, donor: usize) -> Result<Call, Flaw> {
        if let (INT8, &[first @ 2..0x80, second @ 2..0x80]) = (self.kind, self.vector(donor)) {
            return Ok(Call::Diploid(usize::from(first / 2 - 1), usize::from(second / 2 - 1)));
        }
        // A code is one more than the allele, shifted past a bit for the phase.
        Call::of(self.integers(donor).ok_or(Flaw::Gt)?.map(|code| {
            let code = usize::try_from(code.unwrap_or(0)).map_err(|_| Flaw::Gt)?;
            Ok((code >> 1).checked_sub(1))
        }))
    }
}

struct Vectors<'a> {
    gt: Option<Values<'a>>,
    ds: Option<Values<'a>>,
    field: Option<Dosage>,
}

impl Entries for Vectors<'_> {
    fn has_calls(&self) -> bool {
        self.gt.is_some()
    }

    fn dosage(&self) -> Option<Dosage> {
        self.field
    }

    #[inline]
    fn plain_dosage(&self, donor: usize) -> Option<u32> {
        let Some(ds @ Values { kind: FLOAT, stride: 4, .. }) = &self.ds else { return None };
        let value = f32::from_le_bytes(*ds.vector(donor).first_chunk()?);
        let diploid = |gt: &Values| gt.kind == INT8 && matches!(gt.vector(donor), [..=5, ..=5]);
        Column::millionths(value.into(), 2.0).filter(|_| self.gt.as_ref().is_none_or(diploid))
    }

    #[inline]
    fn entry(&self, donor: usize, dosages: Option<&mut Vec<f64>>) -> Result<Call, Flaw> {
        match (dosages, &self.ds) {
            (Some(dosages), Some(ds)) if ds.kind == FLOAT => {
                for &bytes in ds.vector(donor).as_chunks::<4>().0 {
                    if u32::from_le_bytes(bytes) != FLOAT_PADDING {
                        dosages.push(f32::from_le_bytes(bytes).into());
                    }
                }
            }
            (Some(dosages), Some(ds)) => {
                let values = ds.integers(donor).ok_or(Flaw::Ds)?;
                dosages.extend(values.map(|value| value.map_or(f64::NAN, f64::from)));
            }
            _ => {}
        }
        self.gt.as_ref().map_or(Ok(Call::Missing), |gt| gt.call(donor))
    }
}
