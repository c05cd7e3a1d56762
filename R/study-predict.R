# Predictions of a study's genes in other people.

#' @rdname ssmr_weights
#' @param genotypes,variants Genotypes in any form that [ssmr_study()] takes.
#' @param ... Must be empty.
#' @export
predict.ssmr_results <- function(object, genotypes, genes = NULL, variants = NULL, ...) {
  check_no_dots(...)
  source <- open_genotypes(genotypes, variants)
  weights <- ssmr_weights(object, genes = genes)
  all_cells <- results_cells(object)
  weights <- new_table(weights, row_traits(weights, all_cells))
  known <- object$genes$gene
  genes <- if (is.null(genes)) known else known[find_genes(genes, known, "genes")]
  if (!all(weights$trait == weights$gene)) genes <- unique(weights$trait)
  cells <- all_cells$label
  size <- c(length(source$donors), length(genes), length(cells))
  if (prod(size) > 2^28) {
    abort(
      "limit", sprintf("The predictions would take %.0f GB.", 8 * prod(size) / 1e9),
      "Predict some `genes` at a time."
    )
  }
  predicted <- array(NA_real_, size, list(source$donors, genes, cells))
  found <- matrix(NA_real_, size[2L], size[3L], dimnames = list(genes, cells))
  for (own in split(weights, match(weights$trait, genes))) {
    first <- !duplicated(own$variant)
    X <- effect_dosages(source, take_table(own[c("variant", annotation_columns)], first))
    W <- matrix(0, ncol(X), length(cells))
    W[cbind(match(own$variant, own$variant[first]), match(own$cell, cells))] <- own$weight
    held <- !is.na(X[1L, ])
    share <- colSums(abs(W[held, , drop = FALSE])) / colSums(abs(W))
    found[own$trait[1L], ] <- replace(share, is.nan(share), NA)
    some <- which(share > 0)
    predicted[, own$trait[1L], some] <- X[, held, drop = FALSE] %*% W[held, some, drop = FALSE]
  }
  report_found(found)
  structure(predicted, found = found)
}

# Samples by variants: the copies of each effect allele, or NA if the source lacks the variant.
effect_dosages <- function(source, variants) {
  X <- matrix(NA_real_, length(source$donors), nrow(variants))
  sorted <- order(variants$pos)[has_chromosome(source, variants$chrom[1L])]
  # A window's worth of a biobank's genotypes would not fit in memory.
  for (rows in split(sorted, variants$pos[sorted] %/% 1e5)) {
    own <- take_table(variants, rows)
    region <- read_genotypes(source, own$chrom[1L], min(own$pos), max(own$pos))
    region$variants$chrom[] <- own$chrom[1L]
    joined <- match_variants(own, region$variants)
    dosages <- region$X[, joined$index, drop = FALSE]
    gaps <- which(is.na(dosages), arr.ind = TRUE)
    dosages[gaps] <- colMeans(dosages, na.rm = TRUE)[gaps[, 2L]]
    X[, rows] <- 1 + (dosages - 1) * rep(joined$sign, each = nrow(X))
  }
  X
}

report_found <- function(found) {
  if (!all(is.na(found)) && !any(found > 0, na.rm = TRUE)) {
    abort(
      "data", "`genotypes` has none of the variants that have weights.",
      "Are both on one build of the genome?"
    )
  }
  poor <- rownames(found)[rowSums(found < 0.9, na.rm = TRUE) > 0]
  if (length(poor)) {
    warn(
      "variants",
      sprintf(
        "`genotypes` lacks over a tenth of the weight of %s: %s.", count_of(length(poor), "gene"),
        name_some(poor)
      ),
      "The shares are in `attr(, \"found\")`."
    )
  }
}
