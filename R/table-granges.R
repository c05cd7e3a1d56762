#' Results as genomic ranges
#'
#' Turns a table of this package into a `GRanges`, with its other columns as metadata.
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
  ranges
}
