#' Fine-map a locus
#'
#' Finds which variants are causal, and in which tissues or traits each acts. Call it on matrices,
#' as `ssmr(X, Y, covariates)`, or as `ssmr(data, prior, method, alpha, control, seed)`.
#'
#' @param X,Y,covariates,subgroup,variants,family,offset,kinship,interaction See [ssmr_data()].
#' @param data In their place, an [ssmr_data()], [ssmr_sumstats()] or [ssmr_simulate()] object.
#' @param prior An [ssmr_prior()].
#' @param method `"exact"` integrates the error variances out, or for distinct traits and many
#'   tissues plugs in their posterior mean. `"abf"` is the paper's approximate Bayes factor. It
#'   overstates the evidence, and warns, if covariates take over a tenth of the samples.
#' @param alpha For `"abf"`, the weight of the error variances estimated under the model, against
#'   those under the null model. One number, or one for each subgroup.
#' @param control An [ssmr_control()].
#' @param seed A whole number. By default [set.seed()] decides.
#' @param ... Only for arguments that follow `data` without their names.
#' @return A fit, of class `ssmr_fit`, which holds no genotypes and can be stored with [saveRDS()].
#'   Read it with [ssmr_signals()], [ssmr_credible_sets()], [ssmr_pip()] and [ssmr_effects()].
#' @examples
#' # A simulated locus with three tissues
#' ssmr(ssmr_example$X, ssmr_example$Y, ssmr_example$covariates, seed = 1)
#' @export
ssmr <- function(X, Y, covariates = NULL, subgroup = NULL, ..., data, prior = ssmr_prior(),
                 method = c("exact", "abf"), alpha = 0.5, control = ssmr_control(), seed = NULL,
                 variants = NULL, family = "gaussian", offset = NULL, kinship = NULL,
                 interaction = NULL) {
  refuse_susie_arguments(...names())
  if (!missing(data) || (!missing(X) && inherits(X, c("ssmr_data", "ssmr_simulation")))) {
    # What came without a name goes on by its position.
    given <- setdiff(names(match.call(expand.dots = FALSE))[-1L], "...")
    named <- setdiff(names(match.call(function(...) NULL)), "X")
    labels <- ifelse(given %in% setdiff(names(formals())[1:4], named), "", given)
    return(do.call("fit_locus", c(stats::setNames(lapply(given, as.name), labels), quote(...))))
  }
  check_no_dots(...)
  if (missing(X) || missing(Y) || inherits(Y, "ssmr_prior")) {
    abort("argument", "`ssmr()` needs an `ssmr_data()` object, or both `X` and `Y`.")
  }
  if (inherits(covariates, "ssmr_prior")) {
    abort("argument", "The third argument is `covariates`; name the prior: `prior = ...`.")
  }
  data <- ssmr_data(X, Y, covariates, subgroup, variants, family, offset, kinship, interaction)
  fit_locus(data, prior, method, alpha, control, seed)
}

fit_locus <- function(data, prior = ssmr_prior(), method = c("exact", "abf"), alpha = 0.5,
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
