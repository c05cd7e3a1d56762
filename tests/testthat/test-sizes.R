# The share of loci without a signal, and the spread of the number of signals.

# The prior probability of each model, written out from `?ssmr_prior`.
written_prior <- function(inclusion, null_share, spread) {
  models <- as.matrix(expand.grid(rep(list(0:1), length(inclusion))))
  mixture <- Reduce(`+`, Map(function(x, weight) {
    p <- plogis(qlogis(inclusion) + spread * x)
    weight * apply(models, 1, function(model) prod(ifelse(model == 1, p, 1 - p)))
  }, c(-sqrt(3), 0, sqrt(3)), c(1, 4, 1) / 6))
  if (is.null(null_share)) mixture else c(null_share, (1 - null_share) * proportions(mixture[-1]))
}

test_that("models have the prior that the manual states", {
  withr::local_seed(1)
  data <- study_data(random_study(1, 1, p = 4))
  inclusion <- c(0.05, 0.1, 0.3, 0.6)
  for (given in list(list(0.8, 0), list(NULL, 1.2), list(0.1, 0.7))) {
    prior <- ssmr_prior(inclusion = inclusion, null_share = given[[1]], spread = given[[2]])
    models <- ssmr_models(ssmr_enumerate(data, prior), Inf)
    written <- written_prior(inclusion, given[[1]], given[[2]])
    expect_equal(sort(10^models$log10_prior), sort(unname(written)))
    expect_equal(models$probability, proportions(10^(models$log10_prior + models$log10_bf)))

    single <- subset(ssmr_models(ssmr_enumerate(data, prior, "abf", max_size = 1)), size == 1)
    expect_equal(ssmr_test(data, prior)$probability, sum(single$probability))

    drawn <- replicate(4000, sum(2^(draw_from_prior(inclusion, given[[1]], given[[2]]) - 1)))
    expect_within(tabulate(drawn + 1, 16) / 4000, written, 4 * sqrt(written / 4000) + 1e-3)
  }
})

test_that("the chain agrees with enumeration under a prior on the model's size", {
  withr::local_seed(2)
  data <- linked_data(1, 2)
  for (share in c(0, 0.995)) {
    prior <- ssmr_prior(inclusion = 0.1, null_share = share, spread = 1)
    expect_same_posterior(data, prior, "exact")
  }
})

null_gene_study <- function(real, errors = rnorm, env = parent.frame()) {
  X <- common_genotypes(120, 40)
  values <- t(vapply(real, function(has) {
    errors(120) + if (has) drop(X[, sample(40, 2)] %*% sample(c(-0.9, 0.9), 2, TRUE)) else 0
  }, numeric(120)))
  window_study(X, list(blood = values), env = env)
}

test_that("the share of null genes is learned, and makes the false discovery rate true", {
  withr::local_seed(3)
  real <- rep(c(TRUE, FALSE, FALSE, FALSE), 60)
  study <- null_gene_study(real)
  prior <- ssmr_learn_prior(study)
  estimate <- subset(as.data.frame(prior), name == "null_share")
  expect_within(prior$null_share, 0.8, 0.05)
  expect_true(prior$null_share > estimate$estimate && prior$null_share < estimate$upper)
  expect_true(estimate$lower < 0.75 && estimate$upper > 0.75)
  results <- ssmr_map(study, prior)
  called <- real[match(with(ssmr_genes(results), gene[significant]), paste0("g", 1:240))]
  expect_gte(sum(called), 58)
  expect_lte(mean(!called), 0.08)
  expect_false(any(grepl("assumed", capture.output(print(results), summary(results)))))
})

test_that("the null share is not too low where every other gene has exactly one modest signal", {
  skip_on_cran()
  withr::local_seed(1)
  X <- common_genotypes(120, 40)
  values <- t(vapply(rep(c(0, 0.6), 150), function(sd) {
    rnorm(120) + X[, sample(40, 1)] * rnorm(1, sd = sd)
  }, numeric(120)))
  expect_gt(ssmr_learn_prior(window_study(X, list(blood = values)))$null_share, 0.5)
  # The first three have a mean below one; the interval is Jeffreys'.
  expect_equal(null_share_bound(c(Inf, 0.1, 2, 3, 0.2)), qbeta(0.975, 3.5, 2.5))
})

test_that("skewed null genes, also with the distance, settle without signals", {
  withr::local_seed(4)
  study <- null_gene_study(logical(150), function(n) exp(1.5 * rnorm(n)))
  for (annotations in list(NULL, "distance")) {
    prior <- ssmr_learn_prior(study, annotations)
    expect_gt(prior$null_share, 0.9)
    expect_equal(sum(ssmr_genes(ssmr_map(study, prior))$significant), 0)
  }
})

test_that("results say where their share of null genes came from", {
  withr::local_seed(5)
  study <- null_gene_study(c(TRUE, FALSE))
  expect_output(print(ssmr_map(study)), "%, estimated")
  expect_output(print(summary(ssmr_map(study, ssmr_prior(null_share = 0.9)))), "90%, assumed")
  expect_error(ssmr_prior(null_share = 1), class = "ssmr_error_argument")
  expect_error(ssmr_prior(spread = -1), class = "ssmr_error_argument")
})

test_that("a summary counts the best models, as section 7 of the paper does", {
  withr::local_seed(6)
  X <- common_genotypes(200, 20)
  noise <- function() matrix(rnorm(800), 4)
  blood <- rbind(X[, 1], X[, 2] + X[, 3], 1.5 * X[, 4], 0) + noise()
  liver <- rbind(X[, 1], X[, 2] + X[, 3], 0, 0) + noise()
  study <- window_study(X, list(blood = blood, liver = liver))
  prior <- ssmr_prior(grid = ssmr_grid(), null_share = 0.7)
  results <- ssmr_map(study, prior)
  genes <- ssmr_genes(results)
  expect_equal(
    genes$best_model, c("v1:blood+liver", "v2:blood+liver v3:blood+liver", "v4:blood", "null")
  )
  expect_equal(
    unclass(summary(results))[1:8],
    list(genes = 4, eqtl_genes = 3, eqtls = 4, genes_with_several = 1, consistent_share = 0.75,
         significant = 3, genes_with_set = 3, sets = 4)
  )
  expect_output(print(summary(results)), "consistent across tissues +75%")
})
