#' Differences between two conditions
#'
#' Whether a signal's effect differs between two tissues, conditions or cohorts. A signal that acts
#' in both may still be twice as strong in one.
#'
#' Each likely variant of the signal is fitted beside the other signals, and the two cells' errors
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
    difference_posterior(
      own$estimate[, pair[1L]] - own$estimate[, pair[2L]], sqrt(rowSums(se^2) - shared), own$weight,
      min(estimates$df[pair])
    )
  }, numeric(3L))
  new_table(
    signals[intersect(c("signal", "lead", annotation_columns, "probability"), names(signals))],
    difference = posterior[1L, ], sd = posterior[2L, ],
    lfsr = 1 - signals$probability * posterior[3L, ]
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

# The `cells`, their `df` and the `correlation` of their estimates; and for each likely signal, the
# `weight`, `estimate` and `se` of its first variants, turned to the lead's allele.
conditional_estimates <- function(fit) {
  if (length(fit[["noise"]][[1L]]) == 0L) {
    return(NULL)
  }
  probability <- vapply(fit$signals, signal_probability, 0)
  leads <- signal_leads(fit$signals)
  likely <- probability >= 0.5 & leads %in% fit$leading
  cells <- design_cells(fit$design)
  signals <- lapply(seq_along(leads), function(number) {
    variants <- utils::head(intersect(fit$signals[[number]]$variant, fit$leading), 5L)
    if (probability[number] < 0.1) variants <- integer()
    fits <- lapply(variants, function(variant) {
      regress_on_leads(fit, c(variant, leads[likely & seq_along(leads) != number]))
    })
    stack <- function(name) {
      matrix(as.double(unlist(lapply(fits, `[[`, name))), ncol = length(cells$label), byrow = TRUE)
    }
    turn <- if (length(variants)) sign(stored_correlations(fit, variants)[, 1L]) else 1
    list(weight = fit$pip[variants], estimate = turn * stack("estimate"), se = stack("se"))
  })
  list(
    cells = cells$label, df = marginal_df(fit$design), signals = signals,
    correlation = estimate_correlations(fit, leads[likely])
  )
}

# One subgroup's regression on some variants, in standard deviations, from the single-variant
# estimates and their LD. Matrices are variants by responses; `unit` restores the scale.
standardised_regression <- function(fit, variants, subgroup) {
  count <- length(fit$design$measured)
  cells <- (subgroup - 1L) * count + seq_len(count)
  own <- lapply(fit$marginal, function(values) {
    indices <- outer((variants - 1L) * count * length(fit$design$subgroups), cells, `+`)
    matrix(values[c(indices)], length(variants))
  })
  df <- marginal_df(fit$design)[cells]
  unit <- sqrt(own$estimate^2 + own$se^2 * rep(df, each = length(variants)))
  r <- replace(own$estimate / unit, !is.finite(own$estimate / unit), 0)
  R <- stored_correlations(fit, variants, subgroup)
  inverse <- chol2inv(steady_root(`diag<-`(replace(R, is.na(R), 0), 1), 1e-6))
  list(
    r = r, slopes = inverse %*% r, inflation = diag(inverse), unit = unit, df = df, cells = cells
  )
}

# The `estimate` and `se` of the first variant in each cell, beside the others.
regress_on_leads <- function(fit, variants) {
  parts <- lapply(seq_along(fit$design$subgroups), function(subgroup) {
    own <- standardised_regression(fit, variants, subgroup)
    explained <- colSums(own$r * own$slopes)
    # The LD is that of all donors, and takes the other signals out only for those.
    samples <- fit$design$by_cell$samples[own$cells]
    absent <- if (length(samples)) 1 - samples / fit$design$samples[[subgroup]] else 0
    left <- pmax(1 - explained, 0.01 * (1 - own$r[1L, ]^2)) + absent * (explained - own$r[1L, ]^2)
    list(
      estimate = own$slopes[1L, ] * own$unit[1L, ],
      se = sqrt(own$inflation[1L] * left / pmax(own$df - length(variants) + 1, 1)) * own$unit[1L, ]
    )
  })
  do.call(Map, c(c, parts))
}

# Of all cells, without what the signals add. Rounding downwards is safe, and saves room.
estimate_correlations <- function(fit, leads) {
  count <- length(fit$design$measured)
  whole <- diag(count * length(fit$noise))
  for (subgroup in seq_along(fit$noise)) {
    noise <- fit$noise[[subgroup]]
    errors <- noise$correlation
    if (length(leads)) {
      own <- standardised_regression(fit, leads, subgroup)
      errors <- errors - noise$overlap * crossprod(own$r, own$slopes)
    }
    cells <- (subgroup - 1L) * count + seq_len(count)
    whole[cells, cells] <- errors / sqrt(tcrossprod(pmax(diag(errors), 1e-4)))
  }
  floor(1000 * pmax(pmin(whole, 0.999), -1)) / 1000
}
