# The responses of a study, and what the null model leaves of them.

# The names of all responses, and of those with a value in some subgroup.
collect_responses <- function(tables) {
  own <- lapply(tables, colnames)
  if (all(lengths(own) > 0L)) {
    for (names in own) {
      check_unique(names, "The response names of `Y`")
    }
    all <- unique(unlist(own, use.names = FALSE))
  } else {
    count <- unique(vapply(tables, ncol, 0L))
    if (any(lengths(own) > 0L) || length(count) > 1L) {
      abort("data", "The responses cannot be joined across subgroups: `Y` lacks column names.")
    }
    all <- if (count == 1L) "y" else paste0("y", seq_len(count))
    own[] <- list(all)
  }
  observed <- Map(function(Y, names) names[colSums(!is.na(Y)) > 0L], tables, own)
  measured <- all[all %in% unlist(observed)]
  if (length(measured) == 0L) {
    abort("data", "`Y` has no values.")
  }
  if (length(measured) < length(all)) {
    inform(
      "unmeasured",
      sprintf("Not measured, and so not analysed: %s.", name_some(setdiff(all, measured)))
    )
  }
  list(all = all, measured = measured)
}

# The measured responses in the study's order, with NA for one that the subgroup lacks.
select_responses <- function(Y, responses) {
  columns <- match(responses$measured, if (is.null(colnames(Y))) responses$all else colnames(Y))
  Y <- Y[, columns, drop = FALSE] + 0
  colnames(Y) <- responses$measured
  Y
}

# Leaves out the samples without any response. `rows` comes from `join_samples()`.
drop_unmeasured <- function(rows, Y, where) {
  if (all(is.finite(Y))) {
    return(rows)
  }
  Y <- Y[rows$Y, , drop = FALSE]
  if (any(is.infinite(Y))) {
    refuse_entry(Y, is.infinite(Y), "Y", "infinite values", where)
  }
  measured <- rowSums(!is.na(Y)) > 0L
  if (!any(measured)) {
    abort("data", sprintf("No sample%s has both genotypes and responses.", where))
  }
  lapply(rows, `[`, measured)
}

# Data whose responses share their samples and covariates. Each subgroup gains an orthonormal
# `basis` of its covariates, and the `residuals` that they leave.
new_individual <- function(data, class = NULL) {
  data$subgroups <- lapply(data$subgroups, function(subgroup) {
    subgroup$basis <- covariate_basis(subgroup$covariates, subgroup$samples, subgroup$where)
    subgroup$residuals <- null_residuals(subgroup$Y, subgroup$basis, subgroup$where)
    if (!isTRUE(subgroup$grouped)) refuse_collinear(subgroup$residuals, subgroup$where)
    subgroup
  })
  new_data(data, "complete", c(class, "ssmr_individual"))
}

null_residuals <- function(Y, basis, where) {
  if (nrow(Y) <= ncol(basis) + ncol(Y) + 1L) {
    abort(
      "data",
      sprintf(
        "There are too few samples%s: %d for %s and %s.", where, nrow(Y),
        count_of(ncol(Y), "response"), count_of(ncol(basis), "independent covariate")
      ),
      "Samples must outnumber the responses, the covariates and the intercept together."
    )
  }
  centred <- centre_columns(Y)
  residuals <- if (ncol(basis) > 0L) centred - basis %*% crossprod(basis, centred) else centred
  left <- colSums(residuals^2)
  # Rounding leaves this much of a constant, and of a response that the covariates determine.
  constant <- left <= 1e-28 * colSums(Y^2) + 1e-20 * colSums(centred^2)
  extreme <- !is.finite(left) | left > 1e200 | (left < 1e-200 & !constant)
  refuse_responses(colnames(Y)[extreme], "are on an extreme scale", where, "Rescale them.")
  refuse_responses(colnames(Y)[constant], "are constant, or determined by the covariates", where)
  residuals
}

refuse_collinear <- function(residuals, where) {
  if (ncol(residuals) > 1L) {
    spectrum <- residual_spectrum(residuals)
    involved <- rowSums(spectrum$vectors[, spectrum$values < 1e-10, drop = FALSE]^2) > 1e-8
    refuse_responses(
      colnames(residuals)[involved], "are collinear", where, "Leave one of them out."
    )
  }
}

refuse_responses <- function(names, fault, where, ...) {
  if (length(names)) {
    abort("data", sprintf("These responses %s%s: %s.", fault, where, name_some(names, 8L)), ...)
  }
}

# The joined data, less the responses that have lost all their values.
without_unmeasured <- function(data) {
  seen <- Reduce(`|`, lapply(data$subgroups, function(own) colSums(!is.na(own$Y)) > 0L))
  data$measured <- names(which(seen))
  data$subgroups <- lapply(data$subgroups, function(own) {
    replace(own, "Y", list(own$Y[, seen, drop = FALSE]))
  })
  data
}
