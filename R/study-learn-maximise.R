# The M-step, and the uncertainty of its result. It works on a vector `theta`: the coefficients of
# centred and scaled annotations, then the log ratios of the weights to the last of their kind, and
# the log of the spread.

# The priors that keep a small study's estimates finite.
pseudo_count <- 0.5
enrichment_sd <- 2.5
log_rate_sd <- 1.5
log_spread <- c(mean = log(0.5), sd = 1)

weight_kinds <- c("configs", "grid", "null")

# `previous` holds the values under which the draws were made, after the first round.
maximise_likelihood <- function(pool, family, previous) {
  scale <- annotation_scale(pool)
  if (is.null(previous)) {
    previous <- family$start
    if (ncol(pool$rows) > 1L) {
      rate <- min(0.5, exp(previous$inclusion) / mean(pool$variants))
      previous$inclusion <- c(stats::qlogis(rate), numeric(ncol(pool$rows) - 1L))
    }
  }
  map <- parameter_map(previous, scale$transform)
  likelihood <- reweighted_likelihood(pool, length(previous$grid))
  target <- penalised_target(likelihood, map, pool)
  # Without annotations no variant's probability exceeds a half, so beyond that nothing changes.
  most <- if (ncol(pool$rows) == 1L) log(max(pool$variants) / 2) - 1e-3 else Inf
  bounded <- function(theta) pmin(theta, c(most, rep(Inf, length(theta) - 2L), log(3)))
  start <- bounded(map$theta(previous))
  theta <- stats::nlminb(
    start, target$loss, target$gradient, scale = rough_precision(previous, pool),
    lower = start - 12, upper = bounded(start + 12),
    control = list(iter.max = 500L, eval.max = 1000L, abs.tol = 0, rel.tol = 1e-9)
  )$par
  error <- estimate_covariance(theta, target, likelihood, map, pool)
  values <- map$values(theta)
  list(
    values = values, previous = map$values(start), constant = scale$constant,
    saturated = theta[1L] >= most, summary = summarise_estimates(theta, error$total, map, pool),
    settled = is_settled(
      theta - start, error, likelihood$value(values)$weight, likelihood, pool,
      redundant = !is.null(family$prior$patterns)
    )
  )
}

# Whether a step is within the errors. Reweighting is trusted further while it leaves most of the
# draws effective. The weights of `redundant` patterns can trade off for many rounds and change no
# fit, so there a step may also gain each gene a twentieth in log likelihood.
is_settled <- function(step, error, weight, likelihood, pool, redundant) {
  effective <- sum(1 / likelihood$by_gene(weight^2)) / nrow(pool$draws)
  allowed <- 1 + length(step) * (if (effective > 0.8) 1 else 0.25) +
    redundant * (length(step) + 0.1 * length(pool$variants))
  drop(step %*% solve(error$total, step)) <=
    allowed + sum(diag(solve(error$total, error$monte_carlo)))
}

# `transform` takes coefficients of the scaled annotations to those of the given ones.
annotation_scale <- function(pool) {
  values <- pool$rows[, -1L, drop = FALSE]
  share <- pool$row_count / sum(pool$row_count)
  centre <- drop(share %*% values)
  spread <- 2 * sqrt(drop(share %*% (values - rep(centre, each = nrow(values)))^2))
  constant <- colSums(values != rep(values[1L, ], each = nrow(values))) == 0L
  spread[constant | spread == 0 | colSums(values != 0 & values != 1) == 0L] <- 1
  transform <- diag(1 / c(1, spread), ncol(pool$rows))
  transform[1L, -1L] <- -centre / spread
  list(transform = transform, constant = constant)
}

parameter_map <- function(values, transform) {
  kind <- rep(names(values), lengths(values) - names(values) %in% weight_kinds)
  log_ratios <- function(weights) utils::head(log(weights / weights[length(weights)]), -1L)
  softmax <- function(ratios) proportions(exp(c(ratios, 0) - max(ratios, 0)))
  list(
    kind = kind, transform = transform,
    theta = function(values) {
      ratios <- unlist(lapply(values[weight_kinds], log_ratios), use.names = FALSE)
      c(backsolve(transform, values$inclusion), ratios, log(values$spread))
    },
    values = function(theta) {
      c(
        list(inclusion = drop(transform %*% theta[kind == "inclusion"])),
        sapply(weight_kinds, function(own) softmax(theta[kind == own]), simplify = FALSE),
        list(spread = exp(theta[kind == "spread"]))
      )
    }
  )
}

# Minus the log posterior of `theta`, with its gradient, and the prior's own part of that.
penalised_target <- function(likelihood, map, pool) {
  coefficients <- which(map$kind == "inclusion")
  latest <- list()
  value_at <- function(theta) {
    if (!identical(theta, latest$theta)) {
      latest <<- c(likelihood$value(map$values(theta)), list(theta = theta + 0))
    }
    latest
  }
  normal <- !map$kind %in% weight_kinds
  # The intercept's prior is centred on one signal among a gene's variants.
  centre <- if (ncol(pool$rows) > 1L) -log(mean(pool$variants)) else 0
  mean <- c(centre, 0 * coefficients[-1L], log_spread[["mean"]])
  sd <- c(log_rate_sd, rep(enrichment_sd, length(coefficients) - 1L), log_spread[["sd"]])
  log_prior <- function(theta) {
    weights <- unlist(map$values(theta)[weight_kinds])
    pseudo_count * sum(log(weights)) - sum(((theta[normal] - mean) / sd)^2) / 2
  }
  prior_gradient <- function(theta) {
    dirichlet <- function(weights) pseudo_count * utils::head(weights * length(weights) - 1, -1L)
    theta[!normal] <- unlist(lapply(map$values(theta)[weight_kinds], dirichlet))
    replace(theta, normal, (theta[normal] - mean) / sd^2)
  }
  scores <- function(theta, weight = value_at(theta)$weight) {
    scores <- likelihood$scores(map$values(theta), weight)
    scores[, coefficients] <- scores[, coefficients, drop = FALSE] %*% map$transform
    scores
  }
  list(
    loss = function(theta) -value_at(theta)$log - log_prior(theta),
    gradient = function(theta) prior_gradient(theta) - colSums(scores(theta)),
    prior_gradient = prior_gradient, scores = scores
  )
}

# The roots of the counts that each parameter rests on, to condition the search.
rough_precision <- function(values, pool) {
  signals <- nrow(pool$members) * length(pool$variants) / nrow(pool$draws)
  shares <- lapply(values[weight_kinds], function(weights) utils::head(weights, -1L))
  enrichments <- rep(0.1, length(values$inclusion) - 1L)
  sqrt(1 + signals * c(1, enrichments, unlist(shares, use.names = FALSE), 0.02))
}

# The two halves of a gene's draws differ by chance, which measures the noise in its score. That
# noise poses as information, so it is taken out; and it moves the estimate, so it is added to the
# covariance.
estimate_covariance <- function(theta, target, likelihood, map, pool) {
  weight <- likelihood$value(map$values(theta))$weight
  half <- function(own) {
    own <- (weight + 1e-12) * own
    target$scores(theta, own / likelihood$by_gene(own)[pool$draws$gene])
  }
  noise <- crossprod(half(pool$draws$early) - half(!pool$draws$early)) / 4
  prior <- jacobian(target$prior_gradient, theta)
  curvature <- nearest_semidefinite(jacobian(target$gradient, theta) - prior)
  ridge <- diag(1e-8, length(theta))
  posterior <- solve(nearest_semidefinite(curvature - noise) + prior + ridge)
  response <- solve(curvature + prior + ridge)
  monte_carlo <- response %*% noise %*% response
  list(total = posterior + monte_carlo, monte_carlo = monte_carlo)
}

jacobian <- function(f, x, step = 1e-4) {
  here <- f(x)
  columns <- lapply(seq_along(x), function(i) (f(replace(x, i, x[i] + step)) - here) / step)
  do.call(cbind, columns)
}

# The expected signals, the enrichments, the weights and the spread, with their standard errors.
summarise_estimates <- function(theta, covariance, map, pool) {
  reported <- function(theta) {
    values <- map$values(theta)
    terms <- prior_terms(pool, values)
    rate <- drop((terms$odds$whole / (1 + terms$odds$whole)) %*% spread_weights)
    signals <- sum(pool$row_count * rate * terms$sizes$scale[pool$row_gene]) / length(pool$variants)
    c(signals, values$inclusion[-1L], values$configs, values$grid, values$null[1L], values$spread)
  }
  slopes <- jacobian(reported, theta)
  list(estimate = reported(theta), se = sqrt(pmax(rowSums(slopes %*% covariance * slopes), 0)))
}
