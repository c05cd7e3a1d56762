#' @rdname ssmr_data
#' @param x An `ssmr_data` object.
#' @param responses,... For [subset()], `variants` and `responses` are the names, positions or
#'   logical flags of those to keep; the dots must be empty.
#' @export
subset.ssmr_data <- function(x, variants = NULL, responses = NULL, ...) {
  check_no_dots(...)
  x <- subset_data(x, variants, responses, function(subgroup, kept, columns) {
    subgroup$columns <- subgroup$columns[kept]
    subgroup$Y <- subgroup$Y[, columns, drop = FALSE]
    subgroup$residuals <- subgroup$residuals[, columns, drop = FALSE]
    subgroup$cells <- subgroup$cells[columns]
    without_idle_samples(subgroup)
  })
  empty <- subgroup_numbers(x$subgroups, "samples") == 0
  if (any(empty)) {
    x$all_subgroups <- union(x$all_subgroups, names(x$subgroups))
    x$subgroups <- x$subgroups[!empty]
  }
  x
}

# Leaves out the samples that have none of the remaining responses.
without_idle_samples <- function(subgroup) {
  rows <- which(rowSums(!is.na(subgroup$Y)) > 0L, useNames = FALSE)
  if (length(rows) %in% c(0L, subgroup$samples)) {
    return(replace(subgroup, "samples", length(rows)))
  }
  tables <- c("X", "Y", "residuals", "basis", if (!is.null(subgroup$kinship)) "kinship")
  subgroup[tables] <- lapply(subgroup[tables], take_rows, rows)
  subgroup$samples <- length(rows)
  subgroup$means <- unname(colMeans(subgroup$X))
  subgroup$basis <- covariate_basis(subgroup$basis, length(rows), "")
  subgroup$cells <- lapply(subgroup$cells, function(cell) {
    replace(cell, "rows", list(match(cell$rows, rows)))
  })
  subgroup
}

# `cut` takes a subgroup, and the indices of the variants and of the measured responses to keep.
subset_data <- function(x, variants, responses, cut) {
  kept <- select_indices(variants, x$variants$variant, "variants", "variant")
  x$variants <- take_table(x$variants, kept)
  x$responses <- x$responses[select_indices(responses, x$responses, "responses", "response")]
  columns <- match(intersect(x$responses, x$measured), x$measured)
  if (length(columns) == 0L) {
    abort("data", "None of the chosen responses was measured.")
  }
  x$measured <- x$measured[columns]
  x$subgroups <- lapply(x$subgroups, function(subgroup) {
    subgroup <- cut(subgroup, kept, columns)
    if (isTRUE(x$grouped)) subgroup$tied <- lacking_squares(subgroup$residuals)
    subgroup
  })
  x
}
