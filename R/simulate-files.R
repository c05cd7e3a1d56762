# The files of a simulated study.

bed_start <- as.raw(c(0x6c, 0x1b, 0x01))

# PLINK codes 0, 1 and 2 copies of A1 as 3, 2 and 0, four donors to a byte.
bed_bytes <- function(X) {
  codes <- matrix(c(3L, 2L, 0L)[X + 1L], nrow(X))
  codes <- rbind(codes, matrix(0L, -nrow(codes) %% 4L, ncol(codes)))
  as.raw(colSums(matrix(codes, 4L) * c(1L, 4L, 16L, 64L)))
}

start_study_files <- function(path, donors, tissues, covariates) {
  path <- check_folder_name(path, "path")
  if (length(list.files(path)) > 0L || !(dir.exists(path) || dir.create(path, FALSE, TRUE))) {
    abort("argument", sprintf("`path` must be a new or empty folder, not %s.", name_some(path)))
  }
  stems <- make.unique(gsub("[^A-Za-z0-9_-]", "_", tissues), "_")
  by_tissue <- function(ending) stats::setNames(file.path(path, paste0(stems, ending)), tissues)
  files <- list(
    genotypes = file.path(path, "genotypes.bed"), responses = by_tissue(".expression.bed.gz"),
    covariates = if (covariates) by_tissue(".covariates.txt"),
    annotation = file.path(path, "enhancers.bed")
  )
  writeBin(bed_start, files$genotypes)
  writeLines(paste(donors, donors, 0, 0, 0, -9, sep = "\t"), sub("bed$", "fam", files$genotypes))
  files
}

append_genotypes <- function(files, chromosome) {
  variants <- chromosome$variants
  bed <- file(files$genotypes, "ab")
  on.exit(close(bed))
  writeBin(bed_bytes(chromosome$X), bed)
  cat(
    sprintf(
      "%s\t%s\t0\t%.0f\t%s\t%s\n", variants$chrom, variants$variant, variants$pos,
      variants$effect_allele, variants$other_allele
    ),
    file = sub("bed$", "bim", files$genotypes), sep = "", append = TRUE
  )
  inside <- take_table(variants, chromosome$enhancer)
  cat(
    sprintf("%s\t%.0f\t%.0f\n", inside$chrom, inside$pos - 1, inside$pos),
    file = files$annotation, sep = "", append = TRUE
  )
}

# Adds the covariates' effects to `Y`, donors by genes, and leaves some donors out.
write_tissue <- function(files, tissue, genes, Y, donors, covariates, missing) {
  adjusters <- normal_matrix(length(donors), covariates)
  Y <- Y + adjusters %*% normal_matrix(covariates, ncol(Y)) * 0.3
  kept <- sort(sample.int(length(donors), ceiling((1 - missing) * length(donors))))
  write_rows <- function(path, header, leading, values) {
    rows <- apply(values[kept, , drop = FALSE], 2L, function(row) {
      paste(sprintf("%.6g", row), collapse = "\t")
    })
    connection <- if (endsWith(path, ".gz")) gzfile(path, "wb") else file(path, "wb")
    on.exit(close(connection))
    header <- paste(c(header, donors[kept]), collapse = "\t")
    writeLines(c(header, paste(leading, rows, sep = "\t")), connection)
  }
  write_rows(
    files$responses[[tissue]], c("#chr", "start", "end", "gene_id"),
    sprintf("%s\t%.0f\t%.0f\t%s", genes$chrom, genes$site - 1, genes$site, genes$gene), Y
  )
  if (covariates > 0) {
    write_rows(files$covariates[[tissue]], "ID", paste0("factor", seq_len(covariates)), adjusters)
  }
}
