#' Wald and score tests, and the BIC
#'
#' The frequentist counterparts of a model's Bayes factor (appendix F of the paper), against the
#' null model. Both statistics are the quadratic form of the estimated effects in their precision.
#' The Wald statistic takes the error covariance from the model's residuals, and the score statistic
#' from the null model's; both divide by the number of samples, `n`. Where every variant acts in
#' every response of one subgroup, they are `n` times the Hotelling-Lawley trace and `n` times
#' Pillai's. Under the prior `W = c * V`, [ssmr_bf()] with `alpha` 1 and 0 ranks models as they do.
#'
#' The p-values are asymptotic. Where covariates take over a twentieth of the samples, they are
#' those of the statistic times the share of the samples that is left.
#'
#' @inheritParams ssmr_bf
#' @return A data frame with a row for each `model`:
#'   * `df`, the number of effects that the data identify;
#'   * `wald`, with its chi-squared p-value `wald_p`, and `wald_log10_p`, which does not underflow;
#'   * `score`, `score_p` and `score_log10_p`;
#'   * `log_lr`, the natural log of the ratio of maximum likelihoods;
#'   * `bic`, which is `log_lr` less half the log of its subgroup's samples for each effect. As in
#'     the paper, it approximates the natural log of the Bayes factor, so larger is better. It is
#'     -1/2 times the difference of two values of [stats::BIC()].
#' @examples
#' ssmr_statistics(ssmr_example, list(list(snp70 = TRUE), list(snp70 = TRUE, snp194 = "liver")))
#' @export
ssmr_statistics <- function(data, model) {
  data <- as_ssmr_data(data)
  need_sufficient(design_of(data), "`ssmr_statistics()`", "Use `ssmr_bf()`.")
  problem <- new_problem(data, ssmr_prior(outliers = "keep"), "abf", 0)
  chosen <- resolve_models(model, problem$design, problem$prior)
  result <- run_engine(
    wrap__model_statistics, with_units(problem, chosen), chosen$models, chosen$configs
  )
  review_result(problem, result, chosen$models)
  design <- problem$design
  left <- if (has_many_covariates(design)) 1 - max((design$covariates + 1) / design$samples) else 1
  test <- function(name) {
    log_p <- stats::pchisq(left * result[[name]], result$df, lower.tail = FALSE, log.p = TRUE)
    log_p[result$df == 0L] <- 0
    stats::setNames(
      list(result[[name]], exp(log_p), log_p / log(10)), paste0(name, c("", "_p", "_log10_p"))
    )
  }
  new_table(
    model = chosen$labels, df = result$df, test("wald"), test("score"), result[c("log_lr", "bic")]
  )
}
