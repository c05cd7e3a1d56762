# Patterns of effects across cells, from the z-scores of fine-mapped signals.
#
# Once their noise is whitened, the z-scores are a mixture of factor models. The canonical patterns
# and the single cells take part as fixed components, so that no learned pattern has to describe
# them. docs/model.md has the method.

most_patterns <- 8L
most_factors <- 5L

# A pattern starts from about this many clear signals, and goes once it explains a fifth as many.
signals_per_pattern <- 25

# The least variance that a pattern gives any direction, as a share of its mean variance. Without
# it, one tissue's effect would fix the signs of all others.
least_ridge <- 0.01

# `signals` has their `z`-scores (rows), their `information` on an effect and their `weight`, and
# the correlation of the `noise`. `canonical` names covariances over the cells.
# Gives those and the learned `patterns`, each with a largest variance of one, and the `counts` of
# signals for each of the `sizes` (rows) and patterns.
fit_patterns <- function(signals, canonical, sizes) {
  if (nrow(signals$z) < 2L) {
    return(list(patterns = canonical, counts = matrix(0, length(sizes), length(canonical))))
  }
  # The larger sizes keep a huge effect from bending a pattern.
  space <- whiten_signals(signals, c(sizes, max(sizes) * c(2, 6, 20)))
  fixed <- lapply(canonical, function(pattern) {
    spectrum <- eigen(space$whiten %*% pattern %*% t(space$whiten), symmetric = TRUE)
    factor_likelihood(space, list(axes = spectrum$vectors, values = spectrum$values, ridge = 0))
  })
  fixed <- c(fixed, list(single = single_cell_likelihood(space)))
  learned <- start_patterns(space, fixed$single)
  shares <- 1
  for (round in 1:60) {
    logs <- do.call(cbind, c(lapply(learned, factor_likelihood, space = space), fixed))
    likelihood <- exp(logs - logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))])
    for (step in 1:3) {
      posterior <- likelihood * rep(shares, each = nrow(logs))
      posterior <- posterior * (space$weight / rowSums(posterior))
      shares <- colSums(posterior) + 0.01
    }
    counts <- matrix(shares, ncol(space$scale))
    if (round == 60L || length(learned) == 0L) break
    kept <- which(colSums(counts)[seq_along(learned)] >= signals_per_pattern / 5)
    shares <- c(counts[, c(kept, length(learned) + seq_along(fixed))])
    learned <- lapply(kept, function(k) {
      update_pattern(learned[[k]], space, posterior[, col(counts) == k, drop = FALSE])
    })
  }
  order <- order(-colSums(counts)[seq_along(learned)])
  patterns <- lapply(learned[order], pattern_covariance, space)
  list(
    patterns = c(stats::setNames(patterns, sprintf("pattern %d", seq_along(order))), canonical),
    counts = counts[seq_along(sizes), c(order, length(order) + seq_along(canonical)), drop = FALSE]
  )
}

# A signal's information in each cell is close to its own strength times the cell's. So one matrix
# can `whiten` all effects, and a signal of one size has a pattern times its `scale` as covariance.
whiten_signals <- function(signals, sizes) {
  seen <- signals$information > 0
  strength <- rowSums(signals$information) / drop(seen %*% (colSums(signals$information) /
    pmax(colSums(seen), 1)))
  precision <- colSums(signals$information / strength) / pmax(colSums(seen), 1)
  precision[precision == 0] <- min(precision[precision > 0])
  root <- t(backsolve(chol(signals$noise), diag(ncol(seen))))
  whiten <- root * rep(sqrt(precision), each = ncol(seen))
  y <- tcrossprod(fill_scores(signals$z, seen), root)
  list(
    y = y, squares = rowSums(y^2), weight = signals$weight * rowMeans(seen),
    scale = strength %o% sizes^2, whiten = whiten, colour = solve(whiten)
  )
}

# A cell without information gets the z-score that the others predict.
fill_scores <- function(z, seen) {
  moments <- crossprod(z / sqrt(pmax(rowMeans(z^2), 1))) / pmax(crossprod(seen), 1)
  moments <- nearest_semidefinite(moments) + diag(0.1, ncol(z))
  for (row in which(rowSums(!seen) > 0L)) {
    own <- seen[row, ]
    z[row, !own] <- moments[!own, own, drop = FALSE] %*% solve(moments[own, own], z[row, own])
  }
  z
}

# The log likelihood of each signal (rows) at each size. A whitened pattern has the variances
# `values` along its `axes`, and its `ridge` in every direction.
factor_likelihood <- function(space, pattern) {
  along <- (space$y %*% pattern$axes)^2
  noise <- 1 + space$scale * pattern$ridge
  total <- (ncol(space$y) - ncol(along)) * log(noise) + (space$squares - rowSums(along)) / noise
  for (axis in seq_len(ncol(along))) {
    variance <- noise + space$scale * max(pattern$values[axis], 0)
    total <- total + log(variance) + along[, axis] / variance
  }
  -total / 2
}

# The same for an effect in any one cell.
single_cell_likelihood <- function(space) {
  lengths <- colSums(space$whiten^2)
  logs <- lapply(seq_along(lengths), function(cell) {
    axis <- space$whiten[, cell, drop = FALSE] / sqrt(lengths[cell])
    factor_likelihood(space, list(axes = axis, values = lengths[cell], ridge = 0))
  })
  top <- Reduce(pmax, logs)
  top + log(Reduce(`+`, lapply(logs, function(log) exp(log - top))) / length(logs))
}

# Clusters, by their direction, the clear signals that no single cell explains.
start_patterns <- function(space, single) {
  cells <- ncol(space$y)
  clear <- which(-2 * apply(single, 1L, max) > stats::qchisq(0.999, cells) + 10)
  count <- min(most_patterns, ceiling(sum(space$weight[clear]) / signals_per_pattern))
  if (sum(space$weight[clear]) < signals_per_pattern / 5) {
    return(list())
  }
  clear <- utils::head(clear[order(-space$squares[clear])], 1500L)
  directions <- space$y[clear, , drop = FALSE] / sqrt(space$squares[clear])
  tree <- stats::hclust(stats::as.dist(1 - tcrossprod(directions)^2), "ward.D")
  lapply(split(seq_along(clear), stats::cutree(tree, count)), function(rows) {
    leading <- svd(directions[rows, , drop = FALSE], 0L)
    factors <- seq_len(min(most_factors, cells %/% 3L, length(rows)))
    new_pattern(
      leading$v[, factors, drop = FALSE] * rep(leading$d[factors], each = cells),
      0.1 * length(rows) / cells, 0, space
    )
  })
}

# `doubt` is the variance of each factor's estimated loadings.
new_pattern <- function(loadings, ridge, doubt, space) {
  rotated <- svd(loadings)
  doubt <- drop(rep_len(doubt, ncol(loadings)) %*% rotated$v^2)
  pattern <- list(
    axes = rotated$u, values = rotated$d^2,
    ridge = max(ridge, least_ridge * sum(rotated$d^2) / nrow(loadings)), doubt = doubt
  )
  largest <- max(diag(pattern_covariance(pattern, space)))
  replace(pattern, -1L, lapply(pattern[-1L], `/`, largest))
}

# The covariance of effects, averaged over the doubt about the loadings.
pattern_covariance <- function(pattern, space) {
  loadings <- space$colour %*% (pattern$axes * rep(sqrt(pattern$values), each = ncol(space$y)))
  tcrossprod(loadings) + (pattern$ridge + sum(pattern$doubt)) * tcrossprod(space$colour)
}

# A step of variational EM, given each signal's `posterior` weight at each size. Each factor's
# loadings have a prior variance of their own, which falls to zero if it only describes noise.
update_pattern <- function(pattern, space, posterior) {
  cells <- ncol(space$y)
  factors <- length(pattern$values)
  along <- space$y %*% pattern$axes
  spread <- pattern$values + cells * pattern$doubt
  regression <- list(cross = 0, gram = 0, moments = 0)
  noise <- 1 + space$scale * pattern$ridge
  for (size in seq_len(ncol(posterior))) {
    signal <- space$scale[, size] / noise[, size]
    variance <- 1 / (1 + signal %o% spread)
    gain <- sqrt(space$scale[, size]) / noise[, size]
    mean <- along * variance * (gain %o% sqrt(pattern$values))
    moments <- function(weight) {
      crossprod(mean * sqrt(weight)) + diag(drop(weight %*% variance), factors)
    }
    regression <- Map(`+`, regression, list(
      mean * (posterior[, size] * gain), moments(posterior[, size] * signal),
      moments(posterior[, size])
    ))
  }
  doubt <- solve(regression$gram + diag(cells / pmax(spread, 1e-8 * spread[1L]), factors))
  # Taking up the factors' own covariance spares plain EM's many small steps.
  expansion <- t(chol(regression$moments / sum(posterior)))
  excess <- (space$squares - rowSums(along^2)) / (cells - factors) - 1
  reach <- posterior * space$scale / noise^2
  new_pattern(
    crossprod(space$y, regression$cross) %*% doubt %*% expansion,
    sum(reach * excess) / sum(reach * space$scale), colSums(expansion * (doubt %*% expansion)),
    space
  )
}
