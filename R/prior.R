#' The prior on causal variants and their effects
#'
#' Variants are causal independently. A causal variant has a *configuration*, the set of tissues or
#' other units in which it acts. Its effects there are normal, with sizes from a grid.
#'
#' @section Distinct traits, or tissues:
#' Several responses are taken to be distinct traits, which is the safe choice. Each has its own
#' `expected_signals` and its own scale of effects, and a signal acts on each further trait with a
#' chance of 0.2.
#'
#' They are tissues if `responses` says so, if there is a `grid`, or if they come from
#' [ssmr_study()], from tables of one gene's QTLs or from [ssmr_simulate()]. About half of the
#' signals of tissues act in all of them, mostly with similar effects, so tissues borrow more
#' strength from one another. For three tissues the configurations are those of the paper.
#'
#' The default grid is that of [ssmr_grid()], with smaller effects for large studies, larger ones
#' where the data call for them, and a tenth of its weight on effects that are unrelated between
#' tissues. With distinct traits or over five tissues, no response passes 0.95 without evidence of
#' its own. A `grid`, `configs` or `config_sizes` of your own are taken as they are.
#'
#' @param expected_signals The expected number of causal variants at the locus, or of each distinct
#'   trait there.
#' @param inclusion In its place, the probability that a variant is causal: one number below 1, or
#'   one for each variant, in order or by name.
#' @param weights A weight for each variant, in order or by name, on any scale. A variant's prior
#'   odds are in proportion to it, as with `prior_weights` in susieR.
#' @param activity The units that switch on and off: each `"response"` in all subgroups at once,
#'   each `"cell"` alone, or `"all"` together.
#' @param configs The weight of each configuration: named by label (`"blood+muscle"`; those left out
#'   are impossible), or all in binary order with the first unit in the lowest bit, or `"uniform"`.
#' @param config_sizes In their place, a weight for each number of active units, from one to all.
#' @param grid An [ssmr_grid()], or a list of covariance matrices of the cells' effects. Cells are
#'   matched by name, or else are in the order of [ssmr_effects()].
#' @param grid_weight The weights of those matrices; equal by default.
#' @param grid_sharing Whether each variant draws its own grid point, as in the paper, or the model
#'   draws one for all its variants, as in the program SBAMS.
#' @param scale Whether the grid is in residual standard deviations, or in the responses' units.
#' @param error An [ssmr_error_prior()]. The default is Jeffreys' prior.
#' @param null_share The probability that a locus has no causal variant; about 0.37 by default.
#' @param spread How much loci differ in their number of causal variants: the standard deviation of
#'   the log of a factor on all prior odds. `expected_signals` is the number before `null_share`
#'   and `spread` apply.
#' @param outliers Whether to `"rank"` or `"keep"` a response that is far from normal; see
#'   [ssmr_outliers].
#' @param responses `"tissues"` or `"traits"`; see below.
#' @return An object of class `ssmr_prior`.
#' @seealso [ssmr_learn_prior()] estimates a prior from many genes.
#' @examples
#' ssmr_prior(responses = "tissues")
#'
#' # Effects that are either shared, or specific to blood
#' ssmr_prior(configs = c("blood+liver+muscle" = 0.7, blood = 0.3))
#' @export
ssmr_prior <- function(expected_signals = 1, inclusion = NULL,
                       activity = c("response", "cell", "all"), configs = NULL, grid = NULL,
                       grid_sharing = c("independent", "shared"), scale = c("standardized", "raw"),
                       error = NULL, grid_weight = NULL, config_sizes = NULL, null_share = NULL,
                       spread = 0, outliers = c("rank", "keep"), responses = NULL,
                       weights = NULL) {
  grid <- check_grid(grid)
  if (!is.null(weights) && !is.null(inclusion)) {
    abort("argument", "Give either `weights` or `inclusion`, not both.")
  }
  structure(
    list(
      format_version = format_version,
      expected_signals = check_number(
        expected_signals, "expected_signals", "positive", function(x) x > 0
      ),
      inclusion = if (!is.null(inclusion)) {
        check_numbers(inclusion, "inclusion", "at least 0 and below 1", function(x) x >= 0 & x < 1)
      },
      weights = if (!is.null(weights)) check_weights(weights, "weights"),
      activity = check_choice(activity, "activity", c("response", "cell", "all")),
      configs = check_configs(configs),
      config_sizes = check_config_sizes(config_sizes, configs),
      grid = grid,
      grid_weight = check_grid_weight(grid_weight, grid),
      grid_sharing = check_choice(grid_sharing, "grid_sharing", c("independent", "shared")),
      scale = check_choice(scale, "scale", c("standardized", "raw")),
      error = if (!is.null(error)) check_class(error, "error", "ssmr_error_prior"),
      null_share = if (!is.null(null_share)) {
        check_number(null_share, "null_share", "at least 0 and below 1", function(x) x >= 0 & x < 1)
      },
      spread = check_number(spread, "spread", "from 0 to 3", function(x) x >= 0 & x <= 3),
      outliers = check_choice(outliers, "outliers", c("rank", "keep")),
      responses = if (!is.null(responses)) {
        check_choice(responses, "responses", c("traits", "tissues"))
      }
    ),
    class = "ssmr_prior"
  )
}

check_grid_weight <- function(weight, grid) {
  if (!is_plain_list(grid)) {
    if (!is.null(weight)) {
      abort("argument", "`grid_weight` is for a list of matrices; `ssmr_grid()` has `weight`.")
    }
    return(NULL)
  }
  weight <- if (is.null(weight)) 1 else check_weights(weight, "grid_weight")
  labels <- if (is.null(names(grid))) as.character(seq_along(grid)) else names(grid)
  weight <- spread_over(weight, labels, "grid_weight", "matrix")
  unname(check_weights(weight, "grid_weight"))
}

check_prior <- function(prior) {
  check_stored(check_class(prior, "prior", "ssmr_prior"), "prior")
}

#' @export
migrate.ssmr_prior <- function(object) {
  fields <- c(
    if (object$format_version < 2L) list(null_share = NULL, spread = 0, outliers = "rank"),
    list(format_version = format_version, responses = "tissues")
  )
  replace(object, names(fields), fields)
}

# The prior as the engine takes it, with the labels of its units. If it is `scored`, that is for the
# score sampler.
resolve_prior <- function(prior, data, design, scored = FALSE) {
  prior <- check_prior(prior)
  resolved <- resolve_effect_prior(prior, design, scored, response_correlations(data))
  causal <- resolve_inclusion(prior, design$variants)
  if (!is.null(resolved$signals)) {
    causal <- stats::plogis(stats::qlogis(causal) + log(resolved$signals))
  }
  # Of a learned prior's signals only the share `visible` act in a measured unit.
  inclusion <- if (is.null(resolved$visible)) causal else causal * resolved$visible
  log_size <- resolve_model_sizes(prior, inclusion, causal)
  if (is.null(log_size) && isTRUE(resolved$signals > 1)) {
    log_size <- traits_size_factor(inclusion)
  }
  c(
    list(inclusion = inclusion, log_size = log_size),
    resolved[!names(resolved) %in% c("visible", "signals")],
    list(error = resolve_error_prior(prior$error, data, design))
  )
}

# Pooled over the subgroups, after the covariates.
response_correlations <- function(data) {
  cosines(Reduce(`+`, lapply(data$subgroups, function(own) crossprod(own$residuals)), 0))
}

# All that is the same for every variant. A learned prior has `units`, those of its whole study.
resolve_effect_prior <- function(prior, design, scored = FALSE, correlation = 0) {
  units <- design_units(design, prior$activity, if (scored) max_traits else max_units)
  all_units <- prior[["units"]]
  if (is.null(all_units)) {
    all_units <- design_units(whole_design(design), prior$activity, max_traits)$labels
  } else if (!all(units$labels %in% all_units)) {
    abort(
      "argument",
      sprintf("The prior was not learned for %s.", name_some(setdiff(units$labels, all_units))),
      sprintf("It has %s.", name_some(all_units))
    )
  }
  distinct <- has_distinct_traits(prior, design)
  configs <- if (distinct && is.null(prior[["configs"]]) && is.null(prior$config_sizes)) {
    resolve_sharing(length(units$labels))
  } else {
    resolve_configs(prior, units$labels, all_units)
  }
  c(
    list(
      units = units$labels, cell_unit = units$of_cell, configs = configs$units,
      config_probability = configs$probability, signals = configs$signals,
      visible = if (!is.null(prior[["units"]])) configs$visible
    ),
    if (scored) {
      # The grid serves the Bayes factors of models, which are beyond reach for many traits.
      grid <- if (!has_many_responses(design)) traits_grid(design, correlation)
      list(
        grid = as.list(grid$covariances), grid_weight = c(grid$weight, 1[is.null(grid)]),
        mixtures = trait_mixtures(design)
      )
    } else {
      resolve_grid_with_reserve(prior, design, if (distinct) traits_grid(design, correlation))
    },
    prior[c("grid_sharing", "scale")]
  )
}

# `default` takes the place of the default grid, if it is given.
resolve_grid_with_reserve <- function(prior, design, default) {
  given <- prior[["grid"]]
  grid <- if (is.null(given)) default
  if (is.null(grid)) {
    grid <- resolve_grid(given, prior$grid_weight, design)
  }
  reserve <- if (is.null(given) || isTRUE(prior$open_grid)) {
    resolve_grid(reserve_grid(design, isTRUE(prior$open_grid)), NULL, design)
  }
  list(
    grid = grid$covariances, grid_weight = grid$weight, reserve = reserve$covariances,
    reserve_weight = reserve$weight
  )
}

# A learned prior's `expected_signals` counts all genes; its `rate` is that of independent variants.
resolve_inclusion <- function(prior, variants) {
  inclusion <- if (!is.null(prior$inclusion)) {
    prior$inclusion
  } else if (!is.null(prior$enrichment)) {
    logistic_inclusion(prior$enrichment, variants)
  } else {
    min(0.5, c(prior$rate, prior$expected_signals)[1L] / nrow(variants))
  }
  if (length(inclusion) == 1L && isTRUE(nzchar(names(inclusion)))) {
    match_names(names(inclusion), variants$variant, "inclusion", "variant")
  }
  inclusion <- spread_over(inclusion, variants$variant, "inclusion", "variant")
  if (is.null(prior[["weights"]])) {
    return(inclusion)
  }
  # As odds, they keep their ratios however much one of them dominates.
  weights <- spread_over(prior$weights, variants$variant, "weights", "variant")
  stats::plogis(stats::qlogis(inclusion) + log(length(weights) * check_weights(weights, "weights")))
}

#' @export
print.ssmr_prior <- function(x, ...) {
  given <- x
  x <- check_prior(x)
  grid <- x[["grid"]]
  inclusion <- if (is.null(x$inclusion)) {
    weighted <- if (!is.null(x[["weights"]])) ", by their weights"
    paste0(format(x$expected_signals), " expected at a locus", weighted)
  } else {
    paste("probability", paste(unique(signif(range(x$inclusion), 3L)), collapse = " to "), "each")
  }
  configs <- if (is.numeric(x$configs)) {
    paste(sum(x$configs > 0), "listed")
  } else {
    c(x$configs, if (!is.null(x$config_sizes)) "by size", "default")[1L]
  }
  points <- if (is.null(grid)) "default" else count_of(NROW(grid), "point")
  cat(
    "<ssmr_prior>",
    paste0(
      "Causal variants: ", inclusion, if (x$spread > 0) paste("; spread", signif(x$spread, 3L)),
      if (!is.null(x$null_share)) sprintf("; none at %.3g%% of loci", 100 * x$null_share)
    ),
    sprintf("Configurations:  %s; activity \"%s\"", configs, x$activity),
    sprintf("Grid:            %s; %s, %s", points, x$grid_sharing, x$scale),
    paste0(
      "Errors:          ",
      if (is.null(x$error)) "Jeffreys" else paste("inverse Wishart, nu =", toString(x$error$nu)),
      if (!is.null(x$error$graph)) "; centred on a graph"
    ),
    paste("Outliers:       ", x$outliers),
    paste("Responses:      ", c(
      x[["responses"]], if (is.null(grid)) "distinct traits, unless a study has tissues", "tissues"
    )[1L]),
    sep = "\n"
  )
  invisible(given)
}
