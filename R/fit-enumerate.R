#' The posterior by listing every model
#'
#' Fits without a Markov chain, for up to five million models, and keeps the best 100,000. Bayes
#' factors that need sampling use a fixed seed; `mcse` in [ssmr_pip()] has their error.
#'
#' @param data,prior,method,alpha As in [ssmr()].
#' @param max_size The most variants in a model. The default is no limit.
#' @param threads Threads to use.
#' @return A fit, as from [ssmr()].
#' @examples
#' few <- with(ssmr_example, ssmr_data(X[, 61:70], Y, covariates))
#' ssmr_enumerate(few, max_size = 2)
#' @export
ssmr_enumerate <- function(data, prior = ssmr_prior(), method = c("exact", "abf"), alpha = 0.5,
                           max_size = NULL, threads = 1) {
  problem <- new_problem(as_ssmr_data(data), prior, method, alpha, "enumerate")
  max_size <- if (is.null(max_size) || identical(max_size, Inf)) {
    nrow(problem$design$variants)
  } else {
    check_count(max_size, "max_size", 0L)
  }
  warn_if_plug_in_is_poor(problem)
  result <- withCallingHandlers(
    solve_problem(wrap__enumerate_posterior, problem, max_size, threads = check_threads(threads)),
    ssmr_error_limit = function(error) {
      abort("limit", conditionMessage(error), "Lower `max_size`, or sample with `ssmr()`.")
    }
  )
  fit <- new_fit(result, problem)
  fit$run$max_size <- max_size
  warn_of_fragile_sets(fit)
  fit
}
