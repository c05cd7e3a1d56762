# Two responses: a grid over the log standard deviations and the correlation's z-transform.
observed_bayes_factors <- function(design, actives, grid, scale, freedom) {
  centre <- tapply(design$y, design$response, sd)
  nodes <- expand.grid(a = seq(-0.9, 0.7, 0.16), b = seq(-0.9, 0.7, 0.16), z = seq(-1.2, 1.8, 0.25))
  logs <- apply(nodes, 1, function(node) {
    sd <- centre * exp(node[1:2])
    sigma <- tcrossprod(sd) * matrix(c(1, tanh(node[3]))[c(1, 2, 2, 1)], 2)
    evidence <- observed_evidence(design, sigma)
    prior <- -(freedom + 3) / 2 * log(det(sigma)) - sum(diag(solve(sigma, scale))) / 2
    jacobian <- 3 * sum(log(sd)) + log(1 - tanh(node[3])^2)
    known <- vapply(actives, function(active) {
      paper_lemma1(evidence, paper_prior(active, rep(grid, nrow(active)), list(sigma), TRUE))
    }, 0)
    (evidence$log_null + prior + jacobian) / log(10) + c(0, known)
  })
  totals <- apply(logs, 1, log10_mean)
  totals[-1] - totals[1]
}

small_incomplete <- function() {
  study <- random_study(1, 2, p = 2, covariates = 3, n = 50, effect = 0.55)$g1
  study$X[1:35, 2] <- study$X[1:35, 1]
  study$Y[1:15, 1] <- NA
  study$Y[31:50, 2] <- NA
  study$covariates <- list(t1 = study$covariates[, 1:2], t2 = study$covariates[, 3, drop = FALSE])
  study
}

test_that("the chain, enumeration and Bayes factors agree with the observed-data likelihood", {
  withr::local_seed(1)
  study <- small_incomplete()
  configs <- as.matrix(expand.grid(0:3, 0:3))
  actives <- lapply(1:16, function(i) cbind(configs[i, ] %% 2 == 1, configs[i, ] >= 2))
  design <- with(study, observed_design(X, Y, covariates))
  # The least count of covariates, with the intercept, is two.
  log10_bf <- observed_bayes_factors(
    design, actives, paper_grid(0.3, 0.6, 2), 4 * diag(2), 4 + 2 + 3
  )
  weight <- 10^log10_bf * apply(matrix(c(0.7, 0.075, 0.075, 0.15)[configs + 1], 16), 1, prod)
  expected <- as.vector(t(Reduce(`+`, Map(`*`, actives, weight / sum(weight)))))

  data <- with(study, ssmr_data(X, Y, covariates))
  prior <- ssmr_prior(
    inclusion = 0.3, grid = ssmr_grid(0.3, 0.6), error = ssmr_error_prior(4, diag(2))
  )
  fit <- ssmr(data, prior, control = ssmr_control(0.002), seed = 1)
  expect_within(ssmr_effects(fit)$probability, expected, 0.01)
  exact <- ssmr_enumerate(data, prior, threads = 2)
  expect_within(ssmr_effects(exact)$probability, expected, 0.03)
  expect_within(ssmr_effects(exact)$mean, ssmr_effects(fit)$mean, 0.04)
  bf <- ssmr_bf(
    data, lapply(actives[c(2, 4, 10, 16)], active_model, study = list(all = study)), prior, seed = 1
  )
  expect_within(bf$log10_bf, log10_bf[c(2, 4, 10, 16)], 4 * bf$se + 0.005)
  expect_within(ssmr_models(fit, 3)$probability, sort(weight, TRUE)[1:3] / sum(weight), 0.03)
})

test_that("known variances give lemma 1 on the observed values", {
  withr::local_seed(2)
  study <- small_incomplete()
  sigma <- matrix(c(2, 0.8, 0.8, 1.5), 2)
  active <- rbind(c(TRUE, TRUE), c(FALSE, TRUE))
  evidence <- observed_evidence(with(study, observed_design(X, Y, covariates)), sigma)
  grid <- paper_grid(c(0, 0.3), c(0.5, 0.8), 2)
  expected <- log10_mean(apply(expand.grid(1:2, 1:2), 1, function(point) {
    paper_lemma1(evidence, paper_prior(active, grid[point], list(sigma), TRUE))
  }))
  prior <- ssmr_prior(grid = ssmr_grid(c(0, 0.3), c(0.5, 0.8)))
  result <- ssmr_bf(
    with(study, ssmr_data(X, Y, covariates)), list(v1 = TRUE, v2 = "t2"), prior, sigma = sigma,
    seed = 1
  )
  expect_within(result$log10_bf, expected, 4 * result$se + 0.002)
})

# The engine sums within patterns where they are few, and otherwise donor by donor.
test_that("lemma 1 holds for one pattern of responses, for a few and for many", {
  withr::local_seed(3)
  sigma <- 0.5 + diag(5) * 1:5 / 4
  active <- rbind(rep(TRUE, 5), 1:5 == 2)
  for (gaps in list(NULL, c(1:10, 51:65), sample(200, 70))) {
    study <- random_study(1, 5, p = 2, covariates = 5, n = 40, effect = 0.55)$g1
    study$Y[gaps] <- NA
    own <- lapply(1:5, function(t) study$covariates[, t, drop = FALSE])
    names(own) <- colnames(study$Y)
    evidence <- observed_evidence(observed_design(study$X, study$Y, own), sigma)
    grid <- rep(paper_grid(0.3, 0.6, 5), 2)
    expected <- paper_lemma1(evidence, paper_prior(active, grid, list(sigma), TRUE))
    result <- ssmr_bf(
      ssmr_data(study$X, study$Y, own), list(v1 = TRUE, v2 = "t2"),
      ssmr_prior(grid = ssmr_grid(0.3, 0.6)), sigma = sigma, seed = 1
    )
    expect_lt(result$se, 0.05)
    expect_within(result$log10_bf, expected, 4 * result$se + 0.002)
  }
})

test_that("one missing value hardly changes the evidence, also with strongly correlated errors", {
  sigma <- 0.95 + diag(0.05, 3)
  locus <- ssmr_simulate(80, 2, c("a", "b", "c"), signals = 0, sigma = sigma, seed = 1)
  Y <- locus$Y
  Y[, "a"] <- Y[, "a"] + 0.25 * scale(locus$X[, 1])
  evidence <- function(Y) ssmr_bf(ssmr_data(locus$X, Y), list(snp1 = "a"), seed = 1)$log10_bf
  expect_within(evidence(replace(Y, 1, NA)) / evidence(Y), 1, 0.15)
})

test_that("tissues that share no donor equal separate subgroups", {
  locus <- ssmr_simulate(c(a = 60, b = 80), 40, 1, signals = 2, effect_sd = 0.6, seed = 3)
  Y <- cbind(
    a = ifelse(locus$subgroup == "a", locus$Y, NA), b = ifelse(locus$subgroup == "b", locus$Y, NA)
  )
  # The two priors then give each variance the same distribution.
  prior <- function(...) {
    ssmr_prior(grid = ssmr_grid(), activity = "cell", error = ssmr_error_prior(3, ...))
  }
  control <- ssmr_control(0.004)
  tissues <- ssmr_effects(ssmr(locus$X, Y, prior = prior(diag(2)), control = control, seed = 1))
  cohorts <- ssmr_effects(ssmr(locus, prior(1), control = control, seed = 1))
  columns <- c("probability", "mean", "sd")
  expect_within(unlist(tissues[columns]), unlist(cohorts[columns]), 0.025)
})

test_that("a response that a subgroup lacks is unmeasured there, and the rest is used", {
  parts <- function(table) split.data.frame(table, rep(c("north", "south"), 100))
  Y <- parts(ssmr_example$Y)
  Y$south <- Y$south[, c("muscle", "blood")]
  data <- ssmr_data(parts(ssmr_example$X), Y)
  expect_output(print(data), "blood \\(200\\), liver \\(100\\)")
  fit <- ssmr(data, seed = 1)
  effects <- ssmr_effects(fit)
  expect_identical(
    is.na(effects$probability), effects$subgroup == "south" & effects$response == "liver"
  )
  by_cell <- ssmr(subset(data, 65:75), ssmr_prior(activity = "cell"), seed = 1)
  expect_false(any(grepl("south:liver", ssmr_configs(by_cell)$config)))
  expect_true("snp70" %in% ssmr_credible_sets(fit)$variant)
  expect_identical(
    unname(is.na(predict(fit, ssmr_example$X[1:2, ], "south")[1, ])), c(FALSE, TRUE, FALSE)
  )
  expect_output(print(summary(fit)), "south:liver +NA")
  expect_equal(sum(is.na(ssmr_diagnostics(fit)$value)), 1)
  expect_identical(
    ssmr_pip(ssmr(data, control = ssmr_control(threads = 2), seed = 1)), ssmr_pip(fit)
  )
})

test_that("each response's own covariates are joined by name, and give lm()'s estimates", {
  withr::local_seed(4)
  X <- ssmr_example$X[, 61:80]
  Y <- ssmr_example$Y
  Y[1:90, "liver"] <- NA
  liver <- data.frame(batch = gl(3, 1, 110), peer = rnorm(110), row.names = rownames(Y)[91:200])
  covariates <- list(muscle = NULL, liver = liver[110:1, ], blood = ssmr_example$covariates)
  scan <- ssmr_scan(ssmr_data(X, Y, covariates))
  regression <- coef(summary(lm(Y[91:200, "liver"] ~ X[91:200, "snp70"] + ., liver)))
  row <- scan[scan$variant == "snp70", ][1, ]
  expect_equal(c(row$estimate_liver, row$se_liver), unname(regression[2, 1:2]))
  expect_equal(ssmr_test(ssmr_data(X, Y, covariates))$top_variant, "snp70")

  covariates$liver <- liver[-(1:3), ]
  expect_message(ssmr_data(X, Y, covariates), "3 values", class = "ssmr_message_samples")
  covariates$liver$peer[1] <- NA
  expect_error(
    suppressMessages(ssmr_data(X, Y, covariates)), "liver.*peer", class = "ssmr_error_data"
  )
  expect_error(ssmr_data(X, Y, covariates[-1]), "muscle", class = "ssmr_error_data")
  shared <- setNames(rep(list(ssmr_example$covariates), 3), colnames(Y))
  expect_identical(
    ssmr_data(X, ssmr_example$Y, shared), ssmr_data(X, ssmr_example$Y, ssmr_example$covariates)
  )
})

test_that("what cannot follow incomplete data says so", {
  Y <- replace(ssmr_example$Y, 1:20, NA)
  data <- ssmr_data(ssmr_example$X[, 1:5], Y)
  expect_error(ssmr(data, method = "abf"), "exact", class = "ssmr_error_unsupported")
  expect_error(ssmr_scan(data, method = "abf"), class = "ssmr_error_unsupported")
  expect_error(ssmr_statistics(data, "snp1"), class = "ssmr_error_unsupported")
  expect_error(ssmr_bf(data, "snp1", W = diag(3)), class = "ssmr_error_unsupported")
  expect_error(
    ssmr(data, ssmr_prior(error = ssmr_error_prior(0))), "nu", class = "ssmr_error_argument"
  )
  expect_error(
    ssmr_data(ssmr_example$X, cbind(Y, copy = 2 * Y[, 1])), "collinear", class = "ssmr_error_data"
  )
  expect_error(
    ssmr_data(ssmr_example$X, replace(Y, 1:199, NA)), "too few.*blood", class = "ssmr_error_data"
  )
})

test_that("probabilities are calibrated with half of the responses missing", {
  X <- ssmr_simulate(120, 30, ld = 10, seed = 1)$X
  prior <- ssmr_prior(2, grid = ssmr_grid(omega = c(0.4, 0.8)))
  residuals <- sapply(1:300, function(seed) {
    withr::local_seed(seed)
    locus <- ssmr_simulate(X = X, prior = prior, covariates = 8)
    locus$Y[runif(length(locus$Y)) < 0.5] <- NA
    effects <- ssmr_effects(suppressMessages(ssmr(locus, prior, control = ssmr_control(0.03))))
    active <- paste(effects$variant, effects$response) %in% with(
      locus$truth, paste(variant, response)
    )
    tapply(
      active - effects$probability, cut(effects$probability, c(-1, 0.1, 0.5, 2)), sum, default = 0
    )
  })
  expect_lt(max(abs(rowMeans(residuals) / apply(residuals, 1, sd) * sqrt(300))), 3.5)
})

test_that("fifty tissues with missing donors run, with readable labels", {
  withr::local_seed(5)
  locus <- ssmr_simulate(200, 16, 50, signals = 0, ld = 0)
  locus$Y[, 1:48] <- locus$Y[, 1:48] + 1.5 * locus$X[, 3]
  locus$Y[runif(length(locus$Y)) < 0.5] <- NA
  fit <- ssmr(locus, control = ssmr_control(iterations = 12, chains = 2), seed = 1)
  expect_equal(ssmr_signals(fit)$lead[1], "snp3")
  expect_match(ssmr_signals(fit)$config[1], "^all but tissue[0-9+tisue]*$")
  expect_gt(min(with(ssmr_effects(fit), probability[variant == "snp3"])[1:48]), 0.9)
  expect_equal(ssmr_test(locus)$top_config, "all but tissue49+tissue50")
  expect_error(ssmr(ssmr_simulate(100, 2, 65)), "64", class = "ssmr_error_limit")
})

test_that("one missing value changes little, even beside a very strong signal", {
  withr::local_seed(6)
  X <- ssmr_simulate(1000, 20, ld = 0)$X
  X[, 1:2] <- rbinom(2000, 2, 0.3)
  Y <- 3 * X[, 1] + 0.2 * X[, 2] + matrix(rnorm(2000), 1000)
  for (prior in list(ssmr_prior(), ssmr_prior(grid = ssmr_grid(0)), ssmr_prior(scale = "raw"))) {
    complete <- ssmr_effects(ssmr(X, Y, prior = prior, seed = 1))[1:4, ]
    # A default run measures effects too seldom to give their spread within a tenth.
    long <- ssmr_control(iterations = 1000)
    holed <- ssmr(X, replace(Y, 1, NA), prior = prior, control = long, seed = 1)
    holed <- ssmr_effects(holed)[1:4, ]
    expect_within(
      unlist(holed[c("probability", "mean")]), unlist(complete[c("probability", "mean")]), 0.03
    )
    expect_within(holed$sd[1:2] / complete$sd[1:2], c(1, 1), 0.1)
  }
  prior <- ssmr_prior(error = ssmr_error_prior(2, diag(2)))
  bf <- function(Y) ssmr_bf(ssmr_data(X, Y), "snp1", prior, seed = 1)
  holed <- bf(replace(Y, 1, NA))
  expect_within(holed$log10_bf, bf(Y)$log10_bf, 1 + 3 * holed$se)
  expect_lt(holed$se, 1)
})
