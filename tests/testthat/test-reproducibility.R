all_tables <- function(fit) {
  list(
    ssmr_pip(fit), ssmr_configs(fit), ssmr_effects(fit), ssmr_signals(fit), ssmr_credible_sets(fit),
    ssmr_models(fit, 20), ssmr_regions(fit, list(start = c(0, 1.1e6))), ssmr_diagnostics(fit)
  )
}

tables_with <- function(threads, method = "exact") {
  all_tables(
    ssmr(ssmr_example, method = method, control = ssmr_control(threads = threads), seed = 7)
  )
}

test_that("threads do not change the result", {
  expect_identical(tables_with(2), tables_with(1))
  expect_identical(tables_with(2, "abf"), tables_with(1, "abf"))
})

test_that("forked workers give the same result, after the parent has used threads", {
  skip_on_os("windows")
  expected <- tables_with(2)
  expect_identical(parallel::mclapply(1:2, tables_with, mc.cores = 2), list(expected, expected))
})

test_that("set.seed() fixes a run, and a given seed leaves R's generator alone", {
  pip <- function(...) ssmr_pip(ssmr(ssmr_example, ...))
  expect_identical(withr::with_seed(1, pip()), withr::with_seed(1, pip()))
  expect_false(identical(pip(seed = 1), pip(seed = -1)))
  withr::local_seed(1)
  before <- .Random.seed
  pip(seed = 3)
  ssmr_simulate(20, 5, seed = 3)
  expect_identical(.Random.seed, before)
})

test_that("a stored fit gives the same tables", {
  fit <- ssmr(ssmr_example, seed = 1)
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_identical(all_tables(readRDS(path)), all_tables(fit))
  expect_setequal(rapply(unclass(fit), typeof), c("double", "integer", "character", "logical"))
})

test_that("a fit or a prior from a newer release is refused", {
  fit <- ssmr(ssmr_example, seed = 1)
  fit$format_version <- 99L
  expect_error(ssmr_pip(fit), class = "ssmr_error_version")
  prior <- ssmr_prior()
  prior$format_version <- 99L
  expect_error(ssmr(ssmr_example, prior), class = "ssmr_error_version")
})
