test_that("a lone signal's Bayes factors are those of its variants", {
  for (effect in c(0.15, 0.6)) {
    locus <- summarised_locus(1, effect = effect)
    data <- subset(ssmr_data(locus$X, locus$Y), c(locus$causal, locus$partners))
    fit <- ssmr_enumerate(data, method = "abf", max_size = 1)
    members <- fit$signals[[1]]$variant
    expect_within(
      ssmr_coloc_bf(fit)[1, members], log(10) * ssmr_scan(data)$log10_bf[members], 0.01
    )
  }
})

test_that("Bayes factors follow the cell and the requested order", {
  locus <- summarised_locus(2, responses = 2)
  locus$Y[, 2] <- locus$Y[, 2] - 0.5 * scale(locus$X[, locus$causal])
  fit <- ssmr(locus$X, locus$Y, seed = 1)
  bf <- ssmr_coloc_bf(fit, "t1")
  expect_equal(dim(bf), c(nrow(ssmr_signals(fit)), ncol(locus$X)))
  expect_true(all(is.finite(bf)))
  expect_gt(max(bf[1, ]), 15)
  expect_lt(max(ssmr_coloc_bf(fit, "t2")[1, ]), 5)
  order <- rev(colnames(bf))
  expect_equal(ssmr_coloc_bf(fit, "all:t1", order), bf[, order, drop = FALSE])
  expect_warning(ssmr_coloc_bf(fit, "t1", which.min(fit$pip)), class = "ssmr_warning_variants")
  expect_error(ssmr_coloc_bf(fit), class = "ssmr_error_argument")
  expect_error(ssmr_coloc_bf(fit, "t1", "rs0"), class = "ssmr_error_argument")
})

test_that("the prior of a cell is the same from a formula and from a list", {
  data <- example_data()
  prior <- function(configs) new_problem(data, ssmr_prior(configs = configs), "abf", 0)$prior
  expect_equal(prior_activity(prior(NULL), 2), 1 / 2 + 3 / 12)
  expect_equal(prior_activity(prior(c(rep(1 / 12, 6), 1 / 2)), 2), 1 / 2 + 3 / 12)
})

test_that("credible sets take susieR's shape", {
  needs_packages("susieR")
  locus <- summarised_locus(3, effect = 0.3)
  own <- ssmr_susie_sets(ssmr(locus$X, locus$Y, seed = 1))
  peer <- susieR::susie(locus$X + 0, c(locus$Y))
  expect_equal(names(own$pip), names(peer$pip))
  expect_equal(lapply(own$sets, names), lapply(peer$sets, names))
  expect_true(locus$causal %in% own$sets$cs$L1)
  r <- abs(locus$ld[own$sets$cs$L1, own$sets$cs$L1])
  r <- r[upper.tri(r)]
  expect_equal(unname(unlist(own$sets$purity)), c(min(r), mean(r), median(r)))
})

test_that("a locus without signals exports nothing", {
  fit <- ssmr(ssmr_sumstats(numeric(20), ld = diag(20), n = 1000), seed = 1)
  expect_equal(dim(ssmr_coloc_bf(fit)), c(0, 20))
  expect_null(ssmr_susie_sets(fit)$sets$cs)
})

test_that("the probabilities of pairs are sums over the models of an enumeration", {
  locus <- summarised_locus(2, n = 150, responses = 3, effect = 0.2)
  data <- subset(ssmr_data(locus$X, locus$Y), c(locus$causal, locus$partners[1:2]))
  fit <- ssmr_enumerate(data, tissue_prior(inclusion = 0.3), "abf", max_size = 3)
  draws <- fit$draws
  inside <- draws$variant %in% fit$signals[[1]]$variant
  models <- split(fit$configs[draws$config[inside]], model_of_member(draws)[inside])
  chance <- function(event) sum(draws$weight[as.integer(names(models))] * vapply(models, event, NA))
  pairs <- ssmr_coloc(fit)
  expect_equal(paste(pairs$cell1, pairs$cell2)[1:3], c("t1 t2", "t1 t3", "t2 t3"))
  one <- function(model) any(vapply(model, function(config) all(c(1, 3) %in% config), NA))
  expected <- c(
    chance(one), chance(function(model) all(c(1, 3) %in% unlist(model)) && !one(model)),
    chance(function(model) identical(c(1, 3) %in% unlist(model), c(TRUE, FALSE))),
    chance(function(model) identical(c(1, 3) %in% unlist(model), c(FALSE, TRUE)))
  )
  expect_gt(min(expected), 1e-4)
  expect_within(unlist(pairs[2, c("shared", "distinct", "first", "second")]), expected, 1e-5)
  expect_equal(nrow(ssmr_coloc(ssmr(locus$X, locus$Y[, 1], seed = 1))), 0)
})
