#' Checks of convergence
#'
#' The stopping rule of [ssmr()] already bounds the Monte Carlo error, and allows for chains that
#' disagree. These checks give further views of the same run:
#'
#' * `max_mcse`: the largest Monte Carlo standard error of an inclusion probability.
#' * `rhat_size`, `rhat_log_posterior`: R-hat of the number of variants in the model and of the log
#'   posterior, from [posterior::rhat()].
#' * `ess_size`, `ess_log_posterior`: their effective sample sizes, from [posterior::ess_bulk()].
#'   Inclusion probabilities are Rao-Blackwellised, and so more precise than these suggest.
#' * `chain_agreement_p`: the first check of appendix H.2 of the paper, after Brooks, Giudici and
#'   Philippe (2003). It is the p-value of a chi-squared test that all chains visit the models
#'   equally often. Draws are thinned to their effective number, and rare models are pooled by size.
#' * `rank_correlation`: the second check of appendix H.2. It is Spearman's correlation between how
#'   often the most visited models were drawn and their prior times Bayes factor. It takes up to 50
#'   models with at least five draws each, and is `NA` with fewer than five such models, or with
#'   missing responses. Models that nearly tie lower it in a healthy run, so it has no threshold.
#'
#' The default run is short, so R-hat is noisy, and a healthy run now and then fails one of these
#' thresholds. A failure that stays at a tighter `precision` is real.
#'
#' A check that cannot be computed, such as R-hat of a size that never changed, is `NA`. An
#' enumeration has only `max_mcse`.
#'
#' @inheritParams ssmr_pip
#' @return A data frame with a row for each `check`: its `value`, the `threshold` that it should
#'   meet, and whether it `passed`.
#' @examples
#' ssmr_diagnostics(ssmr(ssmr_example, seed = 1))
#' @export
ssmr_diagnostics <- function(fit) {
  check_fit(fit)
  if (!is_sampled(fit)) {
    return(new_table(check = "max_mcse", value = max(fit$mcse), threshold = NA_real_, passed = NA))
  }
  traces <- lapply(list(fit$draws$size, fit$run$log_posterior), matrix, ncol = fit$run$chains)
  rhat <- vapply(traces, posterior::rhat, 0)
  # posterior warns when it caps the size of an antithetic chain, which is no fault.
  ess <- suppressWarnings(vapply(traces, posterior::ess_bulk, 0))
  keys <- draw_keys(fit)
  value <- c(max(fit$mcse), rhat, ess, chain_agreement(fit, keys), rank_correlation(fit, keys))
  value[!is.finite(value)] <- NA
  threshold <- c(fit$run$precision, 1.1, 1.1, rep(10 * fit$run$chains, 2L), 0.001, NA)
  new_table(
    check = c(
      "max_mcse", "rhat_size", "rhat_log_posterior", "ess_size", "ess_log_posterior",
      "chain_agreement_p", "rank_correlation"
    ),
    value = value, threshold = threshold,
    passed = c(value[1:3] <= threshold[1:3], value[4:7] >= threshold[4:7])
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
  places <- sort(utils::head(order(-visits), min(50L, sum(visits >= 5L))))
  if (fit$design$kind == "incomplete" || length(places) < 5L || stats::var(visits[places]) == 0) {
    return(NA_real_)
  }
  models <- take_models(fit$draws, places)
  log10_prior <- log10_model_prior(models, fit$configs, fit$prior)
  models$variant <- match(models$variant, fit$leading)
  score <- log10_prior + run_engine(
    wrap__model_bayes_factors, leading_problem(fit), models, fit$configs, 0
  )$estimates$log10_bf
  if (stats::var(score) == 0) NA_real_ else stats::cor(visits[places], score, method = "spearman")
}
