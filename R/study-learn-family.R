# The family of priors among which `ssmr_learn_prior()` chooses. Its members differ in their
# `values`: the coefficients of `inclusion`; the weights of the `configs`, of the `grid`, and of the
# `null` genes and the others; and the `spread`.

prior_family <- function(prior, design, annotations, method) {
  if (length(c(prior$inclusion, prior[["weights"]]))) {
    abort(
      "argument", "The starting prior's `inclusion` or `weights` cannot be kept: that is learned.",
      "Give `expected_signals`, and what you know of the variants as `annotations`."
    )
  }
  own_scales <- has_distinct_traits(prior, design) && is.null(prior[["grid"]])
  resolved <- resolve_effect_prior(prior, design, needs_scores(prior, design, method))
  open_patterns <- !own_scales && is.null(prior[["grid"]]) && has_many_responses(design) &&
    prior$scale == "standardized"
  configs <- config_family(resolved, open_patterns || !is.null(prior$patterns), own_scales)
  if (!own_scales) {
    prior <- with_learnable_grid(prior, design)
  }
  rate <- c(prior$rate, prior$expected_signals * max(resolved$signals, 1))[1L]
  null <- min(max(c(prior$null_share, exp(-rate))[1L], 0.02), 0.98)
  list(
    prior = prior, units = resolved$units, configs = configs$listed, sizes = configs$sizes,
    annotations = annotations, open_patterns = open_patterns,
    start = list(
      inclusion = log(rate), configs = configs$weights,
      grid = if (own_scales) 1 else resolved$grid_weight,
      null = c(null, 1 - null), spread = if (prior$spread > 0) prior$spread else 0.5
    )
  )
}

with_learnable_grid <- function(prior, design) {
  if (is.null(prior[["grid"]])) {
    prior[c("grid", "open_grid")] <- list(default_grid(design), TRUE)
  }
  if (is_plain_list(prior$grid)) {
    if (is.null(names(prior$grid))) {
      names(prior$grid) <- paste("matrix", seq_along(prior$grid))
    }
    prior$grid <- prior$grid[prior$grid_weight > 0]
  } else {
    prior$grid <- new_grid(take_table(prior$grid, prior$grid$weight > 0)[1:3],
                           prior$grid$traits[prior$grid$weight > 0])
  }
  prior
}

# The starting `weights`, and what they mix: `listed` configurations, or the distributions of the
# number of active units that are the columns of `sizes`. Patterns stand for most of those, and for
# `distinct` traits their classes do.
config_family <- function(resolved, patterns, distinct) {
  count <- length(resolved$units)
  weights <- resolved$config_probability
  if (!is.null(resolved$configs)) {
    list(listed = resolved$configs, weights = weights)
  } else if (count <= listed_units) {
    listed <- list_configs(numeric(2^count - 1), resolved$units)
    list(listed = listed, weights = weights[lengths(listed)])
  } else if (distinct) {
    rates <- class_rates(count)
    list(sizes = proportions(rates, 2L), weights = proportions(colSums(rates)))
  } else if (patterns) {
    list(sizes = size_classes(count), weights = proportions(c(count * weights[1L], weights[count])))
  } else {
    list(sizes = diag(count), weights = weights * choose(count, seq_len(count)))
  }
}

# The family whose grid has each pattern of the `estimates` of some genes in each size, and whose
# errors have their centre.
with_patterns <- function(family, estimates, design) {
  cells <- design_cells(design)$label
  sizes <- default_sizes(design)
  canonical <- Map(function(name, omega, phi) {
    (omega^2 + diag(phi^2, length(cells))) / (omega^2 + phi^2)
  }, canonical_shapes$name, canonical_shapes$omega, canonical_shapes$phi)
  fit <- fit_patterns(pool_signals(estimates, cells), canonical, sizes)
  patterns <- lapply(fit$patterns, function(pattern) {
    `dimnames<-`((pattern + t(pattern)) / 2, list(cells, cells))
  })
  points <- expand.grid(size = sizes, pattern = names(patterns), stringsAsFactors = FALSE)
  family$prior$patterns <- list(covariances = patterns, sizes = sizes)
  family$prior$grid <- Map(`*`, patterns[points$pattern], points$size^2)
  names(family$prior$grid) <- sprintf("%s, size %.3g", points$pattern, points$size)
  if (is.null(family$prior$error)) {
    family$prior$error_correlations <- pool_correlations(estimates, design)
  }
  family$start$grid <- proportions(c(fit$counts) + pseudo_count)
  family$open_patterns <- FALSE
  family
}

# The annotations wait for the first round to show their scale.
start_prior <- function(family) {
  family$annotations <- NULL
  prior_at(family$start, family)
}

prior_at <- function(values, family) {
  prior <- family$prior
  listed <- !is.null(family$configs)
  prior[c("configs", "config_sizes", "enrichment", "units", "learning")] <- list(
    if (listed) stats::setNames(values$configs, config_labels(family$configs, family$units)),
    if (!listed) drop(family$sizes %*% values$configs),
    if (!is.null(family$annotations)) {
      list(
        annotations = family$annotations, intercept = values$inclusion[1L],
        coefficients = values$inclusion[-1L]
      )
    },
    family$units, NULL
  )
  prior$rate <- if (is.null(family$annotations)) exp(values$inclusion)
  prior[c("null_share", "spread")] <- list(values$null[1L], values$spread)
  if (is_plain_list(prior$grid)) {
    prior$grid_weight <- values$grid
  } else if (!is.null(prior[["grid"]])) {
    prior$grid$weight <- values$grid
  }
  prior
}

# The names of the family's weights, as a table of the estimates shows them.
weight_names <- function(family) {
  grid <- family$prior[["grid"]]
  list(
    configs = if (is.null(family$configs) && is.null(grid)) {
      sprintf("about %.1f", colSums(family$sizes * seq_along(family$units)))
    } else if (is.null(family$configs)) {
      as.character(max.col(t(family$sizes), "first"))
    } else {
      config_labels(family$configs, family$units)
    },
    grid = if (is.null(grid)) {
      "each trait's own scale"
    } else if (!is_plain_list(grid)) {
      sprintf("omega %.3g, phi %.3g", grid$omega, grid$phi)
    } else {
      names(grid)
    }
  )
}
