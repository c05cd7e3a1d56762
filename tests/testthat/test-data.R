X <- ssmr_example$X[, 61:90]
Y <- ssmr_example$Y
covariates <- ssmr_example$covariates
cohort <- rep(c("north", "south"), c(120, 80))

# Deterministic, so that equivalent inputs can be compared exactly.
evidence <- function(...) {
  ssmr_bf(
    ssmr_data(...), list(snp70 = TRUE, snp62 = "liver"), ssmr_prior(grid = ssmr_grid()), "abf"
  )$log10_bf
}

test_that("matrices, data frames, integers and lists of subgroups are equivalent", {
  expect_equal(
    evidence(as.data.frame(X + 0), as.data.frame(Y), as.data.frame(covariates)),
    evidence(X, Y, covariates)
  )
  parts <- function(table) split.data.frame(table, cohort)
  expected <- evidence(X, Y, covariates, cohort)
  expect_equal(evidence(parts(X), rev(parts(Y)), parts(covariates)), expected)
  expect_equal(evidence(parts(X), Y, covariates), expected)
  expect_equal(evidence(X, Y, parts(covariates), cohort), expected)
  expect_false(isTRUE(all.equal(evidence(X, Y, covariates), expected)))
  expect_equal(ssmr_data(unname(X), unname(Y[, 1]))$responses, "y")
})

test_that("missing genotypes get their subgroup's mean, and are counted", {
  holed <- X
  holed[c(3, 150), "snp70"] <- NA
  filled <- holed + 0
  filled[c(3, 150), "snp70"] <- tapply(holed[, "snp70"], cohort, mean, na.rm = TRUE)
  expect_message(
    result <- evidence(holed, Y, subgroup = cohort), "2 missing", class = "ssmr_message_imputed"
  )
  expect_equal(result, evidence(filled, Y, subgroup = cohort))
  expect_true(anyNA(holed))
})

test_that("a constant, absent or wholly missing variant carries no information", {
  flat <- cbind(X, constant = 0.1, unread = NA, adjusted = covariates[, 1])
  data <- suppressMessages(ssmr_data(flat, Y, covariates))
  for (method in c("exact", "abf")) {
    fit <- ssmr(data, tissue_prior(), method, seed = 1)
    expect_all_finite(fit)
    expect_within(tail(ssmr_pip(fit)$pip, 3), rep(1 / 33, 3), 0.003)
  }
  parts <- split.data.frame(X, cohort)
  responses <- split.data.frame(Y, cohort)
  parts$south[, c("snp62", "snp70")] <- 2
  expect_equal(evidence(parts, responses), evidence(parts$north, responses$north))
  parts$south <- parts$south[, 30:11]
  expect_equal(evidence(parts, responses), evidence(parts$north, responses$north))
})

test_that("identical variants get equal probabilities and form one signal", {
  fit <- ssmr(cbind(X, copy = X[, "snp70"], flipped = 2 - X[, "snp70"]), Y, seed = 1)
  trio <- c("snp70", "copy", "flipped")
  expect_length(unique(with(ssmr_pip(fit), pip[variant %in% trio])), 1)
  expect_setequal(with(ssmr_credible_sets(fit), variant[signal == 1]), trio)
  effect <- with(ssmr_effects(fit), mean[variant %in% trio & response == "blood"])
  expect_equal(effect, effect[1] * c(1, 1, -1))
})

test_that("samples are joined by name, and those left out are counted", {
  expect_equal(
    evidence(X, Y[200:1, ], covariates[c(2:200, 1), ], cohort), evidence(X, Y, covariates, cohort)
  )
  expect_message(
    result <- evidence(X[-1, ], Y[-2, ]), "Left out 2 samples", class = "ssmr_message_samples"
  )
  expect_equal(result, evidence(X[-(1:2), ], Y[-(1:2), ]))
  rownames(X) <- paste0("GTEX-", 1:200)
  rownames(Y) <- make.names(rownames(X))
  expect_error(ssmr_data(X, Y), "GTEX.1.*GTEX-1.*check.names", class = "ssmr_error_data")
})

test_that("a table without names is refused where its order is unclear", {
  expect_error(ssmr_data(X, Y[200:1, ], unname(covariates)), "unclear", class = "ssmr_error_data")
  expect_error(ssmr_data(X[c(1, 1:199), ], Y), "repeated", class = "ssmr_error_data")
})

test_that("factors are expanded, and redundant covariates are not counted", {
  batch <- rep(c("a", "b", "c", "d"), 50)
  table <- data.frame(covariates, batch, sum = rowSums(covariates), one = 1, far = 1e9 + X[, 1])
  expect_output(print(ssmr_data(X, Y, table)), "Covariates: 6")
  expect_equal(
    evidence(X, Y, table), evidence(X, Y, cbind(covariates, model.matrix(~batch), X[, 1]))
  )
})

test_that("responses that cannot be fitted are named", {
  refused <- function(..., naming) {
    expect_error(ssmr_data(X, ...), naming, class = "ssmr_error_data")
  }
  refused(cbind(Y, flat = 0.1), naming = "constant.*\"flat\"")
  refused(cbind(Y, age = covariates[, 1]), covariates, naming = "covariates.*\"age\"")
  refused(cbind(Y, both = Y[, 1] + Y[, 3]), naming = "collinear: \"blood\", \"muscle\", \"both\"")
  refused(Y, diag(200), naming = "too few samples")
  refused(Y * 1e160, naming = "extreme")
})

test_that("an unmeasured response is reported as such, not as without effect", {
  expect_message(
    fit <- ssmr(X, cbind(Y, brain = NA), seed = 1), "brain", class = "ssmr_message_unmeasured"
  )
  effects <- ssmr_effects(fit)
  expect_true(all(is.na(effects$probability[effects$response == "brain"])))
  expect_equal(effects$mean[effects$response != "brain"], ssmr_effects(ssmr(X, Y, seed = 1))$mean)
})

test_that("very strong signals and perfect fits stay finite", {
  for (noise in c(0.1, 1e-6)) {
    for (method in c("exact", "abf")) {
      fit <- ssmr(
        X, X[, "snp70"] + noise * Y[, if (noise < 0.1) 1 else 1:3], method = method, seed = 1
      )
      expect_all_finite(fit)
      expect_gt(with(ssmr_pip(fit), pip[variant == "snp70"]), 0.99)
    }
  }
})

test_that("a locus of 100,000 variants runs", {
  withr::local_seed(1)
  wide <- matrix(rbinom(1e7, 2, 0.3), 100)
  fit <- ssmr(wide, 2 * wide[, 77777] + rnorm(100), seed = 1)
  expect_equal(ssmr_signals(fit)$lead[1], "variant77777")
})

test_that("infinite, mismatched, empty and non-numeric input is refused", {
  poke <- function(table, value) replace(table, 205, value)
  refused <- function(..., naming = NULL) expect_error(ssmr(...), naming, class = "ssmr_error")
  refused(poke(X, Inf), Y, naming = "sample5.*snp62")
  refused(X, poke(Y, -Inf), naming = "sample5.*liver")
  refused(X, Y, poke(covariates, NA), naming = "sample5.*covariate2")
  refused(poke(X, 1e300), Y)
  refused(poke(X, -9), Y, naming = "-9.*sample5")
  refused(unname(X), unname(Y)[-1, ], naming = "200.*199")
  refused(t(X), Y)
  refused(X, Y, subgroup = cohort[-1])
  refused(X, Y, subgroup = replace(cohort, 1, NA))
  refused(list(a = X), list(b = Y))
  refused(X[, 0], Y, naming = "empty")
  refused(X[0, ], Y[0, ], naming = "empty")
  refused(list(), list())
  refused(NULL, NULL)
  refused(X, Y * NA)
  refused(X)
  refused()
  refused(data.frame(id = rownames(X), X), Y, naming = "\"id\"")
  refused(X, as.character(Y[, 1]))
  refused(X[, c(1, 1)], Y, naming = "snp61")
  refused(X, Y, prior = 0.1)
  refused(X, Y, method = "vb")
  refused(X, Y, sead = 1, naming = "sead")
})

test_that("a percent sign in any name is harmless", {
  colnames(X) <- paste0("%s%n", colnames(X))
  colnames(Y) <- c("95%", "%d", "%s")
  fit <- ssmr(X, Y, subgroup = paste0(cohort, "%s"), seed = 1)
  expect_output(print(summary(fit)), "%s%nsnp70", fixed = TRUE)
  expect_match(ssmr_models(fit)$model[1], "%s%nsnp70:95%+%d+%s", fixed = TRUE)
  expect_error(ssmr_data(X, cbind(Y, "%n%n" = 1)), "%n%n", class = "ssmr_error_data")
  expect_error(ssmr_regions(fit, list("%s" = "%s%s")), "%s%s", class = "ssmr_error_argument")
})

test_that("many responses on few samples give no false signals", {
  withr::local_seed(2)
  for (size in list(c(20, 12), c(7, 3))) {
    noise <- matrix(rnorm(prod(size)), size[1])
    genotypes <- unname(ssmr_example$X[seq_len(size[1]), 1:100])
    expect_message(
      fit <- ssmr(genotypes, noise, prior = tissue_prior(), seed = 1),
      class = "ssmr_message_error_prior"
    )
    expect_lt(sum(ssmr_pip(fit)$pip), 2)
    expect_lt(max(ssmr_pip(ssmr(genotypes, noise, seed = 1))$pip), 0.5)
  }
})

test_that("arguments may come in any order, and missing ones are named", {
  data <- ssmr_data(X, Y)
  expect_identical(ssmr(seed = 1, prior = ssmr_prior(), data), ssmr(Y = Y, seed = 1, X = X))
  fit <- ssmr(data)
  for (call in expression(ssmr_bf(data), ssmr_scan(), ssmr_pip(), read_sbams(),
                          ssmr_regions(fit))) {
    expect_error(eval(call), "is needed", class = "ssmr_error_argument")
  }
})
