# With data drawn from the prior, each probability must equal the frequency of its event. The
# residuals of one locus are dependent, so the standard error comes from the spread between loci.
calibration_z <- function(covariates, method, loci = 600) {
  X <- ssmr_simulate(100, 60, ld = 10, seed = 1)$X
  prior <- ssmr_prior(2, grid = ssmr_grid(omega = c(0.3, 0.6)))
  residuals <- vapply(seq_len(loci), function(seed) {
    locus <- ssmr_simulate(X = X, prior = prior, covariates = covariates, seed = seed)
    fit <- suppressWarnings(ssmr(locus, prior, method, control = ssmr_control(0.03), seed = seed))
    effects <- ssmr_effects(fit)
    pip <- ssmr_pip(fit)
    truth <- locus$truth
    by_band <- function(probability, event) {
      tapply(event - probability, cut(probability, c(-1, 0.1, 0.5, 2)), sum, default = 0)
    }
    c(
      by_band(pip$pip, pip$variant %in% truth$variant),
      by_band(
        effects$probability,
        paste(effects$variant, effects$response) %in% paste(truth$variant, truth$response)
      )
    )
  }, numeric(6))
  rowMeans(residuals) / apply(residuals, 1, sd) * sqrt(loci)
}

test_that("the exact method is calibrated with 0 and with 25 covariates", {
  expect_lt(max(abs(calibration_z(0, "exact"))), 3.5)
  expect_lt(max(abs(calibration_z(25, "exact"))), 3.5)
})

test_that("the same check detects the plug-in's bias with 25 covariates", {
  expect_gt(max(abs(calibration_z(25, "abf", loci = 100))), 3.5)
})
