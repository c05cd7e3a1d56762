# Covariates for each response. They travel through the joins as a matrix of samples by responses,
# which holds each sample's row in the response's own table, or NA. The tables are an attribute.

new_response_covariates <- function(rows, tables) {
  stopifnot(is.integer(rows), identical(colnames(rows), names(tables)))
  structure(rows, tables = tables, class = "ssmr_response_covariates")
}

#' @export
`[.ssmr_response_covariates` <- function(x, i, ...) {
  new_response_covariates(unclass(x)[i, , drop = FALSE], attr(x, "tables"))
}

is_by_response <- function(covariates) {
  inherits(covariates, "ssmr_response_covariates")
}

# One response's covariates for all samples, with NA for those that lack them; NULL if it has none.
response_covariates <- function(covariates, response) {
  if (!is_by_response(covariates)) {
    return(covariates)
  }
  table <- attr(covariates, "tables")[[response]]
  if (!is.null(table)) table[unclass(covariates)[, response], , drop = FALSE]
}

# Merges a list by response, or each such list within a list by subgroup.
merge_covariate_lists <- function(covariates, Y, subgroup) {
  if (!is_plain_list(covariates) || length(covariates) == 0L) {
    return(if (length(covariates)) covariates)
  }
  responses <- unique(unlist(lapply(if (is_plain_list(Y)) Y else list(Y), colnames)))
  groups <- if (is_plain_list(Y)) c(names(Y), "") else as.character(subgroup)
  by_response <- any(names(covariates) %in% responses) && !all(names(covariates) %in% groups)
  if (by_response || length(groups) == 0L) {
    return(merge_covariates(covariates, responses))
  }
  lapply(
    covariates,
    function(own) if (is_plain_list(own)) merge_covariates(own, responses, FALSE) else own
  )
}

# One subgroup of several may lack some responses, so its list need not be `whole`.
merge_covariates <- function(tables, responses, whole = TRUE) {
  check_response_names(names(tables), responses, whole)
  tables <- tables[names(tables) %in% responses]
  given <- lapply(Filter(Negate(is.null), tables), as_sample_matrix, "covariates")
  if (length(given) == 0L || (length(given) == length(tables) && length(unique(given)) == 1L)) {
    return(if (length(given)) given[[1L]])
  }
  samples <- covariate_samples(given)
  rows <- do.call(cbind, lapply(given, function(table) {
    if (is.null(samples)) seq_len(nrow(table)) else match(samples, rownames(table))
  }))
  new_response_covariates(`rownames<-`(rows, samples), given)
}

check_response_names <- function(names, responses, whole) {
  absent <- if (whole) setdiff(responses, names)
  if (length(absent) || !any(names %in% responses)) {
    abort(
      "data", "A list of `covariates` must be named by subgroup, or by the columns of `Y`.",
      if (length(absent)) {
        sprintf("It has no element for %s; use NULL for no covariates.", name_some(absent))
      }
    )
  }
  check_unique(names, "The names of `covariates`")
}

# All the tables' sample names, or NULL if they go by position.
covariate_samples <- function(tables) {
  samples <- lapply(tables, rownames)
  if (all(lengths(samples) > 0L)) {
    Map(check_unique, samples, sprintf("The sample names of `covariates$%s`", names(tables)))
    return(unique(unlist(samples, use.names = FALSE)))
  }
  if (any(lengths(samples) > 0L) || length(unique(vapply(tables, nrow, 0L))) > 1L) {
    abort(
      "data", "The tables in `covariates` must all have row names, or else a row for every sample."
    )
  }
  NULL
}

# The responses without the values whose sample is absent from that response's covariates.
blank_unadjusted <- function(part, rows) {
  Y <- part$Y
  if (!is_by_response(part$covariates)) {
    return(Y)
  }
  own <- intersect(colnames(Y), colnames(part$covariates))
  absent <- array(FALSE, dim(Y), dimnames(Y))
  absent[rows$Y, own] <- is.na(unclass(part$covariates)[rows$covariates, own])
  lost <- sum(absent & !is.na(Y))
  unmatched <- colSums(!is.na(Y)) > 0 &
    colSums(!absent[rows$Y, , drop = FALSE] & !is.na(Y[rows$Y, , drop = FALSE])) == 0
  refuse_responses(colnames(Y)[unmatched], "share no sample with their covariates", "")
  if (lost > 0L) {
    inform(
      "samples",
      sprintf(
        "Left out %s of `Y` whose samples lack that response's covariates.", count_of(lost, "value")
      )
    )
  }
  replace(Y, absent, NA)
}
