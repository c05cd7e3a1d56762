# Simulated genes on GTEx's design, for the benchmarks and the validation. The design and the
# simulator are in SSMR_SHARED.

has_gtex <- function() {
  file.exists(file.path(Sys.getenv("SSMR_SHARED"), "gtex", "gene.R"))
}

# `patterns` replaces the simulator's table of loadings.
gtex_simulator <- function(patterns = NULL) {
  simulator <- new.env()
  sys.source(file.path(Sys.getenv("SSMR_SHARED"), "gtex", "gene.R"), simulator, chdir = TRUE)
  if (!is.null(patterns)) {
    simulator$gtex_patterns <- patterns(colnames(simulator$gtex_design))
  }
  simulator
}

# A gene's tissues one by one, each with its covariates projected out.
for_each_tissue <- function(gene, job) {
  lapply(stats::setNames(nm = colnames(gene$Y)), function(tissue) {
    covariates <- gene$covariates[[tissue]]
    basis <- qr.Q(qr(cbind(1, covariates)))
    adjust <- function(values) values - basis %*% crossprod(basis, values)
    donors <- rownames(covariates)
    job(adjust(gene$X[donors, ]), drop(adjust(gene$Y[donors, tissue])))
  })
}

# Writes PLINK and BED files, and gives their study. A window of 2 Mb has `variants`, and the next
# gene's starts `step` variants later.
gtex_study <- function(simulator, folder, genes, variants, step = variants, per_chromosome = 50) {
  design <- simulator$gtex_design
  donors <- paste0("d", seq_len(nrow(design)))
  files <- ssmr:::start_study_files(folder, donors, colnames(design), TRUE)
  mosaic <- simulator$mosaic_genotypes
  on.exit(assign("mosaic_genotypes", mosaic, simulator))
  spacing <- 2e6 / variants
  sites <- list()
  for (chrom in seq_len(ceiling(genes / per_chromosome))) {
    set.seed(1e6 + chrom)
    starts <- step * (seq_len(min(per_chromosome, genes - length(sites))) - 1)
    X <- mosaic(length(donors), max(starts) + variants, simulator$gtex_sources)
    ssmr:::append_genotypes(files, list(X = X, enhancer = FALSE, variants = data.frame(
      chrom, variant = paste0("c", chrom, colnames(X)), pos = round(spacing * seq_len(ncol(X))),
      effect_allele = "A", other_allele = "C"
    )))
    for (start in starts) {
      simulator$mosaic_genotypes <- function(...) X[, start + seq_len(variants)]
      gene <- simulator$gtex_gene(1e5 + length(sites), variants)
      site <- round(spacing * (start + variants / 2 + 0.5))
      sites <- c(sites, list(list(chrom = chrom, site = site, Y = gene$Y)))
    }
  }
  field <- function(name) vapply(sites, `[[`, 0, name)
  write <- function(path, ...) {
    utils::write.table(table_row(...), path, quote = FALSE, sep = "\t", row.names = FALSE)
  }
  for (tissue in colnames(design)) {
    covariates <- gene$covariates[[tissue]]
    Y <- vapply(sites, function(own) own$Y[rownames(covariates), tissue], covariates[, 1])
    write(
      gzfile(files$responses[[tissue]]), `#chr` = field("chrom"),
      start = sprintf("%.0f", field("site") - 1), end = sprintf("%.0f", field("site")),
      gene_id = paste0("gene", seq_along(sites)), signif(t(Y), 6)
    )
    write(files$covariates[[tissue]], ID = colnames(covariates), t(covariates))
  }
  ssmr_study(files$genotypes, files$responses, files$covariates)
}
