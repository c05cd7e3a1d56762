test_that("simulated genotypes are hard calls whose LD decays with distance", {
  X <- ssmr_simulate(500, 600, seed = 1)$X
  expect_setequal(X, 0:2)
  r2 <- cor(X[, apply(X, 2, sd) > 0])^2
  at <- function(lag) mean(r2[abs(row(r2) - col(r2)) == lag])
  expect_gt(at(1), 0.1)
  expect_lt(at(300), 0.01)
  r2 <- cor(ssmr_simulate(500, 50, ld = 0, seed = 1)$X)^2
  expect_lt(at(1), 0.01)
})

test_that("regression recovers the stated truth and the paper's error covariance", {
  locus <- ssmr_simulate(20000, 10, signals = 3, covariates = 1, ld = 0, seed = 2)
  regression <- lm(locus$Y ~ locus$X + locus$covariates)
  truth <- matrix(0, 10, 3, dimnames = list(colnames(locus$X), colnames(locus$Y)))
  truth[as.matrix(locus$truth[c("variant", "response")])] <- locus$truth$effect
  expect_within(coef(regression)[2:11, ], truth, 0.12)
  expect_within(cov(resid(regression))[c(1, 2, 3, 9)], c(1, 0.24, 1.2, 2.25), 0.08)
})

test_that("effects drawn from a prior follow it", {
  prior <- ssmr_prior(inclusion = 0.5, activity = "all", grid = ssmr_grid(0.3, 0.4))
  truth <- ssmr_simulate(c(a = 3, b = 3), 4000, 1, prior = prior, sigma = 4, ld = 0, seed = 3)$truth
  effects <- matrix(truth$effect, ncol = 2, byrow = TRUE)
  expect_within(nrow(effects), 2000, 130)
  expect_within(cov(effects), 4 * (0.16 + diag(0.09, 2)), 0.12)
})
