//! The genes and transcripts of a GTF or GFF3 file.

use std::collections::HashMap;

use super::cells::Cells;
use crate::names::bare_chromosome;
use crate::text::{MAX_ROWS, Records, check_room, make_room, position, quote};
use crate::{Error, Result};

struct Feature {
    line: usize,
    /// Its ID, its name, its chromosome and its strand.
    texts: [String; 4],
    start: f64,
    end: f64,
}

/// The value of `key` among `key "value";` or `key=value;`.
fn attribute<'a>(attributes: &'a str, key: &str) -> Option<&'a str> {
    let value = |pair: &'a str| pair.trim().strip_prefix(key)?.strip_prefix([' ', '=']);
    attributes.split(';').find_map(value).map(|value| value.trim_matches([' ', '"']))
}

/// The IDs and names that a line extends. In a GTF that is its gene, which may have no line of its
/// own.
fn owners<'a>(kind: &str, attributes: &'a str) -> [Option<(&'a str, &'a str)>; 2] {
    let find = |key| attribute(attributes, key);
    let name = || find("gene_name").or_else(|| find("Name")).or_else(|| find("gene")).unwrap_or("");
    let transcript = kind.ends_with("transcript") || kind.ends_with("RNA");
    if attributes.split(';').next().is_some_and(|first| first.contains('=')) {
        // Ensembl and RefSeq put the kind before the ID.
        let bare = |id: &'a str| {
            let kinds = ["gene:", "gene-", "transcript:", "rna-"];
            kinds.iter().find_map(|kind| id.strip_prefix(kind)).unwrap_or(id)
        };
        let id = find("ID").map(bare).filter(|_| transcript || kind.ends_with("gene"));
        return [id.map(|id| (id, if transcript { "" } else { name() })), None];
    }
    let own = find("transcript_id").filter(|_| transcript);
    [find("gene_id").map(|id| (id, name())), own.map(|id| (id, ""))]
}

/// A line of the file.
struct Entry<'a> {
    line: usize,
    chrom: &'a str,
    kind: &'a str,
    start: f64,
    end: f64,
    strand: &'a str,
    attributes: &'a str,
}

fn for_each_entry(records: &mut Records, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
    // A GFF3 may end with sequences.
    while let Some(line) = records.next_line()?.filter(|line| !line.text.starts_with('>')) {
        if line.is_comment() {
            continue;
        }
        let fault = |reason: String| Error::at(line.number, reason);
        let fields = Vec::from_iter(line.text.splitn(9, '\t').map(str::trim));
        let &[chrom, _, kind, start, end, _, strand, _, attributes] = fields.as_slice() else {
            return Err(fault("A GTF or GFF3 has nine fields, with tabs between them.".into()));
        };
        let [start, end] = [start, end].map(|text| {
            position(text).ok_or_else(|| fault(format!("{} is not a position.", quote(text))))
        });
        let (start, end) = (start?, end?);
        visit(Entry { line: line.number, chrom, kind, start, end, strand, attributes })?;
    }
    Ok(())
}

/// The genes, transcripts and exons that reach into a range, as rows of their gene's name, their
/// kind, their strand, a start and an end.
pub fn read_within(records: &mut Records, wanted: &str, from: f64, to: f64) -> Result<Cells> {
    let (mut cells, mut genes) = (Cells::default(), HashMap::<String, String>::new());
    for_each_entry(records, |Entry { line, chrom, kind, start, end, strand, attributes }| {
        if end < from || start > to || bare_chromosome(chrom) != wanted {
            return Ok(());
        }
        let find = |key| attribute(attributes, key);
        // In a GFF3, an exon knows only its transcript, and that its gene.
        let inherited = find("Parent").and_then(|ids| genes.get(ids.split(',').next()?));
        let named = || ["gene_name", "Name", "gene_id", "ID"].into_iter().find_map(find);
        let known = kind.ends_with("gene") || find("gene_id").is_some();
        let Some(gene) = inherited.cloned().or_else(|| named().filter(|_| known).map(String::from))
        else {
            return Ok(());
        };
        cells.add(line, [&gene, kind, strand, &start.to_string(), &end.to_string()].into_iter())?;
        genes.extend(find("ID").map(|id| (id.to_string(), gene)));
        Ok(())
    })?;
    Ok(cells)
}

/// Rows of an ID, a name, a chromosome, a strand, a start and an end, counted from one. A gene has a
/// row for each of its transcripts, since those may belong to copies of it far apart.
pub fn read(records: &mut Records) -> Result<Cells> {
    let (mut features, mut numbers) = (Vec::<Feature>::new(), HashMap::new());
    for_each_entry(records, |Entry { line, chrom, kind, start, end, strand, attributes }| {
        let transcript = attribute(attributes, "transcript_id").unwrap_or("");
        for (id, name) in owners(kind, attributes).into_iter().flatten() {
            if features.len() == features.capacity() {
                check_room(512 * features.len())?;
            }
            let number = *numbers
                .entry(format!("{chrom}\t{strand}\t{id}\t{transcript}"))
                .or_insert(features.len());
            if number == features.len() {
                make_room(&mut features, 1, MAX_ROWS / 2, "genes and transcripts")?;
                let texts = [id, name, chrom, strand].map(String::from);
                features.push(Feature { line, texts, start, end });
            }
            let feature = &mut features[number];
            (feature.start, feature.end) = (feature.start.min(start), feature.end.max(end));
        }
        Ok(())
    })?;
    if features.is_empty() {
        return Err(Error::whole("The file has no line with a gene_id, and no gene with an ID."));
    }
    let mut cells = Cells::default();
    for Feature { line, texts: [id, name, chrom, strand], start, end } in features {
        let row = [id, name, chrom, strand, start.to_string(), end.to_string()];
        cells.add(line, row.iter().map(String::as_str))?;
    }
    Ok(cells)
}
