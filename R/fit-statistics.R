#' Wald and score tests, and the BIC
#'
#' The frequentist counterparts of [ssmr_bf()] (appendix F of the paper), on the values as they are,
#' outliers included. The p-values are asymptotic, with a correction where covariates take over a
#' twentieth of the samples.
#'
#' @param data,model As in [ssmr_bf()].
#' @return A data frame with a row for each `model`:
#'   * `df`, the number of effects that the data identify;
#'   * `wald`, `wald_p` and `wald_log10_p`;
#'   * `score`, `score_p` and `score_log10_p`;
#'   * `log_lr`, the natural log of the likelihood ratio against the null model;
#'   * `bic`, which approximates the natural log of the Bayes factor, so larger is better. It is
#'     -1/2 times a difference of [stats::BIC()].
#' @examples
#' ssmr_statistics(ssmr_example, list(snp70 = TRUE, snp194 = "liver"))
#' @export
ssmr_statistics <- function(data, model) {
  # Both statistics are the quadratic form of the estimates in their precision. Wald's takes the
  # errors' covariance from the model's residuals, and the score's from the null model's.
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
