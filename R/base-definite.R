# The scaling and repair of matrices that should be positive definite.

least_eigenvalue <- function(matrix) {
  min(eigen(matrix, symmetric = TRUE, only.values = TRUE)$values)
}

# Correlations that were estimated in pairs, shrunk until no eigenvalue is much below `least`.
as_correlations <- function(values, least = 0.05) {
  diag(values) <- 1
  ridge <- max(0, least - least_eigenvalue(values))
  (values + diag(ridge, nrow(values))) / (1 + ridge)
}

# The Cholesky factor of a covariance with `extra` on its diagonal. Rounded LD is not definite, and
# then gets twice the ridge that would just do.
steady_root <- function(covariance, extra) {
  diag(covariance) <- diag(covariance) + extra
  tryCatch(chol(covariance), error = function(error) {
    ridge <- 2 * abs(least_eigenvalue(covariance)) + 1e-8 * max(diag(covariance))
    chol(covariance + diag(ridge, nrow(covariance)))
  })
}

nearest_semidefinite <- function(matrix) {
  spectrum <- eigen((matrix + t(matrix)) / 2, symmetric = TRUE)
  spectrum$vectors %*% (pmax(spectrum$values, 0) * t(spectrum$vectors))
}

# Sums of products, scaled to ones on the diagonal. A column of zeros stays so.
cosines <- function(products) {
  products / sqrt(pmax(tcrossprod(diag(products)), 1e-300))
}
