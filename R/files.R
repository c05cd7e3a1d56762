# Text files as records or tables of text, and errors that say where in a file the fault is.

refuse_file <- function(path, line, reason) {
  line <- if (is.finite(line)) as.integer(line) else NA_integer_
  place <- if (is.na(line)) "" else sprintf(", line %d", line)
  abort(
    "file", sprintf("Cannot read %s%s: %s", name_some(path), place, reason),
    fields = list(path = path, line = line)
  )
}

check_file <- function(path) {
  if (!is.character(check_given(path, "path")) || length(path) != 1L || is.na(path)) {
    refuse_argument("path", "the name of one file", path)
  }
  if (!file.exists(path) || dir.exists(path)) {
    refuse_file(path, NA, if (dir.exists(path)) "It is a folder." else "There is no such file.")
  }
  path <- path.expand(path)
  # In the C locale, converting would spell out the bytes of a name that is UTF-8 already.
  if (validUTF8(path)) path else enc2utf8(path)
}

# A function of a reason and a row that refuses a table: by `line` if it came from the file
# `path`, and otherwise as `what`.
new_refusal <- function(what, path = NULL, line = NULL) {
  function(reason, row = NA_integer_) {
    if (!is.null(path)) {
      refuse_file(path, c(line, NA)[as.integer(row)], reason)
    }
    place <- if (is.na(row)) "" else sprintf(", row %d", row)
    abort("data", sprintf("Cannot use %s%s: %s", what, place, reason))
  }
}

is_path <- function(value) {
  is.character(value) && length(value) == 1L && is.null(dim(value))
}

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

# A header as it is compared: "Gene ID" and "gene.id" are "gene_id", and "#chr" is "chr", also
# after `make.names()`.
header_key <- function(header) {
  chartr(" .-", "___", tolower(sub("^(#|X[.])", "", trimws(header))))
}

# Text as numbers, by the engine's rules: NA where it is missing, and Inf where it is no number.
cell_numbers <- function(text, positions = FALSE) {
  text <- enc2utf8(as.character(text))
  values <- engine_value(.Call(wrap__parse_cells, replace(text, is.na(text), ""), positions))
  replace(values, is.na(values), NA)
}

# Names as text. `as.character()` would write the ID 100000 as 1e+05.
as_names <- function(column) {
  text <- trimws(as.character(column))
  if (is.double(column)) {
    whole <- which(column == round(column))
    text[whole] <- sprintf("%.0f", column[whole])
  }
  replace(text, text %in% c("", "NA"), NA)
}

# Refuses the first name that is missing, or that has the `key` of an earlier one.
check_row_names <- function(names, noun, refuse, key = names) {
  if (anyNA(names)) {
    refuse(sprintf("A %s has no name.", noun), which(is.na(names))[1L])
  }
  again <- anyDuplicated(key)
  if (again) {
    first <- names[match(key[again], key)]
    other <- if (first == names[again]) "" else sprintf(", after %s", name_some(first))
    refuse(sprintf("The %s %s is repeated%s.", noun, name_some(names[again]), other), again)
  }
  names
}

# "CEU" beside "ceu" or "CEU." is a slip of typing that would split a group in two.
check_spelling <- function(labels, refuse) {
  levels <- unique(labels[!is.na(labels)])
  keys <- tolower(sub("[.]$", "", levels))
  again <- anyDuplicated(keys)
  if (again) {
    refuse(sprintf(
      "%s and %s are almost the same. Spell them alike, or give them clearly different names.",
      name_some(levels[match(keys[again], keys)]), name_some(levels[again])
    ), match(levels[again], labels))
  }
  labels
}
