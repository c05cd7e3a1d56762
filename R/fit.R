#' Fine-map a locus
#'
#' Samples the posterior over models: which variants are causal, and in which cells each acts.
#' Call it as `ssmr(data, ...)` on an [ssmr_data()] object, or as `ssmr(X, Y, ...)` on matrices.
#'
#' @section The two methods:
#' `"exact"` integrates the error variances out. For distinct traits and for more than five tissues
#' it plugs in their posterior mean instead; `vignette("many-tissues")` says when. `"abf"` plugs in
#' an estimate for each model, as proposition 1 of the paper does.
#' That estimate ignores the degrees of freedom that covariates
#' use, so `"abf"` overstates the evidence, and warns, when they take over a tenth of the samples.
#'
#' @param data An [ssmr_data()] or [ssmr_simulate()] object.
#' @param prior An [ssmr_prior()].
#' @param method How to treat the error variances; see below.
#' @param alpha For `"abf"`, the weight of the error variances estimated under the model, against
#'   those under the null model. One number, or one for each subgroup.
#' @param control An [ssmr_control()].
#' @param seed A whole number. The default draws one from R's generator, so [set.seed()] works.
#' @param ... With `X` and `Y`, the arguments from `prior` to `seed`, by name.
#' @inheritParams ssmr_data
#' @return A fit, of class `ssmr_fit`. It is plain R data without the genotypes, and can be stored
#'   with [saveRDS()]. Read it with [ssmr_signals()], [ssmr_credible_sets()], [ssmr_pip()],
#'   [ssmr_configs()], [ssmr_effects()], [ssmr_models()], [ssmr_regions()] and [ssmr_diagnostics()].
#' @examples
#' # A simulated locus with three tissues
#' fit <- ssmr(ssmr_example$X, ssmr_example$Y, ssmr_example$covariates, seed = 1)
#' fit
#' ssmr_example$truth
#' @export
ssmr <- function(...) {
  names <- c(...names(), character(...length()))[seq_len(...length())]
  first <- c(which(names %in% c("data", "X")), which(is.na(names) | !nzchar(names)))
  UseMethod("ssmr", if (length(first)) ...elt(first[1L]))
}

#' @rdname ssmr
#' @export
ssmr.ssmr_data <- function(data, prior = ssmr_prior(), method = c("exact", "abf"), alpha = 0.5,
                           control = ssmr_control(), seed = NULL, ...) {
  check_no_dots(...)
  control <- check_class(control, "control", "ssmr_control")
  control$seed <- resolve_seed(seed)
  problem <- new_problem(as_ssmr_data(data), prior, method, alpha, "sample")
  warn_if_plug_in_is_poor(problem)
  fit <- new_fit(sample_problem(problem, prior, control), problem)
  fit$run$precision <- control$precision
  fit$run$seed <- control$seed
  warn_if_unfinished(fit, control)
  warn_of_fragile_sets(fit)
  fit
}

#' @export
ssmr.ssmr_simulation <- function(data, ...) {
  ssmr(as_ssmr_data(data), ...)
}

#' @rdname ssmr
#' @export
ssmr.default <- function(X, Y, covariates = NULL, subgroup = NULL, ..., variants = NULL,
                         family = "gaussian", offset = NULL, kinship = NULL) {
  if (missing(X) || missing(Y) || inherits(Y, "ssmr_prior")) {
    abort("argument", "`ssmr()` needs an `ssmr_data()` object, or both `X` and `Y`.")
  }
  if (inherits(covariates, "ssmr_prior")) {
    abort("argument", "The third argument is `covariates`; name the prior: `prior = ...`.")
  }
  ssmr.ssmr_data(ssmr_data(X, Y, covariates, subgroup, variants, family, offset, kinship), ...)
}

warn_if_unfinished <- function(fit, control) {
  faults <- failed_checks(fit)
  fixed <- !is.null(control$iterations)
  # Whoever fixes a length has chosen to put up with noise, but not with a missed model.
  report <- if (fixed && !"search_gap" %in% names(faults)) inform else warn
  if (length(faults)) {
    report(
      c(if ("max_mcse" %in% names(faults)) "precision", "convergence"),
      sprintf(
        "The chains stopped at %s with %s.", count_of(fit$run$iterations, "iteration"),
        paste(faults, collapse = ", and ")
      ),
      sprintf(
        "Raise `%s` in `ssmr_control()`, and see `ssmr_diagnostics()`.",
        if (fixed) "iterations" else "max_iterations"
      )
    )
  }
  if (fit$run$saturated) {
    warn(
      "size", "A chain reached the largest supported model, so larger models were left out.",
      "Lower the prior's `inclusion`, or look for a confounder that covariates could remove."
    )
  }
}

warn_of_fragile_sets <- function(fit) {
  fragile <- which(has_set(fit) & is_fragile(fit))
  if (length(fragile)) {
    leads <- fit$design$variants$variant[signal_leads(fit$signals[fragile])]
    warn(
      "fragile", sprintf("The evidence for %s rests on one or two donors.", name_some(leads)),
      "See `?ssmr_outliers`."
    )
  }
}
