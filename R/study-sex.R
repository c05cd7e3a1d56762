# The donors' sexes, which are a covariate on X and Y: there genotypes differ by sex, as many
# responses do.

# 1 for a male and 0 for a female, and the mean where it is not known; or NULL if no window needs
# it.
study_sexes <- function(study) {
  if (!any(on_sex_chromosome(study$genotypes, unique(window_chromosomes(study$genes))))) {
    return(NULL)
  }
  male <- listed_sexes(study$genotypes)[study$genotype_rows]
  if (anyNA(male)) {
    male <- first_known(male, apparent_sexes(study$genotypes, study$genotype_rows))
  }
  if (all(0:1 %in% male)) replace(male, is.na(male), mean(male, na.rm = TRUE))
}

on_sex_chromosome <- function(genotypes, chrom) {
  key <- bare_chromosome(chrom)
  key %in% c("X", "Y", "Z", "W", names(genotypes$aliases)[genotypes$aliases %in% c("X", "Y")])
}

listed_sexes <- function(genotypes) {
  if (!is.null(genotypes$cohorts)) {
    return(unlist(lapply(genotypes$cohorts, listed_sexes), use.names = FALSE))
  }
  dataset <- Find(function(dataset) !is.null(dataset$paths$fam), genotypes$datasets)
  if (is.null(dataset)) {
    return(rep(NA_real_, length(genotypes$donors)))
  }
  male <- run_engine(wrap__read_sexes, dataset$paths$fam, path = dataset$paths$fam)
  if (is.null(dataset$indices)) male else male[dataset$indices]
}

# Males have hardly a heterozygous call on X. That shows only where the others have many.
apparent_sexes <- function(genotypes, rows) {
  extents <- genotype_extents(genotypes)
  extents <- take_table(
    extents, extents$key %in% intersect(chromosome_keys(genotypes, "X"), c("X", "23"))
  )
  if (nrow(extents) == 0L) {
    return(NULL)
  }
  ends <- unique(round(seq(extents$first[1L] - 1, extents$last[1L], length.out = 65L)))
  parts <- sample_stretches(genotypes, extents$key[1L], ends, rows, 8L, 0.05)
  X <- matrix(as.integer(unlist(lapply(parts, `[[`, "X"))), length(rows))
  share <- rowMeans(abs(X - 100L) <= 10L)
  if (ncol(X) >= 20L && max(share) > 0.2) as.double(share < 0.15 * stats::quantile(share, 0.95))
}

# Each response's covariates, with the sexes if the gene's window needs them.
with_sex <- function(covariates, study, index) {
  chrom <- window_chromosomes(study$genes)[index]
  if (is.null(study$male) || !on_sex_chromosome(study$genotypes, chrom)) {
    return(covariates)
  }
  male <- matrix(study$male, dimnames = list(study$donors, "(male)"))
  if (is.null(covariates)) {
    return(male)
  }
  lapply(covariates, function(own) {
    if (is.null(own)) male else cbind(own, male[rownames(own), , drop = FALSE])
  })
}
