# Text files as records or tables of text, and errors that say where in a file the fault is.

# Runs one of the engine's readers, and passes on its doubt that the file is whole.
read_text <- function(entry, path, ...) {
  result <- run_engine(entry, check_file(path), ..., path = path)
  doubt <- result$doubt
  if (!is.null(doubt)) {
    warn(
      "file", sprintf("In %s, line %d: %s", name_some(path), doubt$line, doubt$reason),
      "If the file is whole, end that line."
    )
  }
  result$content
}

# The lines that hold data: the `line` and `width` of each, and all their `fields` in order.
read_records <- function(path) {
  records <- read_text(wrap__read_fields, path)
  if (length(records$line) == 0L) {
    refuse_file(path, NA, "The file holds no data.")
  }
  records
}

# A table as the matrix `cells`, whose first row may be a header or data, and the `line` of each
# row. `marked` says that the first row began with #, `total` that the last is named like a total,
# and `stray` is a line above the table that may be a faulty row.
read_grid <- function(path) {
  grid <- read_text(wrap__read_grid_cells, path)
  grid$line <- grid$cells$line
  grid$cells <- matrix(grid$cells$fields, length(grid$line), byrow = TRUE)
  if (!any(nzchar(grid$cells[, 1L]))) {
    grid$cells <- grid$cells[, -1L, drop = FALSE]
  }
  grid
}

# Without a header, nothing tells a title from a first row that has lost a field.
check_no_stray <- function(grid, path) {
  if (length(grid$stray)) {
    refuse_file(path, grid$stray, paste(
      "The line does not have the fields of the rows below it.",
      "If it is a title, start it with #."
    ))
  }
}

# A data frame of text, with the `line` of each row as an attribute. Its header is the first line
# that names one of `keys`. So that a huge table need not be held, `columns` picks columns, and
# rows are dropped unless one of the columns `filters`, if it has any, starts with `prefix`.
read_keyed_table <- function(path, keys, columns = NULL, filters = NULL, prefix = NULL) {
  selection <- lapply(list(keys = keys, columns = columns, filters = filters), header_key)
  text <- read_text(wrap__read_keyed_cells, path, c(selection, list(prefix = prefix)))
  cells <- matrix(text$fields, text$width[1L])
  table <- lapply(seq_len(nrow(cells)), function(i) cells[i, -1L])
  structure(new_table(stats::setNames(table, cells[, 1L])), line = text$line[-1L])
}
