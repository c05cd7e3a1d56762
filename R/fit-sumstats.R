# Inference on summary statistics, whose responses the engine sees with inflated variances (see
# data-sumstats-subgroup.R).

#' @export
prepare_problem.ssmr_sumstats <- function(problem, prior) {
  problem <- NextMethod()
  if (problem$prior$scale == "standardized") {
    inflation <- unlist(lapply(problem$subgroups, `[[`, "inflation"))
    problem$prior$grid <- lapply(problem$prior$grid, `/`, tcrossprod(inflation))
  }
  if (!is.null(prior$error$H)) {
    H <- Map(inflate_errors, lapply(problem$prior$error, `[[`, "H"), problem$subgroups)
    problem$prior$error <- Map(replace, problem$prior$error, "H", lapply(H, list))
  }
  problem
}

#' @export
with_known_errors.ssmr_sumstats <- function(problem, sigma) {
  problem$sigma <- Map(inflate_errors, NextMethod()$sigma, problem$subgroups)
  problem
}

inflate_errors <- function(covariance, subgroup) {
  covariance * tcrossprod(subgroup$inflation)
}

# Without the donors, nothing shows whether a signal is fragile.
#' @export
finish_fit.ssmr_sumstats <- function(problem, result) {
  freq <- problem$design$variants[["freq"]]
  centres <- lapply(problem$subgroups, function(subgroup) {
    list(genotypes = if (!is.null(freq)) 2 * freq, responses = 0 * subgroup$n)
  })
  fragile <- rep(NA, length(result$signals))
  c(review_result(problem, result), list(fragile = fragile, centres = centres))
}

# The single-variant estimates are those given, before any repair.
#' @export
review_result.ssmr_sumstats <- function(problem, result, models = NULL) {
  by_variant <- function(field) c(t(do.call(cbind, lapply(problem$subgroups, `[[`, field))))
  replace(result, "marginal", list(list(estimate = by_variant("estimate"), se = by_variant("se"))))
}

#' @export
explain_failure.ssmr_sumstats <- function(problem) refuse_excess("")
