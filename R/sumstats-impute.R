# A z-score that only some responses lack is predicted from its closest observed partners in LD.

impute_z <- function(z, ld, columns, neighbours = 50L, ridge = 0.01) {
  observed <- !is.na(z)
  for (j in which(rowSums(observed) < ncol(z))) {
    r <- ld[columns, columns[j]]
    closest <- order(-abs(r))
    used <- NULL
    for (t in which(!observed[j, ])) {
      near <- utils::head(closest[observed[closest, t]], neighbours)
      if (length(near) && !identical(near, used)) {
        weights <- kriging_weights(ld_block(ld, columns[near]), r[near], ridge)
        used <- near
      }
      z[j, t] <- if (length(near)) sum(weights * z[near, t]) else 0
    }
  }
  z
}

# Rounded LD can need a larger ridge.
kriging_weights <- function(block, r, ridge) {
  root <- tryCatch(chol(block + diag(ridge, nrow(block))), error = function(error) NULL)
  if (is.null(root)) {
    return(kriging_weights(block, r, 4 * ridge))
  }
  backsolve(root, backsolve(root, r, transpose = TRUE))
}
