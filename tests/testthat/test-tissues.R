# More than five tissues, with so few donors that their errors are integrated out.

six_tissues <- function(donors, variants, effect) {
  X <- ssmr_simulate(donors, variants, ld = 3, seed = 2)$X
  sigma <- 0.3 + diag(0.7, 6)
  Y <- matrix(rnorm(donors * 6), donors) %*% chol(sigma) + effect * c(scale(X[, 1]))
  Y[, 2] <- Y[, 2] + 1.5 * effect * scale(X[, variants])
  Y[runif(length(Y)) < 0.35] <- NA
  dimnames(Y) <- list(rownames(X), letters[1:6])
  own <- function(tissue) matrix(rnorm(donors * 2), donors, dimnames = list(rownames(X), NULL))
  list(X = X, Y = Y, covariates = sapply(letters[1:6], own, simplify = FALSE), sigma = sigma)
}

test_that("with six responses and known errors the chain agrees with the dense likelihood", {
  withr::local_seed(1)
  locus <- six_tissues(60, 3, 0.27)
  configs <- list(logical(6), 1:6 == 2, 1:6 <= 3, !logical(6))
  weights <- c(0.7, 0.1, 0.05, 0.15)
  evidence <- observed_evidence(with(locus, observed_design(X, Y, covariates)), locus$sigma)
  grid <- paper_grid(c(0.1, 0.5), c(0.4, 0), 6)
  models <- as.matrix(expand.grid(1:4, 1:4, 1:4))
  actives <- lapply(asplit(models, 1), function(model) do.call(rbind, configs[model]))
  log10_bf <- vapply(actives, function(active) {
    log10_mean(apply(expand.grid(1:2, 1:2, 1:2), 1, function(point) {
      paper_lemma1(evidence, paper_prior(active, grid[point], list(locus$sigma), TRUE))
    }))
  }, 0)
  weight <- proportions(10^log10_bf * apply(matrix(weights[models], 64), 1, prod))
  expected <- as.vector(t(Reduce(`+`, Map(`*`, actives, weight))))
  expect_gt(sum(expected > 0.1 & expected < 0.9), 3)

  prior <- ssmr_prior(
    inclusion = 0.3, configs = c(b = 2, "a+b+c" = 1, all = 3),
    grid = ssmr_grid(c(0.1, 0.5), c(0.4, 0)), error = ssmr_error_prior(1e7, locus$sigma)
  )
  fit <- with(locus, ssmr(X, Y, covariates, prior = prior, control = ssmr_control(0.003), seed = 1))
  expect_within(ssmr_effects(fit)$probability, expected, 0.015)
})

test_that("with six responses and unknown errors the chain agrees with enumeration", {
  skip_on_cran()
  withr::local_seed(2)
  data <- with(six_tissues(50, 4, 0.33), ssmr_data(X, Y, covariates))
  prior <- ssmr_prior(inclusion = 0.2, configs = c(b = 1, all = 2), grid = ssmr_grid(0.2, 0.5))
  exact <- ssmr_enumerate(data, prior, threads = 2)
  fit <- ssmr(data, prior, control = ssmr_control(0.003), seed = 1)
  expect_gt(sum(exact$pip > 0.1 & exact$pip < 0.9), 1)
  expect_within(ssmr_effects(fit)$probability, ssmr_effects(exact)$probability, 0.03)
  expect_within(ssmr_effects(fit)$mean, ssmr_effects(exact)$mean, 0.04)
})

# With so few donors the errors adapt much to the first variant, whose block is in doubt.
test_that("errors that adapt to a signal keep the posterior that the Bayes factors give", {
  skip_on_cran()
  withr::local_seed(1)
  X <- matrix(rbinom(40, 2, 0.5) + 0.3 * runif(40), 20, dimnames = list(NULL, c("a", "b")))
  Y <- matrix(rnorm(120), 20) + 0.45 * X[, 1]
  Y[(row(Y) + col(Y)) %% 4 == 0] <- NA
  data <- ssmr_data(X, Y)
  prior <- ssmr_prior(
    inclusion = 0.35, activity = "all", grid = ssmr_grid(0.2, 0.8), outliers = "keep",
    error = ssmr_error_prior(3, 0.3 + diag(0.7, 6))
  )
  pips <- vapply(1:16, function(seed) {
    models <- list(list(a = TRUE), list(b = TRUE), list(a = TRUE, b = TRUE))
    bf <- ssmr_bf(data, models, prior, seed = seed)$log10_bf
    weight <- proportions(c(1, 10^bf * (0.35 / 0.65)^c(1, 1, 2)))
    weight[2:3] + weight[4]
  }, c(0, 0))
  fit <- ssmr(data, prior, control = ssmr_control(0.004), seed = 1)
  se <- sqrt(apply(pips, 1, var) / 16 + fit$mcse^2)
  expect_true(all(se < 0.012) && fit$pip[1] > 0.3 && fit$pip[1] < 0.9)
  expect_within(fit$pip, rowMeans(pips), 3.5 * se)
})

test_that("the centre of the errors is not drawn toward zero by each tissue's own covariates", {
  withr::local_seed(3)
  Y <- matrix(rnorm(300 * 12), 300) %*% chol(0.5 + diag(0.5, 12))
  Y[runif(length(Y)) < 0.4] <- NA
  colnames(Y) <- letters[1:12]
  covariates <- sapply(colnames(Y), function(tissue) matrix(rnorm(300 * 60), 300), simplify = FALSE)
  subgroup <- ssmr_data(matrix(rbinom(900, 2, 0.3), 300), Y, covariates)$subgroups[[1]]
  truth <- mean(cor(Y, use = "pairwise")[lower.tri(diag(12))])
  for (learned in list(NULL, 0.1 + diag(0.9, 12))) {
    centre <- cov2cor(default_error_prior(subgroup, learned)$H)
    expect_within(mean(centre[lower.tri(centre)]), truth, 0.06)
  }
})
