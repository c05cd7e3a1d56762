//! Tables with a header: phenotypes, covariates, ranges and summary statistics.
