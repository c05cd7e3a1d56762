//! Tables with a header: phenotypes, covariates and ranges.

pub mod annotation;
pub mod cells;
mod header;
pub mod matrix;
pub mod phenotypes;
pub(crate) mod rows;

/// A header as it is compared: `Gene ID` and `gene.id` are `gene_id`.
pub fn key(header: &str) -> String {
    header.to_ascii_lowercase().replace([' ', '.', '-'], "_")
}
