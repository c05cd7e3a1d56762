# Inference on the donors' own data, which show whether a signal rests on one or two of them.
# `?ssmr_outliers` describes that check.

#' @export
finish_fit.ssmr_individual <- function(problem, result) {
  centres <- lapply(problem$subgroups, subgroup_centres)
  c(result, list(
    fragile = fragile_signals(result, problem), centres = centres,
    unranked = if (length(problem$design$ranked)) unranked_products(problem, result$leading)
  ))
}

# What `ssmr_mediation()` needs of the responses as they were before any was ranked: for each
# subgroup, their products with one another and with some variants.
unranked_products <- function(problem, variants) {
  if (is_sufficient(problem$design)) {
    lapply(if (is.null(problem$whitened)) problem$subgroups else problem$whitened, function(own) {
      Y <- if (is.null(own$unranked)) own$residuals else own$unranked
      gty <- crossprod(Y, own$X[, own$columns[variants], drop = FALSE])
      list(yty = unname(crossprod(Y)), gty = unname(replace(gty, is.na(gty), 0)))
    })
  }
}

subgroup_centres <- function(subgroup) {
  fitted <- if (is.null(subgroup$predictor)) subgroup$Y else subgroup$predictor
  list(
    genotypes = subgroup$means[subgroup$columns],
    responses = replace(colMeans(fitted, na.rm = TRUE), colSums(!is.na(fitted)) == 0, NA)
  )
}

fragile_signals <- function(fit, problem) {
  leads <- signal_leads(fit$signals)
  probability <- vapply(fit$signals, signal_probability, 0)
  effects <- matrix(fit$effects$mean, ncol = length(fit$pip))[, leads, drop = FALSE]
  # With many responses the check is slow, and a learned prior gives dozens of slight signals.
  slight <- has_many_responses(problem$design) & probability < 0.25
  are_fragile(problem, leads, effects, probability >= 0.5, slight)
}

#' @export
are_fragile.ssmr_individual <- function(problem, leads, effects, likely = FALSE, slight = FALSE,
                                        ...) {
  cells <- lapply(problem$subgroups, function(subgroup) {
    X <- subgroup$X[, subgroup$columns[leads], drop = FALSE]
    X[is.na(X)] <- 0
    lapply(seq_len(ncol(subgroup$Y)), function(response) {
      cell <- response_cell(subgroup, response)
      if (length(cell$rows)) {
        cell$leads <- adjust_genotypes(X[cell$rows, , drop = FALSE], cell$basis)
      }
      cell
    })
  })
  slight <- rep_len(slight, length(leads))
  vapply(seq_along(leads), function(number) {
    # Given a weaker signal in LD with it, even a strong one may rest on the few donors that differ.
    others <- likely & seq_along(leads) < number
    !slight[number] &&
      rests_on_two(lapply(cells, lapply, beside_leads, number, others), effects[, number])
  }, NA)
}

# What rounding leaves of a variant that the basis explains is set to zero.
adjust_genotypes <- function(X, basis) {
  adjusted <- project_out(X, basis)
  adjusted * rep(colSums(adjusted^2) > 1e-16 * colSums(X^2), each = nrow(X))
}

# A cell with the `genotypes` of one lead, and with some other leads among its covariates.
beside_leads <- function(cell, number, others) {
  if (length(cell$rows)) {
    cell$genotypes <- cell$leads[, number]
    cell <- with_covariates(cell, cell$leads[, others, drop = FALSE])
  }
  cell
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

# One response's `rows`, its `values` and `residuals` there, and an orthonormal `basis` of its
# covariates with the intercept.
response_cell <- function(subgroup, response) {
  cell <- subgroup$cells[[response]]
  if (is.null(cell)) {
    cell <- list(
      rows = seq_len(subgroup$samples), residuals = unname(subgroup$residuals[, response]),
      basis = cbind(1 / sqrt(subgroup$samples), subgroup$basis)
    )
  }
  cell$values <- unname(subgroup$Y[cell$rows, response])
  cell$tied <- subgroup$tied[response]
  cell
}

project_out <- function(values, basis) {
  values - basis %*% crossprod(basis, values)
}
