# An LD matrix, which is never copied, and its faults. The engine checks its entries.

as_ld_matrix <- function(ld, where) {
  ld <- if (is.data.frame(ld) || isS4(ld) || identical(ld, 1)) as.matrix(ld) else ld
  if (!all(is.matrix(ld), is.numeric(ld), NROW(ld) == NCOL(ld), length(ld) > 0L)) {
    refuse_argument("ld", "a path or a square matrix, or a list with one for each subgroup", ld)
  }
  rows <- rownames(ld)
  if (!is.null(rows) && differ(rows, colnames(ld)) && differ(make.names(rows), colnames(ld))) {
    abort("ld", sprintf("The rows and columns of `ld`%s have different names.", where))
  }
  if (is.double(ld)) ld else ld + 0
}

# Whether two things are both given, and are not the same.
differ <- function(a, b) {
  !is.null(a) && !is.null(b) && !identical(unname(a), unname(b))
}

ld_names <- function(ld) {
  if (is_sampled_ld(ld)) {
    return(ld$names)
  }
  names <- if (is.null(rownames(ld))) colnames(ld) else rownames(ld)
  # `read.table()` makes up V1, V2, ... for a file without a header.
  if (!identical(names, paste0("V", seq_along(names)))) names
}

# A variant that is constant in the panel has no correlations.
lacks_ld <- function(ld) {
  if (is_sampled_ld(ld)) {
    return(ld$scale == 0)
  }
  if (!anyNA(ld)) {
    return(logical(ncol(ld)))
  }
  vapply(seq_len(ncol(ld)), function(j) sum(is.na(ld[, j])), 0L) >= max(ncol(ld) - 1L, 1L)
}

# What R computes before the engine's check needs numbers that could be correlations.
check_ld_entries <- function(ld, columns, where) {
  if (!is_sampled_ld(ld) && !isTRUE(max(ld) <= 1.001 && min(ld) >= -1.001)) {
    found <- run_engine(wrap__check_against_ld, ld, columns, matrix(0, length(columns)))
    if (!is.null(found$fault)) refuse_ld(found, ld_names(ld)[found$columns], where)
  }
}

refuse_ld <- function(found, names, where) {
  lines <- switch(
    found$fault,
    finite = c("has missing or infinite entries", "Compute it from mean-imputed genotypes."),
    symmetric = c(
      sprintf("is not symmetric: entries differ by %.2g", found$value), "Give both triangles."
    ),
    diagonal = c(
      "must have ones on its diagonal", "`cov2cor()` turns covariances into correlations."
    ),
    range = sprintf("has the entry %.4g, which is no correlation", found$value),
    squared = c(
      "seems to hold r-squared or |r|: it has no negative entry",
      "Give signed correlations: `--r square` in PLINK 1.9, not `--r2`."
    ),
    definite = c(
      sprintf("is far from positive semidefinite: an eigenvalue is %.2g", found$value),
      sprintf("Most involved: %s.", name_some(names)),
      "Compute all of it, with signs and without a threshold, from one set of people."
    )
  )
  abort("ld", sprintf("`ld`%s %s.", where, lines[1L]), lines[-1L])
}

refuse_excess <- function(where, variants = NULL) {
  abort(
    "ld",
    sprintf(
      "The statistics%s and `ld` explain more than all the variance of the responses.", where
    ),
    if (!is.null(variants)) sprintf("These variants together do: %s.", variants),
    "Check `n`, `residual_cor` and the alleles.",
    "For an external panel, give its size as `ld_samples`."
  )
}
