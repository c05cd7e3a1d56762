# How much counts vary. Each subgroup's `variance` has the coefficients of the mean and of its
# square. `?ssmr_data` describes the estimate.

# The score for overdispersion, in standard deviations, from which Poisson counts are given up.
overdispersed_z <- 2.3

# Variants that the counts clearly show are fitted first, or their effects would pass for noise.
with_dispersion <- function(problem) {
  leads <- integer()
  problem$subgroups <- lapply(problem$subgroups, `[[<-`, "variance", c(1, 0))
  for (step in 0:most_leads) {
    for (round in 1:2) {
      problem$subgroups <- lapply(expand_likelihood(problem, leads)$subgroups, function(own) {
        own$variance <- count_variance(own, length(leads), problem$family == "poisson")
        own
      })
      if (all(vapply(problem$subgroups, function(own) identical(own$variance, c(1, 0)), NA))) {
        return(problem)
      }
    }
    lead <- next_count_lead(expand_likelihood(problem, leads), leads)
    if (is.na(lead)) break
    leads <- c(leads, lead)
  }
  problem
}

# The variant with the best score, if that is significant among all.
next_count_lead <- function(problem, leads) {
  parts <- lapply(problem$subgroups, function(own) {
    X <- own$X[, own$columns, drop = FALSE]
    X[is.na(X)] <- 0
    root <- sqrt(c(own$weights))
    known <- qr(root * cbind(1, own$basis, X[, leads, drop = FALSE]))
    X <- project_out(root * X, qr.Q(known)[, seq_len(known$rank), drop = FALSE])
    cbind(crossprod(X, own$pearson), colSums(X^2))
  })
  sums <- Reduce(`+`, parts)
  squares <- sums[, 1L]^2 / (sums[, 2L] + 1e-8 * max(sums[, 2L], 1e-300))
  best <- which.max(squares)
  if (stats::pchisq(squares[best], 1, lower.tail = FALSE) < 0.05 / length(squares)) best else NA
}

# The likelihood finds how the variance grows with the mean. Pearson's statistic then sets its
# level, which holds whatever the shape of the counts' distribution.
count_variance <- function(subgroup, leads, poisson) {
  y <- c(subgroup$Y)
  mean <- pmax(exp(c(subgroup$predictor) + subgroup$offset), 1e-8)
  df <- max(1, length(y) - ncol(subgroup$basis) - leads - 1)
  squares <- (y - mean)^2 * length(y) / df
  scores <- c(
    sum(squares - y) / sqrt(2 * sum(mean^2)), sum((squares - y) / mean) / sqrt(2 * length(y))
  )
  if (max(scores) < if (poisson) overdispersed_z else 0) {
    return(c(1, 0))
  }
  deviance <- function(log_extra) {
    extra <- exp(log_extra[1L]) + exp(log_extra[2L]) * mean
    -sum(stats::dnbinom(y, size = mean / extra, mu = mean, log = TRUE))
  }
  start <- log(max(sum(squares - y) / sum(mean^2), 1e-3))
  quadratic <- stats::optimize(function(log) deviance(c(-Inf, log)), c(-16, 6))
  both <- stats::optim(c(start + log(stats::median(mean)), start) - log(2), deviance)
  # Where means differ little, the two terms cannot be told apart.
  variance <- if (both$value < quadratic$objective - 1) {
    exp(both$par) + c(1, 0)
  } else {
    c(1, exp(quadratic$minimum))
  }
  pearson <- squares / (variance[1L] * mean + variance[2L] * mean^2)
  # The level is itself uncertain. This is what a t distribution takes off a chi-squared of 25.
  variance * max(1, mean(pearson)) * (1 + 25 / (2 * df))
}
