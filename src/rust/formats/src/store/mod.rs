//! What a results folder needs of the file system.

mod fingerprint;
mod indexed;
mod staged;
mod tsv;

pub use fingerprint::{Fingerprint, fingerprint_file};
pub use indexed::{append_blocks, index_blocks};
pub use staged::{append, commit, read_gzip};
pub use tsv::{Column, format_header, format_rows};
