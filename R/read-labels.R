# A label for each donor, such as its population.

label_headers <- c(
  "label", "group", "subgroup", "population", "pop", "cohort", "ancestry", "study", "batch", "sex"
)

# Text or a factor, named by donor.
read_labels <- function(value) {
  if (is_path(value) && is.null(names(value))) {
    return(read_label_file(value))
  }
  refuse <- new_refusal("the labels")
  if (is.data.frame(value) && ncol(value) == 2L) {
    return(name_labels(as.list(value)[label_order(names(value))], refuse))
  }
  if (!is.atomic(value) || is.null(names(value))) {
    abort("argument", paste0(
      "`subgroup` must be a vector named by donor, or a data frame or file with a donor and a ",
      "label in each row, not ", describe(value), "."
    ))
  }
  name_labels(list(names(value), unname(value)), refuse)
}

# The donors come first, unless the headers say otherwise.
label_order <- function(headers) {
  keys <- header_key(headers)
  donors <- keys %in% sample_headers
  if (!donors[1L] && (donors[2L] || keys[1L] %in% label_headers)) 2:1 else 1:2
}

name_labels <- function(columns, refuse) {
  donors <- check_row_names(as_names(columns[[1L]]), "donor", refuse)
  labels <- columns[[2L]]
  if (!is.factor(labels)) {
    labels <- as_names(labels)
    labels[toupper(labels) %in% c("#N/A", "N/A")] <- NA
    check_spelling(labels, refuse)
  }
  if (all(is.na(labels))) {
    refuse("No donor has a label.")
  }
  stats::setNames(labels, donors)
}

read_label_file <- function(path) {
  grid <- read_grid(path)
  cells <- grid$cells
  # Row numbers, or PLINK's families.
  headed <- ncol(cells) == 3L && header_key(cells[1L, 1L]) %in% c("", "fid")
  if (headed || is_cluster_file(cells, grid$marked)) {
    if (nzchar(cells[1L, 1L])) cells[, 2L] <- person_names(cells[, 1L], cells[, 2L])
    cells <- cells[, -1L, drop = FALSE]
  }
  if (ncol(cells) != 2L) {
    refuse_file(path, grid$line[1L], sprintf(
      "It needs just two columns, a donor and a label, but has %d.", ncol(cells)
    ))
  }
  header <- find_label_header(cells, grid$marked || headed)
  if (header == 0L) {
    check_no_stray(grid, path)
  }
  rows <- seq_len(nrow(cells) - grid$total)
  rows <- rows[rows > header]
  indices <- if (header > 0L) label_order(cells[header, ]) else 1:2
  columns <- lapply(indices, function(index) cells[rows, index])
  name_labels(columns, new_refusal(NULL, path, grid$line[rows]))
}

# The clusters of PLINK's `--within` have no header: a family, an individual and a label.
is_cluster_file <- function(cells, marked) {
  ncol(cells) == 3L && all(
    !marked, anyDuplicated(cells[, 1:2]) == 0L, anyDuplicated(cells[, 3L]) > 0L,
    anyDuplicated(cells[, 2L]) == 0L | anyDuplicated(cells[, 1L]) > 0L,
    !header_key(cells[1L, ]) %in% c(sample_headers, label_headers)
  )
}

# The row of the header, or 0. Notes above it may have two fields as well. An unknown header shows
# by a label that no one else has, beside a name that is unlike the donors'.
find_label_header <- function(cells, headed) {
  top <- utils::head(cells, 20L)
  keys <- matrix(header_key(top), nrow(top))
  alone <- !top[, 2L] %in% cells[duplicated(cells[, 2L]), 2L]
  known <- alone & (keys[, 1L] %in% sample_headers | keys[, 2L] %in% sample_headers)
  known[1L] <- known[1L] || alone[1L] && any(keys[1L, ] %in% c("", label_headers))
  if (any(known)) {
    return(which(known)[1L])
  }
  digits <- grepl("[0-9]", cells[, 1L])
  unlike <- cells[1L, 1L] == "V1" && cells[1L, 2L] == "V2" || !digits[1L] && mean(digits) >= 0.5
  as.integer(headed || alone[1L] && unlike)
}
