test_that("one response in one subgroup has the closed form, also for huge effects", {
  withr::local_seed(1)
  for (effect in c(0, 0.5, 30)) {
    for (n in c(12, 100, 3000)) {
      study <- random_study(1, 1, p = 2, covariates = 3, n = n, effect = effect)
      data <- paper_project(study$g1)
      closed <- function(variances) {
        information <- crossprod(data$G) + diag(1 / variances)
        score <- crossprod(data$G, data$Y)
        explained <- sum(score * solve(information, score)) / sum(data$Y^2)
        -(log10(det(information) * prod(variances)) + (n - data$q) * log10(1 - explained)) / 2
      }
      result <- ssmr_bf(
        study_data(study), c("v1", "v2"), ssmr_prior(grid = ssmr_grid(0, c(0.4, 0.8)))
      )
      expected <- log10_mean(apply(expand.grid(c(0.16, 0.64), c(0.16, 0.64)), 1, closed))
      expect_within(result$log10_bf, expected, 1e-6)
      expect_identical(result$se, 0)
    }
  }
})

test_that("three subgroups agree with numerical integration, on both scales", {
  withr::local_seed(2)
  study <- random_study(3, 1, p = 1, covariates = 1, n = 30)
  # The trapezoid rule in the log variances, under their null posterior.
  axes <- lapply(study, function(subgroup) {
    data <- paper_project(subgroup)
    freedom <- nrow(data$Y) - data$q
    variance <- sum(data$Y^2) / freedom * exp(seq(-1.8, 1.8, length.out = 25))
    weight <- dchisq(sum(data$Y^2) / variance, freedom) / variance
    list(
      variance = variance, weight = weight / sum(weight), gty = sum(data$G * data$Y),
      gtg = sum(data$G^2)
    )
  })
  variances <- as.matrix(expand.grid(lapply(axes, `[[`, "variance")))
  weight <- apply(expand.grid(lapply(axes, `[[`, "weight")), 1, prod)
  for (scale in c("standardized", "raw")) {
    known <- apply(variances, 1, function(variance) {
      evidence <- list(
        score = sapply(axes, `[[`, "gty") / variance,
        information = diag(sapply(axes, `[[`, "gtg") / variance)
      )
      paper_lemma1(
        evidence, (0.36 + diag(0.04, 3)) * if (scale == "raw") 1 else tcrossprod(sqrt(variance))
      )
    })
    result <- ssmr_bf(
      study_data(study), "v1", ssmr_prior(grid = ssmr_grid(0.2, 0.6), scale = scale)
    )
    expect_within(result$log10_bf, log10_mean(known, weight), 1e-5)
  }
})

# The Bayes factor for known variances, averaged over draws from their null posterior.
monte_carlo_bf <- function(study, active, grid, standardized, nu = NULL, H = NULL, draws = 4000) {
  sigmas <- lapply(study, function(subgroup) {
    data <- paper_project(subgroup)
    freedom <- nrow(data$Y) + if (is.null(nu)) -data$q else nu + ncol(data$Y) + 1
    rWishart(draws, freedom, solve(crossprod(data$Y) + if (is.null(nu)) 0 else nu * H))
  })
  bf <- 10^vapply(seq_len(draws), function(draw) {
    sigma <- lapply(sigmas, function(precisions) solve(precisions[, , draw]))
    paper_known_bf(study, active, grid, sigma, standardized = standardized)
  }, 0)
  list(log10_bf = log10(mean(bf)), se = sd(bf) / sqrt(draws) / mean(bf) / log(10))
}

test_that("importance sampling agrees with plain Monte Carlo within the standard errors", {
  withr::local_seed(3)
  cases <- list(
    list(s = 1, r = 2, scale = "standardized"), list(s = 1, r = 2, scale = "raw", nu = 6)
  )
  for (case in cases) {
    study <- random_study(case$s, case$r, p = 2, covariates = 2, effect = 0.3)
    active <- random_active(2, case$s * case$r)
    H <- diag(case$r)
    plain <- monte_carlo_bf(
      study, active, paper_grid(0.2, 0.5, ncol(active)), case$scale != "raw", case$nu, H, 2500
    )
    prior <- ssmr_prior(
      grid = ssmr_grid(0.2, 0.5), scale = case$scale,
      error = if (!is.null(case$nu)) ssmr_error_prior(case$nu, H)
    )
    result <- ssmr_bf(study_data(study), active_model(study, active), prior, seed = 1)
    expect_within(result$log10_bf, plain$log10_bf, 3.5 * sqrt(result$se^2 + plain$se^2))
    expect_lt(plain$se, 0.02)
  }
})

test_that("importance sampling agrees with quadrature where a fifth subgroup plays no part", {
  withr::local_seed(5)
  study <- random_study(5, 1, p = 2, covariates = 2)
  model <- list(v1 = paste0("g", 1:4), v2 = c("g1", "g3"))
  quadrature <- ssmr_bf(study_data(study[1:4]), model, ssmr_prior(grid = ssmr_grid()))
  sampled <- ssmr_bf(study_data(study), model, ssmr_prior(grid = ssmr_grid()), seed = 1)
  expect_identical(c(quadrature$se, sampled$se) > 0, c(FALSE, TRUE))
  expect_within(sampled$log10_bf, quadrature$log10_bf, 4 * sampled$se)
})

test_that("the standard error matches the spread over seeds", {
  data <- example_data()
  runs <- ssmr_bf(
    data, rep(list(list(snp70 = TRUE, snp194 = "liver", snp328 = TRUE)), 60), seed = 1
  )
  expect_within(sd(runs$log10_bf) / sqrt(mean(runs$se^2)), 1, 0.3)
  expect_lt(max(runs$se), 0.01)
})

test_that("standardised Bayes factors ignore the units of responses and the coding of covariates", {
  withr::local_seed(4)
  study <- random_study(2, 2, covariates = 2)
  changed <- lapply(study, function(subgroup) {
    subgroup$Y <- 7 + sweep(subgroup$Y, 2, 10^runif(2, -6, 6), `*`)
    subgroup$covariates <- 100 + subgroup$covariates %*% matrix(rnorm(4), 2)
    subgroup
  })
  for (method in c("exact", "abf")) {
    bf <- function(study) {
      ssmr_bf(study_data(study), list(v1 = TRUE, v2 = "t2"), method = method, seed = 1)$log10_bf
    }
    expect_within(bf(changed), bf(study), 1e-7)
  }
})
