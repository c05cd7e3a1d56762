#' Results as genomic ranges
#'
#' Turns a table of this package into a `GRanges`, with its other columns as metadata. For
#' export as a track it also has a `name`, and a `score` of 1,000 times the probability.
#'
#' @param x A table with `chrom`, and `pos` or else `start` and `end`, such as those of
#'   [ssmr_signals()], [ssmr_credible_sets()], [ssmr_pip()], [ssmr_effects()] and [ssmr_genes()]. A
#'   fit, or the results of [ssmr_map()], stand for their signals.
#' @return A `GRanges` of the package GenomicRanges.
#' @examplesIf requireNamespace("GenomicRanges", quietly = TRUE)
#' fit <- with(ssmr_example, ssmr(X, Y, covariates, variants = variants, seed = 1))
#' ssmr_granges(ssmr_credible_sets(fit))
#' @export
ssmr_granges <- function(x) {
  need_package("GenomicRanges", "`ssmr_granges()`")
  if (inherits(check_given(x, "x"), c("ssmr_fit", "ssmr_results"))) {
    x <- ssmr_signals(x)
  }
  ends <- if ("pos" %in% names(x)) c("pos", "pos") else c("start", "end")
  if (!is.data.frame(x) || !all(c("chrom", ends) %in% names(x)) || anyNA(x[c("chrom", ends)])) {
    abort(
      "argument", "`x` must be a table with a chromosome and a position in every row.",
      "Give `variants` with the columns `chrom` and `pos` to `ssmr_data()`."
    )
  }
  ranges <- GenomicRanges::GRanges(
    x$chrom, IRanges::IRanges(x[[ends[1L]]], x[[ends[2L]]]), strand = x[["strand"]]
  )
  S4Vectors::mcols(ranges) <- x[setdiff(names(x), c("chrom", "strand", ends))]
  track <- track_columns(x)
  S4Vectors::mcols(ranges)[setdiff(names(track), names(x))] <- track[!names(track) %in% names(x)]
  ranges
}

track_columns <- function(table) {
  known <- function(...) unname(as.list(table)[intersect(c(...), names(table))])
  labels <- known("gene", "variant", "lead", "response", "cell"[!"config" %in% names(table)])
  probability <- known("pip", "probability")
  Filter(length, list(
    name = do.call(paste, c(labels, sep = ":")),
    score = if (length(probability)) round(1000 * pmax(probability[[1L]], 0, na.rm = TRUE))
  ))
}
