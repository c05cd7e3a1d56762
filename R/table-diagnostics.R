#' Checks of convergence
#'
#' [ssmr()] runs until three checks pass, and says so if it stops before that:
#'
#' * `max_mcse`: the largest Monte Carlo standard error of an inclusion probability.
#' * `rhat_size`: split R-hat of the model's size.
#' * `search_gap`: how far, in log10 units, a chain's best model falls short of the best that a
#'   search or another chain found.
#'
#' The others have no threshold, and help to see what went wrong:
#'
#' * `rhat_log_posterior`, `ess_size` and `ess_log_posterior`: R-hat and effective sample sizes.
#'   Inclusion probabilities are more precise than these suggest.
#' * `chain_agreement_p`: a test that all chains visit the models equally often, after Brooks,
#'   Giudici and Philippe (2003); see appendix H.2 of the paper.
#' * `rank_correlation`: Spearman's correlation of the top models' visits with their prior times
#'   Bayes factor. Near ties lower it in a healthy run.
#'
#' @inheritParams ssmr_pip
#' @return A data frame with each `check`, its `value` (`NA` if it cannot be computed), its
#'   `threshold`, and whether it `passed`. An enumeration has only `max_mcse`.
#' @examples
#' ssmr_diagnostics(ssmr(ssmr_example, seed = 1))
#' @export
ssmr_diagnostics <- function(fit) {
  check_fit(fit)
  if (!is_sampled(fit)) {
    return(new_table(check = "max_mcse", value = max(fit$mcse), threshold = NA_real_, passed = NA))
  }
  traces <- lapply(list(fit$draws$size, fit$run$log_posterior), matrix, ncol = fit$run$chains)
  # posterior warns when it caps the size of an antithetic chain, which is no fault.
  ess <- suppressWarnings(vapply(traces, posterior::ess_bulk, 0))
  keys <- draw_keys(fit)
  checks <- decisive_checks(fit)
  value <- unname(c(
    checks[1L, 1:2], posterior::rhat(traces[[2L]]), ess, chain_agreement(fit, keys),
    rank_correlation(fit, keys), checks[1L, "search_gap"]
  ))
  value[is.nan(value)] <- NA
  threshold <- unname(c(checks[2L, 1:2], rep(NA, 5L), checks[2L, 3L]))
  passed <- value <= threshold
  new_table(
    check = c(
      "max_mcse", "rhat_size", "rhat_log_posterior", "ess_size", "ess_log_posterior",
      "chain_agreement_p", "rank_correlation", "search_gap"
    ),
    value = value, threshold = threshold, passed = passed
  )
}

chain_agreement <- function(fit, keys) {
  chains <- fit$run$chains
  length <- length(keys) / chains
  # The test assumes independent draws. Each chain is judged alone, or disagreement would pass for
  # autocorrelation.
  likely <- utils::head(order(-fit$pip * (1 - fit$pip)), 5L)
  traces <- matrix(c(fit$draws$size, variant_traces(fit, likely)), length)
  ess <- colMeans(
    matrix(suppressWarnings(apply(traces, 2L, posterior::ess_basic)), chains), na.rm = TRUE
  )
  thin <- ceiling(2 * length / min(ess, length, na.rm = TRUE))
  kept <- (seq_along(keys) - 1L) %% length %% min(thin, ceiling(length / 10)) == 0L
  category <- keys[kept]
  for (pooled in list(fit$draws$size[kept], "other")) {
    rare <- table(category)[category] < 5L * chains
    category[rare] <- rep_len(pooled, length(category))[rare]
  }
  counts <- table(category, rep(seq_len(chains), each = length)[kept])
  if (min(dim(counts)) < 2L) {
    return(NA_real_)
  }
  # The last pool may still be small, which chisq.test() warns of.
  suppressWarnings(stats::chisq.test(counts, correct = FALSE)$p.value)
}

rank_correlation <- function(fit, keys) {
  visits <- count_visits(keys)
  visits[unscorable_draws(fit)] <- 0L
  indices <- sort(utils::head(order(-visits), min(50L, sum(visits >= 5L))))
  if (!has_bayes_factors(fit) || length(indices) < 5L || stats::var(visits[indices]) == 0) {
    return(NA_real_)
  }
  models <- take_models(fit$draws, indices)
  score <- log10_model_prior(models, fit$configs, fit$prior) + leading_bayes_factors(fit, models)
  if (stats::var(score) == 0) NA_real_ else stats::cor(visits[indices], score, method = "spearman")
}

#' The chains' draws, for the posterior package
#'
#' A chain keeps at most 4,096 draws. Their averages are noisier than [ssmr_pip()].
#'
#' @param x A fit from [ssmr()].
#' @param variants Names or indices; by default those with an inclusion probability from 0.01.
#' @param ... Unused.
#' @return A [posterior::draws_array()] of `size`, the unnormalised `log_posterior`, and
#'   `causal[<variant>]`, which is 0 or 1.
#' @examples
#' summary(posterior::as_draws(ssmr(ssmr_example, seed = 1)))
#' @exportS3Method posterior::as_draws
as_draws.ssmr_fit <- function(x, variants = NULL, ...) {
  if (!is_sampled(check_fit(x))) {
    abort("unsupported", "An enumeration has no draws.", "`ssmr_models()` gives its models.")
  }
  names <- x$design$variants$variant
  indices <- if (is.null(variants)) {
    which(x$pip >= 0.01)
  } else {
    select_indices(variants, names, "variants", "variant")
  }
  traces <- variant_traces(x, indices)
  posterior::as_draws_array(array(
    c(x$draws$size, x$run$log_posterior, traces), dim(traces) + c(0L, 0L, 2L),
    list(NULL, NULL, c("size", "log_posterior", sprintf("causal[%s]", names[indices])))
  ))
}

# Whether each draw holds each of some variants, as draws by chains by variants.
variant_traces <- function(fit, variants) {
  held <- matrix(0, length(fit$draws$size), length(variants))
  held[cbind(model_of_member(fit$draws), match(fit$draws$variant, variants, 0L))] <- 1
  array(held, c(nrow(held) / fit$run$chains, fit$run$chains, length(variants)))
}
