//! The files that users hold, and those that we write for them. This crate knows nothing of R or
//! of the statistics.

mod error;
pub mod genotypes;
pub mod kinship;
pub mod ld;
pub mod names;
pub mod sbams;
pub mod statistics;
pub mod store;
pub mod table;
pub mod text;

pub use error::{Error, Result};
