test_that("susieR's arguments are answered with their equivalents", {
  hints <- c(L = "expected_signals", prior_weights = "weights = ", coverage = "ssmr_credible_sets")
  for (name in names(hints)) {
    for (data in list(ssmr_example[c("X", "Y")], list(ssmr_example))) {
      expect_error(
        do.call(ssmr, c(data, setNames(list(1), name))), hints[[name]],
        class = "ssmr_error_argument"
      )
    }
  }
})

test_that("ssmr() shows its arguments, and takes them by position after its data", {
  expect_true(all(c("X", "Y", "prior", "seed", "kinship") %in% names(formals(ssmr))))
  data <- subset(example_data(), 61:75)
  named <- ssmr(data = data, seed = 2, method = "abf", alpha = 0.3, prior = ssmr_prior(2))
  expect_identical(ssmr(data, ssmr_prior(2), "abf", 0.3, ssmr_control(), 2), named)
  expect_identical(ssmr(ssmr_prior(2), "abf", data = data, alpha = 0.3, seed = 2), named)
  through <- function(...) ssmr(...)
  expect_identical(through(data, ssmr_prior(2), method = "abf", 0.3, seed = 2), named)
  expect_error(through(data, covariates = 1), "covariates", class = "ssmr_error_argument")
})

test_that("weights multiply the prior odds, however much one dominates", {
  data <- subset(example_data(), 61:75)
  weights <- setNames(c(1e6, 2, rep(1, 12), 0), data$variants$variant)
  odds <- function(...) exp(qlogis(ssmr(data, ssmr_prior(3, ...), seed = 1)$prior$inclusion))
  given <- odds(weights = rev(weights))
  expect_equal(given / given[3], unname(weights))
  expect_equal(odds(weights = rep(7, 15)), odds())
  expect_error(ssmr_prior(weights = c(1, -1)), class = "ssmr_error_argument")
  expect_error(ssmr_prior(weights = 1:2, inclusion = 0.1), class = "ssmr_error_argument")
})

test_that("susieR plots our sets, and finds the same ones", {
  needs_packages("susieR")
  withr::local_pdf(NULL)
  like <- ssmr_susie_sets(ssmr(ssmr_example, seed = 1))
  expect_equal(susieR::susie_get_cs(like)$cs[names(like$sets$cs)], like$sets$cs, ignore_attr = TRUE)
  expect_no_error(susieR::susie_plot(like, "PIP", add_legend = TRUE))
  expect_no_error(susieR::susie_plot(like, "z"))
  null <- ssmr(ssmr_example$X[, 1:20], rev(unname(ssmr_example$Y[, 1])), seed = 1)
  expect_no_error(susieR::susie_plot(ssmr_susie_sets(null), "PIP"))
})
