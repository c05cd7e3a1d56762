# Two patterns over eight tissues: one graded with a change of sign, and one in a block.
true_loadings <- list(c(1, 0.9, 0.7, 0.5, 0.3, -0.3, -0.6, -0.8), rep(1:0, c(3, 5)))

pattern_signals <- function(count, noise) {
  kind <- sample(3, count, TRUE, c(0.5, 0.3, 0.2))
  effects <- t(vapply(kind, function(k) {
    rnorm(1, sd = 0.8) * if (k < 3) true_loadings[[k]] else as.double(1:8 == sample(8, 1))
  }, numeric(8)))
  information <- runif(count, 0.1, 0.5) %o% seq(100, 450, 50)
  z <- effects * sqrt(information) + matrix(rnorm(count * 8), count) %*% chol(noise)
  list(z = z, information = information, weight = rep(1, count), noise = noise)
}

# The largest cosine between some loadings and the leading axis of any of the patterns.
best_match <- function(loadings, patterns) {
  max(vapply(patterns, function(pattern) {
    abs(sum(eigen(pattern)$vectors[, 1] * loadings)) / sqrt(sum(loadings^2))
  }, 0))
}

test_that("patterns are recovered from z-scores with correlated noise and some gaps", {
  withr::local_seed(1)
  signals <- pattern_signals(600, 0.4 + diag(0.6, 8))
  gaps <- runif(length(signals$z)) < 0.03
  signals$z[gaps] <- signals$information[gaps] <- 0
  fit <- fit_patterns(signals, list(independent = diag(8)), c(0.2, 0.4, 0.8))
  for (loadings in true_loadings) {
    expect_gt(best_match(loadings, fit$patterns), 0.99)
  }
  # Neither the noise nor the single tissues become a pattern, and none is singular.
  weighty <- fit$patterns[colSums(fit$counts) > 40]
  expect_lt(best_match(rep(1, 8), weighty), 0.8)
  expect_lt(max(apply(diag(8), 1, best_match, weighty)), 0.8)
  expect_gt(min(vapply(fit$patterns, function(pattern) min(eigen(pattern)$values), 0)), 1e-4)
})

test_that("noise alone gives no learned pattern", {
  withr::local_seed(2)
  signals <- pattern_signals(300, 0.4 + diag(0.6, 8))
  signals$z <- matrix(rnorm(2400), 300) %*% chol(signals$noise)
  expect_named(fit_patterns(signals, list(equal = diag(8) + 1), c(0.2, 0.4))$patterns, "equal")
})

test_that("a neighbour's effect in another tissue is not taken for sharing", {
  withr::local_seed(3)
  X <- matrix(rbinom(1000, 2, 0.4), 500)
  X[1:400, 2] <- X[1:400, 1]
  Y <- matrix(rnorm(3000), 500, dimnames = list(NULL, letters[1:6]))
  Y[, 1:2] <- Y[, 1:2] + X
  problem <- new_problem(ssmr_data(X, Y), ssmr_prior(), "exact", 0.5, "sample")
  sampled <- list(draws = list(size = 2L, variant = 1:2, config = 1:2), configs = list(1L, 2L))
  z <- joint_estimates(sampled, problem)$z
  expect_equal(z[[1, "b"]], coef(summary(lm(Y[, 2] ~ X)))[2, 3])
  expect_equal(z[[1, "a"]], coef(summary(lm(Y[, 1] ~ X[, 1])))[2, 3])
  expect_gt(coef(summary(lm(Y[, 2] ~ X[, 1])))[2, 3], 3 * abs(z[1, "b"]))
})

test_that("a study of eight tissues goes from files to patterns, thin tables and sharing", {
  skip_on_cran()
  truth <- ssmr_prior(
    1.5, config_sizes = c(0.2, rep(1e-6, 6), 0.8), grid = lapply(true_loadings, tcrossprod)
  )
  files <- local_files(
    genes = 80, donors = 150, variants = 30, tissues = letters[1:8], covariates = 0, prior = truth
  )
  edit_table(files$responses[["h"]], function(table) table[1:70, ])
  edit_table(files$responses[["g"]], function(table) table[1:100])
  study <- files_study(files)
  prior <- ssmr_learn_prior(study, control = ssmr_control(chains = 2, iterations = 32))
  for (loadings in true_loadings) {
    expect_gt(best_match(loadings, prior$patterns$covariances), 0.97)
  }
  expect_equal(dimnames(prior$error_correlations$all), list(letters[1:8], letters[1:8]))
  expect_output(print(prior), "pattern 1 +0[.][0-9]+ +largest in.*errors of two tissues")
  drawn <- ggplot2::layer_data(plot(prior))
  expect_equal(nrow(drawn), 64 * length(prior$patterns$covariances))
  estimates <- as.data.frame(prior)
  expect_equal(ggplot2::layer_data(plot(prior, type = "estimates"), 3)$x, estimates$estimate)

  mash <- ssmr_mash_prior(prior)
  weights <- matrix(mash$pi, length(mash$Ulist), dimnames = list(names(mash$Ulist), NULL))
  single <- prior$config_sizes[1]
  expect_equal(c(sum(weights), sum(weights[letters[1:8], ])), c(1, single))
  point <- sprintf("pattern 1, size %.3g", mash$grid[2])
  expect_equal(mash$Ulist[["pattern 1"]] * mash$grid[2]^2, prior$grid[[point]])
  expect_equal(mash$pi[["pattern 1.2"]], (1 - single) * estimates$estimate[estimates$name == point])

  results <- ssmr_map(study, prior, tempfile(), control = ssmr_control(0.03))
  pip <- ssmr_pip(results)
  key <- function(table, column = "variant") unique(paste(table$gene, table[[column]]))
  needed <- c(key(ssmr_signals(results, 0), "lead"), key(ssmr_credible_sets(results)))
  effects <- ssmr_effects(results)
  expect_equal(nrow(pip), sum(ssmr_genes(results)$variants))
  expect_setequal(key(effects), c(key(pip[pip$pip >= 0.01, ]), needed))
  expect_lt(nrow(effects), 8 * nrow(pip))
  expect_output(print(results), "Left out: the effects of variants")
  written <- read.delim(file.path(results$path, "effects.tsv.gz"))
  expect_equal(written$mean, effects$mean, tolerance = 1e-6)
  gene <- ssmr_genes(results)[1, ]
  fit <- ssmr(ssmr_locus(study, gene$gene), prior, control = ssmr_control(0.03), seed = gene$seed)
  own <- effects[effects$gene == gene$gene, ]
  expect_equal(own$mean, with(ssmr_effects(fit), mean[variant %in% own$variant]))

  sharing <- ssmr_sharing(results)
  expect_gt(sharing["a", "b"], 0.8)
  expect_lt(max(sharing["a", c("e", "h")]), 0.15)
  expect_gt(ssmr_sharing(results, ratio = 0)["a", "e"], sharing["a", "e"] + 0.3)
  expect_equal(sharing, t(sharing))
  expect_equal(nrow(ggplot2::layer_data(plot(results))), 64)
})

test_that("a prior without patterns says so", {
  expect_error(ssmr_mash_prior(ssmr_prior()), "five tissues", class = "ssmr_error_argument")
})
