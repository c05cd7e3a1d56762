# The grid and prior files of SBAMS and DAP: short lines of numbers, which need no header.

#' @rdname read_sbams
#' @export
read_sbams_grid <- function(path) {
  rows <- read_settings(path)
  refuse <- new_refusal("the grid", path, rows$line)
  indices <- match(c("phi", "omega"), header_key(rows$header))
  named <- !anyNA(indices)
  needs <- "The line needs phi and omega, of which one is positive."
  values <- setting_numbers(rows, if (named) rows$index %in% indices else TRUE, Inf, refuse)
  ragged <- which(rows$width != if (named) length(rows$header) else 2L)
  if (length(ragged)) {
    refuse(needs, ragged[1L])
  }
  points <- matrix(values, 2L)[if (named) rank(indices) else 1:2, , drop = FALSE]
  if (any(colSums(points) == 0)) {
    refuse(needs, which(colSums(points) == 0)[1L])
  }
  ssmr_grid(phi = points[1L, ], omega = points[2L, ])
}

#' @rdname read_sbams
#' @export
read_sbams_prior <- function(path, ...) {
  rows <- read_settings(path)
  refuse <- new_refusal("the prior", path, rows$line)
  keys <- rows$fields[rows$index == 1L]
  settings <- tolower(keys) %in% c("pi1", "config")
  keys[settings] <- tolower(keys[settings])
  faulty <- which(duplicated(keys) | settings != settings[1L] | tolower(keys) == "pi0")
  if (length(faulty)) {
    refuse("Expected one line each for pi1 and config, or else one for each variant.", faulty[1L])
  }
  config <- keys == "config"
  ragged <- which(!config & (rows$width != 2L | !nzchar(keys)))
  if (length(ragged)) {
    refuse("The line needs a name and one probability, with a decimal point.", ragged[1L])
  }
  inclusion <- setting_numbers(rows, rows$index > 1L & !config[rows$row], 1 - 1e-15, refuse)
  found <- list(
    inclusion = if (length(inclusion)) stats::setNames(inclusion, if (!settings[1L]) keys),
    configs = if (any(config)) read_config_line(rows, which(config), refuse)
  )
  do.call(ssmr_prior, utils::modifyList(found, list(...)))
}

read_config_line <- function(rows, row, refuse) {
  configs <- setting_numbers(rows, rows$index > 1L & rows$row == row, Inf, refuse)
  if (sum(configs) == 0 || log2(length(configs) + 1) %% 1 != 0) {
    refuse("The line needs 1, 3, 7, 15, ... probabilities, not all zero.", row)
  }
  configs / sum(configs)
}

# The `line` and `width` of each row of data; all their `fields`, each with its `row` and `index`;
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
  index <- sequence(records$width)
  numbered <- has_row_numbers(header, records$fields[index == 1L][rows], records$width[rows])
  keep <- row >= first & index > numbered
  list(
    header = header[nzchar(header)], line = records$line[rows],
    width = records$width[rows] - numbered, fields = records$fields[keep],
    row = row[keep] - first + 1L, index = index[keep] - numbered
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
