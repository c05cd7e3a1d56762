# Data frames from ready columns. `data.frame()` would take longer than a small fit does.

# Arguments are columns of one length, or lists of such columns; `NULL` is skipped.
new_table <- function(...) {
  parts <- list(...)
  lists <- vapply(parts, is.list, NA) &
    !nzchar(c(names(parts), character(length(parts)))[seq_along(parts)])
  parts[!lists] <- lapply(which(!lists), function(i) parts[i])
  columns <- do.call(c, lapply(unname(parts), as.list))
  as_table(columns[!vapply(columns, is.null, NA)])
}

as_table <- function(columns) {
  rows <- .set_row_names(NROW(columns[[1L]]))
  `attributes<-`(columns, list(names = names(columns), class = "data.frame", row.names = rows))
}

take_table <- function(table, rows) {
  as_table(lapply(table, function(column) column[rows]))
}

# The rows of tables with the same columns, one table after another; `NULL` is skipped.
bind_tables <- function(tables) {
  tables <- unname(Filter(Negate(is.null), tables))
  columns <- stats::setNames(nm = names(tables[[1L]]))
  new_table(lapply(columns, function(name) unlist(lapply(tables, .subset2, name), FALSE, FALSE)))
}

# The sums of a vector's entries, or of a matrix's rows, in each of some numbered groups.
sum_by_group <- function(values, group, groups) {
  sums <- matrix(0, groups, NCOL(values))
  sums[unique(group), ] <- rowsum(values, group, reorder = FALSE)
  sums
}

# A table with the columns of `template` first, of which those that it lacks are missing values.
with_columns <- function(table, template) {
  absent <- setdiff(names(template), names(table))
  table <- new_table(table, lapply(template[absent], `[`, rep(NA_integer_, nrow(table))))
  table[union(names(template), names(table))]
}

# One column, with another where it is missing. Either may be empty.
first_known <- function(first, second) {
  if (length(first) && length(second)) ifelse(is.na(first), second, first) else c(first, second)
}

header_table <- function(columns) {
  as_table(stats::setNames(rep(list(numeric()), length(columns)), columns))
}
