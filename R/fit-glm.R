# Binary and count responses as weighted normal ones of unit variance (appendix G of the paper).

#' @export
guard_outliers.ssmr_glm <- function(data) data

#' @export
prepare_problem.ssmr_glm <- function(problem, prior) {
  if (problem$family != "binomial") {
    problem <- with_dispersion(problem)
    problem$design$variance <- lapply(problem$subgroups, `[[`, "variance")
  }
  problem <- expand_likelihood(problem, integer())
  if (problem$goal == "score") problem else expand_at_signals(problem)
}

#' @export
with_known_errors.ssmr_glm <- function(problem, sigma) {
  abort("argument", "`sigma` is for normal responses.")
}

# One expansion serves all models, so it should be close to the likely ones. Short runs with a
# fixed seed find their variants.
expand_at_signals <- function(problem) {
  leads <- integer()
  for (round in 1:3) {
    control <- c(ssmr_control(iterations = 32), seed = 0)
    signals <- Filter(
      function(signal) signal_probability(signal) >= 0.5 && !any(leads %in% signal$variant),
      run_engine(wrap__sample_posterior, problem, control)$signals
    )
    if (length(signals) == 0L) {
      break
    }
    leads <- c(leads, signal_leads(signals))
    problem <- expand_likelihood(problem, leads)
  }
  problem
}

fit_variants <- function(problem, variants) {
  for (i in seq_along(problem$subgroups)) {
    problem$subgroups[[i]]$columns <- problem$subgroups[[i]]$columns[variants]
  }
  problem$prior$inclusion <- problem$prior$inclusion[variants]
  run_engine(wrap__scan_variants, problem, 0)
}

# Gives the leading variants of a result their own maximum-likelihood estimates, and warns if the
# likely ones are badly served. The others keep one Newton step from the expansion.
#' @export
finish_fit.ssmr_glm <- function(problem, result) {
  result <- NextMethod()
  fits <- fit_variants(problem, result$leading)
  count <- length(problem$subgroups)
  indices <- rep((result$leading - 1L) * count, each = count) + seq_len(count)
  result$marginal <- Map(replace, result$marginal, list(indices), fits$marginal)
  strong <- Filter(function(signal) signal_probability(signal) >= 0.1, result$signals)
  likely <- result$pip[result$leading] >= 0.1 | result$leading %in% signal_leads(strong)
  warn_if_expansion_is_poor(problem, fits, result$leading, likely)
  result
}

# `fits` holds the single-variant fits of `variants`, of which `reported` matter.
warn_if_expansion_is_poor <- function(problem, fits, variants, reported = TRUE, separated = FALSE) {
  outcomes <- unlist(lapply(problem$subgroups, `[[`, "Y"))
  events <- if (problem$family == "binomial") {
    min(sum(outcomes), sum(1 - outcomes))
  } else {
    sum(outcomes)
  }
  weight <- matrix(fits$marginal$se^-2, ncol = length(variants))
  information <- colSums(weight, na.rm = TRUE)
  effect <- colSums(weight * abs(fits$marginal$estimate), na.rm = TRUE) / information
  named <- function(fault, flags) {
    names <- problem$design$variants$variant[variants[which(flags & reported)]]
    if (length(names)) {
      sprintf("%s %s: %s.", count_of(length(names), "variant"), fault, name_some(names))
    }
  }
  faults <- c(
    if (events < 50) sprintf("There are only %.0f cases, controls or events.", events),
    named("too rare for the number of events", information > 0 & information < 5),
    named("with a huge or infinite effect", effect > 2 | seq_along(variants) %in% fits$separated),
    if (separated) "A model separates the outcomes."
  )
  if (length(faults)) {
    warn("approximation", "The quadratic approximation of the likelihood may be poor.", faults)
  }
}

#' @export
review_result.ssmr_glm <- function(problem, result, models = NULL) {
  variants <- unique(models$variant)
  if (is.null(models)) {
    warn_if_expansion_is_poor(problem, result, seq_along(result$count))
  } else if (length(variants)) {
    separated <- length(result$separated) > 0L
    warn_if_expansion_is_poor(problem, fit_variants(problem, variants), variants, TRUE, separated)
  }
  result
}
