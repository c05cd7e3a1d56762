#' Outliers, long tails and evidence that rests on few donors
#'
#' Under a normal likelihood, one wild value in a carrier of a rare variant is overwhelming
#' evidence. Two defences are on by default. Neither applies to summary statistics.
#'
#' @section Responses that are far from normal:
#' A response with an outlier, clear skewness or heavy tails, which a few variants do not explain,
#' has its residuals replaced by the normal scores of their ranks. Effects keep about their units.
#' A message names such responses. `ssmr_prior(outliers = "keep")` switches this off.
#'
#' @section Fragile signals:
#' Each signal is tested again without the two donors that support it most. If a z-score of 3 or
#' more falls below 2 and to less than half, the signal is `fragile`. It then does not count towards
#' its gene's `probability`, or that of [ssmr_test()]. So a variant with one or two carriers never
#' makes a gene significant. With more than five responses, signals with a probability under 0.25
#' are not checked.
#'
#' @examples
#' Y <- replace(ssmr_example$Y, 1, 40)
#' ssmr(ssmr_example$X, Y, seed = 1)
#' @name ssmr_outliers
NULL

# The level of the test for an outlier.
outlier_level <- 0.005

# Replaces the residuals of each cell that is far from normal, and lists those cells as `ranked`.
#' @export
guard_outliers.ssmr_individual <- function(data) {
  ranked <- logical()
  for (i in seq_along(data$subgroups)) {
    subgroup <- data$subgroups[[i]]
    subgroup$tied <- numeric(ncol(subgroup$Y)) + if (is.null(subgroup$tied)) 0 else subgroup$tied
    for (response in seq_along(subgroup$tied)) {
      cell <- response_cell(subgroup, response)
      derived <- data$measured[response] %in% data$derived
      if (derived) subgroup$tied[response] <- subgroup$tied[response] + tail_squares(cell$residuals)
      scores <- if (!derived && is_wild(cell$residuals, cell$basis)) rank_cell(cell, subgroup)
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

# A derived response would lose its meaning if it were ranked. Its error variance is raised instead,
# by about what its kurtosis adds to a chi-squared of 16 at a variant of frequency 0.1.
tail_squares <- function(residuals) {
  squares <- sum(residuals^2)
  kurtosis <- length(residuals) * sum((residuals^2 / max(squares, 1e-300))^2)
  squares * min(0.5, 8 * max(kurtosis - 3, 0) / max(length(residuals), 1))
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
# Covariates and clear associations are fitted robustly and added back, so effects keep their units.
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
