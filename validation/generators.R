# Effects and responses for the simulations. Effects are matrices of variants by responses.

paper_errors <- function() {
  matrix(c(1, 0.24, 1.2, 0.24, 1.44, 1.08, 1.2, 1.08, 2.25), 3)
}

independent_genotypes <- function(samples, variants) {
  frequency <- rep(stats::runif(variants, 0.05, 0.5), each = samples)
  matrix(
    stats::rbinom(samples * variants, 2, frequency), samples,
    dimnames = list(NULL, paste0("v", seq_len(variants)))
  )
}

# 300 adjacent common variants of 100 people.
real_genotypes <- function() {
  shared_data("sbams-example")$subgroups[[1]]$X[, 1:300]
}

# Three responses. A causal variant acts in all with probability `shared`, and otherwise in one of
# the six other configurations. "alike" is the generator of the paper's section 6.
draw_effects <- function(variants, causal, kind = "alike", shared = 0.5, sd = 1) {
  effects <- matrix(0, variants, 3)
  for (variant in causal) {
    config <- if (stats::runif(1) < shared) 7L else sample.int(6, 1)
    size <- switch(kind,
      alike = stats::rnorm(1) * stats::rnorm(3, 1, 0.1),
      unequal = stats::rnorm(1) * exp(stats::rnorm(3, -0.3, 0.7)),
      independent = stats::rnorm(3)
    )
    effects[variant, ] <- sd * size * (intToBits(config)[1:3] > 0)
  }
  effects
}

# `freedom` gives multivariate t errors with the same covariance.
draw_responses <- function(X, effects, sigma = paper_errors(), freedom = Inf) {
  errors <- matrix(stats::rnorm(nrow(X) * ncol(sigma)), nrow(X)) %*% chol(sigma)
  if (is.finite(freedom)) {
    errors <- errors * sqrt((freedom - 2) / stats::rchisq(nrow(X), freedom))
  }
  X %*% effects + errors
}

true_effects <- function(locus) {
  effects <- matrix(
    0, ncol(locus$X), ncol(locus$Y), dimnames = list(colnames(locus$X), colnames(locus$Y))
  )
  effects[as.matrix(locus$truth[c("variant", "response")])] <- locus$truth$effect
  effects
}
