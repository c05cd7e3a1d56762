#' The correlation of responses, from null variants
#'
#' Responses of the same people have correlated z-scores even where no variant acts. This estimates
#' that correlation, for `residual_cor` in [ssmr_sumstats()]. Give it thousands of variants from
#' across the genome; for expression, all tested against the same gene.
#'
#' @param z A matrix of z-scores, variants by responses; `NA` is missing.
#' @param threshold The absolute z-score below which a variant counts as null.
#' @return A correlation matrix.
#' @examples
#' z <- (matrix(rnorm(20000), ncol = 2) + rnorm(10000)) / sqrt(2)
#' ssmr_residual_cor(z)
#' @export
ssmr_residual_cor <- function(z, threshold = 2) {
  z <- if (is.data.frame(z)) as.matrix(z) else z
  if (!is.matrix(z) || !is.numeric(z) || ncol(z) == 0L) {
    refuse_argument("z", "a numeric matrix, variants by responses", z)
  }
  threshold <- check_number(threshold, "threshold", "from 1 to 10", function(x) x >= 1 & x <= 10)
  null <- !is.na(z) & abs(z) < threshold
  z[!null] <- 0
  squares <- crossprod(z^2, null)
  scarce <- crossprod(null) < 50 | squares == 0
  if (any(scarce)) {
    pair <- unique(which(scarce, arr.ind = TRUE)[1L, ])
    abort("data", sprintf(
      "Fewer than 50 null variants are available for %s.",
      name_some(response_names(colnames(z), ncol(z))[pair])
    ))
  }
  # About zero rather than the mean, so that the choice of alleles does not matter.
  observed <- crossprod(z) / sqrt(squares * t(squares))
  # The cut shrinks a correlation, so find the one that would show as this after the same cut.
  rho <- seq(-0.999, 0.999, length.out = 201L)
  estimate <- stats::approx(vapply(rho, truncated_cor, 0, threshold), rho, observed, rule = 2L)$y
  as_correlations(matrix(estimate, ncol(z), dimnames = list(colnames(z), colnames(z))), 0.01)
}

# The correlation of a standard normal pair within a square, by the midpoint rule.
truncated_cor <- function(rho, threshold) {
  x <- threshold * (seq_len(400L) - 0.5) / 400
  sd <- sqrt(1 - rho^2)
  upper <- (threshold - rho * x) / sd
  lower <- (-threshold - rho * x) / sd
  inside <- stats::pnorm(upper) - stats::pnorm(lower)
  partner <- rho * x * inside - sd * (stats::dnorm(upper) - stats::dnorm(lower))
  sum(stats::dnorm(x) * x * partner) / sum(stats::dnorm(x) * x^2 * inside)
}

check_residual_cor <- function(value, responses) {
  if (is.null(value)) {
    return(NULL)
  }
  value <- check_covariance(
    if (is.data.frame(value)) as.matrix(value) else value, "residual_cor", definite = TRUE
  )
  if (any(abs(diag(value) - 1) > 1e-6)) {
    abort("argument", "`residual_cor` must have ones on its diagonal; see `cov2cor()`.")
  }
  if (is.null(unlist(dimnames(value))) && nrow(value) == length(responses$all)) {
    dimnames(value) <- list(responses$all, responses$all)
  }
  align_covariance(value, responses$measured, "residual_cor", "response")
}
