X <- ssmr_example$X
fit <- ssmr(X, ssmr_example$Y, seed = 1)

test_that("coef() and as.data.frame() hold the tables' numbers", {
  effects <- ssmr_effects(fit)
  expect_equal(coef(fit)[as.matrix(effects[c("variant", "response")])], effects$mean)
  expect_identical(as.data.frame(fit), ssmr_pip(fit))
})

test_that("predict() joins variants by name, and fills gaps with the fitted means", {
  expected <- sweep(scale(X, scale = FALSE) %*% coef(fit), 2, colMeans(ssmr_example$Y), `+`)
  expect_equal(predict(fit, cbind(extra = 1, X[, 400:1])), expected)
  expect_equal(predict(fit, as.data.frame(X)[3, ]), expected[3, , drop = FALSE])
  averaged <- X
  averaged[, "snp70"] <- mean(X[, "snp70"])
  expect_warning(absent <- predict(fit, X[, -70]), "snp70", class = "ssmr_warning_variants")
  expect_equal(absent, predict(fit, averaged))
  averaged[, "snp70"] <- NA
  expect_equal(predict(fit, averaged), absent)
  expect_error(predict(fit, unname(X[, -1])), class = "ssmr_error_data")
  expect_error(predict(fit), class = "ssmr_error_argument")
})

test_that("predict() gives each sample its own subgroup's values", {
  cohort <- rep(c("a", "b"), 100)
  Y <- ssmr_example$Y + 5 * (cohort == "b")
  two <- ssmr(X, Y, subgroup = cohort, seed = 1)
  expect_equal(rowsum(predict(two, X, cohort), cohort), rowsum(Y, cohort))
  expect_equal(predict(two, X)[, "b:liver"], predict(two, X, "b")[, "liver"])
})

test_that("as_draws() gives the chains", {
  long <- ssmr(ssmr_example, control = ssmr_control(iterations = 5000, chains = 2), seed = 1)
  draws <- posterior::as_draws_df(posterior::as_draws(long, c("snp327", "snp328")))
  expect_equal(c(posterior::nchains(draws), posterior::niterations(draws)), c(2, 2500))
  expect_within(mean(draws$`causal[snp328]`), ssmr_pip(long)$pip[328], 0.03)
  expect_within(mean(draws$size), sum(ssmr_pip(long)$pip), 0.1)
  expect_error(
    posterior::as_draws(ssmr_enumerate(subset(example_data(), 1))), class = "ssmr_error_unsupported"
  )
})

test_that("diagnostics pass on a long run, and fail on chains that disagree", {
  long <- ssmr(ssmr_example, tissue_prior(), control = ssmr_control(iterations = 2000), seed = 1)
  checks <- ssmr_diagnostics(long)
  expect_identical(checks$passed, c(TRUE, TRUE, rep(NA, 5), TRUE))
  expect_gt(checks$value[checks$check == "chain_agreement_p"], 0.01)
  expect_gt(checks$value[checks$check == "rank_correlation"], 0.85)

  # The first chain's draws come from another posterior.
  other <- ssmr(ssmr_example, tissue_prior(20), control = ssmr_control(iterations = 2000), seed = 1)
  other$draws$config <- match(other$labels, long$labels)[other$draws$config]
  long$draws <- Map(c, take_models(other$draws, 1:2000), take_models(long$draws, 2001:8000))
  checks <- ssmr_diagnostics(long)
  expect_lt(checks$value[checks$check == "chain_agreement_p"], 1e-6)
  long$run$checks$rhat_size[1] <- 1.5
  expect_identical(ssmr_diagnostics(long)$passed[1:2], c(TRUE, FALSE))
})
