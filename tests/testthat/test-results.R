fit <- ssmr(ssmr_example, seed = 1)

test_that("the example's causal variants are each in a credible set", {
  sets <- ssmr_credible_sets(fit)
  causal <- unique(ssmr_example$truth$variant)
  expect_setequal(sets$signal[match(causal, sets$variant)], 1:3)
  expect_true(all(tapply(sets$coverage, sets$signal, max) >= 0.95))
  expect_equal(as.vector(table(sets$signal)), ssmr_signals(fit)$size[1:3])
  expect_output(print(fit), "snp70 +[01].[09]{2}. +blood\\+liver\\+muscle")
  expect_output(print(summary(fit)), "acting in each cell")
})

test_that("probabilities add up across tables", {
  configs <- ssmr_configs(fit)
  by_variant <- function(rows) {
    as.vector(rowsum(configs$probability * rows, configs$variant, reorder = FALSE))
  }
  expect_equal(by_variant(TRUE), ssmr_pip(fit)$pip)
  effects <- ssmr_effects(fit)
  expect_equal(
    by_variant(grepl("liver", configs$config)), effects$probability[effects$response == "liver"]
  )
  expect_true(all(effects$lfsr >= 1 - effects$probability - 1e-12))
})

test_that("annotation follows a variant into every table", {
  for (read in list(ssmr_pip, ssmr_configs, ssmr_effects, ssmr_credible_sets)) {
    table <- read(fit)
    expect_identical(class(table), "data.frame")
    expected <- ssmr_example$variants[match(table$variant, ssmr_example$variants$variant), ]
    expect_equal(table[names(expected)], expected, ignore_attr = TRUE)
  }
  expect_equal(
    ssmr_signals(fit)$pos, with(ssmr_example$variants, pos[match(ssmr_signals(fit)$lead, variant)])
  )
})

test_that("effects equal the normal posterior written out", {
  withr::local_seed(1)
  study <- random_study(1, 2, p = 1, effect = 0.4)
  sigma <- list(paper_sigma(study$g1, matrix(TRUE, 1, 2), 0.5))
  evidence <- paper_evidence(study, sigma)
  W <- paper_prior(matrix(TRUE, 1, 2), paper_grid(0.3, 0.5, 2), sigma, TRUE)
  covariance <- solve(solve(W) + evidence$information)
  mean <- drop(covariance %*% evidence$score)
  pip <- plogis(log(10) * paper_lemma1(evidence, W))
  effects <- ssmr_effects(
    ssmr_enumerate(
      study_data(study), ssmr_prior(activity = "all", grid = ssmr_grid(0.3, 0.5)), "abf"
    )
  )
  expect_equal(effects$mean, pip * mean)
  expect_equal(effects$sd, sqrt(pip * (diag(covariance) + mean^2) - (pip * mean)^2))
  expect_within(effects$lfsr, 1 - pip * pnorm(abs(mean) / sqrt(diag(covariance))), 1e-6)
})

test_that("sampled models and regions agree with enumeration", {
  withr::local_seed(2)
  data <- linked_data(s = 1, r = 2)
  prior <- ssmr_prior(inclusion = 0.3, grid = ssmr_grid())
  exact <- ssmr_enumerate(data, prior, "abf")
  sampled <- ssmr(data, prior, "abf", control = ssmr_control(0.002), seed = 1)
  all <- ssmr_models(exact, Inf)
  best <- ssmr_models(sampled, 10)
  expect_equal(sum(all$probability), 1)
  expect_equal(sum(10^all$log10_prior), 1)
  expect_within(best$probability, all$probability[1:10], 4 * best$mcse)
  expect_equal(
    best[c("log10_prior", "log10_bf")],
    all[match(best$model, all$model), c("log10_prior", "log10_bf")], ignore_attr = TRUE
  )

  regions <- list(left = c("v1", "v2"), right = c("v3", "v4", "v5"))
  holds <- function(pattern) sum(all$probability[grepl(pattern, all$model)])
  table <- ssmr_regions(exact, regions)
  expect_equal(table$probability, c(holds("v[12]"), holds("v[345]")))
  expect_equal(table$t1, c(holds("v[12]:t1( |$)"), holds("v[345]:t1( |$)")))
  expect_within(unlist(ssmr_regions(sampled, regions)[names(table)[-1]]), unlist(table[-1]), 0.02)
})

test_that("ranges select variants however the chromosome is written", {
  variants <- ssmr_example$variants
  expected <- ssmr_regions(fit, list(a = variants$variant[variants$pos <= 1050000]))[-1]
  expect_equal(ssmr_regions(fit, list(a = c(0, 1050000)))[-1], expected)
  expect_equal(ssmr_regions(fit, "chr1:1-1,050,000")[-1], expected)
  expect_equal(
    ssmr_regions(fit, data.frame(chrom = "chr1", start = 1, end = 1050000))[-1], expected
  )
  expect_equal(ssmr_regions(fit, "2:1-1050000")$probability, 0)
  expect_error(ssmr_regions(fit, list(a = c(2, 1))), class = "ssmr_error_argument")
})

test_that("a weak signal is reported as such, without a credible set", {
  data <- subset(example_data(), "snp70")
  odds <- 0.4 / 0.6 / 10^ssmr_bf(data, list(snp70 = TRUE), method = "abf")$log10_bf
  weak <- ssmr_enumerate(data, ssmr_prior(inclusion = odds / (1 + odds), activity = "all"), "abf")
  expect_equal(ssmr_signals(weak)$probability, 0.4)
  expect_equal(nrow(ssmr_credible_sets(weak)), 0)
  expect_equal(ssmr_credible_sets(weak, coverage = 0.3)$variant, "snp70")
})

test_that("a locus without signals gives empty tables with the usual columns", {
  null <- ssmr(ssmr_simulate(signals = 0, seed = 1), ssmr_prior(0.01), seed = 1)
  expect_identical(ssmr_signals(null), ssmr_signals(fit)[0, ])
  expect_identical(ssmr_credible_sets(null), ssmr_credible_sets(fit)[0, ])
  expect_equal(ssmr_models(null)$model[1], "null")
  expect_output(print(summary(null)), "No signal")
})

test_that("a signal spread over hundreds of near copies is one signal, with its configuration", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    X <- ssmr_simulate(300, 500, ld = 0)$X + 0
    X[, 1:200] <- rbinom(300, 2, 0.4) + (seed > 2) * rnorm(300 * 200, sd = 0.002)
    Y <- matrix(rnorm(300 * 7), 300, dimnames = list(NULL, letters[1:7])) + outer(X[, 1], 1:7 <= 3)
    signals <- ssmr_signals(ssmr(X, Y, prior = tissue_prior(), seed = 1), min_probability = 0.3)
    expect_equal(signals$config, "a+b+c")
    expect_gt(signals$probability, 0.95)
    expect_gt(signals$size, 150)
  }
})
