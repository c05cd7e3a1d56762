library(testthat)
library(ssmr)

# The whole suite takes minutes, which CRAN does not have. `make test` runs all of it.
quick <- c(
  "abf", "configure", "known", "prior", "properties.*", "read-sbams", "reproducibility", "results",
  "scan", "statistics", "stored", "sumstats"
)
everything <- identical(Sys.getenv("NOT_CRAN"), "true")

options(ssmr.progress = FALSE)
test_check(
  "ssmr", filter = if (!everything) sprintf("^(%s)$", paste(quick, collapse = "|")),
  stop_on_warning = TRUE
)
