# The log density of all responses, with the covariates projected out and the effects integrated.
log10_density <- function(study, sigma, W) {
  s <- length(study)
  parts <- lapply(seq_len(s), function(i) {
    design <- qr(cbind(1, study[[i]]$covariates))
    rest <- qr.Q(design, complete = TRUE)[, -seq_len(design$rank)]
    cells <- kronecker(t(diag(s)[, i]), diag(nrow(sigma[[i]])))
    list(
      y = as.vector(t(crossprod(rest, study[[i]]$Y))),
      X = kronecker(crossprod(rest, study[[i]]$X), cells),
      error = kronecker(diag(ncol(rest)), sigma[[i]])
    )
  })
  X <- do.call(rbind, lapply(parts, `[[`, "X"))
  y <- unlist(lapply(parts, `[[`, "y"))
  covariance <- X %*% W %*% t(X)
  owner <- rep(seq_len(s), vapply(parts, function(part) length(part$y), 0))
  for (i in seq_len(s)) {
    covariance[owner == i, owner == i] <- covariance[owner == i, owner == i] + parts[[i]]$error
  }
  -(determinant(covariance)$modulus[[1]] + sum(y * solve(covariance, y))) / 2 / log(10)
}

random_covariance <- function(size, rank = size + 2) {
  tcrossprod(matrix(rnorm(size * rank), size)) / rank
}

test_that("lemma 1 is a ratio of two normal densities, for any W", {
  withr::local_seed(1)
  for (case in 1:24) {
    s <- sample(c(1, 2, 4), 1)
    r <- sample(3, 1)
    # The last cases have more variants than samples.
    p <- if (case > 20) 15 else sample(2:3, 1)
    study <- random_study(s, r, p, covariates = sample(2, 1), n = 12)
    study[[1]]$X[, 2] <- study[[1]]$X[, 1]
    sigma <- replicate(s, random_covariance(r), simplify = FALSE)
    active <- random_active(p, s * r)
    on <- as.vector(t(active))
    W <- random_covariance(sum(on), rank = sample(sum(on) + 1, 1))
    full <- matrix(0, length(on), length(on))
    full[on, on] <- W
    result <- ssmr_bf(study_data(study), active_model(study, active), sigma = sigma, W = W)
    expect_within(
      result$log10_bf, log10_density(study, sigma, full) - log10_density(study, sigma, 0 * full),
      1e-8
    )
    expect_identical(result$se, 0)
  }
})

test_that("a singular W is the limit of regular ones", {
  withr::local_seed(2)
  data <- study_data(random_study(1, 3, p = 2))
  W <- random_covariance(6, rank = 2)
  for (method in c("known", "abf", "exact")) {
    bf <- function(lambda) {
      sigma <- if (method == "known") diag(3)
      ssmr_bf(data, list(v1 = TRUE, v2 = TRUE), method = sub("known", "abf", method), sigma = sigma,
              W = W + diag(lambda, 6), seed = 1)$log10_bf
    }
    gaps <- abs(vapply(10^-c(4, 6, 8), bf, 0) - bf(0))
    expect_lt(gaps[3], 1e-5)
    expect_within(gaps[1] / gaps[2], 100, 5)
  }
})

test_that("the three shapes of W and the grid agree, and other shapes are refused", {
  withr::local_seed(3)
  data <- study_data(random_study(1, 3))
  model <- list(v3 = c("t1", "t3"), v1 = c("t2", "t3"))
  W <- random_covariance(3)
  all <- kronecker(diag(2), W)
  for (method in c("abf", "exact")) {
    bf <- function(...) ssmr_bf(data, model, method = method, seed = 1, ...)$log10_bf
    expected <- bf(prior = ssmr_prior(grid = list(W), scale = "raw"))
    expect_equal(
      c(bf(W = W), bf(W = all), bf(W = all[c(1, 3, 5, 6), c(1, 3, 5, 6)])), rep(expected, 3)
    )
  }
  expect_equal(bf(W = 0 * W, sigma = W), 0)
  expect_error(bf(W = diag(5)), "4 effects", class = "ssmr_error_argument")
  expect_error(bf(W = -W), class = "ssmr_error_argument")
  expect_error(bf(sigma = diag(2)), class = "ssmr_error_argument")
  expect_error(bf(sigma = matrix(1, 3, 3)), class = "ssmr_error_argument")
})

test_that("known variances are averaged over the grid, also in many subgroups", {
  withr::local_seed(4)
  for (s in c(2, 4, 15)) {
    study <- random_study(s, 1, p = 3, covariates = 1)
    active <- random_active(3, s)
    sigma <- as.list(runif(s, 1, 3))
    grid <- list(phi = c(0, 0.2, 0.5), omega = c(0.4, 0.6, 0))
    bf <- function(...) {
      ssmr_bf(
        study_data(study), active_model(study, active), ssmr_prior(grid = do.call(ssmr_grid, grid)),
        ...
      )$log10_bf
    }
    matrices <- paper_grid(grid$phi, grid$omega, s)
    expect_within(
      bf(sigma = unlist(sigma)), paper_known_bf(study, active, matrices, lapply(sigma, as.matrix)),
      1e-8
    )
    expect_within(bf(method = "abf"), paper_abf(study, active, matrices), 1e-8)
  }
})

test_that("a saturated fit with alpha = 1 brings a warning", {
  withr::local_seed(5)
  data <- study_data(random_study(1, 1, p = 12, n = 10))
  expect_warning(
    ssmr_bf(data, paste0("v", 1:12), method = "abf", alpha = 1), class = "ssmr_warning_saturated"
  )
  expect_true(is.finite(ssmr_bf(data, paste0("v", 1:12), seed = 1)$log10_bf))
})
