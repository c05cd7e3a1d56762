# Fails unless a log of `R CMD check` is complete, and its only notes are those of a new submission
# and of size. The check itself fails only on an error.

log <- commandArgs(TRUE)[1]
stopifnot("The check did not finish" = any(startsWith(readLines(log), "Status: ")))

# For each check, the lines that its note may have.
expected <- c(
  "CRAN incoming feasibility" = "^(Maintainer: .*|New submission|Size of tarball: .*|)$",
  "installed package size" = "^ *(installed size is .*|sub-directories of .*|\\S+ +[0-9.]+Mb)$"
)

# An example may take five seconds. R also counts the time that it waited on a busy machine.
only_waited <- function(lines) {
  if (!grepl("elapsed time > 5s", lines[1], fixed = TRUE) || any(grepl("times elapsed", lines))) {
    return(FALSE)
  }
  times <- utils::read.table(text = lines[-1])
  all(times$user + times$system <= 5)
}

is_expected <- function(check, status, output) {
  lines <- strsplit(output, "\n")[[1]]
  if (status != "NOTE") {
    status %in% c("OK", "INFO", "Note_to_CRAN_maintainers")
  } else if (check == "examples") {
    only_waited(lines)
  } else {
    check %in% names(expected) && all(grepl(expected[[check]], lines))
  }
}

details <- tools::check_packages_in_dir_details(logs = log)
faults <- details[!as.logical(Map(is_expected, details$Check, details$Status, details$Output)), ]
cat(sprintf("%s: %s\n%s\n", faults$Status, faults$Check, faults$Output), sep = "")
cat(nrow(faults), "unexpected results of R CMD check\n")
quit(status = nrow(faults) > 0)
