#' The posterior by listing every model
#'
#' Gives the same kind of result as [ssmr()] without a Markov chain, for up to five million models.
#' Under `"abf"` it has no Monte Carlo error unless models are very large. Under `"exact"` some
#' Bayes factors come from importance sampling with a fixed seed, and `mcse` in [ssmr_pip()] carries
#' their error. The fit keeps the best 100,000 models.
#'
#' @inheritParams ssmr
#' @inheritParams ssmr_control
#' @param max_size The most variants in a model; larger models get probability zero. The default is
#'   no limit.
#' @inherit ssmr return
#' @examples
#' few <- subset(with(ssmr_example, ssmr_data(X, Y, covariates)), variants = 61:70)
#' ssmr_models(ssmr_enumerate(few, max_size = 2), n = 5)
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
