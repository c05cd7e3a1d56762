test_that("the scan and the locus test match the reference to its printed digits", {
  data <- shared_data("gtex-blood-muscle")
  reference <- shared_reference("scan-gtex-blood-muscle")
  scan <- ssmr_scan(data, shared_prior())
  for (config in c("blood", "muscle", "blood+muscle")) {
    rows <- scan[scan$config == config, ]
    expect_identical(rows$variant, reference$variant)
    expect_within(rows$log10_bf, reference[[config]], 0.00051)
  }
  expect_within(rows$log10_bf_average, reference$averaged, 0.00051)
  test <- ssmr_test(data, shared_prior())
  expect_identical(test$top_variant, "rs12375833")
  expect_equal(round(c(test$log10_bf, test$top_log10_bf), 3), c(6.105, 8.646))
  test <- ssmr_test(shared_data("geuvadis-ly86"), shared_prior())
  expect_equal(round(c(test$log10_bf, test$top_log10_bf), 3), c(35.612, 37.641))
})

scan_models <- function(scan) {
  Map(
    function(variant, config) setNames(list(config), variant), scan$variant, scan$config,
    USE.NAMES = FALSE
  )
}

test_that("the scan gives each model's Bayes factor and probability, and lm()'s estimates", {
  data <- subset(example_data(), 68:71)
  for (method in c("abf", "exact")) {
    scan <- ssmr_scan(data, method = method)
    single <- ssmr_bf(data, scan_models(scan), method = method, seed = 1)
    expect_within(scan$log10_bf, single$log10_bf, 1e-9 + 5 * (scan$mcse + single$se))
  }
  alone <- ssmr_enumerate(subset(data, "snp68"), ssmr_prior(inclusion = 0.25), "abf")
  expect_equal(ssmr_scan(data)$probability[1:7], ssmr_configs(alone)$probability)
  regression <- with(ssmr_example, coef(summary(lm(Y[, "liver"] ~ X[, "snp68"] + covariates))))
  expect_equal(c(scan$estimate_liver[1], scan$se_liver[1]), unname(regression[2, 1:2]))
})

test_that("the locus test is the posterior with at most one variant", {
  data <- subset(example_data(), 1:30)
  prior <- ssmr_prior(inclusion = seq(0.001, 0.1, length.out = 30))
  pip <- ssmr_pip(ssmr_enumerate(data, prior, "abf", max_size = 1))
  test <- ssmr_test(data, prior)
  expect_equal(
    c(test$probability, test$top_probability), c(sum(pip$pip), max(pip$pip) / sum(pip$pip))
  )
  expect_equal(test$top_variant, pip$variant[which.max(pip$pip)])
})

test_that("with many covariates the exact scan keeps the null mean of the Bayes factor at one", {
  locus <- ssmr_simulate(60, 3000, 1, signals = 0, covariates = 30, ld = 0, seed = 1)
  prior <- ssmr_prior(grid = ssmr_grid(0, 0.2))
  expect_warning(
    plugged <- ssmr_scan(locus, prior, method = "abf"), class = "ssmr_warning_covariates"
  )
  expect_gt(mean(10^plugged$log10_bf), 1.1)
  expect_within(mean(10^ssmr_scan(locus, prior, method = "exact")$log10_bf), 1, 0.03)
})

test_that("a search among many units finds what a full listing does", {
  for (layout in list(list(n = 150, r = 10), list(n = rep(40, 10), r = 1))) {
    locus <- ssmr_simulate(
      layout$n, 8, layout$r, signals = 4, effect_sd = 0.6, ld = 0, seed = 2
    )
    sizes <- vapply(1:1023, function(bits) sum(intToBits(bits) > 0), 0)
    between <- 0.4 / 8 + 0.3 * 0.6 * 0.25 * proportions(1 / (2:9)^2)
    weights <- c(0.3 * 0.6 * 0.75, between, 0.7 * 0.6)[sizes] / choose(10, sizes)
    listed <- tissue_prior(configs = weights, activity = "cell")
    all <- ssmr_scan(locus, listed, max_configs = 1023)
    searched <- ssmr_scan(locus, tissue_prior(activity = "cell"))
    expect_equal(nrow(searched), 8 * 5)
    rows <- match(paste(searched$variant, searched$config), paste(all$variant, all$config))
    expect_equal(searched$log10_bf, all$log10_bf[rows])
    expect_within(
      searched$log10_bf_average, all$log10_bf_average[rows], 4 * searched$mcse_average + 0.01
    )
    best <- function(scan) {
      tapply(scan$config_probability * 10^scan$log10_bf_average, scan$variant, max)
    }
    expect_equal(best(searched), best(all))
  }
})

test_that("fifty units are scanned under both methods without listing them", {
  locus <- ssmr_simulate(300, 3, 50, signals = 1, ld = 0, seed = 3)
  plugged <- ssmr_test(locus)
  expect_equal(plugged$top_variant, locus$truth$variant[1])
  exact <- ssmr_test(locus, method = "exact")
  expect_within(exact$log10_bf / plugged$log10_bf, 1, 0.3)
})

test_that("by default, many covariates do not inflate a scan", {
  set.seed(1)
  X <- common_genotypes(100, 60)
  data <- ssmr_data(X, rnorm(100), matrix(rnorm(3000), 100))
  exact <- ssmr_scan(data, method = "exact")$log10_bf
  expect_within(expect_silent(ssmr_scan(data))$log10_bf, exact, 0.03)
  expect_warning(named <- ssmr_scan(data, method = "abf"), class = "ssmr_warning_covariates")
  expect_gt(max(named$log10_bf - exact), 0.2)
})
