# Covariates, from the user's table to an orthonormal basis.

# Replaces each factor or column of text by indicators of its levels.
expand_factors <- function(covariates) {
  if (is.matrix(covariates) && is.character(covariates)) {
    abort(
      "data", "`covariates` is a matrix of text, in which numbers would be taken for factors.",
      "Give a data frame with numeric and factor columns."
    )
  }
  if (is.factor(covariates) || is.character(covariates)) {
    covariates <- data.frame(covariate = unname(covariates), row.names = names(covariates))
  }
  if (!is.data.frame(covariates)) {
    return(covariates)
  }
  expanded <- do.call(cbind, c(list(matrix(0, nrow(covariates), 0L)), unname(
    Map(expand_column, covariates, names(covariates))
  )))
  rownames(expanded) <- if (.row_names_info(covariates) > 0L) rownames(covariates)
  expanded
}

expand_column <- function(column, name) {
  if (is.factor(column) || is.character(column)) {
    column <- factor(column)
    if (nlevels(column) > max(2, length(column) / 2)) {
      abort(
        "data",
        sprintf(
          "The covariate %s is text with %d different values.", name_some(name), nlevels(column)
        ),
        "Sample names belong in the row names, and numbers in numeric columns."
      )
    }
    # The first level stays, so that even a factor with one level shows its missing values.
    column <- outer(as.integer(column), seq_len(max(1L, nlevels(column))), `==`)
  }
  if (!is_numeric_like(column)) {
    refuse_argument(paste0("covariates$", name), "numbers, text or a factor", column)
  }
  matrix(
    as.double(column), NROW(column), NCOL(column), dimnames = list(NULL, rep(name, NCOL(column)))
  )
}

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
  size <- apply(abs(centred), 2L, max)
  varying <- size > 1e-14 * apply(abs(covariates), 2L, max)
  decomposition <- qr(
    cbind(1, centred[, varying, drop = FALSE] / rep(size[varying], each = samples))
  )
  qr.Q(decomposition)[, seq_len(decomposition$rank)[-1L], drop = FALSE]
}
