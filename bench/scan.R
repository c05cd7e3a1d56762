# The nominal statistics of a study, from its files to compressed tables, beside Matrix eQTL.

# Matrix eQTL gets each tissue's matrices in memory, and writes plain text.
matrix_eqtl_pairs <- function(study, tissue) {
  rows <- which(!is.na(study$donor_rows[, tissue]))
  genes <- study$genes
  region <- ssmr:::read_genotypes(
    study$genotypes, genes$chrom[1], 1, max(genes$window_end), study$genotype_rows[rows]
  )
  Y <- ssmr:::sample_genes(study, tissue)[rows, ]
  sliced <- function(values, names) MatrixEQTL::SlicedData$new(`rownames<-`(t(values + 0), names))
  covariates <- study$covariates[[tissue]][study$donors[rows], ]
  inputs <- list(
    snps = sliced(region$X, region$variants$variant), gene = sliced(Y, genes$gene),
    cvrt = sliced(covariates, colnames(covariates)), snpspos = region$variants[1:3],
    genepos = genes[c("gene", "chrom", "start", "end")], output_file_name.cis = tempfile()
  )
  inputs$snps$ResliceCombined(2000)
  on.exit(unlink(inputs$output_file_name.cis))
  seconds <- system.time(found <- quietly(do.call(MatrixEQTL::Matrix_eQTL_main, c(inputs, list(
    pvOutputThreshold = 0, pvOutputThreshold.cis = 1, cisDist = 1e6, verbose = FALSE,
    noFDRsaveMemory = TRUE
  )))))
  c(pairs = found$cis$ntests, seconds = seconds[["elapsed"]])
}

bench_scan <- function(genes = 30) {
  if (!has_gtex() || !has_package("MatrixEQTL")) {
    return(cat("\nSkipped a part: it needs SSMR_SHARED and the package MatrixEQTL.\n"))
  }
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  whole <- quietly(gtex_study(gtex_simulator(), folder, genes, 7500, step = 375))
  sizes <- order(colSums(!is.na(whole$donor_rows)))
  chosen <- list(`The largest tissue` = sizes[49], `Seven tissues` = sizes[7 * 1:7])
  rows <- Map(function(name, tissues) {
    study <- ssmr_study(
      whole$genotypes$files[1], vapply(whole$responses[tissues], `[[`, "", "files"),
      whole$covariates[tissues], kinship = FALSE
    )
    seconds <- system.time(paths <- ssmr_scan(study, out = tempfile(tmpdir = folder)))[["elapsed"]]
    pairs <- sum(vapply(paths, function(path) length(readLines(path)) - 1, 0))
    peer <- rowSums(vapply(names(study$responses), matrix_eqtl_pairs, c(0, 0), study = study))
    table_row(
      Study = name, Pairs = three_digits(pairs), `ssmr, pairs/s` = three_digits(pairs / seconds),
      `Matrix eQTL, pairs/s` = three_digits(peer[[1]] / peer[[2]])
    )
  }, names(chosen), chosen)
  report(bind_rows(rows), "scan", bench_page())
}
