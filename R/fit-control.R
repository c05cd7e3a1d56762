#' How long the sampler runs
#'
#' Chains run until the Monte Carlo standard error of every inclusion probability is at most
#' `precision`, and the other checks of [ssmr_diagnostics()] pass. The time grows with
#' `1 / precision^2`, and so does the least length of a chain, which is 96 iterations at the
#' default. Reaching `max_iterations` first gives a warning.
#'
#' @param precision The largest Monte Carlo standard error at which to stop.
#' @param threads Threads to use. The result does not depend on them.
#' @param chains Chains, which start from dispersed models.
#' @param burn_in Iterations to discard from each chain. One iteration redraws every signal, so
#'   the default is only 16.
#' @param iterations A fixed number of iterations for each chain, which overrides `precision`.
#' @param max_iterations The length at which a chain stops short of `precision`. The default is
#'   50,000 at the default precision, and grows as the precision is tightened. For distinct traits
#'   it is at most 500 million over their number times that of the variants, and at least 400. With
#'   missing values the variants count once more for every 20 samples. More than five tissues have a
#'   cap on their work instead, which takes a few seconds. Any other number here lifts those bounds.
#' @return An object of class `ssmr_control`.
#' @examples
#' fit <- ssmr(ssmr_example, control = ssmr_control(precision = 0.002), seed = 1)
#' max(ssmr_pip(fit)$mcse)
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
