# Runs one file of R tests, and prints their count in the format of `cargo test`.

Sys.setenv(NOT_CRAN = "true")
options(ssmr.progress = FALSE)
results <- as.data.frame(testthat::test_file(
  commandArgs(TRUE)[1], package = "ssmr", load_package = "installed", reporter = "summary"
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf(
  "\ntest result: R. %d passed; %d failed; %d ignored\n",
  sum(!failed & !results$skipped), sum(failed), sum(!failed & results$skipped)
))
quit(status = any(failed))
