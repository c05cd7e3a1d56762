# Checks of an LD matrix itself. A sound one is read in blocks and never copied.

as_ld_matrix <- function(ld, where) {
  ld <- if (is.data.frame(ld) || isS4(ld) || identical(ld, 1)) as.matrix(ld) else ld
  if (!all(is.matrix(ld), is.numeric(ld), NROW(ld) == NCOL(ld), length(ld) > 0L)) {
    refuse_argument("ld", "a square numeric matrix, or a list with one for each subgroup", ld)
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
  names <- if (is.null(rownames(ld))) colnames(ld) else rownames(ld)
  # `read.table()` makes up V1, V2, ... for a file without a header.
  if (!identical(names, paste0("V", seq_len(ncol(ld))))) names
}

# Consecutive runs of nearly equal length.
split_evenly <- function(places, most) {
  count <- ceiling(length(places) / most)
  unname(split(places, ceiling(seq_along(places) * count / length(places))))
}

# A variant that is constant in the panel has no correlations.
lacks_ld <- function(ld) {
  if (!anyNA(ld)) {
    return(logical(ncol(ld)))
  }
  count <- function(block) colSums(is.na(ld[, block, drop = FALSE]))
  unlist(lapply(split_evenly(seq_len(ncol(ld)), 256L), count)) >= max(ncol(ld) - 1L, 1L)
}

# The range of the correlations among some columns, once they are known to be correlations.
check_ld_entries <- function(ld, columns, where) {
  refuse <- function(fault, ...) abort("ld", sprintf("`ld`%s %s.", where, fault), ...)
  blocks <- split_evenly(sort(columns), 256L)
  span <- 1
  for (i in seq_along(blocks)) {
    for (other in blocks[seq_len(i)]) {
      tile <- ld[other, blocks[[i]], drop = FALSE]
      gap <- max(abs(tile - t(ld[blocks[[i]], other, drop = FALSE])))
      if (!is.finite(gap)) {
        refuse("has missing or infinite entries", "Compute it from mean-imputed genotypes.")
      }
      if (gap > 1e-3) {
        refuse(sprintf("is not symmetric: entries differ by %.2g", gap), "Give both triangles.")
      }
      span <- c(min(span, tile), max(span, tile))
    }
  }
  if (any(abs(ld[cbind(columns, columns)] - 1) > 1e-3)) {
    refuse("must have ones on its diagonal", "`cov2cor()` turns covariances into correlations.")
  }
  if (max(abs(span)) > 1 + 1e-3) {
    refuse(sprintf("has the entry %.4g, which is no correlation", span[which.max(abs(span))]))
  }
  span
}

ld_block <- function(ld, columns) {
  block <- unname(ld[columns, columns, drop = FALSE])
  diag(block) <- 1
  block
}

# For a block without negative entries, which a model such as AR(1) can also give. Squares show in
# two ways: close partners have opposite signs, or many entries scatter just above zero, as no
# sample's correlations do. Decay with distance differs from scatter in that r_ik >= r_ij r_jk.
looks_squared <- function(block, z) {
  size <- nrow(block)
  partner <- max.col(block - diag(size), "first")
  r <- block[cbind(seq_len(size), partner)]
  close <- r > 0.5 & (partner[partner] != seq_len(size) | partner > seq_len(size))
  other <- z[partner, , drop = FALSE]
  opposed <- close & rowMeans(z * other < 0 & (z - other)^2 > 9 * (2.02 - 2 * r)) > 0.25
  if (sum(opposed) >= max(4, 0.15 * sum(close))) {
    return(TRUE)
  }
  size >= 20L && mean(block > 0 & block < 0.02) > 0.1 &&
    mean(block > 0 & block < 0.5 * r * block[partner, ]) > 0.02
}

refuse_squared_ld <- function(where) {
  abort(
    "ld", sprintf("`ld`%s seems to hold r-squared or |r|: it has no negative entry.", where),
    "Give signed correlations: `--r square` in PLINK 1.9, not `--r2`."
  )
}

# The typical error of an entry. Independent errors of size e in a matrix of side K spread its
# zero eigenvalues over 2 e sqrt(K) on each side.
rounding_error <- function(spectrum, names, where) {
  size <- length(spectrum$values)
  least <- spectrum$values[size]
  error <- if (least < -1e-8) -least / (2 * sqrt(size)) else 0
  if (error > 0.01) {
    abort(
      "ld",
      sprintf("`ld`%s is far from positive semidefinite: an eigenvalue is %.2g.", where, least),
      sprintf("Most involved: %s.", name_some(names[order(-abs(spectrum$vectors[, size]))])),
      "Compute all of it, with signs and without a threshold, from one set of people."
    )
  }
  error
}
