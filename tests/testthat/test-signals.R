# The probability that some variants hold a causal one, from the models of an enumeration.
held_probability <- function(models, variants) {
  members <- strsplit(gsub(":[^ ]*", "", models$model), " ")
  sum(models$probability[vapply(members, function(own) any(own %in% variants), NA)])
}

test_that("sets are disjoint, reach their coverage, and are as many as any choice gives", {
  counts <- vapply(1:12, function(seed) {
    withr::local_seed(seed)
    X <- common_genotypes(150, 7)
    for (j in 2:7) {
      copied <- runif(150) < 0.9
      X[copied, j] <- X[copied, j - 1]
    }
    y <- drop(X[, c(2, 6)] %*% runif(2, 0.5, 1.3)) + rnorm(150)
    fit <- ssmr_enumerate(ssmr_data(X, y), ssmr_prior(outliers = "keep"))
    models <- ssmr_models(fit, Inf)
    sets <- with(ssmr_credible_sets(fit), split(variant, signal))
    expect_equal(anyDuplicated(unlist(sets)), 0)
    expect_gte(min(1, vapply(sets, held_probability, 0, models = models)), 0.95 - 1e-6)

    # Every group whose variants are in LD with its likeliest, as bits.
    pip <- ssmr_pip(fit)$pip
    valid <- Filter(function(bits) {
      group <- which(intToBits(bits)[1:7] > 0)
      all(abs(cor(X)[group[which.max(pip[group])], group]) >= 0.5) &&
        held_probability(models, colnames(X)[group]) >= 0.95
    }, 1:127)
    most <- function(open) {
      max(0, vapply(open, function(bits) 1 + most(open[open > bits & !bitwAnd(open, bits)]), 0))
    }
    expect_equal(length(sets), most(valid))
    length(sets)
  }, 0)
  expect_setequal(counts, 1:2)
})

test_that("two linked variants that the posterior often holds together share one set", {
  withr::local_seed(1)
  X <- common_genotypes(200, 3)
  X[, 2] <- replace(X[, 1], 1:8, X[9:16, 1])
  y <- 0.6 * (X[, 1] + X[, 2]) + qr.resid(qr(cbind(1, X)), rnorm(200))
  fit <- ssmr_enumerate(ssmr_data(X, y), ssmr_prior(inclusion = 0.4))
  expect_lt(max(ssmr_pip(fit)$pip), 0.95)
  expect_setequal(ssmr_credible_sets(fit)$variant, c("v1", "v2"))
  expect_equal(unique(ssmr_credible_sets(fit)$signal), 1)

  models <- ssmr_models(fit, Inf)
  both <- sum(models$probability[grepl("v1:.*v2:", models$model)])
  expect_gt(both, 0.5)
  expect_equal(ssmr_signals(fit)$multiple[1], both)
  expect_output(print(fit), "Signal 1 probably holds more than one")
  expect_equal(unname(ssmr_susie_sets(fit)$sets$cs), list(1:2))
  expect_equal(nrow(ssmr_coloc_bf(fit)), nrow(ssmr_signals(fit)))
})

test_that("a certain signal that no group holds is called unlocalised", {
  withr::local_seed(1)
  # Each of two uncorrelated variants explains as much, and the prior all but forbids both.
  X <- cbind(a = rep(0:1, 100), b = rep(c(0, 0, 1, 1), 50))
  rownames(X) <- paste0("d", 1:200)
  y <- 0.5 * rowSums(X) + qr.resid(qr(cbind(1, X)), rnorm(200))
  prior <- ssmr_prior(inclusion = 1e-5, null_share = 0.01)
  fit <- ssmr(X, y, prior = prior, seed = 1)
  expect_within(ssmr_pip(fit)$pip, c(0.5, 0.5), 0.04)
  expect_equal(nrow(ssmr_credible_sets(fit)), 0)
  expect_output(print(fit), "unlocalised")
  genes <- ssmr_genes(ssmr_map(window_study(X, list(blood = rbind(y, y + 3 * X[, 1]))), prior))
  expect_equal(genes$unlocalised, c(TRUE, FALSE))
  expect_equal(genes$sets, 0:1)
})

test_that("a signal has its lead's effect, sign and p value in its strongest tissue", {
  withr::local_seed(2)
  X <- common_genotypes(300, 20)
  Z <- matrix(rnorm(600), 300)
  Y <- cbind(blood = -0.6 * X[, 4], liver = -1.2 * X[, 4]) + Z[, 1] + rnorm(600)
  for (Y in list(Y, replace(Y, 301:340, NA))) {
    signal <- ssmr_signals(ssmr(X, Y, Z, seed = 1))[1, ]
    marginal <- summary(lm(Y[, "liver"] ~ X[, 4] + Z))$coefficients[2, ]
    expected <- data.frame(lead = "v4", cell = "liver", sign = -1)
    expect_equal(signal[names(expected)], expected)
    expect_equal(log(signal$p), log(marginal[[4]]))
    expect_within(signal$effect, marginal[[1]], 0.1)
  }
})

test_that("strong associations in the yeast cross get a set, and their fits converge", {
  yeast <- shared_yeast()
  strong <- Filter(function(gene) {
    locus <- yeast_locus(yeast, gene)
    ncol(locus$X) > 1 && max(cor(locus$X, locus$Y)^2) > 0.27
  }, seq(1, nrow(yeast$genes), 4))
  expect_gt(length(strong), 80)
  for (gene in strong) {
    # A second set may rest on the few strains that tell it from the first.
    fit <- suppressMessages(suppressWarnings(
      do.call(ssmr, c(yeast_locus(yeast, gene), list(prior = tissue_prior(), seed = 1))),
      classes = "ssmr_warning_fragile"
    ))
    expect_true(any(!ssmr_credible_sets(fit)$fragile))
    expect_length(failed_checks(fit), 0)
  }
})
