test_that("rounded LD is repaired with a message, and gives the same signal", {
  locus <- summarised_locus(1, n = 80, p = 120, effect = 1)
  build <- function(ld) ssmr_sumstats(locus$z, ld = ld, n = 80)
  expect_silent(exact <- build(locus$ld))
  expect_true("ssmr_message_ld" %in% message_classes(rounded <- build(round(locus$ld, 3))))
  expect_within(ssmr(rounded, seed = 1)$pip, ssmr(exact, seed = 1)$pip, 0.05)
})

test_that("identical variants whose z-scores differ in the third decimal are one signal", {
  ld <- diag(10)
  ld[1:2, 1:2] <- 1
  z <- c(12.001, 12.004, 0.3, -1, 0.5, 1.2, -0.7, 0.1, 0.9, -1.4)
  expect_message(data <- ssmr_sumstats(z, ld = ld, n = 1000), class = "ssmr_message_ld")
  expect_within(ssmr(data, seed = 1)$pip[1:2], c(0.5, 0.5), 0.05)
})

test_that("a matrix that does not hold signed correlations is refused", {
  locus <- summarised_locus(2, p = 100)
  refused <- function(ld, text) {
    expect_error(ssmr_sumstats(locus$z, ld = ld, n = 400), text, class = "ssmr_error_ld")
  }
  pair <- cbind(c(locus$causal, locus$partners[1]), c(locus$partners[1], locus$causal))
  refused(locus$ld^2, "r-squared")
  refused(round(locus$ld^2, 3), "r-squared")
  refused(replace(locus$ld, pair, -locus$ld[pair]), "semidefinite")
  refused(replace(locus$ld, pair, 1.2), "no correlation")
  refused(replace(locus$ld, pair, NA), "missing")
  refused(locus$ld * upper.tri(locus$ld, TRUE), "symmetric")
  refused(cov(locus$X), "diagonal")
})

test_that("positive LD from a model, and a causal variant without partners, pass silently", {
  withr::local_seed(1)
  for (rho in c(0, 0.5, 0.95)) {
    ld <- rho^abs(outer(1:100, 1:100, "-"))
    z <- 30 * ld[, 40] + c(rnorm(100) %*% chol(ld))
    expect_silent(ssmr_sumstats(z, ld = ld, n = 1e6))
    order <- sample(100)
    expect_silent(ssmr_sumstats(z[order], ld = ld[order, order], n = 1e6))
  }
})

test_that("a flipped allele is named, and left out before it gives a false signal", {
  for (p in c(60, 900)) {
    locus <- summarised_locus(3, p = p)
    flipped <- locus$partners[1]
    locus$z[flipped] <- -locus$z[flipped]
    name <- rownames(locus$z)[flipped]
    build <- function(...) ssmr_sumstats(locus$z, ld = locus$ld, n = 400, ...)
    expect_warning(data <- build(), name, class = "ssmr_warning_ld")
    check <- ssmr_check_ld(data)
    expect_equal(check$variant[check$suspect], name)
    expect_equal(check$reason[1], "flipped")
    expect_equal(nrow(ssmr_signals(ssmr(data, seed = 1), 0.5)), 1)
  }
  expect_equal(ggplot2::layer_data(plot(check), 3)$label, name)
  expect_warning(kept <- build(suspects = "keep"), class = "ssmr_warning_ld")
  expect_equal(ssmr_scan(kept)$estimate_t1[flipped] > 0, locus$z[flipped] > 0)
})

test_that("a flipped allele does not spread to imputed z-scores", {
  locus <- summarised_locus(3, responses = 2)
  flipped <- locus$partners[1]
  z <- locus$z
  z[flipped, ] <- -z[flipped, ]
  z[locus$partners[2], 2] <- NA
  expect_warning(data <- quiet_sumstats(z, ld = locus$ld, n = 400), class = "ssmr_warning_ld")
  check <- ssmr_check_ld(data)
  expect_equal(unique(check$variant[check$suspect]), rownames(z)[flipped])
  expect_equal(ssmr_signals(ssmr(data, seed = 1), 0.5)$config, "t1+t2")
})

test_that("the flipped variant of susieR's example is named", {
  needs_packages("susieR")
  example <- get(utils::data("SummaryConsistency", package = "susieR", envir = environment()))
  names <- rownames(example$ldref)
  expect_warning(
    data <- ssmr_sumstats(example$z, ld = example$ldref, n = 10000), names[example$flip_id],
    class = "ssmr_warning_ld"
  )
  sets <- ssmr_credible_sets(ssmr(data, seed = 1))
  expect_equal(unique(sets$signal), 1)
  expect_true(names[example$signal_id] %in% sets$variant)
})

test_that("LD from another population brings a warning that names variants", {
  locus <- summarised_locus(4, p = 150)
  other <- summarised_locus(5, p = 150)
  expect_warning(
    quiet_sumstats(locus$z, ld = other$ld, n = 400), "another population.*snp",
    class = "ssmr_warning_ld"
  )
})

test_that("a flip is named at moderate LD, where it inflates the fitted noise", {
  ld <- 0.8^abs(outer(1:20, 1:20, `-`))
  z <- 7 * ld[, 10] * ifelse(1:20 == 11, -1, 1)
  for (n in c(500, 5000)) {
    expect_warning(
      ssmr_sumstats(z, ld = ld, n = n), "flipped in 1 variant: \"variant11",
      class = "ssmr_warning_ld"
    )
  }
})

test_that("statistics that explain more than everything are refused", {
  expect_error(
    ssmr_sumstats(matrix(20, 2, 2), ld = diag(2), n = 100), "variant1.*variant2",
    class = "ssmr_error_ld"
  )
})
