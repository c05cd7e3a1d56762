//! Genotype files, read by region.
