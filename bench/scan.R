# The nominal statistics of a study, from its files to compressed tables, beside Matrix eQTL.

# Matrix eQTL reads a tissue's genotypes from its own kind of file, and writes plain text.
matrix_eqtl_pairs <- function(study, tissue) {
  rows <- which(!is.na(study$donor_rows[, tissue]))
  genes <- study$genes
  region <- ssmr:::read_genotypes(
    study$genotypes, genes$chrom[1], 1, max(genes$window_end), study$genotype_rows[rows]
  )
  Y <- ssmr:::sample_genes(study, tissue)[rows, ]
  sliced <- function(values, names) MatrixEQTL::SlicedData$new(`rownames<-`(t(values + 0), names))
  covariates <- study$covariates[[tissue]][study$donors[rows], ]
  file <- tempfile()
  utils::write.table(
    `rownames<-`(t(region$X), region$variants$variant), file, quote = FALSE, sep = "\t"
  )
  snps <- MatrixEQTL::SlicedData$new()
  reading <- system.time(quietly(snps$LoadFile(file, sliceSize = 2000)))[["elapsed"]]
  inputs <- list(
    snps = snps, gene = sliced(Y, genes$gene),
    cvrt = sliced(covariates, colnames(covariates)), snpspos = region$variants[1:3],
    genepos = genes[c("gene", "chrom", "start", "end")], output_file_name.cis = tempfile()
  )
  on.exit(unlink(c(file, inputs$output_file_name.cis)))
  seconds <- system.time(found <- quietly(do.call(MatrixEQTL::Matrix_eQTL_main, c(inputs, list(
    pvOutputThreshold = 0, pvOutputThreshold.cis = 1, cisDist = 1e6, verbose = FALSE,
    noFDRsaveMemory = TRUE
  )))))
  c(pairs = found$cis$ntests, seconds = seconds[["elapsed"]], reading = reading)
}

bench_scan <- function(genes = 30) {
  if (!has_gtex() || !has_package("MatrixEQTL")) {
    return(cat("\nSkipped a part: it needs SSMR_SHARED and the package MatrixEQTL.\n"))
  }
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  whole <- quietly(gtex_study(gtex_simulator(), folder, genes, 7500, step = 375))
  beds <- file.path(folder, paste0(names(whole$responses), ".expression.bed.gz"))
  names(beds) <- names(whole$responses)
  sizes <- order(colSums(!is.na(whole$donor_rows)))
  chosen <- list(`The largest tissue` = sizes[49], `Seven tissues` = sizes[7 * 1:7])
  rows <- Map(function(name, tissues) {
    study <- ssmr_study(
      file.path(folder, "genotypes.bed"), beds[tissues], whole$covariates[tissues], kinship = FALSE
    )
    seconds <- system.time(paths <- ssmr_scan(study, out = tempfile(tmpdir = folder)))[["elapsed"]]
    pairs <- sum(vapply(paths, function(path) length(readLines(path)) - 1, 0))
    peer <- rowSums(vapply(names(study$responses), matrix_eqtl_pairs, numeric(3), study = study))
    table_row(
      Study = name, Pairs = three_digits(pairs), `ssmr, pairs/s` = three_digits(pairs / seconds),
      `Matrix eQTL` = three_digits(peer[[1]] / sum(peer[2:3])),
      `Without its reading` = three_digits(peer[[1]] / peer[[2]])
    )
  }, names(chosen), chosen)
  report(bind_rows(rows), "scan", bench_page())
}
