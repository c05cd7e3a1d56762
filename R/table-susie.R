#' Credible sets in the shape of susieR
#'
#' For `susieR::susie_plot()`, and for scripts that read `fit$pip` and `fit$sets`. It is no whole
#' susieR model; for coloc, see [ssmr_coloc_bf()].
#'
#' @inheritParams ssmr_signals
#' @return A list of class `susie`, with `pip`; `sets`, as susieR has them and numbered by signal;
#'   `alpha`, each signal's probabilities by variant; and `z`, each variant's largest z-score.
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
  z <- response_scores(fit)
  z[is.na(z)] <- 0
  structure(class = "susie", list(
    pip = stats::setNames(fit$pip, names), sets = sets, alpha = signal_shares(fit),
    z = z[cbind(seq_along(names), max.col(abs(z), "first"))]
  ))
}

# As in SuSiE, there is at least one row, and the chance of no effect is spread over all variants.
signal_shares <- function(fit) {
  count <- length(fit$pip)
  alpha <- matrix(0, max(1L, length(fit$signals)), count)
  members <- unlist(lapply(fit$signals, `[[`, "variant"))
  alpha[cbind(signal_members(fit)$signal, members)] <- unlist(lapply(fit$signals, function(own) {
    diff(c(0, own$cumulative))
  }))
  `colnames<-`(alpha + (1 - rowSums(alpha)) / count, fit$design$variants$variant)
}

typical_correlation <- function(set, fit) {
  kept <- intersect(set, fit$leading)
  if (length(kept) < 2L) {
    return(rep(if (length(set) == 1L) 1 else NA_real_, 2L))
  }
  r <- sqrt(stored_r2(fit, kept))
  c(mean(r[upper.tri(r)]), stats::median(r[upper.tri(r)]))
}
