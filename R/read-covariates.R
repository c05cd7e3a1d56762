# Tables of covariates, with the samples across (GTEx, QTLtools) or down (PLINK).

# A numeric matrix of samples by covariates, with row names. `donors` shows which way it lies.
read_covariates <- function(value, donors, name) {
  if (is_paths(value) && length(value) > 1L) {
    return(stack_covariates(lapply(value, read_covariates, donors, name), name))
  }
  table <- if (is_path(value)) covariate_file(value, donors) else covariate_object(value, name)
  table <- with_family_ids(table, donors)
  table$columns[table$traits] <- NULL
  across <- sum(donors %in% names(table$columns))
  down <- find_samples(table, donors, across)
  if (across == down$matches) {
    refuse_orientation(table, donors, across)
  }
  found <- if (across > down$matches) {
    covariates_across(table, donors)
  } else {
    covariates_down(table, down$index, donors)
  }
  expanded <- expand_factors(structure(
    found$covariates, class = "data.frame", row.names = found$samples
  ))
  rownames(expanded) <- found$samples
  expanded
}

# The tables of several cohorts. Each keeps its own columns, which are zero for the others, and has
# an intercept of its own.
stack_covariates <- function(tables, name) {
  samples <- check_unique(unlist(lapply(tables, rownames)), sprintf("The samples of `%s`", name))
  stacked <- do.call(cbind, lapply(unname(tables), function(table) {
    own <- matrix(0, length(samples), ncol(table) + 1L)
    own[match(rownames(table), samples), ] <- cbind(1, table)
    `colnames<-`(own, c("cohort", colnames(table)))
  }))
  `rownames<-`(stacked, samples)
}

# A table is its named `columns`, whether its last row may be a `total`, whether its rows were
# `named` on purpose, and two refusals: of a row, and of the header.
covariate_file <- function(path, donors) {
  grid <- read_grid(path)
  header <- grid$cells[1L, ]
  if (identical(unname(range_indices(header)[1:3]), 1:3)) {
    refuse_file(path, grid$line[1L], "It is a BED file of responses, not a table of covariates.")
  }
  rows <- seq_along(grid$line)[-1L]
  if (!grid$marked && lacks_header(grid, donors)) {
    check_no_stray(grid, path)
    rows <- seq_along(grid$line)
    pedigree <- ncol(grid$cells) > 2L && which.max(donors_down(grid$cells, donors)) < 3L
    header <- c(if (pedigree) "FID", "IID", paste0("V", seq_len(length(header) - 1L - pedigree)))
  }
  # Most rows may have too few or too many fields for the line that names the donors.
  if (all(is.finite(cell_numbers(header[-1L]))) && !any(donors %in% grid$cells)) {
    check_no_stray(grid, path)
  }
  if (length(rows) == 0L) {
    refuse_file(path, NA, "The file has a header, but no rows.")
  }
  columns <- lapply(seq_along(header), function(i) grid$cells[rows, i])
  without_types(list(
    columns = stats::setNames(columns, header), total = grid$total,
    refuse = new_refusal(NULL, path, grid$line[rows]),
    refuse_header = function(reason, ...) refuse_file(path, grid$line[1L], reason)
  ))
}

# How many donors are named by the second column, by the first two together, and by the first.
donors_down <- function(cells, donors) {
  names <- list(
    cells[, min(2L, ncol(cells))], paste(cells[, 1L], cells[, min(2L, ncol(cells))], sep = "_"),
    cells[, 1L]
  )
  vapply(names, function(own) sum(donors %in% own), 0L)
}

# PLINK 1 writes principal components without one. Whole numbers may be headers, unless the line
# above could be the real header.
lacks_header <- function(grid, donors) {
  cells <- grid$cells
  first <- cells[1L, ]
  down <- max(donors_down(cells, donors))
  values <- is.finite(cell_numbers(first)) & (length(grid$stray) | grepl(".", first, fixed = TRUE))
  down > sum(donors %in% first) && (any(donors_down(t(first), donors) > 0L) || any(values))
}

covariate_object <- function(value, name) {
  table <- if (methods::is(value, "DataFrame")) as.data.frame(value, optional = TRUE) else value
  if (!is.data.frame(table) && !is.matrix(table)) {
    refuse_argument(name, "the path of a file, a matrix or a data frame", value)
  }
  labels <- if (is.matrix(table) || .row_names_info(table) > 0L) rownames(table)
  columns <- if (is.matrix(table)) {
    lapply(seq_len(ncol(table)), function(i) unname(table[, i]))
  } else {
    as.list(table)
  }
  names(columns) <- colnames(table, do.NULL = FALSE, prefix = "V")
  refuse <- new_refusal(sprintf("`%s`", name))
  list(
    columns = c(if (!is.null(labels)) stats::setNames(list(labels), ""), columns), total = FALSE,
    named = is.matrix(table) && !is.null(labels),
    refuse = refuse, refuse_header = function(reason, ...) refuse(reason)
  )
}

refuse_orientation <- function(table, donors, matches) {
  if (matches > 0L) {
    table$refuse("Donors name as many rows as columns, so either could be the samples.")
  }
  headers <- names(table$columns)
  first <- unlist(utils::head(table$columns, 1L), use.names = FALSE)
  mangled <- any(make.names(donors) %in% headers)
  table$refuse(paste0(
    sprintf(
      "No sample is among the donors. Its columns are %s; its rows are %s; the donors are %s.",
      name_some(headers[nzchar(headers)]), name_some(first), name_some(donors)
    ),
    if (mangled) " Was it read with `check.names = TRUE`?"
  ))
}

covariates_down <- function(table, index, donors) {
  columns <- table$columns
  samples <- as_names(columns[[index]])
  rows <- seq_len(length(samples) - (table$total && !utils::tail(samples, 1L) %in% donors))
  samples <- check_row_names(samples[rows], "sample", table$refuse)
  keys <- header_key(names(columns))
  copies <- vapply(columns, identical, NA, columns[[index]])
  # `read.csv()`, readr and pandas give these names to the row numbers of a saved table.
  numbered <- seq_along(keys) == 1L & keys %in% c("x", "___1", "unnamed:_0") &
    isTRUE(all(diff(cell_numbers(columns[[1L]])) == 1))
  pedigree <- if (isTRUE(table$chosen)) FALSE else is_pedigree_column(columns, index)
  columns <- columns[!copies & !numbered & nzchar(keys) & !pedigree]
  check_row_names(names(columns), "covariate", table$refuse_header)
  covariates <- Map(function(column, name) {
    # PLINK's files write a missing value as -9, or among categories as NONE.
    plink <- keys[index] == "iid"
    if (plink && is.character(column)) column[column %in% "NONE"] <- NA
    column <- parse_covariate(if (table$total) column[rows] else column, name, table$refuse)
    if (plink && is.numeric(column)) replace(column, column == -9, NA) else column
  }, columns, names(columns))
  list(samples = samples, covariates = covariates)
}

covariates_across <- function(table, donors) {
  columns <- table$columns
  leading <- count_label_columns(columns, donors)
  labels <- as_names(if (leading > 0L) columns[[leading]] else seq_along(columns[[1L]]))
  columns <- columns[seq_along(columns) > leading]
  samples <- check_donors(names(columns), table$refuse_header)
  check_row_names(labels, "covariate", table$refuse)
  # Among text, numbers must keep all their digits.
  if (!all(vapply(columns, is_numeric_like, NA))) {
    columns <- lapply(columns, function(column) {
      if (is.double(column)) sprintf("%.17g", column) else as.character(column)
    })
  }
  cells <- matrix(unlist(columns, use.names = FALSE), length(labels))
  rows <- seq_len(length(labels) - (table$total && sums_rows(cells)))
  covariates <- lapply(rows, function(row) {
    parse_covariate(cells[row, ], labels[row], function(reason, ...) table$refuse(reason, row))
  })
  list(samples = samples, covariates = stats::setNames(covariates, labels[rows]))
}

# The names of the covariates, where there are any, may follow a column of row numbers.
count_label_columns <- function(columns, donors) {
  may_label <- function(index) {
    index <= length(columns) && !names(columns)[index] %in% donors && !is.numeric(columns[[index]])
  }
  is_words <- function(index) may_label(index) && all(is.infinite(cell_numbers(columns[[index]])))
  if (is_words(2L) && (!is_words(1L) || identical(columns[[1L]], columns[[2L]]))) {
    return(2L)
  }
  as.integer(may_label(1L) || header_key(names(columns)[1L]) %in% setdiff(sample_headers, donors))
}

# Whether the last row is the sum of those above, rather than a covariate named "total".
sums_rows <- function(cells) {
  values <- matrix(cell_numbers(cells), nrow(cells))
  last <- values[nrow(values), ]
  values <- replace(values, !is.finite(values), 0)[-nrow(values), , drop = FALSE]
  all(abs(last - colSums(values)) <= 0.01 * colSums(abs(values)), na.rm = TRUE)
}

# Text as numbers or as a factor. Numbers with a slip among them must not become a factor.
parse_covariate <- function(column, name, refuse) {
  if (is.character(column)) {
    values <- cell_numbers(without_thousands(column))
    if (!any(is.infinite(values))) {
      return(parse_covariate(values, name, refuse))
    }
    column <- replace(trimws(column), is.na(values), NA)
    check_levels(column, values, name, refuse)
    # Sorted without regard to the locale, so that workers agree.
    return(factor(column, sort(unique(column), method = "radix")))
  }
  infinite <- if (is.numeric(column)) which(is.infinite(column))
  if (length(infinite)) {
    refuse(sprintf("The covariate %s is infinite.", name_some(name)), infinite[1L])
  }
  coded <- if (is.numeric(column)) which(is_missing_code(column))
  if (length(coded)) {
    inform("codes", sprintf("In %s, %g is taken as missing.", name_some(name), column[coded[1L]]))
    column[coded] <- NA
  }
  column
}

# Commas part thousands if some number has a point as well, or two of them.
without_thousands <- function(text) {
  grouped <- grepl("^[-+]?[0-9]{1,3}(,[0-9]{3})+([.][0-9]*)?$", text)
  if (any(grepl(",.*[.,]", text[grouped]))) text[grouped] <- gsub(",", "", text[grouped])
  text
}

check_levels <- function(text, values, name, refuse) {
  words <- which(is.infinite(values))
  numbers <- values[is.finite(values)]
  commas <- words[grepl("^ *[-+]?[0-9. ]*,[0-9]", text[words])]
  if (length(commas) || length(numbers) >= length(words) || any(numbers %% 1 != 0)) {
    bad <- c(commas, words)[1L]
    refuse(sprintf(
      "The covariate %s holds numbers, but %s is not one. %s",
      name_some(name), name_some(text[bad]),
      "Use a decimal point, and NA if it is missing; start a factor's levels with a letter."
    ), bad)
  }
  levels <- length(setdiff(check_spelling(text, refuse), NA))
  if (levels > max(2, length(text) / 2)) {
    refuse(sprintf(
      "The covariate %s is text with %d different values, such as %s: too many for a factor.",
      name_some(name), levels, name_some(text[words[1L]])
    ), words[1L])
  }
}
