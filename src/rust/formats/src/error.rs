//! Why a file could not be read.

use std::io;

/// A fault in a file. The caller adds the file's name.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Error {
    /// Counted from one; `None` if the fault is not on one line.
    pub line: Option<usize>,
    pub reason: String,
    /// What was at fault, `"memory"` or the `"system"`, if the fault need not recur.
    pub passing: Option<&'static str>,
}

impl Error {
    pub(crate) fn at(line: usize, reason: impl Into<String>) -> Self {
        Self { line: Some(line), reason: reason.into(), passing: None }
    }

    pub(crate) fn whole(reason: impl Into<String>) -> Self {
        Self { line: None, reason: reason.into(), passing: None }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let passing = |cause, reason: String| Self { passing: Some(cause), ..Self::whole(reason) };
        match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                Self::whole("The file is truncated. Copy or download it again.")
            }
            io::ErrorKind::OutOfMemory => {
                passing("memory", "There is not enough memory for what the file holds.".into())
            }
            _ if error.raw_os_error().is_some() => {
                passing("system", format!("The system reports: {error}."))
            }
            _ => Self::whole(format!("The file is damaged ({error}). Copy or write it again.")),
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;
