# The prior on the number of causal variants, as a factor on the prior of independent variants.

# Gauss-Hermite quadrature of the log of a locus's multiplier.
spread_nodes <- c(-sqrt(3), 0, sqrt(3))
spread_weights <- c(1, 4, 1) / 6

# The engine samples no larger model.
largest_model <- 200L

# The log factor for each size from zero, or NULL for none. `causal` counts signals in unmeasured
# units too, and `inclusion` does not.
resolve_model_sizes <- function(prior, inclusion, causal) {
  if ((is.null(prior$null_share) && prior$spread == 0) || sum(inclusion) == 0) {
    return(NULL)
  }
  multipliers <- exp(prior$spread * spread_nodes)
  log_empty <- function(probability) {
    rbind(-colSums(log1p(outer(probability / (1 - probability), multipliers))))
  }
  terms <- size_terms(
    log_empty(inclusion), log_empty(causal), prior$null_share, prior$spread, largest_model
  )
  drop(terms$log_factor) - sum(log1p(-inclusion))
}

# For some loci (rows) and multipliers (columns), `shown` is the log probability of no causal
# variant in the measured units, and `whole` that of none at all. A model's prior is the product of
# its variants' odds and the exponential of `log_factor` for its size, from zero to `most`. `parts`
# has each multiplier's share of that factor for the sizes from one.
size_terms <- function(shown, whole, null_share, spread, most) {
  some <- function(log_empty) pmax(drop(-expm1(log_empty) %*% spread_weights), 1e-300)
  # No signal must stay possible, so that chains can pass through the empty model.
  scale <- if (is.null(null_share)) 1 else (1 - max(null_share, 1e-9)) / some(whole)
  empty <- if (is.null(null_share)) {
    pmax(drop(exp(shown) %*% spread_weights), 1e-300)
  } else {
    1 - scale * some(shown)
  }
  logs <- lapply(seq_along(spread_nodes), function(node) {
    growth <- spread * spread_nodes[node] * seq_len(most)
    outer(shown[, node] + log(spread_weights[node]), growth, `+`)
  })
  top <- do.call(pmax, logs)
  parts <- lapply(logs, function(log) exp(log - top))
  total <- Reduce(`+`, parts)
  list(
    log_factor = cbind(log(empty), log(scale) + top + log(total)),
    parts = lapply(parts, `/`, total), scale = scale, empty = empty, some_whole = some(whole)
  )
}

# The log factor of some model sizes under a resolved prior.
log_size_factor <- function(prior, size) {
  factors <- c(prior$log_size, if (is.null(prior$log_size)) 0)
  factors[pmin(size + 1L, length(factors))]
}

# The prior odds of each variant alone against the empty model.
single_odds <- function(prior) {
  prior$inclusion / (1 - prior$inclusion) * exp(diff(log_size_factor(prior, 0:1)))
}
