# Incomplete data: responses that differ in their samples or in their covariates. Each cell then has
# a null model of its own, and the engine works donor by donor.

is_incomplete <- function(subgroup) {
  anyNA(subgroup$Y) || !is.null(covariate_owners(subgroup$covariates))
}

# Adds `cells`. The subgroup's own `residuals` are zero where a response is missing.
fit_cells <- function(subgroup) {
  Y <- subgroup$Y
  owners <- covariate_owners(subgroup$covariates)
  subgroup$cells <- lapply(colnames(Y), function(response) {
    rows <- which(!is.na(Y[, response]), useNames = FALSE)
    if (length(rows) == 0L) {
      return(list(rows = rows, residuals = numeric(), basis = numeric()))
    }
    where <- paste0(" for ", name_some(response), subgroup$where)
    own <- subgroup$covariates[rows, , drop = FALSE]
    own <- if (is.null(owners)) own else own[, owners == without_mark(response), drop = FALSE]
    basis <- covariate_basis(name_covariates(own), length(rows), where)
    residuals <- null_residuals(Y[rows, response, drop = FALSE], basis, where)
    list(
      rows = rows, residuals = as.vector(residuals), basis = cbind(1 / sqrt(length(rows)), basis)
    )
  })
  subgroup$basis <- covariate_basis(common_covariates(subgroup), nrow(Y), subgroup$where)
  subgroup$residuals <- replace(Y, !is.na(Y), unlist(lapply(subgroup$cells, `[[`, "residuals")))
  subgroup$residuals[is.na(Y)] <- 0
  refuse_copies(Y, subgroup$where)
  subgroup
}

# The covariates that every response has, with one name and one value for each sample. LD is
# adjusted for these, as it is for all covariates of complete data.
common_covariates <- function(subgroup) {
  covariates <- subgroup$covariates
  owners <- covariate_owners(covariates)
  if (is.null(owners)) {
    return(covariates)
  }
  seen <- !is.na(subgroup$Y)
  colnames(seen) <- without_mark(colnames(seen))
  responses <- colnames(seen)[colSums(seen) > 0L]
  used <- which(owners %in% responses)
  by_name <- split(used, colnames(name_covariates(covariates))[used])
  common <- Filter(function(columns) all(responses %in% owners[columns]), by_name)
  do.call(cbind, lapply(common, function(columns) {
    values <- replace(covariates[, columns, drop = FALSE], !seen[, owners[columns]], NA)
    mean <- rowMeans(values, na.rm = TRUE)
    if (all(abs(values - mean) <= 1e-9 * abs(mean), na.rm = TRUE)) mean
  }))
}

# Two responses that agree on all their shared samples have a singular error covariance.
refuse_copies <- function(Y, where) {
  correlation <- suppressWarnings(stats::cor(Y, use = "pairwise.complete.obs"))
  copies <- abs(correlation) > 1 - 1e-10 & crossprod(!is.na(Y)) >= 8 & !diag(ncol(Y))
  refuse_responses(
    colnames(Y)[colSums(copies, na.rm = TRUE) > 0], "are collinear", where, "Leave one of them out."
  )
}

# The samples and the independent covariates of each response, without the intercept.
cell_counts <- function(subgroup) {
  if (is.null(subgroup$cells)) {
    return(
      lapply(
        list(samples = subgroup$samples, covariates = ncol(subgroup$basis)), rep,
        ncol(subgroup$residuals)
      )
    )
  }
  list(
    samples = lengths(lapply(subgroup$cells, `[[`, "rows")),
    covariates = vapply(subgroup$cells, function(cell) NCOL(cell$basis) - 1, 0)
  )
}

counts_by_cell <- function(data) {
  do.call(Map, c(c, lapply(unname(data$subgroups), cell_counts)))
}

describe_observed <- function(design) {
  samples <- rowSums(matrix(design$by_cell$samples, length(design$measured)))
  sprintf("%s (%d)", design$measured, as.integer(samples))
}

refuse_incomplete <- function(design, what, ...) {
  if (design$kind == "incomplete") {
    abort("unsupported", paste(what, "needs complete responses with shared covariates."), ...)
  }
}

# Gives each subgroup the scale matrix and the degrees of freedom of its error prior.
prepare_incomplete <- function(problem) {
  if (problem$method == "abf") {
    refuse_incomplete(problem$design, "`method = \"abf\"`", "Use `method = \"exact\"`.")
  }
  errors <- if (is.null(problem$prior$error)) list(NULL) else problem$prior$error
  problem$subgroups <- Map(with_error_prior, problem$subgroups, errors)
  problem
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
