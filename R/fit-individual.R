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
