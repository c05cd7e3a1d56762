# Statistics that are noisier than their LD implies.

sets_over <- function(seeds, z, build, ...) {
  rowSums(vapply(seeds, function(seed) {
    locus <- gwas_locus(seed, z, ...)
    count_sets(expect_no_warning(withr::with_seed(seed, build(locus))), locus$causal)
  }, c(true = 0, false = 0)))
}

expect_sufficient <- function(shares) {
  withr::local_seed(1)
  size <- anchor_count + 3
  R <- 0.9^abs(outer(1:size, 1:size, `-`))
  share <- sample(shares, size, TRUE)
  u <- matrix(rnorm(2 * size), size) + 20 * R[, 7]
  locus <- list(ld = R, columns = 1:size, column = ld_columns(R, 1:size))
  found <- select_leads(u, locus$column, diag(2), Inf, steps = 1)
  noise <- list(
    share = share, nugget = runif(size, 0.01, 0.1), weight = 0.5, spared = 0.4, blur = 0
  )
  omega <- R * (0.5 + 0.5 / outer(share, share, pmax)) + diag(noise$nugget) -
    0.4 * tcrossprod(R[, found$leads])
  weighed <- weigh_statistics(u, locus, noise, found)
  root <- sqrt(weighed$information)
  gram <- ld_block(weighed$ld, 1:size) * tcrossprod(root)
  anchors <- which(abs(colSums(weighed$ld$X^2) - root^2) < 1e-12)
  others <- setdiff(1:size, anchors)
  exact <- function(rows, j) {
    crossprod(R[rows, j], solve(omega[rows, rows], cbind(u, R[, j])[rows, ]))
  }
  expect_length(others, 3)
  expect_equal(cbind(weighed$u * root, gram[, anchors])[anchors, ], exact(anchors, anchors))
  for (j in others) {
    expect_equal(c(weighed$u[j, ] * root[j], gram[j, j]), c(exact(c(anchors, j), j)))
  }
}

test_that("the cross-products are those of the normal likelihood with all the noise", {
  expect_sufficient(c(1, 0.6, 0.3))
  expect_sufficient(c(1, 1))
})

test_that("a panel leaves the strongest signal whole, and widens the errors of the next", {
  evidence <- function(model, ...) {
    z <- c(a = 30, b = 10)
    data <- quiet_sumstats(z, ld = diag(2), n = 1e7, ...)
    ssmr_statistics(data, model)$wald
  }
  expect_equal(evidence("a", ld_samples = 500), 900, tolerance = 0.001)
  expect_equal(evidence("b", ld_samples = 500), 100 / (1 + 900 / 500), tolerance = 0.02)
  expect_equal(evidence("b", ld_samples = Inf), 100, tolerance = 0.001)
})

test_that("a strong response does not widen the errors of a weak one, and keeps its own signal", {
  z <- cbind(strong = c(a = 150, b = 0), weak = c(0, 7))
  data <- quiet_sumstats(z, ld = diag(2), n = 1e7, ld_samples = 200)
  expect_equal(ssmr_statistics(data, list(b = "weak"))$wald, 49 / (1 + 49 / 200), tolerance = 0.01)
  expect_equal(ssmr_signals(ssmr(data, seed = 1), 0.99)$lead, c("a", "b"))
})

test_that("a matching panel, of known size or not, gives the true sets and no alarm", {
  for (known in c(TRUE, FALSE)) {
    sets <- sets_over(1:5, c(40, 20), function(locus) {
      ld <- if (known) local_panel(locus$panel, locus$variants) else cor(locus$panel)
      quiet_sumstats(tables = locus$table, ld = ld)
    })
    expect_gte(sets[["true"]], 9)
    expect_lte(sets[["false"]], 1)
  }
})

test_that("tables and plots show the panel's LD, not that of the widened likelihood", {
  locus <- gwas_locus(1, c(40, 20))
  fit <- ssmr(quiet_sumstats(tables = locus$table, ld = cor(locus$panel)), seed = 1)
  r2 <- unname(cor(locus$panel)^2)
  expect_equal(stored_r2(fit, fit$leading), r2[fit$leading, fit$leading])
  for (signal in fit$signals) {
    expect_equal(signal$correlation^2, r2[signal$variant[1], signal$variant])
  }
})

test_that("a hopeless panel gives one signal, with the probabilities that need no LD", {
  locus <- summarised_locus(4, p = 150, responses = 2, effect = 0.4)
  other <- summarised_locus(5, p = 150)
  expect_warning(
    data <- quiet_sumstats(locus$z, ld = other$ld, n = 400), "at most one signal",
    class = "ssmr_warning_ld"
  )
  expect_output(print(data), "at most one signal")
  fit <- ssmr(data, tissue_prior(), seed = 1)
  expect_within(fit$pip, ssmr_enumerate(data, tissue_prior(), max_size = 1)$pip, 0.03)
  expect_equal(max(fit$draws$size), 1)
  expect_equal(max(ssmr(data, seed = 1)$draws$size), 2)
  expect_equal(count_sets(data, rownames(locus$z)[locus$causal]), c(true = 1, false = 0))
})

test_that("sizes that differ by variant give no false set, whether they are stated or not", {
  for (stated in c(TRUE, FALSE)) {
    sets <- sets_over(1:4, c(25, 12), function(locus) {
      few <- runif(ncol(locus$X)) < 0.5
      table <- cbind(locus$table, eaf = colMeans(locus$X) / 2)
      table[few, c("beta", "se", "n")] <- regressions(locus$X[1:2000, few], locus$y[1:2000])
      quiet_sumstats(tables = table[stated | names(table) != "n"], ld = cor(locus$X), n = 6000)
    })
    expect_gte(sets[["true"]], 7)
    expect_equal(sets[["false"]], 0)
  }
})

test_that("a size for each variant may be given beside matrices", {
  locus <- gwas_locus(1, 10, n = 900, p = 30)
  table <- transform(locus$table, n = rep_len(c(900, 500), ncol(locus$X)))
  by_name <- lapply(table[c("beta", "se", "n")], setNames, table$variant)
  bf <- function(...) ssmr_bf(quiet_sumstats(..., ld = cor(locus$X)), locus$causal, method = "abf")
  expect_equal(bf(beta = by_name$beta, se = by_name$se, n = by_name$n), bf(tables = table))
})

test_that("rounded estimates give no false set, and p-values restore their digits", {
  rounded <- function(locus) {
    transform(locus$table, beta = round(beta / 12, 4), se = round(se / 12, 4))
  }
  sets <- sets_over(1:4, c(40, 10), function(locus) {
    quiet_sumstats(tables = rounded(locus), ld = cor(locus$X))
  })
  expect_equal(sets, c(true = 8, false = 0))
  locus <- gwas_locus(1, 30)
  z <- with(locus$table, beta / se)
  error <- function(table) max(abs(read_statistics(table)$z - z))
  expect_gt(error(rounded(locus)), 0.2)
  expect_lt(error(cbind(rounded(locus), p = signif(2 * pnorm(-abs(z)), 3))), 0.03)
})

test_that("t statistics, score statistics and quantiles of p-values give one likelihood", {
  locus <- gwas_locus(1, c(100, 12))
  r <- drop(cor(locus$X, locus$y))
  readings <- list(
    `t stat` = r * sqrt(5998 / (1 - r^2)), `score stat` = r * sqrt(6000),
    quantiles = sign(r) * sqrt(-6000 * log1p(-r^2))
  )
  bf <- function(data) ssmr_bf(data, locus$causal, method = "abf")$log10_bf
  for (reading in names(readings)) {
    expect_silent(data <- ssmr_sumstats(readings[[reading]], ld = cor(locus$X), n = 6000))
    expect_output(print(data), reading)
    expect_equal(bf(data), bf(ssmr_data(scale(locus$X), locus$y)))
  }
})

test_that("the evidence is continuous in the sizes and in the correlation of responses", {
  locus <- summarised_locus(1, n = 200, responses = 2, effect = 0.8)
  bf <- function(n, rho) {
    correlations <- diag(1 - rho, 2) + rho
    data <- ssmr_sumstats(locus$z, ld = locus$ld, n = c(200, n), residual_cor = correlations)
    ssmr_bf(data, rownames(locus$z)[locus$causal], method = "abf")$log10_bf
  }
  expect_within(bf(199.999, 0.6), bf(200, 0.6), 0.001)
  expect_within(bf(190, 0.001), bf(190, 0), 0.05)
})

test_that("counts of cases give log odds ratios, from z-scores and from a linear model", {
  locus <- gwas_locus(1, 12, n = 20000, p = 20)
  ill <- as.double(locus$y > 1)
  odds <- coef(glm(ill ~ locus$X[, locus$causal], family = binomial))[[2]]
  linear <- cbind(locus$variants, regressions(locus$X, ill)[1:2])
  variants <- cbind(locus$variants, freq = colMeans(locus$X) / 2)
  counts <- list(cases = sum(ill), controls = sum(1 - ill))
  inputs <- list(
    c(list(tables = linear), counts), c(list(z = linear$beta / linear$se), counts),
    list(tables = cbind(linear, N_case = counts$cases, N_ctrl = counts$controls))
  )
  for (input in inputs) {
    data <- do.call(quiet_sumstats, c(input, list(ld = cor(locus$X), variants = variants)))
    estimate <- data$subgroups$all$estimate[variants$variant == locus$causal]
    expect_equal(estimate, odds, tolerance = 0.15)
    expect_output(print(ssmr(data, seed = 1)), "log odds ratios")
  }
  expect_error(quiet_sumstats(tables = linear, ld = cor(locus$X), cases = 5), "controls")
})

test_that("a variant that one cohort lacks is judged there by its partners", {
  locus <- gwas_locus(2, 16)
  halves <- list(a = 1:3000, b = 3001:6000)
  tables <- lapply(halves, function(rows) {
    cbind(locus$variants[1], regressions(locus$X[rows, ], locus$y[rows]))
  })
  ld <- lapply(halves, function(rows) cor(locus$X[rows, ]))
  causal <- which(colnames(locus$X) == locus$causal)
  lacking <- function(rows) {
    quiet_sumstats(tables = list(a = tables$a, b = tables$b[rows, ]), ld = ld)
  }
  data <- lacking(-causal)
  tags <- ld$b[-causal, causal]
  tagged <- c(tags %*% solve(ld$b[-causal, -causal] + diag(1e-8, length(tags)), tags))
  kept <- (data$subgroups$b$spread / lacking(TRUE)$subgroups$b$spread)[causal]^2
  expect_equal(kept, tagged, tolerance = 0.1)
  expect_equal(count_sets(data, locus$causal), c(true = 1, false = 0))
  expect_warning(data <- lacking(0), "\"b\"", class = "ssmr_warning_subgroups")
  expect_equal(count_sets(data, locus$causal), c(true = 1, false = 0))
})

test_that("colocalisation is missing where the prior or the lack of data would decide it", {
  z <- cbind(a = c(v = 9, w = 0), b = c(NA, 0), c = c(8, 1))
  data <- quiet_sumstats(z, ld = diag(2), n = 5000)
  expect_warning(
    fit <- ssmr(data, tissue_prior(), seed = 1), "\"b\".*\"v\"", class = "ssmr_warning_untested"
  )
  expect_equal(ssmr_coloc(fit, 0.9)$shared, c(NA, 1, NA), tolerance = 0.01)
  fit <- ssmr(data, seed = 1)
  expect_equal(ssmr_coloc(fit, 0.9)$shared, c(NA, 1, NA), tolerance = 0.01)
  expect_equal(ssmr_phenome(fit, 0.9)$cell, c("a", "c"))
  cohorts <- ssmr_sumstats(list(a = c(9, 0), b = c(0, 0)), ld = diag(2), n = 5000)
  shared <- function(...) ssmr_coloc(ssmr(cohorts, ssmr_prior(...), seed = 1), 0.9)$shared
  expect_identical(shared(), NA_real_)
  expect_lt(shared(activity = "cell"), 0.3)
})

test_that("a dozen signals under the study's own LD are not taken for a panel's error", {
  ld <- cor(gwas_locus(1, 1, p = 300)$X)
  root <- chol(ld + diag(1e-10, nrow(ld)))
  withr::local_seed(1)
  errors <- replicate(10, {
    z <- drop(ld[, sample(nrow(ld), 12)] %*% rep(c(8, -8), 6) + crossprod(root, rnorm(nrow(ld))))
    max(0, quiet_sumstats(z, ld = ld, n = 1e6)$subgroups$all$mismatch$error)
  })
  expect_lte(sum(errors > 0), 1)
})
