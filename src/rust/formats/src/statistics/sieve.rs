//! Tables of summary statistics, which may cover a genome. Only the rows that are asked for are
//! held, and the host interprets them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::ControlFlow::{self, Break, Continue};

use xxhash_rust::xxh3::xxh3_64;

use super::gwas_vcf::Layout;
use crate::names::{bare_chromosome, bare_gene};
use crate::table::cells::Cells;
use crate::table::rows::Table;
use crate::text::{MAX_ROWS, Record, Records, cell_number, make_room, position, quote};
use crate::{Error, Result};

/// The columns that say where a row's variant is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Place {
    Columns {
        chrom: usize,
        pos: usize,
    },
    /// A name such as `chr1_13550_G_A_b38` or `1:13550`.
    Name(usize),
    #[default]
    Unknown,
}

/// The rows that may be significant: those with a value outside `bounds` in any such column. With a
/// column of `scales`, the value is that of a linear or a logarithmic estimate over its scale.
#[derive(Debug, Clone, Copy)]
pub struct Strength {
    pub column: usize,
    pub scales: Option<(usize, bool)>,
    pub bounds: (f64, f64),
}

/// In place of all rows: the significant ones, and a sample of the variants.
#[derive(Debug, Clone)]
pub struct Survey {
    pub strengths: Vec<Strength>,
    /// One variant in this many is sampled, by its position or else by this column of names.
    pub every: u64,
    pub name: Option<usize>,
}

/// Each filter that is empty lets all rows pass.
#[derive(Debug, Clone, Default)]
pub struct Query {
    /// The header is the line that names one of these, given as their [`key`](crate::table::key).
    pub keys: Vec<String>,
    /// The names of the columns, if the file has no header.
    pub header: Vec<String>,
    /// The trait to take from a GWAS-VCF that has several.
    pub sample: Vec<String>,
    /// The table had this many columns, which all the indices here are among.
    pub width: usize,
    pub columns: Vec<usize>,
    /// Reading stops after this many rows.
    pub limit: Option<usize>,
    /// A column, and the value that it must have.
    pub test: Option<(usize, String)>,
    pub place: Place,
    /// For each bare chromosome, rising ranges that do not overlap.
    pub ranges: HashMap<String, Vec<(f64, f64)>>,
    pub name_columns: Vec<usize>,
    pub names: HashSet<String>,
    pub gene_columns: Vec<usize>,
    /// Without their versions.
    pub genes: HashSet<String>,
    pub survey: Option<Survey>,
}

/// The rows of one gene on one chromosome.
#[derive(Debug, Clone, PartialEq)]
pub struct Span {
    pub gene: String,
    pub chrom: String,
    pub first: f64,
    pub last: f64,
    pub rows: usize,
}

#[derive(Debug, Default, PartialEq)]
pub struct Found {
    /// The header, then the rows.
    pub cells: Cells,
    /// Only from a survey. A table without genes has a span for each chromosome.
    pub spans: Vec<Span>,
    /// Those of the ranges' chromosomes that the table has anywhere, in or out of range.
    pub chromosomes: BTreeSet<String>,
}

impl Query {
    pub(super) fn open<'r, 'a>(&'r self, records: &'r mut Records<'a>) -> Result<Table<'r, 'a>> {
        match self.header.is_empty() {
            true => Table::keyed(records, &self.keys),
            false => Table::unheaded(records, self.header.clone()),
        }
    }
}

impl Place {
    fn chromosome<'f>(self, fields: &[&'f str]) -> Option<&'f str> {
        match self {
            Self::Columns { chrom, .. } => Some(fields[chrom]),
            Self::Name(name) => fields[name].split(['_', ':']).next(),
            Self::Unknown => None,
        }
    }

    /// `None` if the row's place is missing.
    pub(super) fn of<'f>(self, line: usize, fields: &[&'f str]) -> Result<Option<(&'f str, f64)>> {
        match self {
            Self::Columns { chrom, pos } => match position(fields[pos]) {
                Some(place) => Ok(Some((fields[chrom], place))),
                None if is_missing(fields[pos]) => Ok(None),
                None => Err(Error::at(
                    line,
                    format!("The position {} is not a whole number.", quote(fields[pos])),
                )),
            },
            Self::Name(name) => {
                let mut parts = fields[name].split(['_', ':']);
                Ok(parts.next().zip(parts.next().and_then(position)))
            }
            Self::Unknown => Ok(None),
        }
    }
}

fn is_missing(field: &str) -> bool {
    cell_number(field).is_some_and(|value| value.is_nan() || value < 0.0)
}

impl Survey {
    fn keeps(&self, fields: &[&str], place: Option<(&str, f64)>) -> bool {
        let value = |column: usize| cell_number(fields[column]).unwrap_or(f64::NAN);
        let significant = self.strengths.iter().any(|&Strength { column, scales, bounds }| {
            let own = match scales {
                Some((scale, true)) => value(column).ln() / value(scale),
                Some((scale, false)) => value(column) / value(scale),
                None => value(column),
            };
            own <= bounds.0 || own >= bounds.1
        });
        let hash = match self.name {
            Some(name) => Some(xxh3_64(fields[name].as_bytes())),
            None => place.map(|place| xxh3_64(&place.1.to_le_bytes())),
        };
        significant || hash.is_some_and(|hash| hash.is_multiple_of(self.every))
    }
}

/// Takes rows one at a time, and keeps those of a query.
pub(super) struct Sieve<'q> {
    query: &'q Query,
    columns: Vec<usize>,
    /// The latest chromosome as the file spells it, with its ranges.
    latest: (String, &'q [(f64, f64)]),
    span_numbers: HashMap<(String, String), usize>,
    span: usize,
    pub found: Found,
}

impl<'q> Sieve<'q> {
    pub fn new(query: &'q Query, line: usize, names: &[String]) -> Result<Self> {
        if query.width > names.len() {
            return Err(Error::at(line, "The header has changed since it was first read."));
        }
        let all = || (0..names.len()).collect();
        let columns = if query.columns.is_empty() { all() } else { query.columns.clone() };
        let mut found = Found::default();
        found.cells.add(line, columns.iter().map(|&column| names[column].as_str()))?;
        let latest = (String::new(), &[][..]);
        Ok(Self { query, columns, latest, span_numbers: HashMap::new(), span: 0, found })
    }

    /// Also notes that the table has this chromosome.
    pub fn ranges_of(&mut self, chrom: &str) -> &'q [(f64, f64)] {
        if self.latest.0 != chrom {
            let bare = bare_chromosome(chrom);
            let ranges = self.query.ranges.get(&bare);
            if ranges.is_some() {
                self.found.chromosomes.insert(bare);
            }
            self.latest = (chrom.into(), ranges.map_or(&[], Vec::as_slice));
        }
        self.latest.1
    }

    fn is_in_range(&mut self, (chrom, pos): (&str, f64)) -> bool {
        let ranges = self.ranges_of(chrom);
        ranges.get(ranges.partition_point(|range| range.1 < pos)).is_some_and(|it| it.0 <= pos)
    }

    fn widen_span(&mut self, gene: &str, (chrom, pos): (&str, f64)) -> Result<()> {
        let spans = &mut self.found.spans;
        if spans.get(self.span).is_none_or(|span| span.gene != gene || span.chrom != chrom) {
            self.span =
                *self.span_numbers.entry((gene.into(), chrom.into())).or_insert(spans.len());
        }
        if self.span == spans.len() {
            make_room(spans, 1, MAX_ROWS >> 2, "genes and chromosomes")?;
            spans.push(Span {
                gene: gene.into(),
                chrom: chrom.into(),
                first: pos,
                last: pos,
                rows: 0,
            });
        }
        let span = &mut spans[self.span];
        (span.first, span.last, span.rows) =
            (span.first.min(pos), span.last.max(pos), span.rows + 1);
        Ok(())
    }

    pub fn take(&mut self, line: usize, fields: &[&str]) -> Result<ControlFlow<()>> {
        let query = self.query;
        // Ahead of the filters, since the rows of other genes show a chromosome too.
        if !query.ranges.is_empty()
            && let Some(chrom) = query.place.chromosome(fields)
        {
            self.ranges_of(chrom);
        }
        let named = |&column: &usize| query.names.contains(fields[column]);
        let of_gene = |&column: &usize| query.genes.contains(&*bare_gene(fields[column]));
        let wanted = query.test.as_ref().is_none_or(|(column, test)| fields[*column] == test)
            && (query.names.is_empty() || query.name_columns.iter().any(named))
            && (query.genes.is_empty() || query.gene_columns.iter().any(of_gene));
        if !wanted {
            return Ok(Continue(()));
        }
        let place = query.place.of(line, fields)?;
        if !query.ranges.is_empty() && !place.is_some_and(|place| self.is_in_range(place)) {
            return Ok(Continue(()));
        }
        if query.survey.is_some() {
            let gene = query.gene_columns.first().map_or("", |&column| fields[column]);
            self.widen_span(gene, place.unwrap_or(("", f64::NAN)))?;
        }
        if query.survey.as_ref().is_none_or(|survey| survey.keeps(fields, place)) {
            self.found.cells.add(line, self.columns.iter().map(|&column| fields[column]))?;
        }
        let full = query.limit.is_some_and(|limit| self.found.cells.rows.len() > limit);
        Ok(if full { Break(()) } else { Continue(()) })
    }
}

/// The same choice among rows that the host holds. `fields` gives those of a row, and the lines that
/// are found are the rows' numbers.
pub fn sift<'f>(
    query: &Query,
    rows: usize,
    fields: impl Fn(usize, &mut [&'f str]),
) -> Result<Found> {
    let mut sieve = Sieve::new(query, 0, &vec![String::new(); query.width])?;
    let mut own = vec![""; query.width];
    for row in 0..rows {
        fields(row, &mut own);
        _ = sieve.take(row + 1, &own)?;
    }
    Ok(sieve.found)
}

/// Streams the table. The rows that are not kept are checked and forgotten, except that those of
/// other chromosomes are passed over where the chromosome comes first.
pub fn read(records: &mut Records, query: &Query) -> Result<Found> {
    let mut table = query.open(records)?;
    let layout = Layout::new(table.header.line, table.names(), &query.sample)?;
    let (mut sieve, mut empty) = (Sieve::new(query, table.header.line, &layout.names)?, true);
    let skips = matches!(query.place, Place::Columns { chrom: 0, .. }) && !query.ranges.is_empty();
    loop {
        let mut elsewhere = false;
        table.until(|Record { line, fields }| {
            empty = false;
            elsewhere = skips && sieve.ranges_of(fields[0]).is_empty();
            if elsewhere { Ok(Break(())) } else { sieve.take(line, &layout.unpack(line, fields)?) }
        })?;
        if !elsewhere {
            break;
        }
        table.skip_rows_of(&sieve.latest.0)?;
    }
    if empty {
        return Err(Error::whole("The file has a header, but no rows."));
    }
    Ok(sieve.found)
}
