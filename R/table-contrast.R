#' Differences between two conditions
#'
#' Whether a signal's effect differs between two tissues, conditions or cohorts. A signal that acts
#' in both may still be twice as strong in one.
#'
#' Each likely variant of the signal is fitted beside the other clear signals. The two cells' errors
#' may be correlated and unequal. The prior of the fit expects similar effects, so the difference
#' has one of its own: it is zero with probability one half, and otherwise of about 1, 2, 4 or 8
#' standard errors. Both responses must be in the same units.
#'
#' @param x A fit, or the results of a study, with at most 128 responses.
#' @param a,b Two responses, subgroups, or cells written as `"subgroup:response"`.
#' @inheritParams ssmr_pip
#' @return A data frame with a row for each `signal` of [ssmr_signals()], with its `lead` and
#'   `probability`, and:
#'   * `difference` and `sd`: the effect of the lead's effect allele in `a`, less that in `b`, given
#'     that the signal is real;
#'   * `lfsr`, the probability that there is no signal, no difference, or one of the other sign.
#'
#'   These are `NA` where the gene or the variant was not measured in both.
#' @examples
#' ssmr_contrast(ssmr(ssmr_example, seed = 1), "blood", "liver")
#' @export
ssmr_contrast <- function(x, a, b, genes = NULL) {
  cells <- list(a = check_given(a, "a"), b = check_given(b, "b"))
  contrasts_of(check_given(x, "x"), cells, genes)
}

contrasts_of <- function(x, cells, genes) UseMethod("contrasts_of")

#' @export
contrasts_of.default <- function(x, cells, genes) {
  table_of(x, "contrast", genes, function(fit) {
    known <- design_cells(whole_design(fit$design))
    contrast_table(signal_table(fit), conditional_estimates(fit), contrasted_cells(cells, known))
  })
}

# The labels of the two cells that were asked for.
contrasted_cells <- function(cells, known) {
  labels <- known$label[unlist(Map(find_cell, cells, list(known), names(cells)))]
  if (labels[1L] == labels[2L]) {
    abort("argument", "`a` and `b` must be two different cells.")
  }
  labels
}

# The prior of a difference, whose `spread` is in its standard errors.
difference_prior <- list(spread = c(0, 1, 2, 4, 8), weight = c(4, 1, 1, 1, 1) / 8)

contrast_table <- function(signals, estimates, labels) {
  if (is.null(estimates)) {
    abort(
      "unsupported", "This fit did not keep what a contrast needs.",
      sprintf("Fit it again with this release, and with at most %d responses.", most_contrasted)
    )
  }
  signals <- likely_signals(signals, 0.1)
  pair <- match(labels, estimates$cells)
  posterior <- vapply(estimates$signals[signals$signal], function(own) {
    se <- own$se[, pair, drop = FALSE]
    shared <- 2 * estimates$correlation[pair[1L], pair[2L]] * se[, 1L] * se[, 2L]
    c(1, 1, own$real) * difference_posterior(
      own$estimate[, pair[1L]] - own$estimate[, pair[2L]], sqrt(rowSums(se^2) - shared), own$weight,
      min(estimates$df[pair])
    )
  }, numeric(3L))
  new_table(
    signals[intersect(c("signal", "lead", annotation_columns, "probability"), names(signals))],
    difference = posterior[1L, ], sd = posterior[2L, ], lfsr = 1 - posterior[3L, ]
  )
}

# The mean, the standard deviation and the probability of the likelier sign, over some variants.
difference_posterior <- function(estimate, se, weight, df) {
  known <- which(is.finite(estimate) & se > 0)
  if (length(known) == 0L) {
    return(rep(NA_real_, 3L))
  }
  statistic <- estimate[known] / se[known]
  z <- -sign(statistic) * stats::qnorm(stats::pt(-abs(statistic), df, log.p = TRUE), log.p = TRUE)
  kept <- rep(difference_prior$spread^2 / (1 + difference_prior$spread^2), each = length(z))
  logs <- log(rep(difference_prior$weight, each = length(z)) * sqrt(1 - kept)) +
    z^2 / 2 * (kept - max(kept))
  chance <- proportions(matrix(exp(logs), length(z)), 1L) * proportions(weight[known])
  means <- kept * estimate[known]
  mean <- sum(chance * means)
  positive <- sum((chance * stats::pnorm(z * sqrt(kept)))[kept > 0])
  c(
    mean, sqrt(sum(chance * (kept * se[known]^2 + (means - mean)^2))),
    max(positive, sum(chance[kept > 0]) - positive)
  )
}
