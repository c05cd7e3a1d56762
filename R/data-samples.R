# Tables with a row for each sample, and how their rows are joined.

as_sample_matrix <- function(value, name) {
  if (name == "covariates") {
    value <- expand_factors(value)
  }
  value <- as_numbers(value, name)
  if (length(dim(value)) < 2L) {
    value <- matrix(value, dimnames = list(names(value), NULL))
  }
  if (length(value) == 0L && name != "covariates") {
    abort(
      "data",
      sprintf("`%s` is empty: it has %d rows and %d columns.", name, nrow(value), ncol(value))
    )
  }
  if (is.logical(value)) value + 0L else value
}

as_numbers <- function(value, name) {
  text <- if (is.data.frame(value)) names(value)[!vapply(value, is_numeric_like, NA)]
  if (length(text)) {
    abort(
      "data", sprintf("`%s` has columns that are not numbers: %s.", name, name_some(text)),
      "Sample names belong in the row names."
    )
  }
  if (length(dim(value)) == 2L && !is.matrix(value)) {
    value <- as.matrix(value)
  }
  if (!is_numeric_like(value) || length(dim(value)) > 2L) {
    hint <- if (name == "Y" && is.factor(value)) "For two classes, use `family = \"binomial\"`."
    refuse_argument(name, "a numeric matrix or data frame", value, hint)
  }
  value
}

# For each table, its rows in the joined sample. The order is that of the first table, the
# genotypes, which then need no copy if all their samples are used.
join_samples <- function(tables, where) {
  samples <- lapply(tables, rownames)
  named <- which(lengths(samples) > 0L)
  sizes <- vapply(tables, nrow, 0L)
  if (length(unique(samples[named])) <= 1L) {
    if (any(sizes != sizes[1L])) {
      refuse_sizes(sizes, where)
    }
    return(lapply(sizes, seq_len))
  }
  for (name in names(named)) {
    check_unique(samples[[name]], sprintf("The sample names of `%s`%s", name, where))
  }
  for (i in seq_along(tables)[-named]) {
    partners <- unique(samples[named][sizes[named] == sizes[i]])
    if (length(partners) == 0L) {
      refuse_sizes(sizes, where)
    }
    if (length(partners) > 1L) {
      abort(
        "data", sprintf("The order of the rows of `%s`%s is unclear.", names(tables)[i], where),
        "It has no sample names, and the other tables differ in theirs. Give it row names."
      )
    }
    samples[[i]] <- partners[[1L]]
  }
  shared <- samples[[1L]]
  for (i in seq_along(samples)[-1L]) {
    if (!any(shared %in% samples[[i]])) {
      refuse_strangers(samples[[i]], names(tables)[i], shared, names(tables)[1L], where)
    }
    shared <- shared[shared %in% samples[[i]]]
  }
  lapply(samples, match, x = shared)
}

# How many samples any of the tables has.
count_samples <- function(tables) {
  max(vapply(tables, nrow, 0L), length(unique(unlist(unique(lapply(tables, rownames))))))
}

refuse_sizes <- function(sizes, where) {
  abort(
    "data",
    sprintf(
      "The numbers of rows differ%s: %s.", where,
      toString(sprintf("`%s` has %d", names(sizes), sizes))
    ),
    "Samples are rows. Transpose a table that has them as columns, or name the rows to join them."
  )
}

refuse_strangers <- function(samples, name, others, other_name, where) {
  abort(
    "data", sprintf("`%s` and `%s` share no sample names%s.", name, other_name, where),
    sprintf(
      "`%s` has %s; `%s` has %s.", name, name_some(samples, 2L), other_name, name_some(others, 2L)
    ),
    if (any(make.names(samples) %in% make.names(others))) {
      "Was one of them read with `check.names = TRUE`?"
    } else {
      "Samples must be rows. To join them by position, remove the row names."
    }
  )
}

take_rows <- function(table, rows) {
  if (identical(rows, seq_len(nrow(table)))) table else table[rows, , drop = FALSE]
}
