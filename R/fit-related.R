# Inference on related samples: the engine gets them `whitened`. `?ssmr_kinship` has the method.

#' Related samples
#'
#' Relatives, mixed ancestry and repeated measures give false signals. `kinship` in [ssmr_data()],
#' [ssmr()] and [ssmr_study()] removes them with a polygenic random effect. It is for normal
#' responses, and up to 20,000 samples.
#'
#' @section What to give:
#' * A symmetric matrix named by donor, on any scale. Samples that it lacks are left out. Without
#'   names, it follows the rows of `X`.
#' * A file, or its prefix: GCTA's `.grm.bin`, `.grm.gz` or `.grm.sp`; PLINK's `.rel` or `.king` in
#'   any shape, as text or binary; each with its `.id`. Or a square table with names.
#' * For a study, `"genotypes"`: kinship from up to 40,000 common autosomal markers, without the
#'   gene's own chromosome if there are others.
#'
#' For repeated measures, repeat the donor's name among the rows of `Y` or of a table of traits, or
#' map several `samples` to it. If the donors are unrelated, give a named identity matrix.
#'
#' @section The method, and what is approximate:
#' Each response's polygenic share of variance is estimated by restricted maximum likelihood, and
#' then taken as known. For one response the rest is generalised least squares, which is exact
#' unless donors differ in their number of samples.
#'
#' For several responses, one error covariance stands for all variants, and complete responses lose
#' some power if their shares are far apart. Relatives in different subgroups make the test of an
#' effect in only one subgroup conservative.
#'
#' @section The check of a study:
#' Without `kinship`, [ssmr_study()] looks for correlation between chromosomes. If that could
#' inflate squared z-scores by over a tenth, it uses `"genotypes"`, and warns. A single locus or
#' short region cannot be checked.
#'
#' @examples
#' # Simulated: each donor is measured twice
#' X <- ssmr_example$X[rep(1:100, 2), ]
#' y <- 0.8 * X[, 20] + rep(rnorm(100), 2) + rnorm(200)
#' ssmr(X, y, kinship = outer(rownames(X), rownames(X), "=="), seed = 1)
#' @name ssmr_kinship
NULL

#' @export
prepare_problem.ssmr_related <- function(problem, prior) {
  problem <- NextMethod()
  # R would first search each matrix for NaN, which takes as long as a product with a vector.
  old <- options(matprod = "blas")
  on.exit(options(old))
  kinship <- problem$data$kinship
  whiten <- if (is_sufficient(problem$design)) whiten_complete else whiten_cells
  whitened <- lapply(problem$subgroups, whiten, kinship)
  problem$design$polygenic <- unlist(lapply(whitened, `[[`, "shares"), use.names = FALSE)
  if (length(problem$design$polygenic) > 1L) {
    whitened <- with_genetic_covariance(whitened, kinship)
  }
  problem$whitened <- whitened
  problem
}

# The rows are contrasts, but for one of zeros that stands for the intercept. So nothing is centred.
# All responses are whitened by their best common share; each one's own then sets its variance.
whiten_complete <- function(subgroup, kinship) {
  frame <- new_frame(kinship, subgroup, seq_len(subgroup$samples))
  known <- rotate(frame, cbind(subgroup$residuals, subgroup$basis))
  responses <- seq_len(ncol(subgroup$residuals))
  Y <- known[, responses, drop = FALSE]
  covariates <- known[, -responses, drop = FALSE]
  fit <- fit_polygenic(frame, covariates, Y, genotype_spreads(subgroup))
  whiten <- new_whitener(frame, fit$root, by_donor = FALSE)
  subgroup$basis <- orthonormal(whiten(covariates))
  subgroup$residuals <- project_out(whiten(Y), subgroup$basis)
  if (!is.null(subgroup$unranked)) {
    subgroup$unranked <- project_out(whiten(rotate(frame, subgroup$unranked)), subgroup$basis)
  }
  subgroup$X <- whiten(frame$X)
  subgroup$means[] <- 0
  subgroup$shares <- fit$shares$own
  subgroup$blocks <- list(describe_errors(frame, fit, whiten, responses, seq_len(subgroup$samples)))
  subgroup
}

whiten_cells <- function(subgroup, kinship) {
  spread <- genotype_spreads(subgroup)
  subgroup$shares <- rep(NA_real_, length(subgroup$cells))
  rows <- NULL
  for (response in which(cell_counts(subgroup)$samples > 0L)) {
    cell <- subgroup$cells[[response]]
    if (!identical(rows, cell$rows)) {
      rows <- cell$rows
      frame <- new_frame(kinship, subgroup, rows)
    }
    known <- rotate(frame, cbind(cell$residuals, cell$basis[, -1L]))
    fit <- fit_polygenic(frame, known[, -1L, drop = FALSE], known[, 1L, drop = FALSE], spread)
    whiten <- new_whitener(frame, fit$root, by_donor = TRUE)
    white <- whiten(cbind(known, seq_along(frame$panel) == length(frame$panel)))
    cell$basis <- orthonormal(white[, -1L, drop = FALSE])
    cell$residuals <- drop(project_out(white[, 1L], cell$basis))
    cell$X <- project_out(whiten(frame$X), cell$basis)
    subgroup$cells[[response]] <- cell
    subgroup$shares[response] <- fit$shares$own
    subgroup$blocks <- c(subgroup$blocks, list(describe_errors(frame, fit, whiten, response, rows)))
  }
  subgroup
}
