# Runs the R tests, and writes their count to a file in the format of `cargo test`.

options(ssmr.progress = FALSE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", package = "ssmr", load_package = "installed", reporter = "summary",
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(
  sprintf("test result: R. %d passed; %d failed; %d ignored\n",
          sum(!failed & !results$skipped), sum(failed), sum(!failed & results$skipped)),
  file = commandArgs(TRUE)[1]
)
quit(status = any(failed))
