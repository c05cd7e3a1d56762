# The grid and prior files of SBAMS and DAP: short lines of numbers, which need no header.

# The `line` and `width` of each row of data; all their `fields`, each with its `row` and `place`;
# and the `header`, if there is one.
read_settings <- function(path) {
  records <- read_records(path)
  row <- rep(seq_along(records$line), records$width)
  ends <- cumsum(records$width)
  fields_of <- function(i) records$fields[seq(to = ends[i], length.out = records$width[i])]
  first <- Position(function(i) !is_heading(fields_of(i)), utils::head(seq_along(ends), 200L))
  if (is.na(first)) {
    refuse_file(path, records$line[1L], "Neither this line nor those after it hold numbers.")
  }
  header <- if (first > 1L) fields_of(first - 1L)
  rows <- seq(first, length(ends))
  place <- sequence(records$width)
  numbered <- has_row_numbers(header, records$fields[place == 1L][rows], records$width[rows])
  keep <- row >= first & place > numbered
  list(
    header = header[nzchar(header)], line = records$line[rows],
    width = records$width[rows] - numbered, fields = records$fields[keep],
    row = row[keep] - first + 1L, place = place[keep] - numbered
  )
}

# A title or a header. A row with a mistyped number must not pass for one, so a heading may hold
# whole numbers and dates only after its first word, and never as the last of two.
is_heading <- function(fields) {
  words <- unlist(strsplit(fields[nzchar(fields)], "[[:space:],;]+"))
  numeric <- !is.infinite(cell_numbers(words))
  count <- grepl("^([2-9]|[1-9][0-9]+)$", words) & length(words) > 2L
  !any(numeric & !count) && !tolower(words[1L]) %in% c("pi0", "pi1", "config") &&
    (!grepl("[0-9]", words[1L]) || words[1L] == "V1")
}

# `write.csv()` heads them with an empty cell, and `write.table()` with none.
has_row_numbers <- function(header, first, width) {
  length(header) > 0L && all(width > 2L) && all(grepl("^[0-9]+$", first)) &&
    !anyDuplicated(first) && max(width) == sum(nzchar(header)) + 1L
}

# The chosen fields, as numbers from zero to `most`.
setting_numbers <- function(rows, chosen, most, refuse) {
  fields <- rows$fields[chosen]
  # The grid in the manual of SBAMS has a stray comma.
  values <- cell_numbers(sub(",$", "", fields))
  bad <- which(!is.finite(values) | values < 0 | values > most)[1L]
  if (!is.na(bad)) {
    wanted <- if (is.finite(most)) "a probability below 1" else "a number of at least 0"
    refuse(
      sprintf(
        "%s is not %s. Write decimals with a point, and start a title with #.",
        name_some(fields[bad]), wanted
      ),
      rows$row[chosen][bad]
    )
  }
  values
}
