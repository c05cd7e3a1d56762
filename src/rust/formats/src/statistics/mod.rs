//! Tables of summary statistics: the rows that a query wants, from a whole file or by its index.

mod gwas_vcf;
mod sieve;
pub mod tabix;

pub use sieve::*;
