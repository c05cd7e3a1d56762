# What a study matched, and what it left out.

#' @export
print.ssmr_study <- function(x, ...) {
  x <- check_stored(x, "study")
  tissues <- names(x$responses)
  cat(sprintf(
    "<ssmr_study> %s, %s, %s\n", count_of(nrow(x$genes), "gene"),
    describe_donors(x), count_of(length(tissues), "tissue")
  ))
  about <- describe_individual_study(x)
  facts <- about$facts[names(about$facts) != "Donors in use"]
  cat(unlist(Map(wrap_line, names(facts), facts)), sep = "")
  print(stats::setNames(about$tissues, tolower(names(about$tissues))), row.names = FALSE)
  print_left_out(x$left_out)
  invisible(x)
}

print_left_out <- function(left_out) {
  if (nrow(left_out) == 0L) {
    return(cat("No donor or gene was left out.\n"))
  }
  cat("Left out (all are in `$left_out`):\n")
  for (kind in unique(left_out$kind)) {
    lines <- describe_reasons(take_table(left_out, left_out$kind == kind), collapse = NULL)
    cat(strwrap(lines, indent = 2L, exdent = 4L), sep = "\n")
  }
}
