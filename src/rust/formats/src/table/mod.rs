//! Tables with a header: phenotypes, covariates, ranges and summary statistics.

pub mod cells;
mod header;
pub mod phenotypes;
mod rows;

/// A header as it is compared: `Gene ID` and `gene.id` are `gene_id`.
pub fn key(header: &str) -> String {
    header.to_ascii_lowercase().replace([' ', '.', '-'], "_")
}
