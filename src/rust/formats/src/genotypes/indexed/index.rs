//! Tabix and CSI indexes, reduced to the positions in a chromosome where reading may begin.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use noodles_bgzf::VirtualPosition;
use noodles_csi::BinningIndex;
use noodles_csi::binning_index::Index;
use noodles_csi::binning_index::index::reference_sequence::{self, bin::Chunk};

use super::blocks::Blocks;
use crate::genotypes::MAX_CHROMOSOMES;
use crate::genotypes::fault::refuse;
use crate::{Error, Result};

/// The largest index after decompression. That of a human genome has about 8 MB.
const MAX_INDEX: u64 = 1 << 27;

/// The most bins. A human genome fills about 200,000.
const MAX_BINS: usize = 4_000_000;

/// No record before `offset` lies beyond `position`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Landmark {
    pub position: i64,
    pub offset: VirtualPosition,
}

/// The part of a file that holds one chromosome.
#[derive(Debug)]
pub struct Span {
    /// Its rank in the index, which for a BCF is its number in the header.
    pub number: usize,
    /// The index of a BCF has no names.
    pub name: Option<String>,
    /// The columns of a table by which it is indexed: the chromosome's and the position's.
    pub columns: Option<(usize, usize)>,
    /// Rising in offset and position. The first is the chromosome's first record.
    pub landmarks: Vec<Landmark>,
    pub end: VirtualPosition,
}

/// The chromosomes that have records, in the order of the file.
pub fn read(path: &Path) -> Result<Vec<Span>> {
    let invalid = || {
        Error::whole(
            "The index is truncated or damaged. Make it again with `bcftools index --force`.",
        )
    };
    let file = || File::open(path).map_err(crate::Error::from);
    // An index that may not be opened is not a damaged one.
    file()?;
    let mut bytes = Vec::new();
    let blocks = Blocks::open(path).map_err(|_| invalid())?;
    blocks.reader.take(MAX_INDEX + 1).read_to_end(&mut bytes).map_err(|_| invalid())?;
    if bytes.len() as u64 > MAX_INDEX {
        return refuse(format!("The index is larger than {} MB.", MAX_INDEX >> 20));
    }
    check_counts(&bytes).ok_or_else(invalid)?;
    let mut spans = if bytes.starts_with(b"TBI") {
        let index = noodles_tabix::io::Reader::new(file()?).read_index().map_err(|_| invalid())?;
        spans(&index, |windows| {
            let mark = |(window, &offset)| Landmark { position: window << 14, offset };
            (0_i64..).zip(windows).map(mark).collect()
        })
    } else {
        let index = noodles_csi::io::Reader::new(file()?).read_index().map_err(|_| invalid())?;
        spans(&index, |bins| {
            let mark = |(&bin, &offset)| Landmark { position: bounds(&index, bin).0, offset };
            bins.iter().map(mark).collect()
        })
    };
    spans.sort_by_key(|span| span.landmarks[0].offset);
    Ok(spans)
}

/// noodles reserves memory for the counts that an index claims, so see first that the bytes exist.
fn check_counts(mut bytes: &[u8]) -> Option<()> {
    fn count(bytes: &mut &[u8]) -> Option<usize> {
        usize::try_from(i32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?)).ok()
    }
    fn skip_list(bytes: &mut &[u8], width: usize) -> Option<()> {
        let length = count(bytes)?.checked_mul(width)?;
        bytes.split_off(..length).map(drop)
    }
    fn skip_names(bytes: &mut &[u8]) -> Option<()> {
        bytes.split_off(..24)?;
        let length = count(bytes)?;
        let names = memchr::memchr_iter(0, bytes.split_off(..length)?).count();
        (names <= MAX_CHROMOSOMES).then_some(())
    }
    let bytes = &mut bytes;
    let (tabix, chromosomes) = match bytes.split_off(..4)? {
        b"TBI\x01" => (true, count(bytes).filter(|_| skip_names(bytes).is_some())?),
        b"CSI\x01" => {
            count(bytes).filter(|shift| (1..=32).contains(shift))?;
            count(bytes).filter(|&depth| depth <= 9)?;
            let length = count(bytes)?;
            let mut names = bytes.split_off(..length)?;
            if length > 0 {
                skip_names(&mut names).filter(|()| names.is_empty())?;
            }
            (false, count(bytes)?)
        }
        _ => return None,
    };
    let mut room = (chromosomes <= MAX_CHROMOSOMES).then_some(MAX_BINS)?;
    for _ in 0..chromosomes {
        let bins = count(bytes)?;
        room = room.checked_sub(bins)?;
        for _ in 0..bins {
            bytes.split_off(..if tabix { 4 } else { 12 })?;
            skip_list(bytes, 16)?;
        }
        if tabix {
            skip_list(bytes, 8)?;
        }
    }
    Some(())
}

/// The positions that a bin covers: above the first, and up to the second.
fn bounds(index: &impl BinningIndex, bin: usize) -> (i64, i64) {
    let (mut nth, mut level) = (bin as i64, 0);
    while level < index.depth() && nth >= 1 << (3 * level) {
        nth -= 1 << (3 * level);
        level += 1;
    }
    let width = 1 << (index.min_shift() + 3 * (index.depth() - level));
    (nth.saturating_mul(width), (nth + 1).saturating_mul(width))
}

/// `windows` gives the landmarks that an index states outright; its chunks imply more.
fn spans<I: reference_sequence::Index>(
    index: &Index<I>,
    windows: impl Fn(&I) -> Vec<Landmark>,
) -> Vec<Span> {
    let span = |(number, sequence): (usize, &reference_sequence::ReferenceSequence<I>)| {
        let chunks = || sequence.bins().values().flat_map(|bin| bin.chunks());
        let (start, end) = (chunks().map(Chunk::start).min()?, chunks().map(Chunk::end).max()?);
        let mut marks = windows(sequence.index());
        for (&bin, contents) in sequence.bins() {
            let position = bounds(index, bin).1;
            let offsets = contents.chunks().iter().flat_map(|chunk| [chunk.start(), chunk.end()]);
            marks.extend(offsets.map(|offset| Landmark { position, offset }));
        }
        marks.sort_unstable();
        let mut landmarks = vec![Landmark { position: i64::MIN, offset: start }];
        for mark in marks {
            if mark.offset < end && mark.offset > landmarks[landmarks.len() - 1].offset {
                landmarks.push(mark);
            }
        }
        let name = index.header().and_then(|it| it.reference_sequence_names().get_index(number));
        let columns = index
            .header()
            .map(|it| (it.reference_sequence_name_index(), it.start_position_index()));
        Some(Span { number, name: name.map(ToString::to_string), columns, landmarks, end })
    };
    index.reference_sequences().iter().enumerate().filter_map(span).collect()
}
