#' The best models
#'
#' A model is a set of variants with their configurations. The best are found by a search from those
#' that the chains visited.
#'
#' With missing responses, covariates for each response, distinct traits or more than five tissues,
#' `probability` may be only a model's share of the draws, and `log10_bf` may be `NA`; see
#' [ssmr_bf()].
#'
#' @inheritParams ssmr_pip
#' @param n The most models to show. `Inf` means 1,000 for a sampled fit.
#' @return A data frame with each `model` (such as `"rs1:blood+liver rs7:liver"`, or `"null"`), its
#'   `size`, its `probability` with the Monte Carlo error `mcse`, `log10_prior` and `log10_bf`.
#' @examples
#' ssmr_models(ssmr(ssmr_example, seed = 1), n = 5)
#' @export
ssmr_models <- function(fit, n = 100) {
  check_fit(fit)
  n <- if (identical(n, Inf)) c(1e5, 1000)[1L + is_sampled(fit)] else check_count(n, "n")
  best <- if (!is_sampled(fit)) {
    enumerated_models(fit)
  } else if (has_bayes_factors(fit)) {
    search_models(fit, min(max(n, 150), 1e5))
  } else {
    visited_models(fit, n)
  }
  shown <- seq_len(min(n, length(best$probability)))
  models <- take_models(best$models, shown)
  new_table(
    model = model_labels(
      models, fit$design$variants$variant, config_labels(best$configs, fit$prior$units)
    ),
    size = models$size,
    probability = best$probability[shown],
    mcse = best$mcse[shown],
    log10_prior = log10_model_prior(models, best$configs, fit$prior),
    log10_bf = best$log10_bf[shown]
  )
}

enumerated_models <- function(fit) {
  probability <- fit$draws$weight
  variance <- (probability * log(10) * fit$run$estimates$se)^2
  list(
    models = fit$draws, configs = fit$configs, probability = probability,
    mcse = sqrt((1 - probability)^2 * variance + probability^2 * pmax(sum(variance) - variance, 0)),
    log10_bf = fit$run$estimates$log10_bf
  )
}

visited_models <- function(fit, count) {
  if (has_scattered_configs(fit)) {
    typical <- fit$config[fit$draws$variant]
    fit$draws$config[!is.na(typical)] <- typical[!is.na(typical)]
  }
  keys <- draw_keys(fit)
  visits <- count_visits(keys)
  indices <- utils::head(order(-visits), min(count, sum(visits > 0L)))
  models <- lapply(indices, take_models, models = fit$draws)
  error <- function(index) batch_error(keys == keys[index], fit)
  log10_bf <- rep(NA_real_, length(indices))
  known <- which(!indices %in% unscorable_draws(fit))
  if (is_sufficient(fit$design) && length(fit$prior$grid) && length(known)) {
    log10_bf[known] <- leading_bayes_factors(fit, do.call(Map, c(c, models[known])))
  }
  list(
    models = do.call(Map, c(c, models)), configs = fit$configs,
    probability = visits[indices] / length(keys), mcse = vapply(indices, error, 0),
    log10_bf = log10_bf
  )
}

# The log10 Bayes factors of models whose variants are all among a fit's leading ones.
leading_bayes_factors <- function(fit, models, configs = fit$configs) {
  models$variant <- match(models$variant, fit$leading)
  problem <- with_units(leading_problem(fit), fit$prior)
  used <- unique(models$config)
  models$config <- match(models$config, used)
  run_engine(wrap__model_bayes_factors, problem, models, configs[used], 0)$estimates$log10_bf
}

# The standard error of the mean of some value of the draws.
batch_error <- function(values, fit) {
  batch <- ceiling(seq_along(values) / length(values) * min(length(values), 8 * fit$run$chains))
  means <- drop(rowsum(values + 0, batch)) / tabulate(batch)
  sqrt(stats::var(means) / length(means))
}

# About `count` models with their Bayes factors, the best first.
rank_models <- function(fit, count) {
  visited <- take_models(fit$draws, setdiff(seq_along(fit$draws$size), unscorable_draws(fit)))
  visited$variant <- match(visited$variant, fit$leading)
  best <- run_engine(wrap__best_models, leading_problem(fit), visited, fit$configs, count)
  best$models$variant <- fit$leading[best$models$variant]
  best
}

# Most models are visited once or never, so counts would rank them poorly. The models that a search
# finds share, by prior times Bayes factor, the probability that the chains gave to them all.
search_models <- function(fit, count) {
  best <- rank_models(fit, count)
  score <- log10_model_prior(best$models, best$configs, fit$prior) + best$estimates$log10_bf
  share <- 10^(score - max(score))
  share <- share / sum(share)

  labels <- config_labels(best$configs, fit$prior$units)
  listed <- draw_keys(fit) %in% model_labels(best$models, seq_along(fit$pip), labels)
  total <- listed_probability(listed, fit)
  # No model is likelier than one of its variants.
  ceiling <- min(1, fit$pip[best$models$variant[seq_len(best$models$size[1L])]]) / share[1L]
  list(
    models = best$models, configs = best$configs, probability = share * min(total$mean, ceiling),
    mcse = share * sqrt(total$se^2 + (total$mean * log(10) * best$estimates$se)^2),
    log10_bf = best$estimates$log10_bf
  )
}

# The share of draws that are listed, with its error from batch means. The size of a draw is a
# control variate, since the sum of the inclusion probabilities gives its mean far more precisely.
listed_probability <- function(listed, fit) {
  count <- length(listed)
  size <- fit$draws$size
  slope <- if (stats::var(size) > 0) stats::cov(listed, size) / stats::var(size) else 0
  adjusted <- listed - slope * (size - sum(fit$pip))
  # Half a draw stands in for none. The second term allows for the error of the sum.
  list(
    mean = min(1, max(mean(adjusted), 0.5 / count)),
    se = sqrt(batch_error(adjusted, fit)^2 + (slope^2 + 1 / count) / count)
  )
}
