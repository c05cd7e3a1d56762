for (method in c("exact", "abf")) {
  for (sharing in c("independent", "shared")) {
    for (activity in c("response", "cell", "all")) {
      test_that(paste("the chain agrees with enumeration:", method, sharing, activity), {
        withr::local_seed(1)
        data <- linked_data(s = 2, r = 2, p = if (activity == "cell") 3 else 5)
        prior <- ssmr_prior(
          inclusion = 0.25, activity = activity, grid_sharing = sharing,
          grid = ssmr_grid(c(0, 0.2, 0.6), c(0.3, 0.8, 0))
        )
        expect_same_posterior(data, prior, method)
      })
    }
  }

  test_that(paste("the chain agrees with enumeration under unusual priors:", method), {
    withr::local_seed(2)
    data <- linked_data(s = 1, r = 3, covariates = 3)
    prior <- ssmr_prior(
      inclusion = c(0.1, 0, 0.6, 0.2, 0.3), configs = c(t1 = 0.5, "t2+t3" = 0.2, "t1+t2+t3" = 0.3),
      grid = list(diag(3), matrix(0.3, 3, 3)), grid_weight = c(1, 3), scale = "raw",
      error = ssmr_error_prior(8)
    )
    expect_same_posterior(data, prior, method)
  })

  test_that(paste("a meta-analysis equals enumeration with the dense factor:", method), {
    withr::local_seed(7)
    data <- linked_data(s = 5, r = 1, p = 3)
    # Grids that are not exactly exchangeable take the general path.
    exchangeable <- list(0.3 + diag(0.1, 5), matrix(0.2, 5, 5), diag(0.4, 5))
    dense <- c(list(exchangeable[[1]] + diag(1e-13 * 1:5)), exchangeable[-1])
    prior <- function(grid) {
      ssmr_prior(
        inclusion = 0.3, activity = "cell", configs = c(all = 2, "g1+g4" = 1, g2 = 1), grid = grid
      )
    }
    expect_equal(
      ssmr_effects(ssmr_enumerate(data, prior(exchangeable), method)),
      ssmr_effects(ssmr_enumerate(data, prior(dense), method)), tolerance = 1e-6
    )
    expect_same_posterior(data, prior(exchangeable), method)
  })

  test_that(paste("the chain reaches configurations that it does not list:", method), {
    withr::local_seed(3)
    data <- subset(linked_data(s = 1, r = 6, p = 3), variants = 1:2)
    expect_same_posterior(data, ssmr_prior(inclusion = 0.3, grid = ssmr_grid(0.5, 0.3)), method)
  })
}

# One variant acts in the first half of the tissues.
half_active <- function(tissues, variants, effect) {
  X <- matrix(rbinom(300 * variants, 2, 0.4), 300, dimnames = list(NULL, paste0("v", 1:variants)))
  effects <- effect * (seq_len(tissues) <= tissues / 2)
  ssmr_data(X, outer(X[, 1], effects) + matrix(rnorm(300 * tissues), 300))
}

test_that("the chain stays exact when the pilot favours a configuration", {
  withr::local_seed(1)
  data <- half_active(8, 2, 0.2)
  expect_same_posterior(data, ssmr_prior(inclusion = 0.1, grid = ssmr_grid(0.02, 0.3)), "abf")
})

test_that("a modest effect in half of 48 tissues is found", {
  withr::local_seed(1)
  data <- half_active(48, 20, 0.25)
  prior <- ssmr_prior(grid = ssmr_grid(0.02, 0.3))
  # This one model alone outweighs the null.
  truth <- ssmr_bf(data, list(v1 = paste0("y", 1:24)), prior, "abf")$log10_bf
  expect_gt(truth - log10(2 * 47 * choose(48, 24) * 20), 3)
  expect_gt(ssmr_pip(ssmr(data, prior, seed = 1))$pip[1], 0.95)
})

test_that("the chain agrees with enumeration where most variants are seldom visited", {
  locus <- ssmr_simulate(80, 150, responses = 1, signals = 1, effect_sd = 0.6, seed = 4)
  expect_same_posterior(locus, ssmr_prior(0.1, grid = ssmr_grid(0, 0.5)), "exact", max_size = 3)
})

test_that("enumeration equals the paper's posterior written out", {
  withr::local_seed(5)
  study <- random_study(1, 2, p = 2, effect = 0.4)
  configs <- expand.grid(0:3, 0:3)
  score <- apply(configs, 1, function(config) {
    active <- cbind(config %% 2 == 1, config >= 2)
    prod(c(0.8, 0.05, 0.05, 0.1)[config + 1]) *
      10^paper_abf(study, active, paper_grid(0.1, c(0.4, 1), 2))
  })
  fit <- ssmr_enumerate(
    study_data(study), ssmr_prior(inclusion = 0.2, grid = ssmr_grid(0.1, c(0.4, 1))), "abf"
  )
  expect_equal(
    ssmr_pip(fit)$pip, unname(colSums((configs > 0) * score)) / sum(score), tolerance = 1e-10
  )
  expect_equal(
    ssmr_models(fit)$probability, sort(score, decreasing = TRUE) / sum(score), tolerance = 1e-10
  )
})

test_that("the reported error matches the spread over seeds", {
  withr::local_seed(6)
  data <- linked_data(s = 1, r = 3, p = 8)
  prior <- ssmr_prior(grid = ssmr_grid(0.3, 0.6))
  runs <- lapply(1:60, function(seed) ssmr_pip(ssmr(data, prior, seed = seed)))
  spread <- apply(sapply(runs, `[[`, "pip"), 1, var)
  reported <- rowMeans(sapply(runs, `[[`, "mcse")^2)
  expect_within(sqrt(sum(spread) / sum(reported)), 1, 0.3)
})

test_that("the run ends at the precision, at a fixed length, or at the cap with a warning", {
  data <- example_data()
  expect_lte(max(ssmr_pip(ssmr(data, control = ssmr_control(0.001), seed = 1))$mcse), 0.001)
  expect_output(
    print(ssmr(data, control = ssmr_control(1e-9, chains = 1, iterations = 37))), "1 chain of 37 "
  )
  expect_warning(
    ssmr(data, control = ssmr_control(1e-6, max_iterations = 50)), "max_iterations",
    class = "ssmr_warning_precision"
  )
})

test_that("problems that are too large are refused", {
  expect_error(ssmr_enumerate(example_data()), "max_size", class = "ssmr_error_limit")
  expect_error(ssmr(example_data(), ssmr_prior(inclusion = 0.9)), class = "ssmr_error_limit")
})
