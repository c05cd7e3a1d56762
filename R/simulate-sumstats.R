#' Simulate the files of two association studies
#'
#' Writes **simulated** summary statistics of two traits in the same people, and a panel of other
#' people. `LDL` is in regenie's layout, and `CAD` in the GWAS Catalog's. The traits share their
#' causal variant at odd loci, and not at even ones.
#'
#' @param dir The folder to write to.
#' @param loci The number of loci with effects.
#' @param samples,panel The numbers of people in the study and in the panel.
#' @param variants The number of variants in each locus, and between loci.
#' @param seed A whole number.
#' @return A list of the paths of the `tables`, the PLINK prefix of the `panel`, and the `truth`:
#'   each causal `variant`, its `pos` and its `response`.
#' @examples
#' ssmr_simulate_sumstats(tempfile(), loci = 2, seed = 1)
#' @export
ssmr_simulate_sumstats <- function(dir, loci = 4, samples = 4000, panel = 500, variants = 150,
                                   seed = NULL) {
  dir <- check_folder_name(dir, "dir")
  stretches <- 3L * check_count(loci, "loci", 1L, 100L)
  study <- seq_len(check_count(samples, "samples", 100L))
  people <- length(study) + check_count(panel, "panel", 20L)
  variants <- check_count(variants, "variants", 20L)
  restore <- use_seed(resolve_seed(seed))
  on.exit(restore())
  parts <- lapply(seq_len(stretches), function(i) {
    X <- ssmr_simulate(people, variants, 1L, signals = 0L)$X
    colnames(X) <- paste0("rs", (i - 1L) * variants + seq_len(variants))
    pos <- i * 3e6 + 500 * seq_len(variants)
    simulate_stretch(X, study, pos, c(1L, 0L, 0L, 2L, 0L, 0L)[(i - 1L) %% 6L + 1L])
  })
  part <- function(name) lapply(parts, `[[`, name)
  dir.create(dir, showWarnings = FALSE, recursive = TRUE)
  paths <- c(LDL = file.path(dir, "ldl.regenie.gz"), CAD = file.path(dir, "cad.h.tsv.gz"))
  rows <- bind_tables(part("rows"))
  write_table(regenie_layout(rows, length(study)), paths[["LDL"]])
  write_table(catalog_layout(rows, length(study)), paths[["CAD"]])
  write_plink(do.call(cbind, part("panel")), rows, file.path(dir, "panel"))
  list(tables = paths, panel = file.path(dir, "panel"), truth = bind_tables(part("truth")))
}

# With one causal variant both traits have it. Each has an expected z-score of 10.
simulate_stretch <- function(X, study, pos, causal) {
  kept <- apply(X[study, ], 2L, stats::sd) > 0
  own <- X[study, kept]
  common <- which(abs(colMeans(own) - 1) < 0.7)
  chosen <- common[ceiling(length(common) * c(0.25, 0.75))][seq_len(causal)]
  chosen <- rep_len(chosen, 2L * (causal > 0L))
  Y <- matrix(stats::rnorm(2L * length(study)), ncol = 2L) %*% chol(matrix(c(1, 0.3, 0.3, 1), 2L))
  if (causal > 0L) {
    Y <- Y + scale(own[, chosen]) * 10 / sqrt(length(study))
  }
  r <- stats::cor(own, Y)
  ratio <- outer(1 / apply(own, 2L, stats::sd), apply(Y, 2L, stats::sd))
  beta <- signif(unname(r * ratio), 6L)
  se <- signif(unname(ratio * sqrt((1 - r^2) / (length(study) - 2))), 6L)
  rows <- new_table(
    variant = colnames(own), pos = pos[kept], freq = round(unname(colMeans(own)) / 2, 5L),
    beta1 = beta[, 1L], se1 = se[, 1L], beta2 = beta[, 2L], se2 = se[, 2L]
  )
  truth <- new_table(take_table(rows[1:2], chosen), response = c("LDL", "CAD")[seq_along(chosen)])
  list(rows = rows, truth = truth, panel = X[-study, kept])
}

regenie_layout <- function(rows, n) {
  data.frame(
    CHROM = 1L, GENPOS = as.integer(rows$pos), ID = rows$variant, ALLELE0 = "A", ALLELE1 = "G",
    A1FREQ = rows$freq, N = n, TEST = "ADD", BETA = rows$beta1, SE = rows$se1
  )
}

catalog_layout <- function(rows, n) {
  data.frame(
    chromosome = 1L, base_pair_location = as.integer(rows$pos), effect_allele = "A",
    other_allele = "G", beta = -rows$beta2, standard_error = rows$se2,
    effect_allele_frequency = round(1 - rows$freq, 5L), rsid = rows$variant, n = n
  )
}

# `X` counts G.
write_plink <- function(X, rows, prefix) {
  writeBin(c(bed_start, bed_bytes(X)), paste0(prefix, ".bed"))
  writeLines(sprintf("1\t%s\t0\t%.0f\tG\tA", rows$variant, rows$pos), paste0(prefix, ".bim"))
  writeLines(sprintf("0 person%d 0 0 0 -9", seq_len(nrow(X))), paste0(prefix, ".fam"))
}
