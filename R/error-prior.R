#' An inverse-Wishart prior on the error covariance
#'
#' The prior of section 2.1 of the paper: inverse Wishart with scale matrix `nu * H` and
#' `nu + q + r + 1` degrees of freedom, for `q` covariates (with the intercept) and `r` responses.
#' It counts as `nu` samples with covariance `H`. It is seldom needed: without it, each subgroup's
#' covariance has Jeffreys' prior.
#'
#' @section The default with few samples:
#' Under Jeffreys' prior, enough variants can explain some combination of several responses
#' perfectly, and give false signals. So where a subgroup has fewer than `2 * r + 10` degrees of
#' freedom and that many variants, [ssmr()] uses `ssmr_error_prior(nu = r)` for `"exact"`, and says
#' so.
#'
#' @section The default with missing responses:
#' With missing responses or covariates for each response, Jeffreys' prior would leave the
#' correlation of two responses without shared donors undefined, and many small overlaps would be
#' overfitted. The default is then inverse Wishart with mean `H` and `nu + r + 1` degrees of
#' freedom:
#' * With up to five responses, `nu` is `2 + r / 4`. `H` has each response's variance, and each
#'   pair's correlation over its `m` shared samples times `m / (m + 10)`.
#' * With more, `nu` is estimated too. `H` then has the correlations of a factor model, with the
#'   factors that stand out from the sampling noise of the pairwise correlations. `1 / nu` is the
#'   variance that these keep around that model beyond their noise. `nu` is at least `2 + r / 4`,
#'   and at most `r^2 / 4` and the mean number of samples of a response. Variants with very large
#'   effects are regressed out first, or the prior would take those for correlated errors.
#'
#' A prior of your own needs a positive `nu` there, and `q` is the least of the responses'.
#'
#' @param nu The prior's weight in samples; one number, or one for each subgroup.
#' @param H A responses by responses covariance matrix, or a list with one for each subgroup. The
#'   default is diagonal, with each response's variance after covariates.
#' @return An object of class `ssmr_error_prior`, for the argument `error` of [ssmr_prior()].
#' @examples
#' # Responses were scaled to unit variance, and are thought to be independent.
#' ssmr_prior(error = ssmr_error_prior(nu = 5, H = diag(3)))
#' @export
ssmr_error_prior <- function(nu, H = NULL) {
  if (missing(nu)) {
    abort("argument", "`nu` is needed.")
  }
  structure(
    list(
      nu = check_numbers(nu, "nu", "from 0 to 1e9", function(x) x >= 0 & x <= 1e9),
      H = if (!is.null(H)) check_error_covariances(H, "H")
    ),
    class = "ssmr_error_prior"
  )
}

# A list of positive definite matrices, from a matrix, a list, or a vector of single variances.
check_error_covariances <- function(value, name) {
  value <- if (is.list(value) || is.null(dim(value))) as.list(value) else list(value)
  if (length(value) == 0L) {
    refuse_argument(name, "a covariance matrix or a list of them", value)
  }
  lapply(value, check_covariance, name, definite = TRUE)
}

resolve_error_covariances <- function(value, design, name) {
  lapply(
    spread_over(value, design$subgroups, name, "subgroup"), align_covariance, design$measured, name,
    "response"
  )
}

# A diagonal matrix. An unmeasured response has no variance, and any will do.
null_variances <- function(subgroup) {
  counts <- cell_counts(subgroup)
  freedom <- counts$samples - counts$covariates - 1
  variances <- ifelse(freedom > 0, colSums(subgroup$residuals^2) / freedom, 1)
  diag(variances, length(variances))
}

resolve_error_prior <- function(error, data, design) {
  if (is.null(error)) {
    return(NULL)
  }
  H <- if (is.null(error$H)) {
    lapply(unname(data$subgroups), null_variances)
  } else {
    resolve_error_covariances(error$H, design, "H")
  }
  Map(
    function(nu, H) list(nu = nu, H = H), spread_over(error$nu, design$subgroups, "nu", "subgroup"),
    H
  )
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

# A few variants can fit some combination of the responses exactly, which Jeffreys' prior rewards
# without bound. With more samples to spare, no chain comes near such a model.
needs_proper_prior <- function(problem) {
  design <- problem$design
  responses <- length(design$measured)
  spare <- min(design$samples - design$covariates) - 1 - responses
  crowded <- responses > 1L && spare < responses + 10 && nrow(design$variants) > spare
  crowded && problem$method == "exact" && is.null(problem$prior$error)
}
