test_that("in-sample LD gives the results of the individual data", {
  for (shape in list(c(1, 1), c(1, 3), c(2, 1), c(2, 2))) {
    loci <- lapply(seq_len(shape[1]), summarised_locus, n = 150, responses = shape[2], effect = 0.3)
    part <- function(name) setNames(lapply(loci, `[[`, name), letters[seq_along(loci)])
    individual <- ssmr_data(part("X"), part("Y"))
    expect_silent(data <- ssmr_sumstats(
      beta = part("beta"), se = part("se"), ld = part("ld"), n = 150,
      residual_cor = lapply(part("Y"), cor), var_y = lapply(part("Y"), function(Y) diag(var(Y)))
    ))
    expect_equal(ssmr_scan(data), ssmr_scan(individual), tolerance = 1e-6)
    model <- list(snp3 = TRUE, snp20 = "t1")
    expect_equal(ssmr_statistics(data, model), ssmr_statistics(individual, model))
    expect_within(ssmr(data, seed = 1)$pip, ssmr(individual, seed = 2)$pip, 0.03)
  }
})

test_that("z-scores give effects per standard deviation, or per allele with frequencies", {
  locus <- summarised_locus(1, responses = 2)
  data <- with(locus, ssmr_sumstats(z, ld = ld, n = n, residual_cor = cor(Y)))
  expect_equal(ssmr_scan(data), ssmr_scan(ssmr_data(scale(locus$X), scale(locus$Y))))
  expect_output(print(data), "per standard deviation")
  fit <- ssmr(data, seed = 1)
  expect_all_finite(fit)
  expect_match(plot(fit, "forest")$scales$get_scales("x")$name, "genotype SD")
  expect_error(predict(fit, locus$X), class = "ssmr_error_unsupported")
  withr::local_pdf(NULL)
  for (type in c("locus", "ld", "forest", "activity", "trace")) {
    expect_no_error(print(plot(fit, type)))
  }

  variants <- data.frame(variant = colnames(locus$X), freq = colMeans(locus$X) / 2)
  fit <- ssmr(with(locus, ssmr_sumstats(z, ld = ld, n = n, variants = variants)), seed = 1)
  truth <- 0.5 * c(scale(locus$X[, locus$causal])) / sd(locus$Y[, 1])
  expect_lt(sd(predict(fit, locus$X)[, 1] - truth), 0.15)
})

test_that("estimates keep their units without the variance of the response", {
  locus <- summarised_locus(2, responses = 2)
  scale <- rep(c(1, 1000), each = nrow(locus$z))
  fit <- function(...) {
    ssmr_enumerate(with(locus, ssmr_sumstats(
      beta = beta * scale, se = se * scale, ld = ld, n = n, residual_cor = cor(Y), ...
    )), method = "abf", max_size = 1)
  }
  known <- fit(var_y = diag(var(locus$Y)) * c(1, 1e6))
  expect_within(fit()$pip, known$pip, 0.01)
  expect_within(coef(fit()) / scale, coef(known) / scale, 0.01)
})

test_that("each response has its own sample size", {
  z <- matrix(c(3, 2.5), 1, dimnames = list("v", c("large", "small")))
  n <- c(small = 5000, large = 50000)
  data <- ssmr_sumstats(z, ld = matrix(1), n = n)
  prior <- ssmr_prior(grid = ssmr_grid(0, 0.05))
  wakefield <- log10(dnorm(2.5, 0, sqrt(1 + 5000 * 0.05^2)) / dnorm(2.5))
  model <- list(v = "small")
  expect_within(ssmr_bf(data, model, prior, "abf")$log10_bf, wakefield, 0.005)
  expect_within(ssmr_bf(data, model, sigma = diag(2), W = 0.05^2)$log10_bf, wakefield, 0.005)
  expect_within(ssmr_bf(subset(data, responses = "small"), model, prior)$log10_bf, wakefield, 0.005)
  error <- ssmr_error_prior(nu = 1e6, H = diag(2))
  raw <- ssmr_prior(grid = ssmr_grid(0, 0.05), scale = "raw", error = error)
  expect_within(ssmr_bf(data, model, raw, "abf")$log10_bf, wakefield, 0.005)
  effects <- ssmr_effects(ssmr_enumerate(data, ssmr_prior(grid = ssmr_grid(1, 0)), "abf"))
  expect_within(effects$mean / effects$probability, c(z) / sqrt(n[2:1]), 1e-4)
})

test_that("a signal shared by many separate samples leaves the errors independent", {
  locus <- summarised_locus(3, responses = 6, effect = 1)
  fit <- ssmr(with(locus, ssmr_sumstats(z, ld = ld, n = n)), tissue_prior(), seed = 1)
  expect_all_finite(fit)
  expect_equal(ssmr_signals(fit, 0.5)$config_probability, 1, tolerance = 0.01)
})

test_that("a missing z or a zero standard error is missing, and the locus runs", {
  locus <- summarised_locus(4, responses = 2)
  gap <- locus$partners[1]
  locus$se[gap, 2] <- 0
  locus$beta[1, ] <- NA
  build <- function() with(locus, ssmr_sumstats(beta = beta, se = se, ld = ld, n = n))
  expect_true(all(c("ssmr_message_imputed", "ssmr_message_variants") %in% message_classes(build())))
  data <- suppressMessages(build())
  fit <- ssmr(data, seed = 1)
  expect_all_finite(fit)
  expect_equal(nrow(ssmr_signals(fit, 0.5)), 1)
  scan <- ssmr_scan(data, max_configs = 1)
  expect_equal(scan$log10_bf_average[1], 0)
  expect_equal(scan$config[gap], "t1+t2")
  expect_true(is.na(scan$estimate_t2[gap]))
})

test_that("an unmeasured response is reported as such, unless another subgroup has it", {
  locus <- summarised_locus(5, responses = 2)
  z <- replace(locus$z, col(locus$z) == 1, NA)
  expect_message(
    data <- ssmr_sumstats(z, ld = locus$ld, n = c(NA, 400)), class = "ssmr_message_unmeasured"
  )
  effects <- ssmr_effects(ssmr(data, seed = 1))
  expect_equal(is.na(effects$probability), effects$response == "t1")
  expect_error(
    ssmr_sumstats(list(a = z, b = locus$z), ld = locus$ld, n = 400),
    class = "ssmr_error_unsupported"
  )
})

test_that("very strong signals, and identical and constant variants, give one finite signal", {
  locus <- summarised_locus(6, n = 3000, effect = 1.2)
  X <- cbind(locus$X, twin = locus$X[, locus$causal], constant = 1)
  own <- suppressWarnings(marginal_statistics(X, locus$Y))
  expect_gt(max(abs(own$z), na.rm = TRUE), 40)
  fit <- ssmr(quiet_sumstats(own$z, ld = own$ld, n = 3000), seed = 1)
  expect_all_finite(fit)
  expect_equal(nrow(ssmr_signals(fit, 0.5)), 1)
  expect_equal(fit$pip[locus$causal], fit$pip[ncol(X) - 1], tolerance = 1e-6)
})

test_that("the correlation of null z-scores is estimated without the bias of truncation", {
  withr::local_seed(1)
  truth <- matrix(c(1, 0.6, -0.3, 0.6, 1, 0, -0.3, 0, 1), 3)
  z <- matrix(rnorm(90000), ncol = 3) %*% chol(truth)
  z[1:1000, ] <- z[1:1000, ] + 8
  z[sample(length(z), 5000)] <- NA
  expect_within(ssmr_residual_cor(z), truth, 0.03)
  expect_error(ssmr_residual_cor(z[1:20, ]), class = "ssmr_error_data")
})

test_that("bad arguments are refused by class", {
  locus <- summarised_locus(7, responses = 2)
  refused <- function(kind, ...) {
    arguments <- modifyList(locus[c("z", "ld", "n")], list(...))
    expect_error(do.call(ssmr_sumstats, arguments), class = paste0("ssmr_error_", kind))
  }
  refused("argument", beta = locus$beta)
  refused("argument", z = NULL, beta = locus$beta)
  refused("argument", n = NULL)
  refused("argument", n = rep(400, nrow(locus$z) - 1))
  refused("argument", n = -1)
  refused("argument", ld = locus$ld[-1, ])
  refused("argument", ld_samples = 0)
  refused("argument", residual_cor = matrix(1, 2, 2))
  refused("argument", residual_cor = diag(3))
  refused("data", z = unname(locus$z)[-1, ])
  refused("data", z = list(1:2, 1:3), ld = list(diag(2), diag(3)))
  refused("data", z = replace(locus$z, 1, Inf))
  refused("data", z = locus$z * NA)
  refused("data", z = NULL, beta = locus$beta, se = -locus$se)
  refused("data", z = NULL, beta = locus$beta, se = locus$se[rev(rownames(locus$se)), ])
})
