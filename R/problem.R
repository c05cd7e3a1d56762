# A problem is what the engine solves: data, a resolved prior, and a method.

# The problem of a posterior over models, whose responses are guarded against outliers.
posterior_problem <- function(data, prior, method, alpha, searched) {
  if (check_prior(prior)$outliers == "rank") {
    data <- rank_wild_responses(data)
  }
  if (length(data$ranked)) {
    inform(
      "ranked",
      sprintf("Far from normal, and so replaced by normal scores: %s.", name_some(data$ranked)),
      "See `?ssmr_outliers`."
    )
  }
  expand_at_signals(new_problem(data, prior, method, alpha, searched))
}

# With `searched`, models of any size will be tried.
new_problem <- function(data, prior, method, alpha, searched = FALSE) {
  design <- design_of(data)
  problem <- list(
    kind = design$kind,
    design = design,
    subgroups = unname(data$subgroups),
    prior = resolve_prior(prior, data, design),
    method = check_choice(method, "method", c("exact", "abf")),
    alpha = check_alpha(alpha, design),
    family = design$family
  )
  if (design$kind == "incomplete") {
    return(prepare_incomplete(problem))
  }
  if (searched && needs_proper_prior(problem)) {
    inform(
      "error_prior",
      "There are few samples for so many responses; their covariance gets a proper prior.",
      "See `?ssmr_error_prior`."
    )
    prior$error <- ssmr_error_prior(length(design$measured))
    problem$prior$error <- resolve_error_prior(prior$error, data, design)
  }
  if (design$kind == "summary") {
    return(sumstats_problem(problem, data, prior))
  }
  if (design$family == "gaussian") problem else expand_likelihood(problem, integer())
}

check_alpha <- function(alpha, design) {
  alpha <- check_numbers(alpha, "alpha", "from 0 to 1", function(x) x >= 0 & x <= 1)
  spread_over(alpha, design$subgroups, "alpha", "subgroup")
}

# The plug-in variances divide by the samples, and ignore what the covariates have used up.
warn_if_plug_in_is_poor <- function(problem) {
  share <- max(problem$design$covariates / problem$design$samples)
  if (problem$method == "abf" && is.null(problem$sigma) && share > 0.1) {
    warn(
      "covariates",
      sprintf(
        "Covariates take %.0f%% of the samples, so \"abf\" overstates the evidence.", 100 * share
      ),
      "Use `method = \"exact\"`."
    )
  }
}

# The same problem on some of its variants.
select_variants <- function(problem, variants) {
  problem$subgroups <- lapply(problem$subgroups, function(subgroup) {
    subgroup$columns <- subgroup$columns[variants]
    subgroup
  })
  problem$prior$inclusion <- problem$prior$inclusion[variants]
  problem
}
