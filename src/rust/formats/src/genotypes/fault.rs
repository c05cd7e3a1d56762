//! Why genotypes could not be read. A dataset has several files, so a fault says which.

use std::io;
use std::path::{Path, PathBuf};

use super::Cancelled;
use crate::Error;

pub(super) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fault {
    File(PathBuf, Error),
    /// The region is too large. The text is a sentence without its full stop.
    Limit(String),
    /// The region does not fit in memory.
    Memory,
}

/// Attaches a file's name to an error.
pub(super) trait Blame<T> {
    fn blame(self, path: &Path) -> Result<T, Fault>;
}

impl<T, E: Into<Error>> Blame<T> for Result<T, E> {
    fn blame(self, path: &Path) -> Result<T, Fault> {
        self.map_err(|error| Fault::File(path.into(), error.into()))
    }
}

pub(super) fn refuse<T>(reason: impl Into<String>) -> Result<T> {
    Err(Error::whole(reason))
}

pub(super) fn truncated() -> Error {
    io::Error::from(io::ErrorKind::UnexpectedEof).into()
}

pub(super) fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::whole(format!("The file is damaged ({detail}). Copy or write it again."))
}

pub(super) fn go_on(cancelled: Cancelled) -> Result<()> {
    if cancelled() { refuse("Reading was interrupted.") } else { Ok(()) }
}
