# Each signal's effects beside the other signals, free of the prior that they are alike.

# The `cells`, their `df` and the `correlation` of their estimates. For each likely signal, the
# probability that it is `real`, and the `weight`, `estimate` and `se` of its first variants, turned
# to the lead's allele.
conditional_estimates <- function(fit) {
  if (length(fit[["noise"]][[1L]]) == 0L) {
    return(NULL)
  }
  probability <- vapply(fit$signals, signal_probability, 0)
  leads <- signal_leads(fit$signals)
  likely <- probability >= 0.5 & leads %in% fit$leading
  correlation <- estimate_correlations(fit, leads[likely])
  # A prior of like effects can explain a doubled one by a second variant. With free effects, such a
  # signal has no evidence beside those before it, and must not take the difference away.
  odds <- rep(-Inf, length(leads))
  needed <- logical(length(leads))
  for (number in which(likely)) {
    share <- fit$pip[leads[number]] / probability[number]
    odds[number] <- free_log_odds(fit, c(leads[number], leads[needed]), correlation) - log(share)
    needed[number] <- !any(needed) || odds[number] > 0
  }
  signals <- lapply(seq_along(leads), function(number) {
    variants <- utils::head(intersect(fit$signals[[number]]$variant, fit$leading), 5L)
    if (probability[number] < 0.1) variants <- integer()
    fits <- lapply(variants, function(variant) {
      regress_on_leads(fit, c(variant, leads[needed & seq_along(leads) != number]))
    })
    stack <- function(name) {
      matrix(as.double(unlist(lapply(fits, `[[`, name))), ncol = ncol(correlation), byrow = TRUE)
    }
    turn <- if (length(variants)) sign(stored_correlations(fit, variants)[, 1L]) else 1
    list(
      # What a strong signal lacks of certainty is at other variants that would have its effects.
      real = max(probability[number], stats::plogis(odds[number])), weight = fit$pip[variants],
      estimate = turn * stack("estimate"), se = stack("se")
    )
  })
  list(
    cells = design_cells(fit$design)$label, df = marginal_df(fit$design), signals = signals,
    correlation = correlation
  )
}

# The posterior odds of the first variant beside the others, by Wakefield's Bayes factor for effects
# of about four standard errors: in one cell, alike in all, or unrelated.
free_log_odds <- function(fit, variants, correlation) {
  own <- regress_on_leads(fit, variants)
  known <- which(is.finite(own$estimate / own$se))
  if (length(known) == 0L) {
    return(-Inf)
  }
  z <- (own$estimate / own$se)[known]
  correlation <- correlation[known, known, drop = FALSE]
  white <- backsolve(steady_root(correlation, 0.01), z, transpose = TRUE)
  squares <- c(z^2, sum(z)^2 / max(sum(correlation), 1), sum(white^2))
  effects <- c(rep(1, length(z) + 1L), length(z))
  logs <- squares * 8 / 17 - effects * log(17) / 2 - log(3 * c(rep(length(z), length(z)), 1, 1))
  max(logs) + log(sum(exp(logs - max(logs)))) + stats::qlogis(fit$prior$inclusion[variants[1L]])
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
