# Lints all R code. Scripts and tests call functions that other files define, so these are
# attached first; otherwise lintr would report them as undefined.

library(testthat)
library(ssmr)

defined_names <- function(path) {
  defines <- function(call) {
    is.call(call) && identical(call[[1]], as.name("<-")) && is.name(call[[2]])
  }
  vapply(Filter(defines, as.list(parse(path))), function(call) as.character(call[[2]]), "")
}

scripts <- list.files(
  c("tests", "tools", "bench", "validation", "data-raw"), "[.]R$", full.names = TRUE,
  recursive = TRUE
)
shared <- attach(NULL, name = "scripts")
for (name in unlist(lapply(scripts, defined_names))) {
  assign(name, function(...) NULL, shared)
}

files <- c(list.files(c("R", "vignettes"), "[.](R|Rmd)$", full.names = TRUE), scripts)
lints <- unlist(parallel::mclapply(files, lintr::lint, mc.cores = 2), recursive = FALSE)
# lintr takes a method for a badly named function unless its generic is in the same file.
methods <- getNamespaceInfo("ssmr", "S3methods")[, 3]
is_method_name <- function(lint) {
  startsWith(lint$linter, "object_") && lint$column_number == 1 &&
    sub(" <- .*", "", lint$line) %in% methods
}
lints <- Filter(Negate(is_method_name), lints)
for (lint in lints) {
  cat(with(lint, sprintf("%s:%d: [%s] %s\n", filename, line_number, linter, message)))
}
# R's one namespace lets a later file replace an earlier one's function in silence.
defined <- unlist(lapply(list.files("R", full.names = TRUE), defined_names))
twice <- defined[duplicated(defined)]
cat(sprintf("R/ defines %s twice\n", twice), sep = "")

cat(length(lints) + length(twice), "lints in", length(files), "files\n")
quit(status = length(lints) + length(twice) > 0)
