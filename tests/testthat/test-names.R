named_locus <- function() {
  X <- common_genotypes(100, 12)
  Z <- matrix(rnorm(200), 100, dimnames = list(rownames(X), c("age", "bmi")))
  X[, 2] <- pmin(2, X[, 1] + (Z[, 1] > 0.5))
  list(X = X, Z = Z, Y = cbind(blood = X[, 1] + 2 * Z[, 1] + rnorm(100), liver = rnorm(100)))
}

test_that("a person is not counted twice", {
  withr::local_seed(1)
  locus <- named_locus()
  twice <- rep(1:100, 2)
  expect_error(ssmr_data(locus$X[twice, ], locus$Y[twice, ]), "repeated", class = "ssmr_error_data")
  expect_error(ssmr_data(unname(locus$X[twice, ]), locus$Y[twice, ]), "repeated")
  labelled <- `rownames<-`(locus$X, rep(c("CEU", "YRI"), 50))
  expect_warning(ssmr_data(labelled, rnorm(100)), class = "ssmr_warning_repeated")
  groups <- function(other) ssmr_data(list(a = locus$X, b = other), list(a = 1:100, b = rnorm(100)))
  expect_error(groups(locus$X), "same people", class = "ssmr_error_data")
  X <- unname(locus$X)
  y <- rnorm(100)
  expect_error(ssmr_data(list(X, X), list(y, y + rnorm(100))), "same people")
  expect_silent(ssmr_data(list(X, X), list(y + 2 * X[, 1], rnorm(100) + 2 * X[, 1])))
  expect_silent(groups(common_genotypes(100, 12)))
})

test_that("covariance matrices follow their names, or are refused", {
  withr::local_seed(2)
  data <- with(named_locus(), ssmr_data(X, Y, Z))
  plain <- matrix(c(2, 0.3, 0.3, 0.1), 2)
  named <- function(rows, columns = rows, order = 2:1, other = order) {
    `dimnames<-`(plain[order, other], list(rows, columns))
  }
  bf <- function(...) ssmr_bf(data, list(v1 = TRUE), method = "abf", ...)$log10_bf
  uses <- list(
    function(value) bf(prior = ssmr_prior(grid = list(value))), function(value) bf(sigma = value),
    function(value) bf(prior = ssmr_prior(error = ssmr_error_prior(50, value))),
    function(value) bf(W = value)
  )
  for (use in uses) {
    expect_equal(use(named(c("liver", "blood"))), use(plain))
    expect_equal(use(named(c("liver", "blood"), c("blood", "liver"), other = 1:2)), use(plain))
    expect_equal(use(named(NULL, c("V1", "V2"), 1:2)), use(plain))
    expect_error(use(named(c("Liver", "Blood"))), "Liver", class = "ssmr_error_argument")
    expect_error(use(named(c("liver", "blood"), c("a", "b"))), class = "ssmr_error_argument")
  }
  two <- function(W) ssmr_bf(data, list(v1 = "blood", v5 = "blood"), method = "abf", W = W)$log10_bf
  expect_equal(two(named(c("v5", "v1"))), two(plain))
  expect_equal(two(named(c("v5:blood", "v1:blood"))), two(plain))
})

test_that("named vectors follow their names, and a stray name is reported", {
  withr::local_seed(3)
  locus <- named_locus()
  data <- ssmr_data(locus$X, locus$Y)
  expect_error(ssmr(data, ssmr_prior(inclusion = c(rs_typo = 0.4))), "rs_typo")
  expect_error(ssmr(data, ssmr_prior(inclusion = c(v1 = 0.4))), "no value for the variant")
  expect_equal(ssmr_prior(config_sizes = c(`2` = 3, `1` = 1))$config_sizes, c(0.25, 0.75))
  expect_equal(
    ssmr_grid(0, c(small = 0.1, large = 1), c(large = 1, small = 3)),
    ssmr_grid(0, c(0.1, 1), c(3, 1))
  )
  groups <- ssmr_data(locus$X, locus$Y, subgroup = rep(c("north", "south"), 50))
  expect_warning(ssmr_scan(groups, alpha = c(west = 0)), "west", class = "ssmr_warning_names")
  fit <- ssmr(groups, seed = 1)
  labels <- c(d1 = "north", d2 = "south")
  expect_equal(predict(fit, locus$X[1:2, ], rev(labels)), predict(fit, locus$X[1:2, ], labels))
})

test_that("a carriage return in a name changes nothing", {
  withr::local_seed(4)
  locus <- named_locus()
  scan <- function(Y, Z) ssmr_scan(ssmr_data(locus$X, Y, Z), method = "exact")$log10_bf
  odd <- `colnames<-`(locus$Z, c("age", "bmi\r"))
  expect_equal(scan(locus$Y, odd), scan(locus$Y, locus$Z))
  expect_equal(scan(locus$Y, as.data.frame(odd)), scan(locus$Y, locus$Z))
  expect_equal(
    scan(`colnames<-`(locus$Y, c("blood\r", "liver")), list(`blood\r` = odd, liver = NULL)),
    scan(locus$Y, list(blood = locus$Z, liver = NULL))
  )
})

test_that("a folder is not resumed with the same numbers under other names", {
  withr::local_seed(5)
  locus <- named_locus()
  tissues <- list(blood = rbind(locus$Y[, 1]), liver = rbind(locus$Y[, 2]))
  prior <- function(names) {
    ssmr_prior(grid = list(`dimnames<-`(diag(c(1, 0.01)), list(names, names))))
  }
  out <- withr::local_tempfile()
  same <- window_study(locus$X, tissues, locus$Z)
  ssmr_map(same, prior(c("blood", "liver")), out)
  expect_error(ssmr_map(same, prior(c("liver", "blood")), out), "differs in: prior")
  shuffled <- window_study(locus$X, tissues, `rownames<-`(locus$Z, rev(rownames(locus$Z))))
  expect_error(ssmr_map(shuffled, prior(c("blood", "liver")), out), class = "ssmr_error_conflict")
})

test_that("a subset of responses is the data of those responses", {
  withr::local_seed(6)
  locus <- named_locus()
  Y <- replace(cbind(locus$Y, skin = rnorm(100)), c(1:40, 121:150), NA)
  kept <- subset(ssmr_data(locus$X, Y, locus$Z), responses = c("blood", "liver"))
  direct <- suppressMessages(ssmr_data(locus$X, Y[, 1:2], locus$Z))
  expect_output(print(kept), "80 samples")
  expect_equal(ssmr_scan(kept), ssmr_scan(direct))
  expect_equal(ssmr(kept, seed = 1)$table, ssmr(direct, seed = 1)$table)
})

test_that("LD is adjusted for the common covariates when a response is missing", {
  withr::local_seed(7)
  locus <- named_locus()
  adjusted <- cor(residuals(lm(locus$X[, 1:2] ~ locus$Z)))[1, 2]^2
  expect_gt(adjusted - cor(locus$X)[1, 2]^2, 0.05)
  own <- lapply(c(blood = 1, liver = 2), function(tissue) cbind(locus$Z, batch = rnorm(100)))
  for (covariates in list(locus$Z, own)) {
    fit <- ssmr(locus$X, replace(locus$Y, 101, NA), covariates, seed = 1)
    expect_equal(stored_r2(fit, 1:2)[1, 2], adjusted)
  }
})
