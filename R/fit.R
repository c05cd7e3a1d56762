# A fit is plain data. docs/architecture.md lists its fields.

new_fit <- function(result, problem) {
  problem$prior <- join_reserve(problem$prior, result$run$reserve)
  result$labels <- config_labels(result$configs, problem$prior$units)
  if (problem$family != "gaussian") {
    result <- review_expansion(result, problem)
  }
  if (problem$design$kind == "incomplete") {
    result$effects <- lapply(result$effects, replace, problem$design$by_cell$samples == 0, NA)
  }
  result <- with_given_estimates(result, problem)
  result$fragile <- fragile_signals(result, problem)
  centres <- if (problem$design$kind == "summary") {
    problem$centres
  } else {
    lapply(problem$subgroups, subgroup_centres)
  }
  structure(
    c(
      list(format_version = format_version),
      problem[c("design", "prior", "method", "alpha")], result,
      list(sigma = problem$sigma, centres = centres)
    ),
    class = "ssmr_fit"
  )
}

subgroup_centres <- function(subgroup) {
  fitted <- if (is.null(subgroup$predictor)) subgroup$Y else subgroup$predictor
  list(
    genotypes = subgroup$means[subgroup$columns],
    responses = replace(colMeans(fitted, na.rm = TRUE), colSums(!is.na(fitted)) == 0, NA)
  )
}

check_fit <- function(fit) {
  if (inherits(check_given(fit, "fit"), "ssmr_results")) {
    abort(
      "argument", "This needs the fit of one gene, not the results of a study.",
      "Make it with `ssmr(ssmr_locus(study, gene), prior)`.",
      "Results are read by `ssmr_genes()`, `ssmr_signals()` and the others of `?ssmr_results`."
    )
  }
  check_stored(check_class(fit, "fit", "ssmr_fit", "ssmr"), "fit")
}

is_sampled <- function(fit) {
  !is.null(fit$run$chains)
}
