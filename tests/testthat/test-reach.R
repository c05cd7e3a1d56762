# Effects that the error covariance absorbs, effects beyond the grid, and the checks of a run.

absorbed_locus <- function(responses, size) {
  X <- `colnames<-`(outer(rep(1:4, each = 30), 1:3, `==`) + 0, paste0("v", 1:3))
  effects <- matrix(rbinom(3 * responses, 1, 0.5) * rnorm(3 * responses, size, size / 3), 3)
  list(X = X, Y = X %*% effects + rnorm(120 * responses))
}

test_that("large effects on many responses are found, with or without missing values", {
  for (seed in 1:2) {
    withr::local_seed(seed)
    locus <- absorbed_locus(24, 6)
    locus$X <- cbind(locus$X, common_genotypes(120, 10)[, 4:10])
    for (Y in list(locus$Y, replace(locus$Y, sample(length(locus$Y), 30), NA))) {
      fit <- suppressMessages(suppressWarnings(
        ssmr(locus$X, Y, control = ssmr_control(iterations = 16), seed = 1)
      ))
      expect_gt(min(ssmr_pip(fit)$pip[1:3]), 0.99)
      expect_lte(fit$run$checks$search_gap[1], 4)
    }
  }
})

test_that("the move of the model with the covariance leaves the posterior as it is", {
  withr::local_seed(3)
  X <- common_genotypes(30, 3)
  # The errors are nearly collinear, but for an effect on one contrast.
  Y <- rnorm(30) + outer(X[, 1], c(0.45, -0.45, 0)) + matrix(rnorm(90, sd = 0.2), 30)
  data <- ssmr_data(X, Y)
  prior <- function(inclusion) {
    ssmr_prior(inclusion = inclusion, activity = "all", grid = list(diag(3), diag(3) / 4),
               outliers = "keep")
  }
  log10_bf <- ssmr_bf(data, list(v1 = TRUE), prior(0.1), seed = 1)$log10_bf
  expect_gt(log10_bf, 8)
  # Prior odds that cancel the Bayes factor leave two modes of equal weight.
  even <- prior(c(10^-log10_bf, 0.2, 0.2))
  expect_within(ssmr_pip(ssmr_enumerate(data, even))$pip[1], 0.5, 0.2)
  expect_same_posterior(data, even, "exact")
})

test_that("the default grid reaches a huge effect, and a grid of one's own stays", {
  withr::local_seed(1)
  X <- common_genotypes(120, 6)
  X[, 2:3] <- X[, 1]
  data <- ssmr_data(X, 20 * X[, 1] + rnorm(120))
  copies <- function(fit) sum(ssmr_pip(fit)$pip[1:3])
  expect_gt(copies(ssmr(data, ssmr_prior(grid = ssmr_grid()), seed = 1)), 2.5)
  fit <- ssmr(data, control = ssmr_control(0.003), seed = 1)
  expect_lt(copies(fit), 1.5)
  written <- ssmr_prior(grid = ssmr_grid(omega = c(0.2, 0.4, 0.8, 1.6, 6.4, 25.6)))
  expect_within(ssmr_pip(fit)$pip, ssmr_pip(ssmr_enumerate(data, written))$pip, 0.015)
  expect_equal(ssmr_pip(ssmr_enumerate(data)), ssmr_pip(ssmr_enumerate(data, written)))
  expected <- ssmr_bf(data, "v1", written)$log10_bf
  expect_equal(ssmr_models(fit, 1)$log10_bf, expected, tolerance = 1e-4)
})

test_that("R-hat is that of the posterior package, and a run goes on until it passes", {
  withr::local_seed(1)
  data <- linked_data(1, 2)
  lengths <- vapply(1:40, function(seed) {
    fit <- ssmr(data, ssmr_prior(3), control = ssmr_control(precision = 1), seed = seed)
    rhat <- subset(ssmr_diagnostics(fit), check == "rhat_size")
    expect_equal(rhat$value, posterior::rhat_basic(matrix(fit$draws$size, ncol = 4)))
    expect_true(rhat$passed)
    fit$run$iterations
  }, 0)
  expect_gte(min(lengths), 64)
})

test_that("a failed check warns, prints, and marks the gene", {
  withr::local_seed(1)
  X <- common_genotypes(100, 30)
  y <- 0.4 * X[, 1] + rnorm(100)
  short <- ssmr_control(precision = 0.001, max_iterations = 16)
  expect_warning(fit <- ssmr(X, y, control = short, seed = 1), class = "ssmr_warning_precision")
  expect_output(print(fit), "Not converged")
  expect_false(ssmr_diagnostics(fit)$passed[1])
  study <- window_study(X, list(blood = rbind(y)))
  expect_warning(results <- ssmr_map(study, control = short), "gave a warning")
  expect_false(ssmr_genes(results)$converged)
  expect_output(print(results), "Not converged: 1 gene")
  expect_true(ssmr_genes(ssmr_map(study))$converged)
})

test_that("a chain that misses the search's best model fails its check", {
  withr::local_seed(1)
  locus <- absorbed_locus(24, 6)
  # Without a burn-in nothing moves the chain that starts at the empty model.
  control <- ssmr_control(burn_in = 0, iterations = 4)
  expect_warning(
    fit <- suppressMessages(
      ssmr(locus$X, replace(locus$Y, 1, NA), prior = tissue_prior(), control = control, seed = 1)
    ),
    "worse than one that a search found"
  )
  expect_false(subset(ssmr_diagnostics(fit), check == "search_gap")$passed)
})
