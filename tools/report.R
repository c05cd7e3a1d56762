# Tables for the docs. A page marks the place of each between two comments:
#   <!-- table: name -->
#   <!-- end -->

markdown_table <- function(table) {
  line <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  cells <- lapply(table, function(column) ifelse(is.na(column), "", as.character(column)))
  c(
    line(names(table)), line(c("---", rep("--:", ncol(table) - 1))),
    vapply(seq_len(nrow(table)), function(row) line(vapply(cells, `[`, "", row)), "")
  )
}

# Prints a table, and puts it in its place on `page` unless that is NULL.
report <- function(table, name, page) {
  cat("\n", name, "\n", sep = "")
  print(table, row.names = FALSE, na.print = "")
  if (!is.null(page)) {
    lines <- readLines(page)
    start <- match(sprintf("<!-- table: %s -->", name), lines)
    stopifnot("The page has no place for this table" = !is.na(start))
    end <- start + match("<!-- end -->", lines[-seq_len(start)])
    writeLines(c(lines[1:start], markdown_table(table), lines[end:length(lines)]), page)
  }
}

# A row of a table, whose column names may hold spaces.
table_row <- function(...) {
  data.frame(..., check.names = FALSE)
}

bind_rows <- function(rows) {
  do.call(rbind, rows)
}

three_digits <- function(x) {
  ifelse(is.na(x), NA, trimws(formatC(signif(x, 3), digits = 3, format = "fg", big.mark = ",")))
}

decimals <- function(x, places = 2) {
  ifelse(is.na(x), NA, formatC(x, digits = places, format = "f"))
}

has_shared <- function() {
  dir.exists(file.path(Sys.getenv("SSMR_SHARED"), "reference"))
}

# Runs the parts that the command line names, or else all of them.
run_parts <- function(parts) {
  chosen <- if (length(commandArgs(TRUE))) commandArgs(TRUE) else names(parts)
  if (!all(chosen %in% names(parts))) {
    stop("The parts are: ", toString(names(parts)), call. = FALSE)
  }
  for (name in chosen) {
    parts[[name]]()
  }
}
