wild_errors <- list(
  outlier = function(n) replace(rnorm(n), sample(n, 1), 9),
  `two outliers` = function(n) replace(rnorm(n), 2 * sample(30, 1) - 0:1, c(8, 12)),
  `long tail` = function(n) exp(1.5 * rnorm(n)),
  `mostly zero` = function(n) replace(numeric(n), sample(n, 4), rexp(4) + 1)
)

# Common variants, a singleton for each of 60 donors, and a doubleton for each pair of them.
with_rare_variants <- function(donors = 120) {
  rare <- cbind(diag(donors)[, 1:60], sapply(1:30, function(i) carried_by(2 * i - 0:1, donors)))
  cbind(common_genotypes(donors, 40), `colnames<-`(rare, paste0("rare", 1:90)))
}

for (kind in names(wild_errors)) {
  test_that(paste("null genes are not significant:", kind), {
    withr::local_seed(1)
    X <- with_rare_variants()
    draw <- function() t(replicate(12, wild_errors[[kind]](120)))
    called <- function(tissues, prior = ssmr_prior(), ...) {
      results <- suppressWarnings(ssmr_map(window_study(X, tissues, ...), prior))
      sum(ssmr_genes(results)$significant)
    }
    expect_lte(called(list(blood = draw())), 1)
    expect_lte(called(list(blood = draw()), normalize = TRUE), 1)
    expect_lte(called(list(blood = draw(), liver = replace(draw(), 1:240, NA))), 1)
  })
}

test_that("without the ranks an outlier gives a set, which is flagged and does not count", {
  withr::local_seed(2)
  X <- with_rare_variants()
  y <- replace(rnorm(120), 7, 10)
  keep <- ssmr_prior(outliers = "keep")
  for (Y in list(y, cbind(y, other = replace(rnorm(120), 90:120, NA)))) {
    expect_warning(fit <- ssmr(X, Y, prior = keep, seed = 1), class = "ssmr_warning_fragile")
    expect_equal(ssmr_credible_sets(fit)[1, c("variant", "fragile")],
                 data.frame(variant = "rare7", fragile = TRUE))
    expect_output(print(fit), "rests on one or two donors")
    expect_message(fit <- ssmr(X, Y, seed = 1), class = "ssmr_message_ranked")
    expect_equal(nrow(ssmr_credible_sets(fit)), 0)
    expect_output(print(fit), "ranked: y")
  }
  expect_warning(results <- ssmr_map(window_study(X, list(blood = rbind(y))), keep))
  expect_lt(ssmr_genes(results)$probability, 0.9)
})

test_that("a donor that is wild only against the other tissue is flagged", {
  withr::local_seed(3)
  Y <- rnorm(120) + matrix(rnorm(240, sd = 0.15), 120)
  Y[7, ] <- c(2, -2)
  expect_warning(fit <- ssmr(with_rare_variants(), Y, seed = 1), class = "ssmr_warning_fragile")
  expect_true(all(ssmr_credible_sets(fit)$fragile))
})

test_that("a rare variant with consistent carriers is found, and is not fragile", {
  errors <- list(rnorm, function(n) rt(n, 3), function(n) exp(rnorm(n)), function(n) numeric(n))
  for (i in seq_along(errors)) {
    withr::local_seed(i)
    carriers <- if (i == 1) 101:103 else 101:106
    X <- cbind(with_rare_variants(), real = carried_by(carriers, 120))
    y <- errors[[i]](120) + X[, "real"] * (15 + rnorm(120))
    signal <- ssmr_signals(suppressMessages(ssmr(X, y, seed = 1)))[1, ]
    expect_equal(signal[c("lead", "fragile")], data.frame(lead = "real", fragile = FALSE))
    expect_gt(signal$probability, 0.95)
    expect_within(signal$effect, 15, 3)
  }
})

test_that("an outlier hides no signal, and changes neither its size nor the covariates' fit", {
  withr::local_seed(4)
  X <- common_genotypes(150, 30)
  Z <- matrix(rnorm(1500), 150)
  y <- X[, 3] + 5 * rowSums(Z) + rnorm(150)
  clean <- ssmr_signals(ssmr(X, y, Z, seed = 1))[1, ]
  wild <- ssmr_signals(suppressMessages(ssmr(X, replace(y, 1, 1e6), Z, seed = 1)))[1, ]
  expect_equal(wild$lead, "v3")
  expect_within(wild$effect, clean$effect, 0.15)
  expect_within(log10(wild$p), log10(clean$p), 4)
})

test_that("normal errors are seldom ranked, also under large effects of uncommon variants", {
  withr::local_seed(5)
  X <- cbind(common_genotypes(100, 20), a = carried_by(1:6, 100), b = carried_by(7:12, 100))
  ranked <- replicate(300, {
    y <- drop(X[, c("a", "b")] %*% rnorm(2, sd = 5)) + rnorm(100)
    length(suppressMessages(guard_outliers(ssmr_data(X, y)))$ranked)
  })
  expect_lt(mean(ranked), 0.05)
})

test_that("tied scores keep the variance of a normal sample", {
  scores <- robust_scores(c(numeric(96), 1:4), matrix(0.1, 100))
  expect_length(unique(scores$errors[1:96]), 1)
  scale <- scores$errors[100] / qnorm(0.995)
  expect_equal(sum(scores$errors^2) + scores$tied, scale^2 * sum(qnorm(ppoints(100))^2))
})

test_that("`min_mac` counts the minor allele among the gene's own donors", {
  withr::local_seed(6)
  X <- cbind(
    common_genotypes(60, 1), two = carried_by(1:2, 60), three = carried_by(1:3, 60),
    flipped = 2 - carried_by(4:5, 60), gap = replace(carried_by(4:6, 60), 6, NA)
  )
  values <- rbind(rnorm(60), replace(rnorm(60), 1, NA))
  study <- window_study(X, list(blood = values), min_mac = 3)
  expect_equal(ssmr_locus(study, "g1")$variants$variant, c("v1", "three"))
  expect_equal(ssmr_locus(study, "g2")$variants$variant, "v1")
  expect_output(print(study), "count\\s+at least 3")
  expect_error(window_study(X, list(blood = values), min_mac = -1), class = "ssmr_error_argument")
})

test_that("scans and tests have the guards of a fit", {
  set.seed(1)
  X <- common_genotypes(150, 50)
  X[, 1] <- carried_by(1, 150)
  wild <- ssmr_data(X, replace(rnorm(150), 1, 15))
  expect_message(test <- ssmr_test(wild), class = "ssmr_message_ranked")
  expect_lt(test$probability, 0.7)
  expect_lt(suppressMessages(ssmr_bf(wild, list(v1 = TRUE)))$log10_bf, 1.5)

  kept <- ssmr_prior(outliers = "keep")
  expect_true(ssmr_scan(wild, kept)$fragile[1])
  expect_lt(ssmr_test(wild, kept)$probability, 0.7)
  fit <- suppressWarnings(ssmr(wild, kept, seed = 1))
  expect_equal(which(ssmr_pip(fit)$fragile), 1)
  expect_error(fitted(fit), "predict", class = "ssmr_error_unsupported")
  expect_error(residuals(fit), "predict", class = "ssmr_error_unsupported")
})
