#' Credible sets in the shape of susieR
#'
#' For scripts that read `fit$pip` and `fit$sets` from `susieR::susie()`. The result is a plain
#' list, not a susieR model: it has no `alpha` or `mu`. For coloc, see [ssmr_coloc_bf()].
#'
#' @inheritParams ssmr_signals
#' @return A list of `pip`, named by variant, and `sets`, which holds:
#'   * `cs`, the positions of each set's variants in ascending order, named `L1`, `L2`, ... by
#'     signal; `NULL` if there is no set;
#'   * `purity`, a data frame of `min.abs.corr`, `mean.abs.corr` and `median.abs.corr`. The last two
#'     are taken over the members whose LD the fit kept, and are `NA` if there are too few;
#'   * `cs_index`, the numbers of the signals;
#'   * `coverage`, which each set reaches, and `requested_coverage`.
#' @examples
#' ssmr_susie_sets(ssmr(ssmr_example, seed = 1))$sets
#' @export
ssmr_susie_sets <- function(fit, coverage = 0.95) {
  members <- ssmr_credible_sets(check_fit(fit), coverage)
  names <- fit$design$variants$variant
  sets <- list(cs = NULL, coverage = NULL, requested_coverage = coverage)
  if (nrow(members) > 0L) {
    index <- unique(members$signal)
    cs <- lapply(split(match(members$variant, names), members$signal), sort)
    names(cs) <- paste0("L", index)
    reached <- function(field) {
      unlist(Map(function(signal, size) signal[[field]][size], fit$signals[index], lengths(cs)))
    }
    typical <- vapply(cs, typical_correlation, numeric(2L), fit)
    sets <- list(
      cs = cs,
      purity = data.frame(
        min.abs.corr = reached("purity"), mean.abs.corr = typical[1L, ],
        median.abs.corr = typical[2L, ], row.names = names(cs)
      ),
      cs_index = index, coverage = reached("cumulative"), requested_coverage = coverage
    )
  }
  list(pip = stats::setNames(fit$pip, names), sets = sets)
}

typical_correlation <- function(set, fit) {
  kept <- intersect(set, fit$leading)
  if (length(kept) < 2L) {
    return(rep(if (length(set) == 1L) 1 else NA_real_, 2L))
  }
  r <- sqrt(stored_r2(fit, kept))
  c(mean(r[upper.tri(r)]), stats::median(r[upper.tri(r)]))
}
