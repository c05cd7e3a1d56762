# The paper written out directly, with dense matrices and no shortcut. It shares no code with the
# package. A study is a list of subgroups, each with `X`, `Y` and perhaps `covariates`; `active`
# is a logical matrix of variants by cells.

paper_project <- function(subgroup) {
  design <- qr(cbind(rep(1, nrow(subgroup$Y)), subgroup$covariates))
  list(G = qr.resid(design, subgroup$X), Y = qr.resid(design, subgroup$Y), q = design$rank)
}

# Appendix D and the shrinkage estimate of proposition 1.
paper_sigma <- function(subgroup, active, alpha, nu = 0, H = 0) {
  data <- paper_project(subgroup)
  n <- nrow(data$Y)
  left <- data$Y
  for (t in seq_len(ncol(left))) {
    if (any(active[, t])) {
      left[, t] <- qr.resid(qr(data$G[, active[, t], drop = FALSE]), left[, t])
    }
  }
  (nu * H + alpha * crossprod(left) + (1 - alpha) * crossprod(data$Y)) / (n + nu)
}

# The score V^-1 beta-hat and the information V^-1, with the cells of each variant together.
paper_evidence <- function(study, sigma) {
  s <- length(study)
  score <- 0
  information <- 0
  for (i in seq_len(s)) {
    data <- paper_project(study[[i]])
    place <- diag(s)[, i]
    precision <- solve(sigma[[i]])
    score <- score + as.vector(kronecker(place, precision %*% crossprod(data$Y, data$G)))
    information <- information +
      kronecker(crossprod(data$G), kronecker(tcrossprod(place), precision))
  }
  list(score = score, information = information)
}

# Lemma 1, for a prior covariance `W` on the raw scale.
paper_lemma1 <- function(evidence, W) {
  spread <- diag(nrow(W)) + evidence$information %*% W
  quadratic <- drop(evidence$score %*% W %*% solve(spread, evidence$score))
  (quadratic - determinant(spread)$modulus[[1]]) / 2 / log(10)
}

# The block-diagonal prior of a model, from one covariance of all cells for each variant.
paper_prior <- function(active, covariances, sigma, standardized) {
  cells <- ncol(active)
  unit <- if (standardized) sqrt(unlist(lapply(sigma, diag))) else rep(1, cells)
  W <- matrix(0, length(active), length(active))
  for (j in seq_len(nrow(active))) {
    block <- (j - 1) * cells + seq_len(cells)
    W[block, block] <- covariances[[j]] * tcrossprod(unit * active[j, ])
  }
  W
}

paper_grid <- function(phi, omega, cells) {
  Map(function(phi, omega) omega^2 + diag(phi^2, cells), phi, omega)
}

log10_mean <- function(values, weight = rep(1, length(values))) {
  max(values) + log10(sum(weight * 10^(values - max(values))) / sum(weight))
}

# Section 4.3 for given error variances: the average over an equally weighted grid.
paper_known_bf <- function(study, active, grid, sigma, shared = FALSE, standardized = TRUE) {
  evidence <- paper_evidence(study, sigma)
  points <- if (shared) {
    matrix(seq_along(grid), length(grid), nrow(active))
  } else {
    as.matrix(expand.grid(rep(list(seq_along(grid)), nrow(active))))
  }
  log10_mean(apply(points, 1, function(point) {
    paper_lemma1(evidence, paper_prior(active, grid[point], sigma, standardized))
  }))
}

# Proposition 1.
paper_abf <- function(study, active, grid, alpha = 0.5, nu = 0, H = 0, ...) {
  r <- ncol(study[[1]]$Y)
  alpha <- rep_len(alpha, length(study))
  sigma <- lapply(seq_along(study), function(i) {
    paper_sigma(study[[i]], active[, (i - 1) * r + seq_len(r), drop = FALSE], alpha[i], nu, H)
  })
  paper_known_bf(study, active, grid, sigma, ...)
}
