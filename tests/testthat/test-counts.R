test_that("the negative binomial agrees with a regression at its own dispersion", {
  set.seed(1)
  X <- common_genotypes(400, 10)
  y <- rnbinom(400, mu = 30 * exp(0.5 * X[, 1]), size = 4)
  data <- ssmr_data(X, y, family = "negbin")
  variance <- ssmr(data, seed = 1)$design$variance[[1]]
  # The causal variant's effect is no part of the dispersion.
  expect_within(variance[1] / mean(y) + variance[2], 0.25 + 1 / mean(y), 0.06)
  family <- quasi("log", list(
    name = "own", varfun = function(mu) variance[1] * mu + variance[2] * mu^2,
    validmu = function(mu) all(mu > 0), dev.resids = function(y, mu, wt) wt * (y - mu)^2 / mu^2,
    initialize = expression(mustart <- y + 0.1, n <- rep(1, nobs))
  ))
  model <- glm(y ~ X[, 1], family = family, control = list(epsilon = 1e-12))
  scan <- ssmr_scan(data)[1, ]
  expect_equal(
    c(scan$estimate_y, scan$se_y), unname(coef(summary(model, dispersion = 1))[2, 1:2]),
    tolerance = 1e-5
  )
  expect_equal(ssmr_data(X, y, family = "Negative Binomial"), data)
})

test_that("overdispersed counts give null variants their right z-scores", {
  set.seed(1)
  X <- common_genotypes(300, 400)
  cells <- ceiling(rlnorm(300, log(40), 1.5))
  draws <- list(
    list(y = rnbinom(300, mu = 20, size = 5)), list(y = rnbinom(300, mu = 1000, size = 1)),
    list(y = rnbinom(300, mu = cells * rlnorm(300, 0, 0.3), size = cells / 4), offset = log(cells))
  )
  for (draw in draws) {
    data <- ssmr_data(X, draw$y, family = "poisson", offset = draw$offset)
    expect_within(with(ssmr_scan(data), mean((estimate_y / se_y)^2)), 1, 0.25)
    expect_equal(nrow(ssmr_credible_sets(ssmr(data, seed = 1))), 0)
  }
})

test_that("Poisson counts with a strong effect stay Poisson", {
  set.seed(1)
  X <- common_genotypes(300, 50)
  fit <- ssmr(X, rpois(300, 20 * exp(0.6 * X[, 7])), family = "poisson", seed = 1)
  expect_equal(fit$design$variance[[1]], c(1, 0))
  expect_equal(ssmr_credible_sets(fit)$variant, "v7")
})
