# A learned prior: its table of estimates, and how it prints and plots.

learned_prior <- function(state, family, genes) {
  names <- c(
    list(signals = "expected_signals", enrichment = annotation_names(family$annotations)),
    weight_names(family), list(null = "null_share", spread = "spread")
  )
  names(names)[3L] <- if (is.null(family$configs)) "size" else "config"
  parameter <- rep(names(names), lengths(names))
  prior <- prior_at(state$values, family)
  ends <- interval_ends(state$summary$estimate, state$summary$se, parameter)
  null <- parameter == "null"
  ends$upper[null] <- max(ends$upper[null], state$null_bound)
  prior$expected_signals <- state$summary$estimate[1L]
  # A share of one would leave no Bayes factor large enough.
  bound <- min(ends$upper[null], 1 - 1 / (state$genes + 1))
  prior$null_share <- towards_bound(prior$null_share, bound, state$genes)
  prior$learning <- list(
    estimates = new_table(
      parameter = parameter, name = unlist(names, use.names = FALSE), state$summary, ends
    ),
    genes = state$genes, study_genes = genes, rounds = state$rounds, settled = state$settled
  )
  class(prior) <- c("ssmr_learned_prior", "ssmr_prior")
  prior
}

# The upper end of the 95% interval of the share of genes that can be null.
null_share_bound <- function(bayes_factors) {
  null <- most_null_genes(bayes_factors)
  stats::qbeta(0.975, null + 0.5, length(bayes_factors) - null + 0.5)
}

# The likelihood of a count that is seen well is nearest to normal in its log, and that of a
# mixture's weak component in the weight itself. An interval spans both.
interval_ends <- function(estimate, se, parameter) {
  margin <- stats::qnorm(0.975) * se
  ends <- list(lower = estimate - margin, upper = estimate + margin)
  signals <- parameter %in% c("signals", "spread")
  weights <- !signals & parameter != "enrichment" & se > 0
  curved <- function(sign) {
    end <- estimate + sign * margin
    end[signals] <- (estimate * exp(sign * margin / estimate))[signals]
    share <- estimate[weights]
    shift <- sign * margin[weights] / share / (1 - share)
    end[weights] <- stats::plogis(stats::qlogis(share) + shift)
    end
  }
  list(
    lower = pmax(pmin(ends$lower, curved(-1)), ifelse(parameter == "enrichment", -Inf, 0)),
    upper = pmin(pmax(ends$upper, curved(1)), ifelse(weights, 1, Inf))
  )
}

parameter_titles <- c(
  signals = "Causal variants of a gene", enrichment = "Enrichment, as log odds ratio",
  config = "Weights of the configurations", size = "Weights of the number of active units",
  grid = "Weights of the grid", null = "Share of genes without a signal",
  spread = "Spread of the others' signals, as log odds"
)

#' @rdname ssmr_learn_prior
#' @param x,row.names,optional,... A learned prior, and the arguments of the generics.
#' @export
as.data.frame.ssmr_learned_prior <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  estimates <- check_stored(x, "prior")$learning$estimates
  as.data.frame(estimates, row.names = row.names, optional = optional)
}

#' @export
print.ssmr_learned_prior <- function(x, ...) {
  estimates <- as.data.frame(x)
  learning <- x$learning
  cat(sprintf(
    "<ssmr_prior> learned from %s%s in %s%s\nEstimates with 95%% intervals:\n",
    if (learning$genes < learning$study_genes) {
      paste(format(learning$genes, big.mark = ","), "of ")
    } else {
      ""
    },
    count_of(learning$study_genes, "gene"), count_of(learning$rounds, "round"),
    if (learning$settled) "" else ", and still moving"
  ))
  lines <- sprintf(
    "  %s %6.3f  (%.3f to %.3f)\n", format(estimates$name), estimates$estimate, estimates$lower,
    estimates$upper
  )
  most <- if (is.null(x$patterns)) 16L else 5L
  for (parameter in unique(estimates$parameter)) {
    rows <- which(estimates$parameter == parameter)
    shown <- sort(utils::head(rows[order(-abs(estimates$estimate[rows]))], most))
    cat(parameter_titles[[parameter]], "\n", lines[shown], sep = "")
    if (length(shown) < length(rows)) {
      cat("  and", length(rows) - length(shown), "smaller ones; see `as.data.frame()`\n")
    }
  }
  if (!is.null(x$patterns)) {
    cat("Patterns of effects, with their weights\n", describe_patterns(x), sep = "")
  }
  if (!is.null(x$error_correlations)) {
    pairs <- unlist(lapply(x$error_correlations, function(own) own[lower.tri(own)]))
    cat(sprintf("The errors of two tissues correlate by %.2f to %.2f.\n", min(pairs), max(pairs)))
  }
  if (!is.null(x$null_share)) {
    cat(sprintf("To keep false discoveries low, fits use a null share of %.3f.\n", x$null_share))
  }
  invisible(x)
}

need_patterns <- function(prior) {
  patterns <- check_prior(prior)$patterns
  if (is.null(patterns)) {
    abort(
      "argument", "This prior has no learned patterns.",
      "`ssmr_learn_prior()` learns them with more than five tissues, unless it is given a `grid`."
    )
  }
  patterns
}

pattern_weights <- function(prior) {
  colSums(matrix(prior$grid_weight, length(prior$patterns$sizes)))
}

describe_patterns <- function(prior) {
  covariances <- prior$patterns$covariances
  where <- vapply(covariances, function(covariance) {
    size <- sort(sqrt(diag(covariance)), decreasing = TRUE)
    large <- sum(size >= 0.5)
    if (size[length(size)] > 0.999) "" else sprintf(
      "  largest in %s; at least half of that in %d more", name_some(names(size)[1L]), large - 1L
    )
  }, "")
  sprintf("  %s %6.3f%s\n", format(names(covariances)), pattern_weights(prior), where)
}

#' @rdname ssmr_learn_prior
#' @param type What [plot()] draws: the `"estimates"`, or the `"patterns"` as heatmaps, which is the
#'   default for a prior that has them.
#' @export
plot.ssmr_learned_prior <- function(x, ..., type = NULL) {
  check_no_dots(...)
  if (is.null(type)) {
    type <- if (is.null(check_prior(x)$patterns)) "estimates" else "patterns"
  }
  switch(
    check_choice(type, "type", c("estimates", "patterns")),
    estimates = plot_estimates(x), patterns = plot_patterns(x)
  )
}

plot_patterns <- function(prior) {
  covariances <- need_patterns(prior)$covariances
  names(covariances) <- sprintf("%s (%.2f)", names(covariances), pattern_weights(prior))
  fill <- ggplot2::scale_fill_gradient2(
    "Covariance\nof effects", low = plot_palette[1L], high = plot_palette[2L],
    limits = c(-1, 1) * 1.001
  )
  plot_pairs(covariances, fill) + ggplot2::labs(title = paste(
    "The patterns learned from", count_of(prior$learning$genes, "gene"), "with their weights"
  ))
}

plot_estimates <- function(x) {
  estimates <- as.data.frame(x)
  estimates$panel <- factor(parameter_titles[estimates$parameter], parameter_titles)
  estimates$row <- factor(seq_len(nrow(estimates)), rev(seq_len(nrow(estimates))))
  # Fifty numbers of tissues do not fit as labels.
  crowded <- estimates$parameter == "size" & sum(estimates$parameter == "size") > 16L
  skipped <- crowded & !estimates$name %in% c(1L, seq(5L, 60L, 5L))
  labels <- wrap_text(spaced_label(replace(estimates$name, skipped, "")), 32L)
  names(labels) <- estimates$row
  titles <- ggplot2::label_wrap_gen(22L)
  ggplot2::ggplot(estimates, ggplot2::aes(.data$estimate, .data$row)) +
    ggplot2::geom_vline(xintercept = 0, colour = neutral_colour, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper), colour = plot_palette[1L]
    ) +
    ggplot2::geom_point(size = 1.4, colour = plot_palette[1L]) +
    ggplot2::scale_y_discrete(labels = labels) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free", ncol = 2L, labeller = titles) +
    ggplot2::labs(
      x = "Estimate, with 95% interval", y = NULL,
      title = paste("The prior learned from", count_of(x$learning$genes, "gene"))
    ) +
    plot_theme() +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank())
}
