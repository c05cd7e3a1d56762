test_that("Bayes factors match the reference to five places", {
  reference <- shared_reference("bayes-factors")
  for (rows in split(reference, reference$data)) {
    data <- shared_data(rows$data[1])
    models <- lapply(strsplit(rows$model, " "), function(members) {
      cells <- strsplit(sub("^[^:]*:?", "", members), "+", fixed = TRUE)
      setNames(
        if (length(data$responses) == 1) rep(list(TRUE), length(members)) else cells,
        sub(":.*", "", members)
      )
    })
    for (sharing in c("shared", "independent")) {
      bf <- ssmr_bf(data, models, shared_prior(grid_sharing = sharing), "abf")
      expect_within(bf$log10_bf, rows[[sharing]], 1e-5)
    }
  }
})

test_that("enumeration and the chain give the five-variant table", {
  variants <- c("rs10993770", "rs12375833", "rs10465165", "rs10993768", "rs1108580")
  expected <- c(0.9072, 0.7605, 0.3177, 0.1971, 0.2461)
  data <- subset(shared_data("gtex-blood-muscle"), variants)
  prior <- shared_prior(inclusion = 0.2, grid_sharing = "shared")
  expect_within(ssmr_pip(ssmr_enumerate(data, prior, "abf"))$pip, expected, 5e-5)
  sampled <- ssmr_pip(ssmr(data, prior, "abf", control = ssmr_control(0.002), seed = 1))
  expect_within(sampled$pip, expected, 4 * sampled$mcse + 5e-5)
})

for (locus in shared_loci) {
  test_that(paste("inclusion probabilities match the reference on", locus), {
    data <- shared_data(locus)
    reference <- shared_reference(paste0("pip-", locus))
    for (method in c("exact", "abf")) {
      error <- function(seed, precision) {
        pip <- ssmr_pip(
          ssmr(data, shared_prior(), method, control = ssmr_control(precision, 2), seed = seed)
        )
        max(abs(pip$pip[match(reference$variant, pip$variant)] - reference[[method]]))
      }
      expect_gte(sum(vapply(1:10, error, 0, precision = 0.01) <= 0.03), 9)
      expect_lte(error(1, precision = 0.002), 0.02)
    }
  })
}

test_that("the GTEx locus has one signal in blood and one in muscle", {
  fit <- ssmr(shared_data("gtex-blood-muscle"), seed = 1)
  signals <- ssmr_signals(fit, min_probability = 0.5)
  expect_setequal(paste(signals$lead, signals$config), c("rs10993770 blood", "rs12375833 muscle"))
})
