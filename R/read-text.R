# Text files as records or tables of text, and errors that say where in a file the fault is.

read_text <- function(entry, path, ...) {
  run_engine(entry, check_file(path), ..., path = path)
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

# A data frame of text, whose header is the first line that names one of `keys`.
read_keyed_table <- function(path, keys) {
  cells_table(read_text(wrap__read_keyed_cells, path, header_key(keys)))
}

# The engine's header and rows as a data frame, with the `line` of each row as an attribute.
cells_table <- function(text) {
  width <- text$width[1L]
  starts <- seq_len(length(text$line) - 1L) * width
  table <- lapply(seq_len(width), function(i) text$fields[starts + i])
  structure(as_table(stats::setNames(table, text$fields[seq_len(width)])), line = text$line[-1L])
}
