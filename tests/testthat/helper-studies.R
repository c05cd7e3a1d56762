# Small simulated studies.

# A list of subgroups as `helper-paper.R` takes it. The first two variants have effects.
random_study <- function(s, r, p = 3, covariates = 0, n = 40, effect = 0.5) {
  study <- lapply(seq_len(s), function(i) {
    size <- n + 7 * (i - 1)
    X <- matrix(rbinom(size * p, 2, 0.4), size, dimnames = list(NULL, paste0("v", seq_len(p))))
    noise <- matrix(rnorm(size * r), size) %*% chol(0.4 + diag(runif(r, 0.3, 3), r))
    Y <- noise + effect * rowSums(X[, seq_len(min(p, 2)), drop = FALSE])
    colnames(Y) <- paste0("t", seq_len(r))
    list(X = X, Y = Y, covariates = matrix(rnorm(size * covariates), size, covariates))
  })
  setNames(study, paste0("g", seq_len(s)))
}

study_data <- function(study) {
  part <- function(name) lapply(study, `[[`, name)
  as_tissues(ssmr_data(part("X"), part("Y"), part("covariates")))
}

# As a study marks the data of its genes.
as_tissues <- function(data) {
  replace(data, "tissues", TRUE)
}

tissue_prior <- function(...) {
  ssmr_prior(..., responses = "tissues")
}

# The argument `model` for a logical matrix of variants by cells.
active_model <- function(study, active) {
  cells <- outer(colnames(study[[1]]$Y), names(study), function(t, g) paste(g, t, sep = ":"))
  setNames(lapply(seq_len(nrow(active)), function(j) cells[active[j, ]]), colnames(study[[1]]$X))
}

random_active <- function(p, cells) {
  active <- matrix(runif(p * cells) < 0.6, p)
  active[cbind(seq_len(p), sample.int(cells, p, replace = TRUE))] <- TRUE
  active
}

# Variants in strong LD, the last two of them identical, with two moderate effects.
linked_data <- function(s, r, p = 5, n = 60, covariates = 0) {
  study <- random_study(s, r, p, covariates, n, effect = 0)
  study_data(lapply(study, function(subgroup) {
    X <- subgroup$X
    for (j in 2:p) {
      copied <- runif(nrow(X)) < if (j == p) 1 else 0.85
      X[copied, j] <- X[copied, j - 1]
    }
    subgroup$X <- X
    subgroup$Y <- subgroup$Y + 0.5 * X[, 1] / sqrt(s)
    subgroup$Y[, 1] <- subgroup$Y[, 1] - 0.8 * X[, p] / sqrt(s)
    subgroup
  }))
}

example_data <- function() {
  as_ssmr_data(ssmr_example)
}

write_lines <- function(lines, env = parent.frame()) {
  path <- withr::local_tempfile(.local_envir = env)
  writeLines(lines, path)
  path
}

expect_within <- function(actual, expected, tolerance) {
  expect_equal(length(actual), length(expected))
  expect_lte(max(abs(actual - expected) - tolerance), 0)
}

expect_all_finite <- function(fit) {
  tables <- list(ssmr_pip(fit), ssmr_effects(fit), ssmr_signals(fit), ssmr_models(fit, 5))
  numbers <- unlist(lapply(tables, Filter, f = is.numeric))
  expect_true(all(is.finite(numbers)))
}

# Both sides may carry Monte Carlo error; the floor allows for errors that are themselves estimates.
expect_same_posterior <- function(data, prior, method, max_size = NULL) {
  exact <- ssmr_enumerate(data, prior, method, max_size = max_size, threads = 2)
  fit <- ssmr(data, prior, method, control = ssmr_control(0.003, threads = 2), seed = 1)
  error <- sqrt(ssmr_pip(fit)$mcse^2 + ssmr_pip(exact)$mcse^2)
  expect_within(ssmr_pip(fit)$pip, ssmr_pip(exact)$pip, 4 * error + 1e-3)
  columns <- c("probability", "mean", "sd", "lfsr")
  expect_within(unlist(ssmr_effects(fit)[columns]), unlist(ssmr_effects(exact)[columns]), 0.03)
  configs <- merge(ssmr_configs(fit), ssmr_configs(exact), by = c("variant", "config"))
  expect_within(configs$probability.x, configs$probability.y, 0.02)
}

# Independent common variants of named donors.
common_genotypes <- function(donors, variants) {
  matrix(
    rbinom(donors * variants, 2, 0.35), donors,
    dimnames = list(paste0("d", seq_len(donors)), paste0("v", seq_len(variants)))
  )
}

# A variant that only some donors carry.
carried_by <- function(carriers, donors) {
  replace(numeric(donors), carriers, 1)
}
