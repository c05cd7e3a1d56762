//! The ranges of a table of statistics, through its tabix index.
//!
//! The index only suggests where to begin. If anything does not fit it, the caller streams the
//! file instead, which gives either the right rows or an error with its line.

use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use super::gwas_vcf::Layout;
use super::sieve::{Found, Place, Query, Sieve};
use crate::genotypes::indexed::blocks::Blocks;
use crate::genotypes::indexed::index::{self, Span};
use crate::table::rows::Table;
use crate::text::{Record, Records};

/// The rows have the line zero, since nothing tells their lines.
pub fn read(
    path: &Path,
    index: &Path,
    query: &Query,
    cancelled: &dyn Fn() -> bool,
) -> Option<Found> {
    let Place::Columns { chrom, pos } = query.place else { return None };
    let spans = index::read(index).ok()?;
    let mut blocks = Blocks::open(path).ok()?;
    blocks.seek(spans.last()?.end).ok()?;
    if spans[0].columns != Some((chrom, pos)) || blocks.peek().ok()?.is_some() {
        return None;
    }
    let mut records = Records::open(path, cancelled).ok()?;
    let mut table = query.open(&mut records).ok()?;
    let layout = Layout::new(table.header.line, table.names(), &query.sample).ok()?;
    let mut sieve = Sieve::new(query, table.header.line, &layout.names).ok()?;
    let mut indexed = false;
    for span in &spans {
        for &range in sieve.ranges_of(span.name.as_ref()?) {
            indexed = true;
            let take = |fields: &[&str]| sieve.take(0, fields).map(drop);
            read_range(path, &mut table, (&layout, query.place), (span, range), take)?;
        }
    }
    indexed.then_some(sieve.found)
}

/// Begins at a row that is seen to lie before the range, or else at the chromosome's first.
fn read_range(
    path: &Path,
    table: &mut Table,
    (layout, place): (&Layout, Place),
    (span, (start, end)): (&Span, (f64, f64)),
    mut take: impl FnMut(&[&str]) -> crate::Result<()>,
) -> Option<()> {
    let usable = span.landmarks.partition_point(|mark| (mark.position as f64) < start).max(1);
    for (nth, mark) in span.landmarks[..usable].iter().enumerate().rev() {
        let mut blocks = Blocks::open(path).ok()?;
        blocks.seek(mark.offset).ok()?;
        table.continue_from(blocks.reader);
        let mut begun = false;
        let visit = |Record { fields, .. }: Record| {
            let fields = layout.unpack(0, fields)?;
            let own = place.of(0, &fields)?.filter(|own| Some(own.0) == span.name.as_deref());
            let Some((_, pos)) = own else { return Ok(Break(())) };
            begun |= pos < start || nth == 0;
            if !begun || pos > end {
                return Ok(Break(()));
            }
            if pos >= start {
                take(&fields)?;
            }
            Ok(Continue(()))
        };
        table.until(visit).ok()?;
        if begun {
            return Some(());
        }
    }
    None
}
