test_that("the C21orf57 reconstruction has the paper's design", {
  X <- c21orf57_simulated$X
  expect_identical(dim(X), c(75L, 4797L))
  expect_identical(sum(c21orf57_simulated$variants$typed), 236L)
  frequency <- colMeans(X[, c("rs12329865", "rs2075906", "rs2839265")]) / 2
  expect_equal(unname(round(frequency, 2)), c(0.11, 0.09, 0.28))
  expect_identical(X[, "rs2839156"], X[, "rs2075906"])
})

test_that("the reconstruction's typed regions get the probabilities that were solved for", {
  fit <- with(c21orf57_simulated, ssmr(
    X[, variants$typed], Y, prior = ssmr_prior(inclusion = 0.01, grid = ssmr_grid()),
    method = "abf", control = ssmr_control(0.005), seed = 3
  ))
  regions <- ssmr_regions(fit, list("rs12329865", c("rs2075906", "rs2839156"), "rs2839265"))
  # Four Monte Carlo standard errors.
  expect_lt(max(abs(regions$probability - c(0.66, 0.89, 0.38))), 0.02)
})
