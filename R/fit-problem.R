# A problem is what the engine solves: data, a resolved prior, and a method. Its generics dispatch
# on the kind of data, and each kind's methods are in a file of their own.

# The `goal` is to "score" given models, to "enumerate" a posterior, or to "sample" one.
new_problem <- function(data, prior, method, alpha, goal = "score") {
  prior <- check_prior(prior)
  if (prior$outliers == "rank") {
    data <- guard_outliers(data)
  }
  design <- design_of(data)
  method <- check_choice(method, "method", c("exact", "abf"))
  pose <- function(plugged) {
    scored <- plugged && needs_scores(prior, design, method)
    problem <- list(
      data = data, goal = goal, kind = design$kind, design = design,
      subgroups = unname(data$subgroups), prior = resolve_prior(prior, data, design, scored),
      method = method, alpha = check_alpha(alpha, design), family = design$family
    )
    prepare_problem(centre_on_graph(with_shortlist(problem, prior, plugged)), prior)
  }
  problem <- pose(goal == "sample")
  if (is_overdispersed(problem)) pose(FALSE) else problem
}

# Where responses' errors correlate strongly and their own covariates take much of their samples,
# projecting those out one response at a time loses evidence that the collapsed sampler keeps.
is_overdispersed <- function(problem) {
  cells <- problem$design$by_cell
  at_risk <- all(
    is_scored(problem) || !is.null(problem$shortlist), problem$kind == "incomplete",
    length(problem$prior$units) <= max_units, any(cells$covariates > 0.02 * cells$samples)
  )
  at_risk && solve_problem(wrap__score_dispersion, problem) > largest_dispersion
}

largest_dispersion <- 1.2

# A posterior's draws, from whichever sampler suits the problem.
sample_problem <- function(problem, prior, control) {
  problem <- with_traits(problem, check_prior(prior))
  if (is_scored(problem)) {
    work <- as.double(length(problem$prior$inclusion)) * length(problem$prior$units)
    # Without cross-products, each score is a sum over the samples.
    samples <- if (is_sufficient(problem$design)) 0 else sum(problem$design$samples)
    control <- with_bounded_work(control, work * (1 + samples / 20))
  }
  if (!is.null(problem$shortlist)) {
    problem$shortlist$work <- most_shortlist_work(control, length(problem$prior$cell_unit))
  } else if (!is_scored(problem)) {
    control <- with_bounded_work(control, 10 * length(problem$design$measured)^3)
  }
  solve_problem(wrap__sample_posterior, problem, control, threads = control$threads)
}

# The data, with their outliers tamed.
guard_outliers <- function(data) UseMethod("guard_outliers")

# The problem, with the `H` of each error prior that has a `graph` estimated from the data.
centre_on_graph <- function(problem) UseMethod("centre_on_graph", problem$data)

# The problem, with whatever else the engine needs of its kind.
prepare_problem <- function(problem, prior) UseMethod("prepare_problem", problem$data)

# The problem, with the user's error covariances in the engine's terms.
with_known_errors <- function(problem, sigma) UseMethod("with_known_errors", problem$data)

# A posterior, with which signals are `fragile` and the `centres` for predictions.
finish_fit <- function(problem, result) UseMethod("finish_fit", problem$data)

# Whether the `effects` (columns) of some variants rest on one or two donors, each given those
# before it that are `likely`. The `slight` ones are not checked.
are_fragile <- function(problem, leads, ...) UseMethod("are_fragile", problem$data)

# The engine's `result` on all variants or on some `models`, mended and with any warnings.
review_result <- function(problem, result, models = NULL) UseMethod("review_result", problem$data)

# Raises a better error than the engine's numerical one, if there is one.
explain_failure <- function(problem) UseMethod("explain_failure", problem$data)

#' @export
guard_outliers.ssmr_data <- function(data) data

#' @export
prepare_problem.ssmr_data <- function(problem, prior) {
  if (problem$goal == "sample" && !is_scored(problem) && needs_proper_prior(problem)) {
    inform(
      "error_prior",
      "There are few samples for so many responses; their covariance gets a proper prior.",
      "See `?ssmr_error_prior`."
    )
    error <- ssmr_error_prior(length(problem$design$measured))
    problem$prior$error <- resolve_error_prior(error, problem$data, problem$design)
  }
  problem
}

#' @export
with_known_errors.ssmr_data <- function(problem, sigma) {
  sigma <- check_error_covariances(sigma, "sigma")
  problem$sigma <- resolve_error_covariances(sigma, problem$design, "sigma")
  problem
}

#' @export
are_fragile.ssmr_data <- function(problem, leads, ...) rep(NA, length(leads))

#' @export
review_result.ssmr_data <- function(problem, result, models = NULL) result

#' @export
explain_failure.ssmr_data <- function(problem) NULL

solve_problem <- function(entry, problem, ...) {
  withCallingHandlers(
    run_engine(entry, problem, ...), ssmr_error_numerical = function(error) explain_failure(problem)
  )
}

# Whether a problem or a fit has the score sampler's prior, with which no model can be evaluated.
is_scored <- function(problem) {
  !is.null(problem$prior$mixtures)
}

check_alpha <- function(alpha, design) {
  alpha <- check_numbers(alpha, "alpha", "from 0 to 1", function(x) x >= 0 & x <= 1)
  spread_over(alpha, design$subgroups, "alpha", "subgroup")
}

# The plug-in variances divide by the samples, and ignore what the covariates have used up.
warn_if_plug_in_is_poor <- function(problem) {
  share <- max(problem$design$covariates / problem$design$samples)
  if (problem$method == "abf" && is.null(c(problem$sigma, problem$residual_df)) && share > 0.1) {
    warn(
      "covariates",
      sprintf(
        "Covariates take %.0f%% of the samples, so \"abf\" overstates the evidence.", 100 * share
      ),
      "Use `method = \"exact\"`."
    )
  }
}

# A few variants can fit some combination of the responses exactly, which Jeffreys' prior rewards
# without bound. With more samples to spare, no chain comes near such a model.
needs_proper_prior <- function(problem) {
  design <- problem$design
  responses <- length(design$measured)
  spare <- min(design$samples - design$covariates) - 1 - responses
  crowded <- responses > 1L && spare < responses + 10 && nrow(design$variants) > spare
  crowded && problem$method == "exact" && is.null(problem$prior$error)
}
