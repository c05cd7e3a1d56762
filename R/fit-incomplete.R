# Inference on incomplete data.

# Gives each subgroup the scale matrix and the degrees of freedom of its error prior.
#' @export
prepare_problem.ssmr_incomplete <- function(problem, prior) {
  if (problem$method == "abf") {
    need_sufficient(problem$design, "`method = \"abf\"`", "Use `method = \"exact\"`.")
  }
  errors <- if (is.null(problem$prior$error)) list(NULL) else problem$prior$error
  problem$subgroups <- Map(with_error_prior, problem$subgroups, errors)
  problem
}

#' @export
finish_fit.ssmr_incomplete <- function(problem, result) {
  result <- NextMethod()
  result$effects <- lapply(result$effects, replace, problem$design$by_cell$samples == 0, NA)
  result
}

with_error_prior <- function(subgroup, error) {
  counts <- cell_counts(subgroup)
  responses <- length(counts$samples)
  covariates <- 1 + c(sort(counts$covariates[counts$samples > 0]), 0)[1L]
  if (is.null(error)) {
    error <- default_error_prior(subgroup)
    covariates <- 0
  }
  if (error$nu == 0) {
    abort("argument", "With missing responses, the error prior needs a positive `nu`.")
  }
  subgroup$error_scale <- error$nu * error$H
  if (!is.null(subgroup$tied)) {
    diag(subgroup$error_scale) <- diag(subgroup$error_scale) + subgroup$tied
  }
  subgroup$error_df <- error$nu + covariates + responses + 1
  subgroup
}

default_error_prior <- function(subgroup) {
  responses <- ncol(subgroup$Y)
  nu <- 2 + responses / 4
  if (responses > 5L) {
    subgroup <- without_large_effects(subgroup)
  }
  seen <- !is.na(subgroup$Y)
  overlap <- crossprod(seen)
  usable <- overlap >= 10 & !diag(responses)
  squares <- crossprod(subgroup$residuals^2, seen)
  correlation <- crossprod(subgroup$residuals) / sqrt(squares * t(squares))
  scale <- tcrossprod(sqrt(diag(null_variances(subgroup))))
  if (responses <= 5L || sum(usable) < 20L) {
    return(list(nu = nu, H = shrunken_correlations(correlation, overlap) * scale))
  }
  usable <- usable & is.finite(correlation)
  fitted <- factor_correlations(correlation, usable, mean(overlap[usable]))
  excess <- ((correlation - fitted) / (1 - fitted^2))^2 - 1 / overlap
  most <- min(responses^2 / 4, mean(diag(overlap)))
  list(
    nu = max(nu, 1 / max(1 / most, stats::weighted.mean(excess[usable], overlap[usable]))),
    H = fitted * scale
  )
}

# Correlations that one variant causes would pass for those of the errors, and a prior with much
# weight on them would hide that variant. So it is regressed out where the responses together
# explain over half of its variance beyond chance.
without_large_effects <- function(subgroup) {
  X <- centre_columns(subgroup$X[, stats::na.omit(subgroup$columns), drop = FALSE])
  spread <- colSums(X^2)
  responses <- which(colSums(!is.na(subgroup$Y)) > 0L)
  chance <- length(responses) / nrow(X)
  least <- max(
    (1 + chance) / 2,
    stats::qbeta(1e-4 / ncol(X), length(responses) / 2, max(1, nrow(X) - length(responses) - 1) / 2,
                 lower.tail = FALSE)
  )
  cells <- lapply(responses, response_cell, subgroup = subgroup)
  for (step in seq_len(most_leads)) {
    span <- qr.Q(qr(subgroup$residuals[, responses, drop = FALSE]))
    share <- colSums(crossprod(span, X)^2) / pmax(colSums(X^2), 1e-6 * spread, 1e-300)
    if (max(share, 0) < least) break
    lead <- X[, which.max(share), drop = FALSE]
    for (i in seq_along(cells)) {
      rows <- cells[[i]]$rows
      own <- adjust_genotypes(lead[rows, , drop = FALSE], cells[[i]]$basis)
      cells[[i]] <- with_covariates(cells[[i]], own)
      subgroup$residuals[rows, responses[i]] <- cells[[i]]$residuals
    }
    X <- project_out(X, lead / sqrt(sum(lead^2)))
  }
  subgroup
}

# A prior centred on no correlation would overstate the variance of one response given the others,
# and so miss weak signals. Correlations over different samples need not be positive definite.
shrunken_correlations <- function(correlation, overlap) {
  shrunken <- `diag<-`(ifelse(is.finite(correlation), correlation * overlap / (overlap + 10), 0), 1)
  ridge <- max(0, 0.05 - eigen(shrunken, symmetric = TRUE, only.values = TRUE)$values)
  (shrunken + diag(ridge, nrow(shrunken))) / (1 + ridge)
}

# Principal-axis factoring, which also fills in the pairs that are not `usable`.
factor_correlations <- function(correlation, usable, overlap) {
  size <- nrow(correlation)
  common <- matrix(mean(correlation[usable]), size, size)
  known <- function() replace(common, usable, correlation[usable])
  values <- eigen(`diag<-`(known(), 1), symmetric = TRUE, only.values = TRUE)$values
  # Noise alone gives eigenvalues up to the Marchenko-Pastur edge.
  factors <- seq_len(min(size %/% 4L, sum(values > (1 + sqrt(size / overlap))^2)))
  for (round in 1:20) {
    spectrum <- eigen(known(), symmetric = TRUE)
    loadings <- spectrum$vectors[, factors, drop = FALSE] *
      rep(sqrt(pmax(spectrum$values[factors], 0)), each = size)
    common <- tcrossprod(loadings / sqrt(pmax(1, rowSums(loadings^2) / 0.9)))
  }
  `diag<-`(common, 1)
}
