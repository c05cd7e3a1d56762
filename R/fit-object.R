# A fit is plain data. docs/architecture.md lists its fields.

new_fit <- function(result, problem) {
  problem$prior <- join_reserve(problem$prior, result$run$reserve)
  result$run$acting <- NULL
  if (has_scattered_configs(c(problem[c("design", "prior")], result["run"]))) {
    result <- with_majority_configs(result, problem$prior$cell_unit)
  }
  result$labels <- config_labels(result$configs, problem$prior$units)
  result <- finish_fit(problem, result)
  if (!is.null(problem$tied)) {
    result <- with_tied_cells(result, problem$tied)
  }
  structure(
    c(
      list(format_version = format_version),
      problem[c("design", "prior", "method", "alpha")], result,
      list(sigma = problem$sigma, noise = lapply(problem$subgroups, null_noise))
    ),
    class = "ssmr_fit"
  )
}

# For contrasts: the `correlation` of the responses' estimates at a null variant, and the part of it
# that their `overlap` of donors allows. So many traits would outweigh the rest of a fit.
null_noise <- function(subgroup) {
  if (ncol(subgroup$residuals) <= most_contrasted) {
    of <- function(values) cosines(unname(crossprod(values)))
    list(
      correlation = of(subgroup$residuals),
      overlap = if (is.null(subgroup$cells)) 1 else of(!is.na(subgroup$Y))
    )
  }
}

most_contrasted <- 128L

check_fit <- function(fit) {
  if (inherits(check_given(fit, "fit"), "ssmr_results")) {
    abort(
      "argument", "This needs the fit of one gene, not the results of a study.",
      "Make it with `ssmr(ssmr_locus(study, gene), prior)`.",
      "Results are read by `ssmr_genes()`, `ssmr_signals()` and the others of `?ssmr_results`."
    )
  }
  check_stored(check_class(fit, "fit", "ssmr_fit", "ssmr"), "fit")
}

# Whether a fit can evaluate the Bayes factors of models of its leading variants.
has_bayes_factors <- function(fit) {
  is_sufficient(fit$design) && !is_scored(fit) && !has_scattered_configs(fit)
}

is_sampled <- function(fit) {
  !is.null(fit$run$chains)
}

# The table `name` of a study's results, or else what `build` makes of one fit.
table_of <- function(fit, name, genes, build) UseMethod("table_of")

#' @export
table_of.default <- function(fit, name, genes, build) {
  if (is_path(fit)) {
    refuse_argument("fit", "a fit or results", fit, "Open a folder with `ssmr_results()`.")
  }
  if (!is.null(genes)) {
    abort("argument", "`genes` is for the results of `ssmr_map()`, not for one fit.")
  }
  build(check_fit(fit))
}

signal_probability <- function(signal) {
  signal$cumulative[length(signal$cumulative)]
}

signal_leads <- function(signals) {
  vapply(signals, function(signal) signal$variant[1L], 0L)
}

# A fit of format 1 was not checked.
is_fragile <- function(fit) {
  if (is.null(fit$fragile)) rep(NA, length(fit$signals)) else fit$fragile
}

fragile_members <- function(fit) {
  unlist(lapply(fit$signals[which(is_fragile(fit))], `[[`, "variant"))
}

has_set <- function(fit) {
  vapply(fit$signals, signal_probability, 0) >= 0.95
}

# The value and the threshold (rows) of each check that a sampled fit must pass.
decisive_checks <- function(fit) {
  checks <- fit$run$checks
  if (is.null(checks)) {
    # A fit of format 1 had no search.
    sizes <- matrix(fit$draws$size, ncol = fit$run$chains)
    checks <- list(rhat_size = c(posterior::rhat_basic(sizes), 1.1), search_gap = c(NA, NA))
  }
  do.call(cbind, c(list(max_mcse = c(max(fit$mcse), fit$run$precision)), checks))
}

# The failures in words, named by check.
failed_checks <- function(fit) {
  if (!is_sampled(fit)) {
    return(character())
  }
  checks <- decisive_checks(fit)
  words <- sprintf(
    c(
      "a Monte Carlo error of %.2g, above `precision`",
      "an R-hat of %.2f for the number of causal variants",
      "a chain whose models are 10^%.0f times worse than one that a search found"
    ),
    checks[1L, ]
  )
  stats::setNames(words, colnames(checks))[which(checks[1L, ] > checks[2L, ])]
}

# The problem of a fit, on the variants whose cross-products it kept.
leading_problem <- function(fit) {
  problem <- unclass(fit)[c("table", "prior", "method", "alpha", "sigma")]
  problem$prior$inclusion <- fit$prior$inclusion[fit$leading]
  problem
}

stored_r2 <- function(fit, indices) {
  pmin(stored_correlations(fit, indices)^2, 1)
}

# Pooled within some subgroups; NA for a constant variant.
stored_correlations <- function(fit, indices, subgroups = TRUE) {
  rows <- match(indices, fit$leading)
  if (anyNA(rows)) {
    absent <- fit$design$variants$variant[indices[is.na(rows)]]
    abort(
      "argument", sprintf("The fit did not keep the LD of %s.", name_some(absent)),
      sprintf("It keeps that of its %s.", count_of(length(fit$leading), "leading variant")),
      "Choose among those, or compute LD from the genotypes."
    )
  }
  gram <- if (is.null(fit$linkage)) {
    gram <- matrix(fit$table$gram, length(fit$design$subgroups))
    pooled <- colSums(gram[subgroups, , drop = FALSE])
    high <- outer(rows, rows, pmax)
    matrix(pooled[high * (high - 1L) / 2L + outer(rows, rows, pmin)], length(rows))
  } else {
    fit$linkage[rows, rows, drop = FALSE]
  }
  scale <- tcrossprod(diag(gram))
  ifelse(scale > 0, gram / sqrt(scale), NA_real_)
}
