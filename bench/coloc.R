# A GWAS against a stored study of GTEx's size. Both are copies of a few simulated fits.

# A folder like that of `results`, with `count` copies of its genes whose windows start `step`
# variants apart. Only their digests are written in full, as a colocalisation reads nothing else.
copied_results <- function(results, count, step, spacing, folder) {
  digests <- unlist(
    unname(lapply(unique(results$batch), ssmr:::stored_digests, results = results)), FALSE
  )
  digests <- digests[results$genes$gene]
  own <- rep_len(seq_along(digests), count)
  place <- (seq_len(count) - 1) * step * spacing
  genes <- results$genes[own, ]
  shift <- place %% 1.2e8 - round((genes$start - 1e6) / spacing) * spacing
  genes[c("gene", "chrom")] <- list(
    paste0("copy", seq_len(count)), as.character(1 + place %/% 1.2e8)
  )
  moved <- c("start", "end", "window_start", "window_end")
  genes[moved] <- genes[moved] + shift
  manifest <- ssmr:::results_manifest(results)
  batches <- split(seq_len(count), ceiling(seq_len(count) / 3))
  manifest$batches <- stats::setNames(batches, sprintf("%06d", seq_along(batches)))
  manifest$genes <- genes$gene
  dir.create(file.path(folder, "store"), recursive = TRUE)
  for (name in names(manifest$batches)) {
    rows <- manifest$batches[[name]]
    by_gene <- Map(function(digest, chrom, shift) {
      digest$variants$variant <- sprintf("%s_%.0f", chrom, digest$variants$pos + shift)
      digest$variants$chrom[] <- digest$chrom <- chrom
      digest$variants$pos <- digest$variants$pos + shift
      replace(digest, "pos", list(digest$pos + shift))
    }, stats::setNames(digests[own[rows]], genes$gene[rows]), genes$chrom[rows], shift[rows])
    saveRDS(list(by_gene = by_gene), ssmr:::batch_path(folder, name, "digests"))
    file.create(ssmr:::batch_path(folder, name, c("signals", "variants")))
  }
  saveRDS(manifest, file.path(folder, "store", "manifest.rds"))
  saveRDS(genes, ssmr:::finish_mark(folder))
  folder
}

bench_coloc <- function(genes = 25000, loci = 500) {
  if (!has_gtex()) {
    return(cat("\nSkipped colocalisation: it needs the simulator in SSMR_SHARED.\n"))
  }
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  study <- gtex_study(gtex_simulator(), file.path(folder, "files"), 12, 8000, step = 480)
  small <- quietly(ssmr_map(study, out = file.path(folder, "small")))
  # One tissue stands for the trait.
  paths <- file.path(folder, "files", c("genotypes.bed", "Muscle_Skeletal.expression.bed.gz"))
  traits <- ssmr_study(paths[1], paths[2], window = 5e5)
  traits <- quietly(ssmr_map(traits, out = file.path(folder, "traits")))
  traits$genes <- traits$genes[traits$genes$sets > 0, ]
  qtl <- copied_results(small, genes, 480, 250, file.path(folder, "qtl"))
  gwas <- copied_results(traits, loci, 480 * genes / loci, 250, file.path(folder, "gwas"))
  seconds <- seconds_of(table <- ssmr_coloc(gwas, qtl))
  gigabytes <- function(path) {
    sum(file.size(list.files(path, "rds$", recursive = TRUE, full.names = TRUE))) / 1e9
  }
  pairs <- nrow(unique(as.data.frame(table)[c("locus", "gene", "response")]))
  report(page = bench_page(), name = "coloc", table_row(
    `GWAS signals` = nrow(unique(as.data.frame(table)[c("locus", "signal")])), Rows = nrow(table),
    Seconds = three_digits(seconds),
    `Memory, MB` = round(peak_megabytes(call("ssmr_coloc", gwas, qtl))),
    `Digests, GB` = decimals(gigabytes(qtl)),
    `Whole store, GB` = decimals(gigabytes(small$path) * genes / 12, 1),
    coloc.susie = if (has_package("coloc")) compare(pairs * peer_pair_seconds(), seconds) else NA
  ))
}

# The mean time of `coloc.susie()` on a locus and one gene's tissue. It has nothing to do where
# either has no credible set.
peer_pair_seconds <- function() {
  simulator <- gtex_simulator()
  fits <- unlist(recursive = FALSE, lapply(1:6, function(seed) {
    gene <- simulator$gtex_gene(seed)
    gene$Y <- gene$Y[, seq(1, ncol(gene$Y), by = 12)]
    for_each_tissue(gene, function(X, y) quietly(susieR::susie(X, y, L = 5)))
  }))
  first <- Find(function(fit) length(fit$sets$cs) > 0, fits)
  mean(vapply(fits, function(fit) seconds_of(susie_shared(first, fit)), 0))
}
