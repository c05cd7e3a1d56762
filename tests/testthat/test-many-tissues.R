# More than five tissues of many donors, which go to the score sampler.

gappy_tissues <- function(X, effects, missing = 0.35, correlation = 0.3) {
  count <- ncol(effects)
  sigma <- correlation + diag(1 - correlation, count)
  Y <- X %*% effects + matrix(rnorm(nrow(X) * count), nrow(X)) %*% chol(sigma)
  Y[runif(length(Y)) < missing] <- NA
  dimnames(Y) <- list(rownames(X), paste0("t", seq_len(count)))
  list(X = X, Y = Y, sigma = sigma)
}

as_tissues <- function(X, Y, ..., control = ssmr_control(0.03)) {
  prior <- ssmr_prior(responses = "tissues")
  suppressWarnings(suppressMessages(ssmr(X, Y, ..., prior = prior, control = control, seed = 1)))
}

# Each cell's probability and mean effect, by a sum over all models. Each tissue's genotypes and
# response are centred on its own donors. `forms` has covariances, and the first is the absent one.
sum_over_models <- function(locus, forms, weights) {
  seen <- which(!is.na(locus$Y), arr.ind = TRUE)
  centre <- function(values) values - ave(values, seen[, 2])
  cells <- outer(seen[, 2], seq_len(ncol(locus$Y)), `==`)
  G <- do.call(cbind, lapply(asplit(locus$X[seen[, 1], ], 2), function(x) centre(c(x)) * cells))
  weighed <- solve(outer(seen[, 1], seen[, 1], `==`) * locus$sigma[seen[, 2], seen[, 2]], G)
  score <- crossprod(weighed, centre(locus$Y[seen]))
  information <- crossprod(weighed, G)
  models <- as.matrix(expand.grid(rep(list(seq_along(forms)), ncol(locus$X))))
  block <- split(seq_along(score), col(matrix(0, ncol(locus$Y), ncol(locus$X))))
  sums <- rowSums(apply(models, 1, function(model) {
    W <- 0 * information
    for (j in seq_along(model)) W[block[[j]], block[[j]]] <- forms[[model[j]]]
    spread <- diag(length(score)) + information %*% W
    mean <- W %*% solve(spread, score)
    prod(weights[model]) * exp(sum(score * mean) / 2) / sqrt(det(spread)) *
      c(1, model > 1, diag(W) > 0, mean)
  }))
  parts <- rep(c("pip", "probability", "mean"), c(ncol(locus$X), length(score), length(score)))
  split(unname(sums[-1] / sums[1]), parts)
}

expect_exact <- function(locus, actives, weights, ...) {
  grid <- paper_grid(c(0.1, 0.3), c(0.3, 0), 6)
  forms <- unlist(lapply(actives, function(on) lapply(grid, `*`, tcrossprod(on))), FALSE)
  weights <- c(0.7, 0.15 * rep(proportions(weights), each = 2))
  exact <- sum_over_models(locus, c(list(0 * grid[[1]]), forms), weights)
  prior <- ssmr_prior(
    inclusion = 0.3, grid = ssmr_grid(c(0.1, 0.3), c(0.3, 0)), outliers = "keep",
    error = ssmr_error_prior(1e8, locus$sigma), ...
  )
  fit <- ssmr(locus$X, locus$Y, prior = prior, control = ssmr_control(0.002), seed = 1)
  expect_identical(fit$run$sampler, "score")
  expect_gt(sum(exact$pip > 0.1 & exact$pip < 0.9), 1)
  expect_within(fit$pip, exact$pip, 4 * fit$mcse + 1e-3)
  expect_within(ssmr_effects(fit)$probability, exact$probability, 0.02)
  expect_within(ssmr_effects(fit)$mean, exact$mean, 0.01)
}

# Each variant is the one before in most donors.
linked_variants <- function(donors, count, changed) {
  step <- function(x, j) ifelse(runif(donors) < changed, rbinom(donors, 2, 0.3), x)
  X <- do.call(cbind, Reduce(step, seq_len(count - 1), rbinom(donors, 2, 0.3), accumulate = TRUE))
  `dimnames<-`(X, list(paste0("d", seq_len(donors)), paste0("v", seq_len(count))))
}

test_that("chains give the sum over all models, with every configuration possible", {
  withr::local_seed(1)
  effects <- rbind(c(0.4, 0.4, 0.4, 0, 0, 0), 0)
  locus <- gappy_tissues(linked_variants(120, 2, 0.15), effects)
  configs <- lapply(1:63, function(bits) intToBits(bits)[1:6] > 0)
  sizes <- c(3, 2, 2, 1, 1, 3)
  count <- vapply(configs, sum, 0)
  expect_exact(locus, configs, sizes[count] / choose(6, count), config_sizes = sizes)
})

test_that("they do so with opposite effects in LD, and a variant that one tissue lacks", {
  withr::local_seed(2)
  X <- linked_variants(120, 4, 0.3)
  X[, 4] <- rep(1:0, c(6, 114))
  locus <- gappy_tissues(X, c(0.25, -0.25, 0, 0.3) %o% rep(1, 6))
  locus$Y[1:6, 2] <- NA
  configs <- list(1:6 == 2, 1:6 <= 3, !logical(6))
  expect_exact(locus, configs, 1:3, configs = c(t2 = 1, "t1+t2+t3" = 2, all = 3))
})

test_that("the two samplers agree where they meet", {
  skip_on_cran()
  withr::local_seed(3)
  X <- ssmr_simulate(400, 150, ld = 5, seed = 3)$X
  effects <- matrix(0, 150, 6)
  effects[20, ] <- 0.14 / sd(X[, 20])
  effects[100, 2] <- 0.3 / sd(X[, 100])
  prior <- ssmr_prior(grid = ssmr_grid(), config_sizes = c(3, 1, 1, 1, 1, 5))
  for (missing in c(0, 0.3)) {
    locus <- gappy_tissues(X, effects, missing)
    problem <- new_problem(ssmr_data(X, locus$Y), prior, "exact", 0.5, "sample")
    control <- c(ssmr_control(0.005), seed = 1)
    scored <- sample_problem(problem, prior, control)
    collapsed <- sample_problem(replace(problem, "shortlist", NULL), prior, control)
    expect_identical(c(scored$run$sampler, collapsed$run$sampler), c("score", "collapsed"))
    expect_within(scored$pip, collapsed$pip, 0.05)
    expect_within(sum(scored$pip), sum(collapsed$pip), 0.1)
    expect_within(scored$effects$mean, collapsed$effects$mean, 0.02)
  }
})

test_that("sets, calls of tissues and signs are calibrated under the default prior", {
  withr::local_seed(4)
  counts <- rowSums(vapply(1:40, function(seed) {
    X <- ssmr_simulate(300, 100, seed = seed)$X
    causal <- sample(100, 1)
    effects <- matrix(0, 100, 12)
    on <- sample(12, sample(c(1, 3, 6, 9, 12), 1))
    effects[causal, on] <- rnorm(length(on), 0.35, 0.12) / sd(X[, causal])
    fit <- with(gappy_tissues(X, effects), as_tissues(X, Y))
    sets <- ssmr_credible_sets(fit)
    covers <- tapply(sets$variant == colnames(X)[causal], sets$signal, any)
    own <- ssmr_effects(fit)[(causal - 1) * 12 + 1:12, ]
    called <- own$probability > 0.95 * fit$pip[causal] & fit$pip[causal] > 0.2
    signed <- 1 - own$lfsr > 0.95 * fit$pip[causal] & fit$pip[causal] > 0.2
    c(
      sets = length(covers), missed = sum(!covers), called = sum(called),
      false = sum(called & effects[causal, ] == 0), signed = sum(signed),
      wrong = sum(signed & sign(own$mean) != sign(effects[causal, ]))
    )
  }, numeric(6)))
  expect_gt(counts[["sets"]], 28)
  expect_gt(counts[["called"]], 150)
  expect_lte(counts[["missed"]], 0.08 * counts[["sets"]])
  expect_lte(counts[["false"]], 0.05 * counts[["called"]])
  expect_lte(counts[["wrong"]], 0.05 * counts[["signed"]])
})

test_that("an effect in 13 of 44 tissues is not one in all, with many donors or few", {
  withr::local_seed(5)
  for (donors in c(300, 100)) {
    X <- ssmr_simulate(donors, 30, ld = 0, seed = 5)$X
    effects <- (1:30 == 7) %o% (1:44 <= 13) * 5 / sqrt(donors) / sd(X[, 7])
    fit <- with(gappy_tissues(X, effects, 0, 0), as_tissues(X, Y))
    called <- ssmr_effects(fit)$probability[6 * 44 + 1:44] > 0.95
    expect_gte(sum(called[1:13]), 11)
    expect_lte(sum(called[-(1:13)]), 1)
  }
})

test_that("a large effect beside small ones, or a huge one, is a single signal", {
  withr::local_seed(6)
  for (sizes in list(c(1.2, rep(0.1, 19)), rep(60, 20), c(300, rep(0, 19)))) {
    X <- linked_variants(500, 40, 0.03)
    fit <- with(gappy_tissues(X, (1:40 == 20) %o% sizes / sd(X[, 20]), 0.2), as_tissues(X, Y))
    sets <- ssmr_credible_sets(fit)
    expect_true("v20" %in% sets$variant && all(sets$signal == 1))
    expect_lt(sum(fit$pip), 1.8)
  }
})

test_that("variants off the shortlist keep their share, and proxies get the same", {
  withr::local_seed(7)
  X <- ssmr_simulate(200, 600, seed = 7)$X
  X <- cbind(X, copy = X[, 5], opposite = 2 - X[, 5])
  locus <- gappy_tissues(X, (1:602 == 5) %o% rep(0.5, 8))
  fit <- as_tissues(X, locus$Y, control = ssmr_control())
  means <- matrix(ssmr_effects(fit)$mean, 8)
  expect_equal(means[, 601:602], means[, 5] %o% c(1, -1))
  expect_equal(fit$pip[601:602], rep(fit$pip[5], 2))
  expect_true(all(fit$pip > 0))
  # A finer precision lists nearly all variants.
  finer <- as_tissues(X, locus$Y, control = ssmr_control(0.001, iterations = 300))
  expect_within(sum(fit$pip), sum(finer$pip), 0.05)
  expect_within(fit$pip, finer$pip, 0.02)
  expect_within(mean(fit$draws$size), sum(fit$pip), 0.15)
})

test_that("a run stops at its cap of work, and says how far it got", {
  withr::local_seed(8)
  X <- linked_variants(200, 30, 0.1)
  locus <- gappy_tissues(X, (1:30 == 5) %o% rep(0.2, 6))
  prior <- ssmr_prior(responses = "tissues")
  problem <- new_problem(ssmr_data(X, locus$Y), prior, "exact", 0.5, "sample")
  problem$shortlist$work <- 1e4
  result <- solve_problem(wrap__sample_posterior, problem, c(ssmr_control(1e-3), seed = 1))
  expect_lt(result$run$iterations, 100)
  expect_gt(max(result$mcse), 1e-3)
  expect_true(is.finite(most_shortlist_work(ssmr_control(), 6)))
  expect_identical(most_shortlist_work(ssmr_control(max_iterations = 1e6), 6), Inf)
})

test_that("a cohort without the effect is not said to have it", {
  withr::local_seed(9)
  cohort <- rep(c("a", "b", "c", "null"), c(600, 600, 600, 150))
  shown <- vapply(1:20, function(seed) {
    X <- ssmr_simulate(length(cohort), 20, ld = 0, seed = seed)$X
    y <- 0.2 * scale(X[, 3]) * (cohort != "null") + rnorm(length(cohort))
    ssmr_effects(suppressMessages(ssmr(X, c(y), subgroup = cohort, seed = 1)))$probability[9:12]
  }, numeric(4))
  expect_lte(sum(shown[4, ] > 0.95), 2)
  expect_gt(mean(shown[1:3, ] > 0.95), 0.85)
})

own_covariates <- function(locus, count) {
  table <- function(tissue) {
    matrix(rnorm(nrow(locus$Y) * count), ncol = count, dimnames = list(rownames(locus$Y), NULL))
  }
  sapply(colnames(locus$Y), table, simplify = FALSE)
}

# Under the null model the mean Bayes factor is one, so no more signals are expected than before.
test_that("each tissue's own covariates do not turn shared noise into signals", {
  withr::local_seed(10)
  prior <- ssmr_prior(0.5, activity = "all", grid = ssmr_grid(0.01, 0.15))
  fits <- lapply(1:12, function(seed) {
    X <- ssmr_simulate(400, 300, ld = 0, seed = seed)$X
    locus <- gappy_tissues(X, matrix(0, 300, 20), 0.3, 0.13)
    suppressMessages(ssmr(X, locus$Y, own_covariates(locus, 55), prior = prior, seed = 1))
  })
  expect_gt(mean(vapply(fits, function(fit) fit$run$sampler, "") == "score"), 0.9)
  expected <- mean(vapply(fits, function(fit) sum(fit$pip), 0))
  expect_true(expected > 0.15 && expected < 0.5)
})

test_that("where those covariates hide strongly shared noise, the errors are integrated out", {
  withr::local_seed(11)
  X <- ssmr_simulate(200, 20, seed = 11)$X
  locus <- gappy_tissues(X, matrix(0, 20, 10), 0.1, 0.8)
  for (responses in c("tissues", "traits")) {
    plugs_in <- function(count) {
      data <- ssmr_data(X, locus$Y, own_covariates(locus, count))
      problem <- new_problem(data, ssmr_prior(responses = responses), "exact", 0.5, "sample")
      is_scored(problem) || !is.null(problem$shortlist)
    }
    expect_true(plugs_in(1))
    expect_false(plugs_in(45))
  }
})

test_that("a variant that only tags two others does not take their place", {
  data <- shared_data("geuvadis-ybey")
  exact <- ssmr(data, tissue_prior(), seed = 1)
  problem <- new_problem(data, tissue_prior(), "exact", 0.5, "sample")
  problem$shortlist <- list(cautious = 1)
  plugged <- sample_problem(problem, tissue_prior(), c(ssmr_control(), seed = 1))
  expect_equal(plugged$run$sampler, "score")
  expect_within(plugged$pip, exact$pip, 0.15)
})
