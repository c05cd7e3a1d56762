# The family of priors among which `ssmr_learn_prior()` chooses. Its members differ in their
# `values`: the coefficients of `inclusion`; the weights of the `configs`, of the `grid`, and of the
# `null` genes and the others; and the `spread`.

# With more units than this, the weights are of the number of active units.
listed_units <- 5L

prior_family <- function(prior, design, annotations) {
  if (!is.null(prior$inclusion)) {
    abort(
      "argument", "The `inclusion` of the starting prior cannot be kept, since it is learned.",
      "Give `expected_signals`, and what you know of the variants as `annotations`."
    )
  }
  resolved <- resolve_effect_prior(prior, design)
  units <- resolved$units
  configs <- resolved$configs
  weights <- resolved$config_probability
  if (is.null(configs) && length(units) <= listed_units) {
    configs <- list_configs(numeric(2^length(units) - 1), units)
    weights <- weights[lengths(configs)]
  } else if (is.null(configs)) {
    weights <- weights * choose(length(units), seq_along(units))
  }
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
  rate <- c(prior$rate, prior$expected_signals)[1L]
  null <- min(max(c(prior$null_share, exp(-rate))[1L], 0.02), 0.98)
  list(
    prior = prior, units = units, configs = configs, annotations = annotations,
    start = list(
      inclusion = log(rate), configs = weights, grid = resolved$grid_weight,
      null = c(null, 1 - null), spread = if (prior$spread > 0) prior$spread else 0.5
    )
  )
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
    if (!listed) values$configs,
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
  } else {
    prior$grid$weight <- values$grid
  }
  prior
}

# The names of the family's weights, as a table of the estimates shows them.
weight_names <- function(family) {
  grid <- family$prior$grid
  list(
    configs = if (is.null(family$configs)) {
      as.character(seq_along(family$units))
    } else {
      config_labels(family$configs, family$units)
    },
    grid = if (!is_plain_list(grid)) {
      sprintf("omega %.3g, phi %.3g", grid$omega, grid$phi)
    } else {
      names(grid)
    }
  )
}
