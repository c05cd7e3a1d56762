# Small text files as records, and errors that say where in a file the fault is.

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
  enc2utf8(path.expand(path))
}

# The lines that hold data, each with its `path`, `line` and `fields`.
read_records <- function(path) {
  text <- run_engine(wrap__read_fields, check_file(path), path = path)
  if (length(text$line) == 0L) {
    refuse_file(path, NA, "The file holds no data.")
  }
  fields <- split(text$fields, rep(seq_along(text$line), text$width))
  Map(
    function(line, fields) list(path = path, line = line, fields = fields), text$line,
    unname(fields)
  )
}

# The fields from `first` on, as numbers from zero to `most`.
record_numbers <- function(record, first, most) {
  fields <- record$fields[seq_along(record$fields) >= first]
  # The grid in the manual of SBAMS has a stray comma.
  values <- suppressWarnings(as.double(sub(",$", "", fields)))
  bad <- !is.finite(values) | values < 0 | values > most
  if (any(bad)) {
    wanted <- if (is.finite(most)) "a probability below 1" else "a number of at least 0"
    refuse_file(
      record$path, record$line,
      sprintf("%s is not %s. Write decimals with a point.", name_some(fields[bad][1L]), wanted)
    )
  }
  values
}
