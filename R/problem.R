# A problem is what the engine solves: data, a resolved prior, and a method.

# With `searched`, models of any size will be tried.
new_problem <- function(data, prior, method, alpha, searched = FALSE) {
  study <- study_of(data)
  alpha <- check_numbers(alpha, "alpha", "from 0 to 1", function(x) x >= 0 & x <= 1)
  problem <- list(
    study = study,
    subgroups = unname(data$subgroups),
    prior = resolve_prior(prior, data, study),
    method = check_choice(method, "method", c("exact", "abf")),
    alpha = spread_over(alpha, study$subgroups, "alpha", "subgroup"),
    family = study$family
  )
  if (!is.null(study$by_cell)) {
    return(prepare_incomplete(problem))
  }
  if (searched && needs_proper_prior(problem)) {
    inform(
      "error_prior",
      "There are few samples for so many responses; their covariance gets a proper prior.",
      "See `?ssmr_error_prior`."
    )
    prior$error <- ssmr_error_prior(length(study$measured))
    problem$prior$error <- resolve_error_prior(prior$error, data, study)
  }
  if (inherits(data, "ssmr_sumstats")) {
    return(sumstats_problem(problem, data, prior))
  }
  if (study$family == "gaussian") problem else expand_likelihood(problem, integer())
}

# The plug-in variances divide by the samples, and ignore what the covariates have used up.
warn_if_plug_in_is_poor <- function(problem) {
  share <- max(problem$study$covariates / problem$study$samples)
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
