#' Outliers, long tails and evidence that rests on few donors
#'
#' Under a normal likelihood, one wild value in a carrier of a rare variant is overwhelming
#' evidence. Two defences are on by default. Every Bayes factor and fit has the first, and every
#' function that looks for signals has the second. [ssmr_statistics()] takes the values as they are.
#'
#' @section Responses that are far from normal:
#' Each response of each subgroup is tested, after its covariates, for an outlier (Bonferroni level
#' 0.005), for skewness above 0.5 and for excess kurtosis above 1 (each also far beyond chance). If
#' it fails, and a few variants with more than two telling carriers do not explain why, its errors
#' are replaced by the normal scores of their ranks. Covariates and clear associations are fitted
#' robustly first and added back, so effects keep about their units. Tied values, such as zeros,
#' share their mean score, and the variance that they lose stays in the error.
#'
#' A message names such responses, and so do `print()` and `ranked` in [ssmr_genes()]. All other
#' responses are analysed as they are. `ssmr_prior(outliers = "keep")` switches this off.
#'
#' @section Fragile signals:
#' Each signal is then tested again without the two donors that support it most. The test is the
#' score of its lead in the direction of its posterior effects, given the leads of the likelier
#' signals. If a z score of 3 or more falls below 2 and to less than half, the signal is `fragile`
#' in every table. A fragile set gives a warning, and a fragile signal does not count towards the
#' `probability` of its gene, or to that of [ssmr_test()]. So a variant with one or two carriers
#' never makes a gene significant, however large its effect. Summary statistics cannot be checked,
#' and with more than five responses, signals with a probability under 0.25 are not.
#'
#' @examples
#' Y <- ssmr_example$Y
#' Y[1, "liver"] <- 40
#' ssmr(ssmr_example$X, Y, ssmr_example$covariates, seed = 1)
#' @name ssmr_outliers
NULL

# The level of the test for an outlier, and of an association among all of a locus's variants.
outlier_level <- 0.005
association_level <- 0.001

# The most variants that a response is adjusted for, and those fitted exactly at each step.
most_leads <- 8L
screened_variants <- 32L

# Replaces the residuals of each cell that is far from normal, and lists those cells as `ranked`.
#' @export
guard_outliers.ssmr_individual <- function(data) {
  ranked <- logical()
  for (i in seq_along(data$subgroups)) {
    subgroup <- data$subgroups[[i]]
    subgroup$tied <- numeric(ncol(subgroup$Y)) + if (is.null(subgroup$tied)) 0 else subgroup$tied
    for (response in seq_along(subgroup$tied)) {
      cell <- response_cell(subgroup, response)
      scores <- if (is_wild(cell$residuals, cell$basis)) rank_cell(cell, subgroup)
      if (!is.null(scores)) {
        subgroup$unranked <- data$subgroups[[i]]$residuals
        subgroup$residuals[cell$rows, response] <- scores$residuals
        subgroup$tied[response] <- scores$tied + subgroup$tied[response] *
          sum(scores$residuals^2) / sum(cell$residuals^2)
        if (!is.null(subgroup$cells)) subgroup$cells[[response]]$residuals <- scores$residuals
      }
      ranked <- c(ranked, !is.null(scores))
    }
    data$subgroups[[i]] <- subgroup
  }
  data$ranked <- design_cells(design_of(data))$label[ranked]
  if (any(ranked)) {
    inform(
      "ranked",
      sprintf("Far from normal, and so replaced by normal scores: %s.", name_some(data$ranked)),
      "See `?ssmr_outliers`."
    )
  }
  data
}

# `basis` is orthonormal, and the residuals are orthogonal to it.
is_wild <- function(residuals, basis) {
  count <- length(residuals)
  df <- count - NCOL(basis)
  if (df < 8L || !any(residuals != 0)) {
    return(FALSE)
  }
  residuals <- residuals / max(abs(residuals))
  scaled <- residuals / sqrt(pmax(1 - rowSums(basis^2), 1e-8) * sum(residuals^2) / df)
  # A squared studentised residual over the degrees of freedom has a beta distribution.
  tail <- stats::pbeta(max(scaled^2) / df, 0.5, (df - 1) / 2, lower.tail = FALSE)
  scaled <- scaled / sqrt(mean(scaled^2))
  count * tail < outlier_level || abs(mean(scaled^3)) > max(0.5, 4 * sqrt(6 / count)) ||
    mean(scaled^4) - 3 > max(1, 6 * sqrt(24 / count))
}

# The new `residuals`, with the squares that `tied` values lose; NULL if variants explain the shape.
rank_cell <- function(cell, subgroup) {
  columns <- subgroup$columns[!is.na(subgroup$columns)]
  X <- subgroup$X
  if (!identical(dim(X), c(length(cell$rows), length(columns)))) {
    X <- X[cell$rows, columns, drop = FALSE]
  }
  X <- centre_columns(X)
  spread <- colSums(X^2)
  basis <- cell$basis
  for (step in seq_len(most_leads)) {
    basis <- add_association(basis, drop(project_out(cell$residuals, basis)), X, spread, FALSE)
    if (is.null(basis)) break
    if (!is_wild(drop(project_out(cell$residuals, basis)), basis)) {
      return(NULL)
    }
  }
  wider <- cell$basis
  for (step in seq_len(most_leads)) {
    basis <- wider
    scores <- robust_scores(cell$values, basis)
    wider <- add_association(basis, drop(project_out(scores$errors, basis)), X, spread, TRUE,
                             scores$tied)
    if (is.null(wider)) break
  }
  list(residuals = drop(project_out(scores$fitted + scores$errors, cell$basis)), tied = scores$tied)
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

# Huber's regression of `values` on the basis, and the normal scores of what it leaves.
robust_scores <- function(values, basis) {
  centred <- values - stats::median(values)
  # Where most values tie, the scale comes from the others.
  distance <- abs(centred)
  least <- if (stats::median(distance) == 0) stats::median(distance[distance > 0]) / 3 else 0
  weight <- rep(1, length(values))
  fitted <- 0
  for (round in 1:30) {
    previous <- fitted
    normal <- crossprod(basis * sqrt(weight)) + diag(1e-13, ncol(basis))
    fitted <- drop(basis %*% solve(normal, crossprod(basis, weight * centred), tol = 0))
    errors <- centred - fitted
    spread <- max(stats::mad(errors), 1e-6 * least, 1e-12 * max(distance))
    if (max(abs(fitted - previous)) < 0.01 * spread) break
    weight <- pmin(1, 1.345 * spread / abs(errors))
  }
  scale <- max(spread * sqrt(length(values) / (length(values) - ncol(basis))), least)
  # What the fit leaves of equal values must not rank them.
  level <- round((errors - stats::median(errors)) / scale, if (least > 0) 2L else 9L)
  scores <- stats::qnorm((rank(level, ties.method = "first") - 0.5) / length(values))
  group <- match(level, level)
  shared <- sum_by_group(scores, group, length(group))[group] / tabulate(group)[group]
  list(fitted = fitted, errors = scale * shared, tied = scale^2 * sum((scores - shared)^2))
}
