# Lints all R code. Scripts and tests call functions that other files define, so these are
# attached first; otherwise lintr would report them as undefined.

library(testthat)
library(ssmr)

define_functions <- function(path, shared) {
  for (call in parse(path)) {
    if (is.call(call) && identical(call[[1]], as.name("<-")) && is.name(call[[2]])) {
      assign(as.character(call[[2]]), function(...) NULL, shared)
    }
  }
}

scripts <- list.files(
  c("tests", "tools", "bench", "validation", "data-raw"), "[.]R$", full.names = TRUE,
  recursive = TRUE
)
invisible(lapply(scripts, define_functions, attach(NULL, name = "scripts")))

files <- c(list.files(c("R", "vignettes"), "[.](R|Rmd)$", full.names = TRUE), scripts)
lints <- unlist(parallel::mclapply(files, lintr::lint, mc.cores = 2), recursive = FALSE)
for (lint in lints) {
  cat(with(lint, sprintf("%s:%d: [%s] %s\n", filename, line_number, linter, message)))
}
cat(length(lints), "lints in", length(files), "files\n")
quit(status = length(lints) > 0)
