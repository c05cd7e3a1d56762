#' How long the sampler runs
#'
#' Chains run until every inclusion probability is precise enough, and the checks of
#' [ssmr_diagnostics()] pass. Halving `precision` takes four times as long.
#'
#' @param precision The largest Monte Carlo standard error at which to stop.
#' @param threads Threads to use. The result does not depend on them.
#' @param chains The number of chains.
#' @param burn_in Iterations to discard from each chain; by default 16.
#' @param iterations A fixed length for each chain, which overrides `precision`.
#' @param max_iterations The length at which a chain gives up, with a warning. The default is 50,000
#'   at the default precision, and less for many traits or more than five tissues. Any other number
#'   is taken as it is.
#' @return An object of class `ssmr_control`.
#' @examples
#' ssmr(ssmr_example, control = ssmr_control(precision = 0.002), seed = 1)
#' @export
ssmr_control <- function(precision = 0.01, threads = 1, chains = 4, burn_in = NULL,
                         iterations = NULL, max_iterations = NULL) {
  precision <- check_number(
    precision, "precision", "above 0 and at most 1", function(x) x > 0 & x <= 1
  )
  if (is.null(max_iterations)) {
    max_iterations <- default_iterations(precision)
  }
  structure(
    list(
      precision = precision,
      threads = check_threads(threads),
      chains = check_count(chains, "chains", most = 256L),
      burn_in = if (!is.null(burn_in)) check_count(burn_in, "burn_in", 0L),
      iterations = if (!is.null(iterations)) check_count(iterations, "iterations", 2L),
      max_iterations = check_count(max_iterations, "max_iterations", 2L)
    ),
    class = "ssmr_control"
  )
}

default_iterations <- function(precision) {
  round(min(5e6, max(1e4, 5 / precision^2)))
}

# A default run of a large phenome ends within about a minute. `work` is that of an iteration.
with_bounded_work <- function(control, work) {
  if (control$max_iterations == default_iterations(control$precision)) {
    most <- max(400, 5e8 / work) * max(1, 0.01 / control$precision)^2
    control$max_iterations <- as.integer(min(control$max_iterations, most))
  }
  control
}
