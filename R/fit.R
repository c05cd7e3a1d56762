# A fit is plain data. docs/architecture.md lists its fields; a change to them, or to those of a
# prior, needs a new format version and a migration in `check_stored()`.

format_version <- 1L

new_fit <- function(result, problem) {
  result$labels <- config_labels(result$configs, problem$prior$units)
  if (problem$family != "gaussian") {
    result <- review_expansion(result, problem)
  }
  if (problem$design$kind == "incomplete") {
    result$effects <- lapply(result$effects, replace, problem$design$by_cell$samples == 0, NA)
  }
  result <- with_given_estimates(result, problem)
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

check_stored <- function(object, noun) {
  version <- if (is.list(object)) object[["format_version"]]
  if (!is.numeric(version) || length(version) != 1L || is.na(version)) {
    abort("argument", sprintf("The %s is damaged: it has no format version.", noun))
  }
  if (version > format_version) {
    abort(
      "version",
      sprintf(
        "The %s has format version %s; this release reads up to %d.", noun, version, format_version
      ),
      "Update ssmr."
    )
  }
  object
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
