# Covariance matrices that users give, and the order of their rows.

# A symmetric positive semidefinite matrix, judged on its correlations so that units do not matter.
check_covariance <- function(value, name, definite = FALSE) {
  wanted <- sprintf("a symmetric positive %sdefinite matrix", if (definite) "" else "semi")
  if (!is.numeric(value) || length(value) == 0L || !all(is.finite(value))) {
    refuse_argument(name, paste(wanted, "of finite numbers"), value)
  }
  value <- square_by_names(as.matrix(value) + 0, name)
  sd <- sqrt(abs(diag(value)))
  sd[sd == 0] <- 1
  correlation <- if (nrow(value) == ncol(value)) value / tcrossprod(sd)
  if (is.null(correlation) || max(abs(correlation - t(correlation))) > 1e-6) {
    abort("argument", sprintf("`%s` must be %s; it is not symmetric.", name, wanted))
  }
  least <- least_eigenvalue(correlation)
  if (least < if (definite) 1e-12 else -1e-6) {
    abort("argument", sprintf("`%s` must be %s; its correlations have the eigenvalue %.2g.",
                              name, wanted, least))
  }
  (value + t(value)) / 2
}

# A square matrix with its columns in the order of its rows, and the same names on both.
square_by_names <- function(value, name) {
  sides <- Filter(function(side) length(side) && !are_placeholders(side), dimnames(value))
  if (length(sides) == 0L || nrow(value) != ncol(value)) {
    return(value)
  }
  own <- check_unique(sides[[1L]], sprintf("The names of `%s`", name), kind = "argument")
  other <- sides[[length(sides)]]
  # `read.table()` mends the names of the columns, and not those of the rows.
  columns <- match(if (all(own %in% other)) own else make.names(own), other)
  if (anyNA(columns)) {
    abort("argument", sprintf(
      "The rows and columns of `%s` have different names: %s and %s.", name, name_some(own),
      name_some(other)
    ))
  }
  `dimnames<-`(value[, columns, drop = FALSE], list(own, own))
}

# A covariance matrix over `labels`. It goes by position only if either side has no real names.
align_covariance <- function(value, labels, name, noun) {
  own <- if (is.null(rownames(value))) colnames(value) else rownames(value)
  if (all(labels %in% own)) {
    indices <- match(labels, own)
    return(unname(value[indices, indices, drop = FALSE]))
  }
  unnamed <- is.null(own) || are_placeholders(own) || are_placeholders(labels)
  if (nrow(value) != length(labels) || !unnamed || any(own %in% labels)) {
    abort(
      "argument",
      sprintf("`%s` must have a row and a column for each %s: %s.", name, noun, name_some(labels)),
      sprintf("It has %d%s.", nrow(value), if (is.null(own)) "" else paste(":", name_some(own))),
      if (!unnamed) "Names must match exactly. To go by position, remove them with `unname()`."
    )
  }
  unname(value)
}
