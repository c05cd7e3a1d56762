test_that("approximate Bayes factors equal the paper's formula on random designs", {
  withr::local_seed(1)
  for (case in 1:60) {
    s <- sample(3, 1)
    r <- sample(3, 1)
    p <- sample(3, 1)
    study <- random_study(s, r, p, covariates = sample(0:3, 1))
    active <- random_active(p, s * r)
    # Each grid has a fixed effect and a point without an average effect.
    phi <- c(0, runif(1), if (case %% 7 == 0) 0 else runif(1))
    omega <- c(runif(2), 0)
    shared <- case %% 2 == 0
    standardized <- case %% 3 > 0
    alpha <- if (case %% 5 == 0) sample(0:1, s, replace = TRUE) else runif(s)
    prior <- ssmr_prior(
      grid = ssmr_grid(phi, omega), grid_sharing = if (shared) "shared" else "independent",
      scale = if (standardized) "standardized" else "raw"
    )
    expect_within(
      ssmr_bf(study_data(study), active_model(study, active), prior, "abf", alpha)$log10_bf,
      paper_abf(
        study, active, paper_grid(phi, omega, s * r), alpha, shared = shared,
        standardized = standardized
      ),
      1e-8
    )
  }
})

test_that("collinear variants need no care", {
  withr::local_seed(2)
  for (s in 1:2) {
    study <- lapply(random_study(s, 2, p = 4, covariates = 2), function(subgroup) {
      subgroup$X[, 3] <- 2 - subgroup$X[, 1]
      subgroup$X[, 4] <- subgroup$X[, 1] + subgroup$X[, 2]
      subgroup
    })
    active <- random_active(4, 2 * s) | c(TRUE, FALSE)
    expect_within(
      ssmr_bf(
        study_data(study), active_model(study, active), ssmr_prior(grid = ssmr_grid(0:1, 0.5)),
        "abf"
      )$log10_bf,
      paper_abf(study, active, paper_grid(0:1, 0.5, 2 * s)), 1e-8
    )
  }
})

test_that("an inverse-Wishart prior shrinks the plugged-in variances once", {
  withr::local_seed(3)
  study <- random_study(2, 2)
  active <- random_active(3, 4)
  H <- matrix(c(2, 0.5, 0.5, 1), 2)
  prior <- ssmr_prior(grid = ssmr_grid(0.2, 0.6), error = ssmr_error_prior(12, H))
  expect_within(
    ssmr_bf(study_data(study), active_model(study, active), prior, "abf")$log10_bf,
    paper_abf(study, active, paper_grid(0.2, 0.6, 4), nu = 12, H = H), 1e-8
  )
})

test_that("matrices and distinct traits give the covariances that they describe", {
  withr::local_seed(4)
  study <- random_study(2, 2)
  active <- random_active(3, 4)
  bf <- function(grid) {
    ssmr_bf(study_data(study), active_model(study, active), ssmr_prior(grid = grid), "abf")$log10_bf
  }
  matrices <- list(tcrossprod(rnorm(4)), crossprod(matrix(rnorm(16), 4)), diag(c(1, 0, 0, 2)))
  expect_within(bf(matrices), paper_abf(study, active, matrices), 1e-8)
  distinct <- kronecker(0.6^2 + diag(0.2^2, 2), diag(2))
  expect_within(
    bf(ssmr_grid(0.2, 0.6, traits = "distinct")), paper_abf(study, active, list(distinct)), 1e-8
  )
})

test_that("a model may be written in several ways, and a list of models gives a row each", {
  data <- example_data()
  models <- list(
    list(snp70 = TRUE, snp3 = "liver"), list(snp3 = "liver", snp70 = c("muscle", "blood+liver")),
    list(snp70 = TRUE, snp3 = "liver", snp9 = FALSE), list()
  )
  result <- ssmr_bf(data, models, method = "abf")
  expect_equal(result$model[c(1, 4)], c("snp70:blood+liver+muscle snp3:liver", "null"))
  expect_equal(result$log10_bf, c(rep(result$log10_bf[1], 3), 0))
  expect_error(ssmr_bf(data, list(rs1 = TRUE)), "rs1", class = "ssmr_error_argument")
  expect_error(ssmr_bf(data, list(snp1 = "brain")), "brain", class = "ssmr_error_argument")
  expect_error(ssmr_bf(data, list(snp1 = TRUE, snp1 = "liver")), class = "ssmr_error_argument")
  expect_error(ssmr_bf(data, list(TRUE)), class = "ssmr_error_argument")
})

test_that("many covariates bring a warning", {
  withr::local_seed(5)
  data <- study_data(random_study(1, 1, covariates = 6))
  expect_warning(ssmr(data, method = "abf"), class = "ssmr_warning_covariates")
  expect_silent(ssmr(data))
})
