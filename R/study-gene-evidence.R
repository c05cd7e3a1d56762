# The evidence that a gene has a causal variant, apart from the prior's share of null genes.

# The `probability` and the `log10_bf` of a fit. Where some responses are not the gene's `own`, as a
# GWAS is not, variants that act only on those do not count.
gene_evidence <- function(fit) {
  probability <- signal_elsewhere(fit, which(is_fragile(fit)))
  counted <- !seq_along(fit$pip) %in% fragile_members(fit)
  own <- design_cells(fit$design)$response %in% fit$design$own | is.null(fit$design$own)
  units <- unique(fit$prior$cell_unit[own])
  if (!all(own)) {
    acts <- vapply(fit$configs, function(config) any(config %in% units), NA)[fit$draws$config]
    holding <- unique(model_of_member(fit$draws)[acts & counted[fit$draws$variant]])
    probability <- min(probability, sum(fit$draws$weight[holding]))
  }
  prior_odds <- log_odds_of_any(fit$prior, share_acting(fit$prior, units))
  # Draws cannot show odds beyond their number, but one strong association can.
  shown <- log(2 * length(fit$draws$size)) - prior_odds
  z <- matrix(fit$marginal$estimate / fit$marginal$se, length(own))[own, counted]
  single <- max(0, z^2, na.rm = TRUE) * 0.45 - log(10 * max(length(z), 1L))
  log_bf <- min(stats::qlogis(probability) - prior_odds, max(shown, single))
  log10_bf <- if (is.finite(prior_odds)) max(log_bf / log(10), -15) else 0
  list(probability = probability, log10_bf = log10_bf)
}

# Under a resolved prior, of at least one causal variant among those of some `share`.
log_odds_of_any <- function(prior, share = 1) {
  sizes <- 0:largest_model
  others <- (1 - share) * sum(prior$inclusion / (1 - prior$inclusion))
  terms <- stats::dpois(sizes, others, log = TRUE) + others + log_size_factor(prior, sizes)
  log_none <- sum(log1p(-prior$inclusion)) + max(terms) + log(sum(exp(terms - max(terms))))
  -stats::qlogis(min(log_none, 0), log.p = TRUE)
}

# The prior probability that a causal variant acts on at least one of some units.
share_acting <- function(prior, units) {
  count <- length(prior$units)
  if (!is.null(prior$configs)) {
    acts <- vapply(prior$configs, function(config) any(config %in% units), NA)
    return(1 - sum(prior$config_probability[!acts]) / sum(prior$config_probability))
  }
  others <- seq_len(count - length(units))
  1 - sum(exp(lchoose(length(others), others) + config_log_prior(lapply(others, seq_len), prior)))
}
