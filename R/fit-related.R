# Inference on related samples: the engine gets them `whitened`. `?ssmr_kinship` has the method.

#' Related samples
#'
#' Relatives resemble one another in all of their genome, so a trait that the rest of the genome
#' affects shows false signals at a locus. So do samples of mixed ancestry, and repeated measures of
#' a donor. `kinship` in [ssmr_data()], [ssmr()] and [ssmr_study()] adds a polygenic random effect,
#' whose covariance between samples is proportional to that matrix, and whose variance each response
#' has for itself in each subgroup. It is for normal responses.
#'
#' @section What to give:
#' * A symmetric matrix named by donor, on any scale. Samples that it lacks are left out. Without
#'   names, it follows the rows of `X`.
#' * A file, or its prefix: GCTA's `.grm.bin`, `.grm.gz` or `.grm.sp`; PLINK's `.rel` or `.king` in
#'   any shape, as text or binary; each with its `.id`. Or a square table with names.
#' * For a study, `"genotypes"`: the correlation of up to 40,000 markers, spread over the autosomes,
#'   with a minor allele frequency of 1% or more. It leaves out the chromosome of each gene's
#'   window, if there are others, which keeps the power that a matrix of all chromosomes loses.
#'
#' For repeated measures, repeat the donor's name among the rows of `Y` or of a table of traits, or
#' map several `samples` to it. Each donor then also has a lasting effect of its own, beside the
#' polygenic one, and the share that a fit prints is that of both. If the donors are unrelated, an
#' identity matrix with their names will do.
#'
#' A matrix may have 20,000 rows. Its decomposition takes seconds for 2,000 samples and grows with
#' their cube. A process keeps the latest ones, up to `options(ssmr.memo_bytes)` (1 GB), so it
#' decomposes once for each tissue and subgroup, and with `"genotypes"` for each chromosome.
#'
#' @section The method, and what is approximate:
#' Each response's polygenic share is estimated by restricted maximum likelihood, beside the
#' variants that it clearly shows, and is then taken as known. Responses, covariates and genotypes
#' are whitened by it. For one response that is generalised least squares, and nothing else is
#' approximate, unless donors differ in their number of samples: the two effects are then taken to
#' have the same eigenvectors.
#'
#' Genotypes lie mostly along the leading eigenvectors of kinship, where responses covary as their
#' polygenic effects do. So the error covariance is moved from its average over all directions to
#' its value along genotypes, and that one value stands for all variants.
#' * Complete responses with shared covariates are whitened alike, by their best common share.
#'   Each one's own share then sets its error variance. That costs some power if the shares are far
#'   apart.
#' * Otherwise each response is whitened by its own share, on its own samples. That holds a copy of
#'   the genotypes for each response.
#' * Relatives in different subgroups, such as the sexes, make the subgroups' evidence overlap. All
#'   error variances are raised until an effect that they share is tested at its right level, which
#'   is conservative for an effect in one.
#'
#' The LD that a fit reports is that of the whitened genotypes if responses are complete.
#'
#' @section The check of a study:
#' Without `kinship`, [ssmr_study()] measures the correlation between a few hundred markers on
#' different chromosomes, beyond the covariates and subgroups. If that would inflate the squared
#' z-scores of a wholly heritable trait by over a tenth, it goes on as with `"genotypes"`, and
#' warns. Genotypes of one short region cannot be checked, and neither can those of a single locus.
#'
#' @examples
#' # Simulated: each donor is measured twice, with a lasting effect of its own
#' X <- ssmr_example$X[rep(1:100, 2), ]
#' set.seed(1)
#' y <- 0.8 * X[, 20] + rep(rnorm(100), 2) + rnorm(200)
#' K <- diag(100)
#' dimnames(K) <- rep(list(rownames(X)[1:100]), 2)
#' ssmr(X, y, kinship = K, seed = 1)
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
