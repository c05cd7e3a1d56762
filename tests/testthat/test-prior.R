# A constant variant has a Bayes factor of one, so its posterior is its prior.
prior_configs <- function(prior, responses = c("a", "b", "c")) {
  Y <- withr::with_seed(
    1, matrix(rnorm(30 * length(responses)), 30, dimnames = list(NULL, responses))
  )
  table <- ssmr_configs(ssmr_enumerate(ssmr_data(rep(1, 30), Y), prior, "abf"))
  setNames(table$probability / sum(table$probability), table$config)
}

test_that("the prior of tissues has the paper's configurations", {
  expect_equal(
    prior_configs(tissue_prior()),
    c(a = 1, b = 1, "a+b" = 1, c = 1, "a+c" = 1, "b+c" = 1, "a+b+c" = 6) / 12
  )
  four <- prior_configs(tissue_prior(), letters[1:4])
  expect_equal(unname(four[c("a", "b+d", "a+b+c", "a+b+c+d")]), c(1 / 24, 1 / 36, 1 / 24, 1 / 2))
})

test_that("configurations may be uniform, in binary order or named", {
  expect_equal(unname(prior_configs(ssmr_prior(configs = "uniform"))), rep(1 / 7, 7))
  expect_equal(prior_configs(ssmr_prior(configs = 1:7))[c("b", "a+c")], c(b = 2, "a+c" = 5) / 28)
  expect_equal(prior_configs(ssmr_prior(configs = c("c+a" = 3, b = 1))), c(b = 0.25, "a+c" = 0.75))
  expect_equal(
    prior_configs(ssmr_prior(configs = c("CD8++CD4+" = 1)), c("CD4+", "CD8+")), c("CD4+ + CD8+" = 1)
  )
  expect_equal(prior_configs(ssmr_prior(activity = "all")), c(all = 1))
  expect_error(
    prior_configs(ssmr_prior(configs = c(d = 1))), "\"d\"", class = "ssmr_error_argument"
  )
  expect_error(prior_configs(ssmr_prior(configs = 1:3)), "7", class = "ssmr_error_argument")
  expect_error(
    prior_configs(ssmr_prior(configs = c("a+b" = 1, "b+a" = 1))), class = "ssmr_error_argument"
  )
})

test_that("inclusion comes from the expected signals, or by variant", {
  data <- ssmr_data(matrix(1, 20, 4, dimnames = list(NULL, letters[1:4])), sin(1:20))
  pip <- function(...) ssmr_pip(ssmr_enumerate(data, ssmr_prior(...)))$pip
  expect_equal(pip(), rep(0.25, 4))
  expect_equal(pip(10), rep(0.5, 4))
  expect_equal(pip(inclusion = c(d = 0.4, c = 0, b = 0.2, a = 0.1, e = 0.9)), c(0.1, 0.2, 0, 0.4))
  expect_error(pip(inclusion = c(0.1, 0.2)), class = "ssmr_error_argument")
  expect_error(pip(inclusion = c(a = 0.1, b = 0.2)), "\"c\"", class = "ssmr_error_argument")
})

test_that("the default grid grows with the sample, and allows independent effects", {
  bf <- function(n, r, grid) {
    data <- ssmr_simulate(n, 2, r, signals = 0, seed = 1)
    ssmr_bf(data, list(snp1 = TRUE), ssmr_prior(grid = grid), "abf")$log10_bf
  }
  expect_equal(bf(400, 1, NULL), bf(400, 1, ssmr_grid()))
  sizes <- c(0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
  expect_equal(
    bf(1601, 2, NULL),
    bf(1601, 2, ssmr_grid(c(sizes / 4, sizes), c(sizes, 0 * sizes), rep(c(9, 1), each = 6)))
  )
})

test_that("invalid priors and controls are refused", {
  for (call in expression(
    ssmr_prior(0), ssmr_prior(inclusion = 1), ssmr_prior(inclusion = NA),
    ssmr_prior(activity = "tissue"),
    ssmr_prior(configs = c(1, -1, 1)), ssmr_prior(configs = 0), ssmr_prior(grid = 0.4),
    ssmr_prior(grid = list(matrix(c(1, 2, 2, 1), 2))), ssmr_prior(grid = list(matrix(1:4, 2))),
    ssmr_prior(error = 3), ssmr_prior(grid_weight = 1), ssmr_grid(0, 0), ssmr_grid(1:2, 1:3),
    ssmr_grid(-1),
    ssmr_error_prior(-1), ssmr_error_prior(1, matrix(1, 2, 2)), ssmr_control(0),
    ssmr_control(chains = 1.5),
    ssmr(ssmr_example, ssmr_prior(grid = list(diag(2)))), ssmr(ssmr_example, seed = "a")
  )) {
    expect_error(eval(call), class = "ssmr_error_argument", label = deparse(call))
  }
})

test_that("a prior prints its settings", {
  expect_output(print(ssmr_prior(inclusion = 0.01, grid = ssmr_grid())), "0.01 each.*4 points")
})
