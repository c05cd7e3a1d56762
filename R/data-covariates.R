# Covariates, from the user's table to an orthonormal basis.

# The basis is orthogonal to the intercept, and has a column for each independent covariate.
covariate_basis <- function(covariates, samples, where) {
  if (length(covariates) == 0L) {
    return(matrix(0, samples, 0L))
  }
  if (!all(is.finite(covariates))) {
    refuse_entry(
      covariates, !is.finite(covariates), "covariates", "missing or infinite values", where,
      "Leave those samples out, or impute the values."
    )
  }
  # After centring, a large mean cannot make a covariate look like the intercept.
  centred <- centre_columns(covariates)
  size <- column_sizes(centred)
  varying <- size > 1e-14 * column_sizes(covariates)
  decomposition <- qr(
    cbind(1, centred[, varying, drop = FALSE] / rep(size[varying], each = samples))
  )
  qr.Q(decomposition)[, seq_len(decomposition$rank)[-1L], drop = FALSE]
}

centre_columns <- function(table) {
  table - tcrossprod(rep(1, nrow(table)), colMeans(table))
}

# The largest absolute value of each column.
column_sizes <- function(table) {
  sizes <- t(abs(table))
  sizes[cbind(seq_len(nrow(sizes)), max.col(sizes, "first"))]
}
