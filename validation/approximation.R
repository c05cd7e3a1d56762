# The error of the plug-in Bayes factor (appendix E), against quadrature. As in the paper,
# the error prior is the limit of its inverse Wishart.

validate_approximation <- function(count = 500) {
  settings <- data.frame(
    samples = c(75, 75, 75, 75, 1000), variants = c(2, 4, 8, 16, 16),
    paper = c(
      "0.032, 0.009, 0.016", "0.052, 0.011, 0.041", "0.074, 0.008, 0.096", "0.102, 0.035, 0.268",
      "0.044, 0.006, 0.032"
    )
  )
  rows <- Map(function(samples, variants, paper) {
    # Effects shrink with the sample, so that the Bayes factors stay where accuracy matters.
    size <- 0.1 * sqrt(75 / samples)
    prior <- ssmr_prior(
      grid = ssmr_grid(size / 2, 2 * size), error = ssmr_error_prior(0)
    )
    errors <- do.call(rbind, replicates(count, function() {
      locus <- ssmr_simulate(
        rep(samples, 3), variants, 1, signals = variants, effect_sd = size, ld = 0
      )
      data <- ssmr_data(locus$X, locus$Y, subgroup = locus$subgroup)
      bf <- function(...) ssmr_bf(data, colnames(locus$X), prior, ...)$log10_bf
      vapply(c(0, 0.5, 1), function(alpha) bf("abf", alpha), 0) - bf("exact")
    }))
    table_row(
      Samples = samples, Variants = variants,
      `RMSE, ours` = toString(decimals(sqrt(colMeans(errors^2)), 3)),
      `RMSE, the paper's` = paper, `Mean error, ours` = toString(decimals(colMeans(errors), 3))
    )
  }, settings$samples, settings$variants, settings$paper)
  report(bind_rows(rows), "approximation", validation_page())
}
