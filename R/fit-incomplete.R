# Inference on incomplete data.

# Gives each subgroup the scale matrix and the degrees of freedom of its error prior.
#' @export
prepare_problem.ssmr_incomplete <- function(problem, prior) {
  if (problem$method == "abf") {
    need_sufficient(problem$design, "`method = \"abf\"`", "Use `method = \"exact\"`.")
  }
  errors <- if (is.null(problem$prior$error)) list(NULL) else problem$prior$error
  problem$subgroups <- Map(
    with_error_prior, problem$subgroups, errors, learned_correlations(prior, problem$design)
  )
  problem
}

#' @export
finish_fit.ssmr_incomplete <- function(problem, result) {
  result <- NextMethod()
  result$effects <- lapply(result$effects, replace, problem$design$by_cell$samples == 0, NA)
  result
}

with_error_prior <- function(subgroup, error, learned) {
  counts <- cell_counts(subgroup)
  responses <- length(counts$samples)
  covariates <- 1 + c(sort(counts$covariates[counts$samples > 0]), 0)[1L]
  if (is.null(error)) {
    error <- default_error_prior(subgroup, learned)
    covariates <- 0
  }
  if (error$nu == 0) {
    abort("argument", "With missing responses, the error prior needs a positive `nu`.")
  }
  subgroup$error_scale <- error$nu * error$H
  if (!is.null(subgroup$tied)) {
    diag(subgroup$error_scale) <- diag(subgroup$error_scale) + subgroup$tied
  }
  subgroup$error_df <- error$nu + covariates + responses + 1
  subgroup
}
