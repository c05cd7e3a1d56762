# Incomplete data: responses that differ in their samples or in their covariates. Each cell then has
# a null model of its own, and the engine works donor by donor.

is_incomplete <- function(subgroup) {
  anyNA(subgroup$Y) || is_by_response(subgroup$covariates)
}

new_incomplete <- function(data) {
  data$subgroups <- lapply(data$subgroups, fit_cells)
  new_data(data, "incomplete", c("ssmr_incomplete", "ssmr_individual"))
}

#' @export
design_of.ssmr_incomplete <- function(data) {
  by_cell <- do.call(Map, c(c, lapply(unname(data$subgroups), cell_counts)))
  replace(NextMethod(), "by_cell", list(by_cell))
}

# Adds `cells`. The subgroup's own `residuals` are zero where a response is missing.
fit_cells <- function(subgroup) {
  Y <- subgroup$Y
  subgroup$cells <- lapply(colnames(Y), function(response) {
    rows <- which(!is.na(Y[, response]), useNames = FALSE)
    if (length(rows) == 0L) {
      return(list(rows = rows, residuals = numeric(), basis = numeric()))
    }
    where <- paste0(" for ", name_some(response), subgroup$where)
    own <- response_covariates(subgroup$covariates, response)
    own <- own[rows, , drop = FALSE]
    basis <- reused(where, list(own, length(rows)), {
      refuse_missing_codes(own, "covariates", where)
      covariate_basis(own, length(rows), where)
    })
    residuals <- null_residuals(Y[rows, response, drop = FALSE], basis, where)
    list(
      rows = rows, residuals = as.vector(residuals), basis = cbind(1 / sqrt(length(rows)), basis)
    )
  })
  subgroup$basis <- covariate_basis(common_covariates(subgroup), nrow(Y), subgroup$where)
  subgroup$residuals <- replace(Y, !is.na(Y), unlist(lapply(subgroup$cells, `[[`, "residuals")))
  subgroup$residuals[is.na(Y)] <- 0
  if (!isTRUE(subgroup$grouped)) refuse_copies(Y, subgroup$where)
  subgroup
}

# The covariates that every response has, with one name and one value for each sample. LD is
# adjusted for these, as it is for all covariates of complete data.
common_covariates <- function(subgroup) {
  if (!is_by_response(subgroup$covariates)) {
    return(subgroup$covariates)
  }
  seen <- !is.na(subgroup$Y)
  tables <- attr(subgroup$covariates, "tables")[colnames(seen)[colSums(seen) > 0L]]
  labels <- lapply(tables, function(table) {
    if (is.null(colnames(table))) seq_len(NCOL(table))[length(table) > 0L] else colnames(table)
  })
  rows <- unclass(subgroup$covariates)
  do.call(cbind, lapply(sort(Reduce(intersect, labels)), function(name) {
    values <- do.call(cbind, Map(function(table, labels, response) {
      table[replace(rows[, response], !seen[, response], NA), labels == name, drop = FALSE]
    }, tables, labels, names(tables)))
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
