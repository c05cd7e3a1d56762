#' Checks of convergence
#'
#' [ssmr()] runs until three checks pass. If `max_iterations` comes first it warns, and at the end
#' of a fixed length it gives a message. `print()` then says so, and [ssmr_genes()] marks the gene.
#'
#' * `max_mcse`: the largest Monte Carlo standard error of an inclusion probability. It allows for
#'   chains that disagree.
#' * `rhat_size`: split R-hat of the number of variants in the model, as [posterior::rhat_basic()].
#'   For distinct traits it is the larger of that and the R-hat of the traits that they act on.
#' * `search_gap`: whether every chain has reached a model as good as the best that a search finds,
#'   where each model has error variances of its own. It is the log10 of that model's likelihood
#'   times its prior, over the likelihood of a chain's best draw, less an allowance for the noise of
#'   drawn variances. Models with a gap over 4 have a posterior probability below 0.0001 together.
#'   For distinct traits the chains start apart, and it is how far one's best draw falls below
#'   another's average.
#'
#' The others help to see what went wrong. They have no threshold and no verdict, since a short run
#' that is precise often misses their usual ones:
#'
#' * `rhat_log_posterior`: from [posterior::rhat()]. The log posterior also follows the error
#'   variances, on which the models depend little.
#' * `ess_size`, `ess_log_posterior`: effective sample sizes, from [posterior::ess_bulk()].
#'   Inclusion probabilities are Rao-Blackwellised, and so more precise than these suggest.
#' * `chain_agreement_p`: the first check of appendix H.2 of the paper, after Brooks, Giudici and
#'   Philippe (2003). It is the p-value of a chi-squared test that all chains visit the models
#'   equally often. Draws are thinned to their effective number, and rare models are pooled by size.
#' * `rank_correlation`: the second check of appendix H.2. It is Spearman's correlation between how
#'   often the most visited models were drawn and their prior times Bayes factor. It takes up to 50
#'   models with at least five draws each, and is `NA` with fewer than five such models, or with
#'   missing responses or distinct traits. Models that nearly tie lower it in a healthy run.
#'
#' A check that cannot be computed, such as R-hat of a size that never changed, is `NA`. An
#' enumeration has only `max_mcse`.
#'
#' @inheritParams ssmr_pip
#' @return A data frame with a row for each `check`: its `value`, the `threshold` that it should
#'   meet, and whether it `passed`, which is `NA` without a threshold.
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
#' A chain keeps at most 4,096 draws, evenly thinned. Averages of these draws are noisier than the
#' Rao-Blackwellised probabilities of [ssmr_pip()].
#'
#' @param x A fit from [ssmr()].
#' @param variants The names or positions of the variants to include. The default is those with an
#'   inclusion probability of at least 0.01.
#' @param ... Unused.
#' @return A [posterior::draws_array()] with the variables `size`, `log_posterior` (unnormalised,
#'   with the grid points and error variances) and `causal[<variant>]`, which is 0 or 1.
#' @examples
#' draws <- posterior::as_draws(ssmr(ssmr_example, seed = 1))
#' posterior::summarise_draws(draws, "mean", "rhat")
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
