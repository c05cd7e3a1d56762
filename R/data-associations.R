# The clear associations of one response, and whether evidence rests on one or two donors.

# The level of an association, by itself or among all of a locus's variants.
association_level <- 0.001

# The most variants that a response is adjusted for, and those fitted exactly at each step.
most_leads <- 8L
screened_variants <- 32L

# The orthonormal basis, with the variants that some residuals show. `X` is centred.
with_associations <- function(basis, residuals, X) {
  spread <- colSums(X^2)
  for (step in seq_len(most_leads)) {
    wider <- add_association(basis, drop(project_out(residuals, basis)), X, spread, step > 1L)
    if (is.null(wider)) break
    basis <- wider
  }
  basis
}

# The basis with the variant that explains most of some residuals, if that does not rest on two
# donors; otherwise NULL. With `strict` it must be significant among all variants.
add_association <- function(basis, residuals, X, spread, strict, tied = 0) {
  df <- length(residuals) - ncol(basis) - 1L
  if (df < 8L || !any(residuals != 0) || !any(spread > 0)) {
    return(NULL)
  }
  likely <- order(-drop(crossprod(X, residuals))^2 / spread, na.last = NA)
  likely <- utils::head(likely, screened_variants)
  adjusted <- project_out(X[, likely, drop = FALSE], basis)
  left <- colSums(adjusted^2)
  explained <- drop(crossprod(adjusted, residuals))^2 / left
  explained[left <= 1e-8 * spread[likely]] <- 0
  best <- which.max(explained)
  share <- explained[best] / (sum(residuals^2) + tied)
  p <- stats::pbeta(share, 0.5, df / 2, lower.tail = FALSE)
  cell <- list(
    rows = seq_along(residuals), basis = basis, residuals = residuals, genotypes = adjusted[, best]
  )
  clear <- p < association_level / if (strict) ncol(X) else 1L
  effect <- sum(cell$genotypes * residuals)
  if (clear && !rests_on_two(list(list(cell)), effect)) {
    cbind(basis, adjusted[, best] / sqrt(left[best]))
  }
}

# `covariates` are orthogonal to the cell's basis.
with_covariates <- function(cell, covariates) {
  for (column in seq_len(ncol(covariates))) {
    covariate <- covariates[, column]
    size <- sum(covariate^2)
    if (size > 1e-12) {
      covariate <- covariate / sqrt(size)
      cell$genotypes <- cell$genotypes - covariate * sum(covariate * cell$genotypes)
      cell$residuals <- cell$residuals - covariate * sum(covariate * cell$residuals)
      cell$basis <- cbind(cell$basis, covariate)
      covariates <- covariates - tcrossprod(covariate, crossprod(covariates, covariate))
    }
  }
  cell
}

# `cells` has a list for each subgroup, of its responses' `rows`, `basis`, and the `residuals` and
# `genotypes` that this leaves. `effects` has a number for each cell.
rests_on_two <- function(cells, effects) {
  effects <- matrix(replace(effects, is.na(effects), 0), ncol = length(cells))
  scores <- lapply(seq_along(cells), function(i) donor_scores(cells[[i]], effects[, i]))
  z <- function() {
    information <- sum(vapply(scores, `[[`, 0, "information"))
    sum(unlist(lapply(scores, `[[`, "donors"))) / sqrt(max(information, 1e-300))
  }
  whole <- z()
  # Any two donors can sway weak evidence, which claims nothing.
  if (whole < 3) {
    return(FALSE)
  }
  for (turn in 1:2) {
    i <- which.max(vapply(scores, function(score) max(score$donors), 0))
    donor <- which.max(scores[[i]]$donors)
    cells[[i]] <- lapply(cells[[i]], without_donor, donor)
    scores[[i]] <- donor_scores(cells[[i]], effects[, i], scores[[i]]$scale)
  }
  z() < min(2, whole / 2)
}

# An indicator as a covariate removes a donor from a regression.
without_donor <- function(cell, donor) {
  index <- match(donor, cell$rows)
  if (is.na(index)) {
    return(cell)
  }
  before <- sum(cell$genotypes^2)
  indicator <- -cell$basis %*% cell$basis[index, ]
  indicator[index] <- indicator[index] + 1
  cell <- with_covariates(cell, indicator)
  if (sum(cell$genotypes^2) < 1e-12 * before) cell$genotypes[] <- 0
  cell
}

# Each donor's part of the score for some effects, and the score's variance. Missing values count as
# zeros, which shrinks the errors' correlations and keeps them positive definite. `scale` is that of
# the errors with all donors, against which a remainder counts as rounding.
donor_scores <- function(cells, effects, scale = NULL) {
  errors <- genetic <- matrix(0, max(1L, unlist(lapply(cells, `[[`, "rows"))), length(cells))
  df <- rep(1, length(cells))
  for (t in seq_along(cells)) {
    rows <- cells[[t]]$rows
    if (length(rows)) {
      errors[rows, t] <- cells[[t]]$residuals
      genetic[rows, t] <- cells[[t]]$genotypes * effects[t]
      df[t] <- max(1, length(rows) - ncol(cells[[t]]$basis))
    }
  }
  if (is.null(scale)) {
    scale <- sqrt(colSums(errors^2) / df)
    scale[scale == 0] <- 1
  }
  errors <- errors / rep(scale, each = nrow(errors))
  genetic <- genetic / rep(scale, each = nrow(errors))
  covariance <- crossprod(errors) / sqrt(tcrossprod(df)) +
    diag(1e-9 + vapply(cells, function(cell) sum(cell$tied), 0) / df / scale^2, length(cells))
  weighted <- genetic %*% chol2inv(chol(covariance))
  list(donors = rowSums(weighted * errors), information = sum(weighted * genetic), scale = scale)
}

project_out <- function(values, basis) {
  values - basis %*% crossprod(basis, values)
}
