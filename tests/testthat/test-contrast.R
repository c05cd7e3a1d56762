# One variant with these effects in two conditions, whose errors go together and differ in size.
two_conditions <- function(effects, donors = 300, second = 0) {
  X <- common_genotypes(donors, 12)
  X[, "v2"] <- ifelse(runif(donors) < 0.6, X[, "v1"], X[, "v2"])
  errors <- matrix(rnorm(2 * donors), donors) %*% chol(matrix(c(1, 1, 1, 4), 2))
  Y <- errors + X[, "v1"] %o% effects + X[, "v2"] %o% c(second, 0)
  list(X = X, Y = `colnames<-`(Y, c("rest", "stim")))
}

lead_contrast <- function(fit, lead = "v1", a = "stim", b = "rest") {
  table <- ssmr_contrast(fit, a, b)
  table[table$lead == lead, ]
}

test_that("a doubled effect is called, and agrees with a regression of the difference", {
  set.seed(1)
  data <- two_conditions(c(1.5, 3))
  fit <- ssmr(data$X, data$Y, prior = tissue_prior(), seed = 1)
  exact <- coef(summary(lm(data$Y[, 2] - data$Y[, 1] ~ data$X[, "v1"])))[2, ]
  found <- lead_contrast(fit)
  expect_equal(c(found$difference, found$sd), unname(exact[1:2]), tolerance = 0.03)
  expect_lt(found$lfsr, 1e-4)
  expect_equal(lead_contrast(fit, a = "rest", b = "stim")$difference, -found$difference)
})

test_that("equal effects are not called, though a signal in LD acts in one condition", {
  set.seed(2)
  lfsr <- replicate(20, {
    data <- two_conditions(c(1.5, 1.5), second = 1.5)
    data$Y[sample(300, 100), "stim"] <- NA
    fit <- ssmr(data$X, data$Y, prior = tissue_prior())
    c(lead_contrast(fit)$lfsr, lead_contrast(fit, "v2")$lfsr)
  })
  expect_gt(min(lfsr[1, ]), 0.05)
  expect_lt(max(lfsr[2, ]), 0.05)
})

test_that("cohorts and summary statistics have contrasts", {
  set.seed(3)
  data <- two_conditions(c(1, 2.5), 600)
  cohort <- rep(c("a", "b"), 300)
  y <- data$Y[, 1] + data$X[, "v1"] * (cohort == "b")
  exact <- coef(summary(lm(y ~ data$X[, "v1"] * cohort)))[4, 1:2]
  found <- lead_contrast(ssmr(data$X, y, subgroup = cohort, seed = 1), a = "b", b = "a")
  expect_equal(c(found$difference, found$sd), unname(exact), tolerance = 0.05)

  fits <- apply(data$X, 2, function(x) {
    vapply(1:2, function(t) coef(summary(lm(data$Y[, t] ~ x)))[2, 1:2], c(0, 0))
  })
  named <- function(rows) `colnames<-`(t(fits[rows, ]), colnames(data$Y))
  statistics <- ssmr_sumstats(
    beta = named(c(1, 3)), se = named(c(2, 4)), ld = cor(data$X), n = 600,
    residual_cor = cor(data$Y)
  )
  expect_equal(
    lead_contrast(ssmr(statistics, seed = 1))[c("difference", "sd")],
    lead_contrast(ssmr(data$X, data$Y, seed = 1))[c("difference", "sd")], tolerance = 0.05
  )
})

test_that("a study's contrasts are those of its genes' fits", {
  study <- files_study(local_files(genes = 4, variants = 20, missing = 0.2))
  results <- ssmr_map(study)
  table <- ssmr_contrast(results, "blood", "liver")
  gene <- table$gene[1]
  fit <- ssmr(ssmr_locus(study, gene), seed = results$genes$seed[results$genes$gene == gene])
  expect_equal(table[table$gene == gene, -1], ssmr_contrast(fit, "blood", "liver"))
  expect_error(ssmr_contrast(results, "blood", "lung"), "lung", class = "ssmr_error_argument")
  expect_error(ssmr_contrast(fit, "blood", "blood"), class = "ssmr_error_argument")
  fit$noise <- NULL
  expect_error(ssmr_contrast(fit, "blood", "liver"), class = "ssmr_error_unsupported")
})
