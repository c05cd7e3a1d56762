# Direct and indirect effects (appendix A.2).

# The first variant acts on `a`, and through it on `b`. `u` acts on `a` too.
chain_subgroup <- function(n, variants = 1, effect = 0.8) {
  X <- common_genotypes(n, variants)
  covariates <- matrix(rnorm(2 * n), n)
  u <- rnorm(n) + covariates[, 1]
  a <- effect * X[, 1] + u + rnorm(n)
  list(X = X, Y = cbind(u, a, b = a + rnorm(n)), covariates = covariates)
}

as_it_is <- ssmr_prior(outliers = "keep")
roles_of <- function(table) unname(as.matrix(table[c("direct", "indirect", "unaffected")]))

# From the matrix-t densities of the samples themselves, in a basis orthogonal to the covariates.
dense_log_bf <- function(subgroup, role, sd, others = NULL) {
  Y <- subgroup$Y[, names(role)]
  known <- cbind(1, subgroup$covariates, subgroup$X[, others], Y[, role == "U"])
  basis <- qr.Q(qr(known), complete = TRUE)[, -seq_len(ncol(known))]
  direct <- crossprod(basis, Y[, role == "D", drop = FALSE])
  density <- function(rows) {
    log_det <- function(x) determinant(x)$modulus[1]
    -ncol(direct) / 2 * log_det(rows) -
      nrow(direct) / 2 * log_det(crossprod(direct, solve(rows, direct)))
  }
  rows <- diag(nrow(direct))
  density(rows + sd^2 * tcrossprod(crossprod(basis, subgroup$X[, 1]))) - density(rows)
}

dense_roles <- function(study, responses, sizes, others = NULL, null = FALSE) {
  splits <- expand.grid(sapply(responses, function(name) c("D", "I", "U"), simplify = FALSE))
  splits <- as.matrix(splits)
  splits <- splits[rowSums(splits == "D") > 0 | (null & rowSums(splits != "U") == 0), ]
  affected <- rowSums(splits != "U")
  direct <- rowSums(splits == "D")
  prior <- 1 / ave(direct, affected, direct, FUN = length) / pmax(affected, 1)
  bf <- apply(splits, 1, function(role) {
    if (!any(role == "D")) {
      return(1)
    }
    mean(sapply(sizes, function(sd) exp(sum(sapply(study, dense_log_bf, role, sd, others)))))
  })
  roles <- sapply(c("D", "I", "U"), function(role) {
    colSums(proportions(prior * bf) * (splits == role))
  })
  unname(roles %*% rbind(c(1, 0, 0), c(0, 1, 0), c(0.05, 0, 0.95)))
}

test_that("the probabilities are those of dense algebra on the samples", {
  withr::local_seed(1)
  for (sizes in list(60, c(40, 55))) {
    study <- setNames(lapply(sizes, chain_subgroup), paste0("g", seq_along(sizes)))
    fit <- ssmr_enumerate(study_data(study), as_it_is)
    table <- ssmr_mediation(fit, min_probability = 0, effect_sd = c(0.3, 1))
    expect_equal(table$response, c("u", "a", "b"))
    expect_equal(roles_of(table), dense_roles(study, c("u", "a", "b"), c(0.3, 1)))
    expect_equal(
      roles_of(ssmr_mediation(fit, c("b", "u"), 0, 0.5)),
      dense_roles(study, c("b", "u"), 0.5, null = TRUE)
    )
  }
})

test_that("a split with one direct response has the engine's Bayes factor", {
  withr::local_seed(2)
  own <- chain_subgroup(70)
  data <- with(own, ssmr_data(X, Y[, "a"], cbind(covariates, Y[, "u"])))
  prior <- ssmr_prior(grid = ssmr_grid(phi = 0, omega = 0.5))
  expect_equal(
    dense_log_bf(own, c(u = "U", a = "D", b = "I"), 0.5) / log(10),
    ssmr_bf(data, "v1", prior)$log10_bf, tolerance = 1e-4
  )
})

test_that("a linked signal in another response does not make an indirect effect look direct", {
  withr::local_seed(3)
  own <- chain_subgroup(300, 2, effect = 1.5)
  own$X[, 2] <- ifelse(runif(300) < 0.4, own$X[, 1], own$X[, 2])
  own$Y[, "b"] <- own$Y[, "b"] + 2 * own$X[, 2]
  first <- function(X) {
    fit <- ssmr(X, own$Y, own$covariates, prior = as_it_is, seed = 1)
    table <- ssmr_mediation(fit, effect_sd = 1)
    table[table$lead == "v1", ]
  }
  given <- first(own$X)
  expect_equal(roles_of(given), dense_roles(list(own), c("u", "a", "b"), 1, 2), tolerance = 1e-6)
  expect_gt(given$indirect[3], 0.5)
  expect_gt(first(own$X[, 1, drop = FALSE])$direct[3], 0.9)
})

test_that("sampled and enumerated models agree, whatever the units and with identical variants", {
  withr::local_seed(4)
  own <- chain_subgroup(300, 5)
  own$X[, 2] <- own$X[, 1]
  exact <- ssmr_mediation(ssmr_enumerate(study_data(list(all = own)), as_it_is, max_size = 3))
  own$Y <- own$Y * rep(c(1e-4, 1, 1e5), each = 300)
  sampled <- ssmr_mediation(ssmr(study_data(list(all = own)), as_it_is, seed = 1))
  expect_within(roles_of(sampled[1:3, ]), roles_of(exact[1:3, ]), 0.02)
  expect_equal(rowSums(roles_of(sampled)), rep(1, nrow(sampled)))
  expect_gt(sampled$direct[2], 0.95)
})

test_that("a fit without signals gives no rows, and a stored one is read", {
  withr::local_seed(5)
  fit <- ssmr(common_genotypes(100, 3), matrix(rnorm(200), 100), seed = 1)
  full <- ssmr_mediation(ssmr(ssmr_example, seed = 1))
  expect_equal(ssmr_mediation(fit, min_probability = 1), full[0, ], ignore_attr = "row.names")
  table <- ssmr_mediation(readRDS(test_path("stored", "format-1.rds"))$fits$sampled)
  expect_gt(nrow(table), 0)
  expect_equal(rowSums(roles_of(table)), rep(1, nrow(table)))
})

test_that("data that cannot answer are refused, and normal scores are reported", {
  withr::local_seed(6)
  own <- chain_subgroup(100, 3)
  X <- own$X
  Y <- own$Y
  fit <- ssmr(X, Y, seed = 1)
  for (bad in list(list("a"), list(c("a", "z")), list(c("a", "a")), list(effect_sd = 0))) {
    expect_error(do.call(ssmr_mediation, c(list(fit), bad)), class = "ssmr_error_argument")
  }
  expect_error(ssmr_mediation(Y), class = "ssmr_error_argument")
  wide <- ssmr(X, matrix(rnorm(900), 100), prior = as_it_is, control = ssmr_control(0.1))
  expect_error(ssmr_mediation(wide), "Choose some", class = "ssmr_error_argument")
  unsupported <- list(
    ssmr_data(X, replace(Y, 1:5, NA)), ssmr_data(X, rbinom(100, 1, 0.5), family = "binomial"),
    ssmr_sumstats(cor(X, Y) * 10, ld = cor(X), n = 100, residual_cor = cor(Y))
  )
  for (data in unsupported) {
    fit <- suppressWarnings(ssmr(data, seed = 1))
    expect_error(ssmr_mediation(fit), class = "ssmr_error_unsupported")
  }
})

test_that("a skewed mediator that the fit ranked is still seen to carry an effect", {
  set.seed(1)
  X <- common_genotypes(2000, 10)
  enzyme <- 0.8 * X[, 3] + rlnorm(2000)
  fit <- suppressMessages(ssmr(X, cbind(enzyme, product = 2 * enzyme + rnorm(2000)), seed = 1))
  expect_length(fit$design$ranked, 2)
  roles <- ssmr_mediation(fit)
  expect_gt(roles$direct[1], 0.95)
  expect_gt(roles$indirect[2], 0.7)
})
