outcome_locus <- function(family, n = 1500, p = 6, effect = 0.4) {
  X <- ssmr_simulate(n, p, 1, ld = 0)$X
  covariates <- cbind(age = rnorm(n))
  offset <- runif(n, -0.5, 0.5)
  predictor <- -1 + effect * X[, 2] + 0.5 * covariates[, 1] + offset
  y <- if (family == "binomial") rbinom(n, 1, plogis(predictor)) else rpois(n, exp(predictor))
  list(
    X = X, y = y, covariates = covariates, offset = offset,
    data = ssmr_data(X, y, covariates, family = family, offset = offset)
  )
}

for (family in c("binomial", "poisson")) {
  test_that(paste("estimates, tests and Bayes factors follow glm():", family), {
    withr::local_seed(1)
    locus <- outcome_locus(family)
    regress <- function(variants) {
      glm(
        locus$y ~ cbind(locus$X[, variants], locus$covariates), family, offset = locus$offset,
        control = list(epsilon = 1e-14)
      )
    }
    scan <- ssmr_scan(locus$data, ssmr_prior(grid = ssmr_grid(0, 0.4)))
    single <- vapply(1:6, function(j) coef(summary(regress(j)))[2, 1:2], c(0, 0))
    expect_equal(rbind(scan$estimate_y, scan$se_y), single, tolerance = 1e-6, ignore_attr = TRUE)
    wakefield <- dnorm(single[1, ], 0, sqrt(0.16 + single[2, ]^2), log = TRUE) -
      dnorm(single[1, ], 0, single[2, ], log = TRUE)
    expect_equal(scan$log10_bf, wakefield / log(10), tolerance = 1e-6)

    both <- regress(2:3)
    information <- solve(vcov(both)[2:3, 2:3])
    evidence <- list(score = drop(information %*% coef(both)[2:3]), information = information)
    W <- matrix(c(0.2, 0.1, 0.1, 0.3), 2)
    expect_equal(
      ssmr_bf(locus$data, c("snp2", "snp3"), W = W)$log10_bf, paper_lemma1(evidence, W),
      tolerance = 1e-6
    )
    tests <- anova(regress(NULL), both, test = "Rao")
    expect_equal(
      unlist(ssmr_statistics(locus$data, c("snp2", "snp3"))[c("wald", "score", "log_lr")]),
      c(
        wald = sum(evidence$score * coef(both)[2:3]), score = tests$Rao[2],
        log_lr = tests$Deviance[2] / 2
      ),
      tolerance = 1e-6
    )
  })

  test_that(paste("fine-mapping agrees with Laplace's approximation of each model:", family), {
    withr::local_seed(2)
    locus <- outcome_locus(family, effect = 0.7)
    cohort <- rep(1:2, 750)
    data <- with(locus, ssmr_data(X, y, covariates, cohort, family = family, offset = offset))
    models <- lapply(
      0:63, function(bits) as.list(setNames(intToBits(bits)[1:6] > 0, colnames(locus$X)))
    )
    held <- t(vapply(models, unlist, logical(6)))
    constant <- with(ssmr_statistics(data, models), log_lr - wald / 2) / log(10)
    score <- ssmr_bf(data, models)$log10_bf + constant + rowSums(held) * log10(1 / 5)
    weight <- 10^(score - max(score))
    fit <- ssmr(data, seed = 1)
    expect_within(ssmr_pip(fit)$pip, unname(colSums(held * weight)) / sum(weight), 0.02)
    expect_within(coef(fit)["snp2", ], c(0.7, 0.7), 0.25)
    expect_within(ssmr_models(fit, 1)$probability, max(weight) / sum(weight), 0.1)
    expect_within(mean(predict(fit, locus$X, cohort, "response")) / mean(locus$y), 0.9, 0.15)
  })
}

test_that("inclusion probabilities are calibrated for a binary response", {
  withr::local_seed(3)
  X <- ssmr_simulate(2000, 30, ld = 10)$X
  X <- X[, abs(colMeans(X) - 1) < 0.85]
  prior <- ssmr_prior(1.5, grid = ssmr_grid(0, 0.3))
  residuals <- replicate(120, {
    effects <- rnorm(ncol(X), 0, 0.3) * (runif(ncol(X)) < 1.5 / ncol(X))
    pip <- ssmr_pip(
      ssmr(
        X, rbinom(2000, 1, plogis(scale(X %*% effects, scale = FALSE) - 1)), family = "binomial",
        prior = prior
      )
    )$pip
    tapply((effects != 0) - pip, cut(pip, c(-1, 0.1, 0.5, 2)), sum, default = 0)
  })
  expect_lt(max(abs(rowMeans(residuals) / apply(residuals, 1, sd) * sqrt(120))), 3.5)
})

test_that("separation, rare variants and few cases give finite results and a warning", {
  withr::local_seed(4)
  y <- rep(0:1, c(300, 100))
  X <- cbind(
    perfect = y, partial = y * rbinom(400, 1, 0.3), single = seq_along(y) == 400, flat = 1,
    noise = rbinom(400, 2, 0.3)
  )
  data <- ssmr_data(X, factor(y, labels = c("control", "case")), family = binomial())
  expect_warning(
    scan <- ssmr_scan(data), "rare.*single.*infinite.*perfect", class = "ssmr_warning_approximation"
  )
  expect_true(all(is.finite(scan$log10_bf)))
  expect_gt(min(scan$log10_bf[1:2]), 3)
  expect_equal(scan$log10_bf[4], 0)
  expect_warning(fit <- ssmr(data, seed = 1), class = "ssmr_warning_approximation")
  expect_all_finite(fit)
  expect_gt(ssmr_pip(fit)$pip[1], 0.9)
  expect_warning(
    ssmr_bf(data, c("perfect", "partial")), "separates", class = "ssmr_warning_approximation"
  )
  expect_warning(ssmr_test(ssmr_data(X[1:320, 5], y[1:320], family = "binomial")), "only 20")
})

test_that("unsuitable responses are refused", {
  X <- ssmr_example$X[, 1:3]
  y <- rep(0:1, 100)
  expect_error(
    ssmr_data(X, cbind(a = y, b = sort(y)), family = "binomial"), "correlation",
    class = "ssmr_error_unsupported"
  )
  expect_error(ssmr_data(X, y + 1, family = "binomial"), "PLINK", class = "ssmr_error_data")
  expect_error(ssmr_data(X, y - 0.5, family = "poisson"), "counts", class = "ssmr_error_data")
  expect_error(ssmr_data(X, 0 * y, family = "binomial"), "constant", class = "ssmr_error_data")
  expect_error(
    ssmr_data(X, y, family = "poisson", offset = log(y)), "offset", class = "ssmr_error_data"
  )
  expect_error(ssmr_data(X, y, offset = y), class = "ssmr_error_argument")
  expect_error(
    ssmr_data(X, y, family = binomial("probit")), "probit", class = "ssmr_error_argument"
  )
})
