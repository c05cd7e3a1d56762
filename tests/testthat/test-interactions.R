# The errors grow with age. v1 has a main effect, and v2 an interaction of `slope` for each year.
ageing <- function(slope, donors = 400) {
  X <- common_genotypes(donors, 15)
  covariates <- data.frame(age = runif(donors, 20, 80), sex = sample(c("F", "M"), donors, TRUE))
  age <- covariates$age - 50
  y <- 0.05 * age + 1.5 * X[, "v1"] + slope * age * X[, "v2"] + rnorm(donors) * exp(age / 35)
  list(X = X, Y = cbind(liver = y), covariates = covariates)
}

effect_of <- function(fit, variant, response) {
  effects <- ssmr_effects(fit)
  effects[effects$variant == variant & effects$response == response, ]
}

test_that("an interaction is a cell of its signal, in the covariate's units", {
  set.seed(1)
  data <- ageing(0.06, 1500)
  fit <- with(data, ssmr(X, Y, covariates, interaction = "age", seed = 1))
  found <- effect_of(fit, "v2", "liver x age")
  expect_within(found$mean, 0.06, 3 * found$sd)
  expect_lt(found$sd, 0.005)
  expect_equal(ssmr_signals(fit, 0.5)$config[order(ssmr_signals(fit, 0.5)$lead)],
               c("liver", "liver x age"))
  expect_within(effect_of(fit, "v1", "liver")$mean, 1.5, 0.2)
})

test_that("unequal variances give no interaction, whatever the prior says of tissues", {
  set.seed(2)
  calls <- replicate(30, {
    fit <- with(ageing(0), ssmr(X, Y, covariates, interaction = "age", prior = tissue_prior()))
    with(ssmr_effects(fit), sum(lfsr[response == "liver x age"] < 0.05))
  })
  expect_lte(sum(calls), 1)
})

test_that("a factor of two levels interacts, and other covariates are refused", {
  set.seed(3)
  data <- ageing(0, 800)
  data$Y <- data$Y + 2 * data$X[, "v3"] * (data$covariates$sex == "M")
  fit <- with(data, ssmr(X, Y, covariates, interaction = "sex", seed = 1))
  expect_within(effect_of(fit, "v3", "liver x sex")$mean, 2, 0.5)
  data$covariates$site <- rep_len(c("a", "b", "c"), 800)
  for (name in list("site", "height", 1:800)) {
    expect_error(
      with(data, ssmr_data(X, Y, covariates, interaction = name)), "`interaction`",
      class = "ssmr_error_argument"
    )
  }
})

test_that("a study has an interaction in each tissue, also from the command", {
  files <- local_files(genes = 3, variants = 20, missing = 0.2)
  name <- colnames(files_study(files)$covariates[[1]])[1]
  results <- ssmr_map(files_study(files, interaction = name))
  tissues <- names(files$responses)
  expect_equal(unique(ssmr_effects(results)$response), c(tissues, paste(tissues, "x", name)))
  expect_error(files_study(files, interaction = "age"), name, class = "ssmr_error_argument")
  out <- withr::local_tempfile()
  expect_runs(
    "map", "--out", out, "--genotypes", files$genotypes, "--interaction", name,
    "--responses", paste0(tissues, "=", files$responses),
    "--covariates", paste0(tissues, "=", files$covariates)
  )
  expect_equal(ssmr_pip(ssmr_results(out)), ssmr_pip(results))
  expect_no_error(ssmr_report(results, withr::local_tempfile(), genes = 1))
})
