//! Readers for the files that users hold. They know nothing of R or of the statistics.

mod error;
pub mod sbams;
pub mod text;

pub use error::{Error, Result};
