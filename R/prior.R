#' The prior on causal variants and their effects
#'
#' By default variants are causal independently. A causal variant has a *configuration*, the
#' set of cells in which its effect is not zero, and its effects there are normal with a covariance
#' drawn from a grid. A prior is not tied to one data set: its defaults are worked out when it is
#' used.
#'
#' @section Distinct traits, or tissues:
#' Several responses are taken to be distinct traits, which is the safe choice. They are tissues if
#' `responses` says so, if there is a `grid`, or if they are known to be: the tissues of
#' [ssmr_study()], tables of one gene's QTLs, and the loci of [ssmr_simulate()].
#'
#' Each distinct trait has `expected_signals`, whatever other traits stand beside it. The standard
#' deviation of its effects is at least 3 / sqrt(its samples), and mostly within four times that. A
#' signal belongs to one of four classes, in which it acts on each further trait with a chance of
#' about 0.002, 0.03, 0.2 or 0.5; together that is 0.2. Where traits' errors go together, an effect
#' on one may carry the others along. A trait is never reported as affected more often than its own
#' data allow at even odds, unless you give `configs` or `config_sizes`, or they are learned.
#'
#' Tissues share most signals, with effects of similar sizes, and so borrow more strength from one
#' another. The next two sections describe their defaults.
#'
#' @section The configurations of tissues:
#' One half goes to "all units". The other half is split evenly over the number of active units,
#' and then evenly among the configurations of each size. For three tissues that is the paper's 1/2
#' and 1/12.
#'
#' With more than five units, the numbers between one and all share `48 / units^2` of the weight,
#' within 0.02 and 0.4. Of the rest, seven tenths go to all units. Three tenths go to single units,
#' but for a quarter that goes to small groups, in proportion to `1 / size^2`.
#'
#' Graded effects in all units then stand for most partial sharing, and cannot say which units have
#' none. So [ssmr()] weighs each unit's effect against zero, given those of the others, and reports
#' the result in `probability`, `lfsr` and `config`. The share of units that such a signal acts in
#' is anything from 1 to 11 twelfths, so no unit passes 0.95 without evidence of its own. `configs`
#' and `config_sizes` of your own are taken as they are.
#'
#' @section The grid of tissues, and of one response:
#' Nine tenths of the weight go to the four points of [ssmr_grid()], extended by halving until the
#' least `omega` is at most 4 / sqrt(samples), so that large studies can see small effects. Those
#' points make a variant's effects nearly equal, and alone would explain opposite signs by a second
#' variant. So with several cells the last tenth goes to independent effects of the same sizes.
#' With more than five responses, half of the nine tenths go to graded effects instead, whose
#' `omega` and `phi` are 0.8 and 0.6 of each size. Where the errors are plugged in (see
#' `vignette("many-tissues")`), a tenth of the signals in all units have a large effect in one
#' besides.
#'
#' Where a first search finds effects beyond those, [ssmr()] and [ssmr_enumerate()] add as many of
#' the sizes 6.4, 25.6, 102 and 410 as the effects call for, each with the weight of the other
#' sizes, or with 0.02 beside learned weights. Otherwise one huge effect would be shared among
#' variants. A `grid` of your own stays as it is.
#'
#' @section The number of causal variants:
#' With `spread`, a locus multiplies the odds of all its variants by one factor, whose log has that
#' standard deviation: it is `exp(spread * x)` for `x` = -1.73, 0 or 1.73, with the probabilities
#' 1/6, 2/3 and 1/6. With `null_share`, a locus has no causal variant with that probability, and
#' otherwise draws its variants until it has at least one. `expected_signals` and `inclusion`
#' describe the variants before either step.
#'
#' @inheritSection ssmr_outliers Responses that are far from normal
#'
#' @param expected_signals The expected number of causal variants at the locus, or of each distinct
#'   trait there.
#' @param inclusion The probability that a variant is causal: one number below 1, or one for each
#'   variant, in order or by name. It overrides the default, `expected_signals` over the number of
#'   variants (at most 0.5).
#' @param activity The units that switch on and off. With `"response"`, a response is on in all
#'   subgroups or in none: tissue configurations in one cohort, or a meta-analysis of one trait.
#'   With `"cell"` each cell switches alone, and with `"all"` a variant acts everywhere or nowhere.
#'   At most 64 units are supported, or 1,000 distinct traits in [ssmr()] with the defaults of
#'   `activity`, `grid_sharing`, `scale`, `error` and `method`.
#' @param configs The probability of each configuration, given that the variant is causal. Name
#'   them by label (`"blood+muscle"`; those left out are impossible), or give all of them in binary
#'   order, with the first unit in the lowest bit. They are scaled to sum to one. `"uniform"` makes
#'   all equal.
#' @param grid An [ssmr_grid()], or a list of cells by cells covariance matrices, which are
#'   restricted to the active cells. Cells are matched by name if the matrices have names, and are
#'   otherwise in the order of [ssmr_effects()].
#' @param grid_sharing Whether each variant draws its own grid point, as in the paper, or the model
#'   draws one for all its variants, as in the program SBAMS.
#' @param scale Whether the grid is in residual standard deviations of each cell, or in the units
#'   of the responses.
#' @param error An [ssmr_error_prior()]. The default is Jeffreys' prior.
#' @param grid_weight The weights of a list of matrices in `grid`; equal by default.
#' @param config_sizes In place of `configs`, a positive weight for each number of active units,
#'   from one to all. The configurations of one size share its weight equally.
#' @param null_share The probability that a locus has no causal variant. By default it follows from
#'   the variants' independence, and is about 0.37 for one expected signal.
#' @param spread How much loci differ in their number of causal variants; see below.
#' @param outliers With `"rank"`, a response that is far from normal is replaced by normal scores;
#'   see below. `"keep"` always applies the normal likelihood to the values as they are.
#' @param responses `"tissues"` or `"traits"`; see below.
#' @return An object of class `ssmr_prior`.
#' @seealso [ssmr_learn_prior()] estimates a prior from many genes.
#' @examples
#' ssmr_prior()
#'
#' # Tissues of one gene
#' ssmr_prior(responses = "tissues")
#'
#' # The prior of the paper's application
#' ssmr_prior(inclusion = 0.01, grid = ssmr_grid())
#'
#' # Effects that are either shared, or specific to blood
#' prior <- ssmr_prior(configs = c("blood+liver+muscle" = 0.7, blood = 0.3))
#' ssmr_signals(ssmr(ssmr_example, prior, seed = 1))
#' @export
ssmr_prior <- function(expected_signals = 1, inclusion = NULL,
                       activity = c("response", "cell", "all"), configs = NULL, grid = NULL,
                       grid_sharing = c("independent", "shared"), scale = c("standardized", "raw"),
                       error = NULL, grid_weight = NULL, config_sizes = NULL, null_share = NULL,
                       spread = 0, outliers = c("rank", "keep"), responses = NULL) {
  grid <- check_grid(grid)
  structure(
    list(
      format_version = format_version,
      expected_signals = check_number(
        expected_signals, "expected_signals", "positive", function(x) x > 0
      ),
      inclusion = if (!is.null(inclusion)) {
        check_numbers(inclusion, "inclusion", "at least 0 and below 1", function(x) x >= 0 & x < 1)
      },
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
  squares <- Reduce(`+`, lapply(data$subgroups, function(own) crossprod(own$residuals)), 0)
  squares / sqrt(pmax(tcrossprod(diag(squares)), 1e-300))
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
  spread_over(inclusion, variants$variant, "inclusion", "variant")
}

#' @export
print.ssmr_prior <- function(x, ...) {
  given <- x
  x <- check_prior(x)
  grid <- x[["grid"]]
  inclusion <- if (is.null(x$inclusion)) {
    paste(format(x$expected_signals), "expected at a locus")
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
