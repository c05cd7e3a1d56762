# Inference on summary statistics, whose responses the engine sees with inflated variances (see
# data-sumstats-subgroup.R).

#' @export
prepare_problem.ssmr_sumstats <- function(problem, prior) {
  problem <- NextMethod()
  if (problem$prior$scale == "standardized") {
    inflation <- unlist(lapply(problem$subgroups, `[[`, "inflation"))
    problem$prior$grid <- lapply(problem$prior$grid, `/`, tcrossprod(inflation))
  }
  if (is_hopeless(problem) && !is_scored(problem)) {
    problem$prior$log_size <- c(log_size_factor(problem$prior, 0:1), -1e9 * seq_len(largest_model))
  }
  if (!is.null(prior$error$H)) {
    H <- Map(inflate_errors, lapply(problem$prior$error, `[[`, "H"), problem$subgroups)
    problem$prior$error <- Map(replace, problem$prior$error, "H", lapply(H, list))
  }
  problem
}

is_hopeless <- function(problem) {
  any(vapply(problem$subgroups, function(own) isTRUE(own$mismatch$hopeless), NA))
}

#' @export
trait_noise.ssmr_sumstats <- function(problem, alone) {
  noise <- NextMethod()
  if (is_hopeless(problem)) {
    noise$most <- 1L
  }
  for (i in seq_along(problem$subgroups)[!alone]) {
    for (source in trait_sources(problem$subgroups[[i]])) {
      source$cells <- (i - 1L) * length(problem$design$measured) + source$responses
      noise$unit[source$cells] <- source$unit
      noise$sources <- c(noise$sources, list(source))
    }
  }
  noise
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
  noisy <- any(vapply(problem$subgroups, function(own) !is.null(own$information), NA))
  untested <- lapply(result$signals, untested_cells, problem$subgroups)
  if (!is_scored(problem)) warn_of_untested(problem$design, result$signals, untested)
  c(
    review_result(problem, result), list(fragile = fragile, centres = centres, untested = untested),
    if (noisy) list(linkage = pooled_products(problem$subgroups, result$leading))
  )
}

# The cells with no z-score of a signal's lead, nor of a partner that shows half of its variance.
untested_cells <- function(signal, subgroups) {
  lead <- signal$variant[1L]
  which(unlist(lapply(subgroups, function(subgroup) {
    observed <- !is.na(subgroup$se)
    if (all(observed[lead, ]) || is.na(subgroup$columns[lead])) {
      return(!observed[lead, ])
    }
    rows <- which(!is.na(subgroup$columns))
    close <- ld_block(subgroup$ld, subgroup$columns[rows], subgroup$columns[lead])^2 >= 0.5
    colSums(observed[rows[close], , drop = FALSE]) == 0L
  }), use.names = FALSE))
}

# A subgroup without the lead says nothing. But a response without it, beside one that has it, seems
# to say that there is no effect.
warn_of_untested <- function(design, signals, untested) {
  cells <- design_cells(design)
  misleading <- lapply(untested, function(own) own[cells$subgroup[own] %in% cells$subgroup[-own]])
  first <- which(lengths(misleading) > 0L & vapply(signals, signal_probability, 0) >= 0.5)[1L]
  if (!is.na(first)) {
    warn(
      "untested",
      sprintf(
        "%s has no statistic at or near %s, so that signal may wrongly seem absent there.",
        name_some(cells$label[misleading[[first]]]),
        name_some(design$variants$variant[signals[[first]]$variant[1L]])
      ),
      "`ssmr_coloc()` gives NA for such pairs."
    )
  }
}

# The sum over subgroups of G'G as the genotypes have it, for some variants.
pooled_products <- function(subgroups, indices) {
  Reduce(`+`, lapply(subgroups, function(subgroup) products_of(subgroup, subgroup$ld, indices)))
}

products_of <- function(subgroup, ld, indices) {
  columns <- subgroup$columns[indices]
  known <- !is.na(columns)
  products <- matrix(0, length(indices), length(indices))
  if (any(known)) products[known, known] <- ld_block(ld, columns[known])
  products * tcrossprod(subgroup$spread[indices])
}

# The single-variant estimates are those given, before any repair.
#' @export
review_result.ssmr_sumstats <- function(problem, result, models = NULL) {
  by_variant <- function(field) c(t(do.call(cbind, lapply(problem$subgroups, `[[`, field))))
  replace(result, "marginal", list(list(estimate = by_variant("estimate"), se = by_variant("se"))))
}

#' @export
explain_failure.ssmr_sumstats <- function(problem) refuse_excess("")
