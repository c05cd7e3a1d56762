//! Tables of positions that `tabix` can query: compressed in blocks, with an index.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, Write};
use std::path::Path;

use noodles_bgzf::io::writer::{Builder, CompressionLevel};
use noodles_bgzf::io::{Reader, Writer};
use noodles_csi::binning_index::index::header;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_tabix::index::Indexer;

use super::staged::append;

/// Adds bytes to a staged table. It has no end mark until [`index_blocks`].
pub fn append_blocks(staged: &Path, bytes: &[u8], create: bool) -> io::Result<()> {
    let level = CompressionLevel::new(2).expect("a level from 0 to 9");
    let mut writer = Builder::default().set_compression_level(level).build_from_writer(Vec::new());
    writer.write_all(bytes)?;
    writer.flush()?;
    append(staged, &writer.into_inner(), false, create)
}

/// Ends a staged table, and writes its index. The table has a header, and `chrom` is the number of
/// its last column but one, from zero; the last holds the position.
pub fn index_blocks(
    staged: &Path,
    index: &Path,
    chrom: usize,
    cancelled: &dyn Fn() -> bool,
) -> io::Result<()> {
    Writer::new(OpenOptions::new().append(true).open(staged)?).finish()?;
    let mut indexer = Indexer::default();
    indexer.set_header(
        header::Builder::gff()
            .set_reference_sequence_name_index(chrom)
            .set_start_position_index(chrom + 1)
            .set_end_position_index(Some(chrom + 1))
            .set_line_skip_count(1)
            .build(),
    );
    let (mut reader, mut line) = (Reader::new(File::open(staged)?), String::new());
    reader.read_line(&mut line)?;
    loop {
        let start = reader.virtual_position();
        line.clear();
        if reader.read_line(&mut line)? == 0 || cancelled() {
            break;
        }
        let mut fields = line.trim_end().rsplit('\t');
        let pos = fields.next().unwrap_or_default().parse().map_err(io::Error::other)?;
        let chunk = Chunk::new(start, reader.virtual_position());
        indexer.add_record(fields.next().unwrap_or_default(), pos, pos, chunk)?;
    }
    let mut writer = noodles_tabix::io::Writer::new(File::create_new(index)?);
    writer.write_index(&indexer.build())?;
    writer.try_finish()
}
