test_that("one response gives the statistics of lm()", {
  withr::local_seed(1)
  study <- random_study(1, 1, p = 3, covariates = 2)
  study$g1$X[, 3] <- study$g1$X[, 1] - study$g1$X[, 2]
  null <- with(study$g1, lm(Y ~ covariates))
  full <- with(study$g1, lm(Y ~ covariates + X))
  result <- ssmr_statistics(study_data(study), c("v1", "v2", "v3"))
  expect_equal(result$df, 2)
  expect_equal(result$wald, 2 * anova(null, full)$F[2] * 40 / df.residual(full))
  expect_equal(result$score, 40 * (1 - deviance(full) / deviance(null)))
  expect_equal(result$log_lr, c(logLik(full) - logLik(null)))
  expect_equal(result$bic, (BIC(null) - BIC(full)) / 2)
  expect_equal(result$wald_p, pchisq(result$wald, 2, lower.tail = FALSE))
})

test_that("several responses give the traces of manova(), and subgroups add up", {
  withr::local_seed(2)
  study <- random_study(2, 3, p = 2, covariates = 1)
  total <- function(test, transform = identity) {
    sum(vapply(study, function(subgroup) {
      nrow(subgroup$Y) *
        transform(summary(with(subgroup, manova(Y ~ covariates + X)), test = test)$stats["X", 2])
    }, 0))
  }
  result <- ssmr_statistics(study_data(study), list(list(v1 = TRUE, v2 = TRUE), list()))
  expect_equal(result$df, c(12, 0))
  expect_equal(result$wald, c(total("Hotelling-Lawley"), 0))
  expect_equal(result$score, c(total("Pillai"), 0))
  expect_equal(result$log_lr, c(-total("Wilks", log) / 2, 0))
  expect_equal(result$score_p[2], 1)
})

test_that("a variant in one response has the likelihood ratio of regression on the other", {
  withr::local_seed(3)
  study <- random_study(1, 2)
  expected <- with(study$g1, logLik(lm(Y[, 1] ~ Y[, 2] + X[, 1])) - logLik(lm(Y[, 1] ~ Y[, 2])))
  expect_equal(
    ssmr_statistics(study_data(study), list(v1 = "t1"))$log_lr, c(expected), tolerance = 1e-7
  )
})

test_that("under the prior of appendix F.1, Bayes factors are functions of the statistics", {
  withr::local_seed(4)
  study <- random_study(2, 2, p = 2, covariates = 1)
  for (case in 1:5) {
    active <- random_active(2, 4)
    on <- as.vector(t(active))
    statistics <- ssmr_statistics(study_data(study), active_model(study, active))
    for (alpha in 0:1) {
      sigma <- lapply(1:2, function(i) paper_sigma(study[[i]], active[, 2 * i - 1:0], alpha))
      V <- solve(paper_evidence(study, sigma)$information[on, on])
      bf <- ssmr_bf(
        study_data(study), active_model(study, active), method = "abf", alpha = alpha, W = 4 * V
      )
      statistic <- if (alpha == 1) statistics$wald else statistics$score
      expect_equal(log(10) * bf$log10_bf, (0.8 * statistic - statistics$df * log(5)) / 2)
    }
  }
})

test_that("tiny p-values survive as logs, and a perfect fit is refused", {
  x <- rep(0:2, 2000)
  result <- ssmr_statistics(ssmr_data(x, x + sin(seq_along(x))), "variant1")
  expect_equal(result$wald_p, 0)
  expect_equal(result$wald_log10_p, log10(2) + pnorm(-sqrt(result$wald), log.p = TRUE) / log(10))
  expect_error(
    ssmr_statistics(ssmr_data(x, 2 * x), "variant1"), "exactly", class = "ssmr_error_limit"
  )
})
