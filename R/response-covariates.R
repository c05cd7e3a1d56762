# Covariates for each response. They travel through the joins as one wide table, in which each
# column's name starts with that of its response. A column of ones marks the samples of each.

owner_mark <- "\r"

# No name of the user's may hold the mark, as one from a Windows file can.
without_mark <- function(names) {
  marked <- grepl(owner_mark, names, fixed = TRUE, useBytes = TRUE)
  replace(names, marked, encodeString(names[marked]))
}

unmark_covariates <- function(covariates) {
  if (is_plain_list(covariates)) {
    return(lapply(covariates, unmark_covariates))
  }
  if (length(dim(covariates)) == 2L && !is.null(colnames(covariates))) {
    colnames(covariates) <- without_mark(colnames(covariates))
  }
  covariates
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
  widen_covariates(given)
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

widen_covariates <- function(given) {
  samples <- covariate_samples(given)
  wide <- do.call(cbind, Map(function(table, response) {
    rows <- if (is.null(samples)) seq_len(nrow(table)) else match(samples, rownames(table))
    names <- if (is.null(colnames(table))) seq_len(ncol(table)) else colnames(table)
    block <- cbind(1, table)[rows, , drop = FALSE]
    colnames(block) <- paste0(without_mark(response), owner_mark, c("", names))
    block
  }, given, names(given)))
  rownames(wide) <- samples
  wide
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

# The response of each column, or NULL if the responses share the table.
covariate_owners <- function(covariates) {
  if (any(endsWith(as.character(colnames(covariates)), owner_mark))) {
    sub(paste0(owner_mark, ".*"), "", colnames(covariates))
  }
}

name_covariates <- function(covariates) {
  if (!is.null(colnames(covariates))) {
    colnames(covariates) <- sub(paste0(".*", owner_mark), "", colnames(covariates))
  }
  covariates
}

# The responses without the values whose sample is absent from that response's covariates.
blank_unadjusted <- function(part, rows) {
  Y <- part$Y
  marks <- match(paste0(without_mark(colnames(Y)), owner_mark), colnames(part$covariates))
  if (all(is.na(marks))) {
    return(Y)
  }
  absent <- matrix(FALSE, nrow(Y), ncol(Y))
  absent[rows$Y, !is.na(marks)] <- is.na(part$covariates[rows$covariates, marks[!is.na(marks)]])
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
