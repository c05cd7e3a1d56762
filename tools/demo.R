# Fine-maps an SBAMS file, or else the simulated example, and writes the tables and the locus plot.

library(ssmr)

run_demo <- function(path, folder) {
  if (!nzchar(path)) {
    cat("Using the simulated example. For your own data: make demo DATA=file\n\n")
  }
  data <- if (nzchar(path)) read_sbams(path) else ssmr_example
  seconds <- system.time(fit <- ssmr(data, seed = 1))[["elapsed"]]
  print(summary(fit))

  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  tables <- list(
    signals = ssmr_signals, credible_sets = ssmr_credible_sets, pip = ssmr_pip,
    configs = ssmr_configs,
    effects = ssmr_effects, models = ssmr_models, diagnostics = ssmr_diagnostics
  )
  for (name in names(tables)) {
    ssmr:::write_table(tables[[name]](fit), file.path(folder, paste0(name, ".tsv")))
  }
  title <- if (nzchar(path)) basename(path) else "Simulated example"
  ggplot2::ggsave(
    file.path(folder, "locus.png"), plot(fit, title = title), width = 7, height = 5, dpi = 150
  )
  cat(
    sprintf("\nFine-mapped in %.3f s. The tables and the locus plot are in %s/.\n", seconds, folder)
  )
}

arguments <- commandArgs(TRUE)
tryCatch(run_demo(arguments[1], arguments[2]), ssmr_error = function(error) {
  message("Error: ", conditionMessage(error))
  quit(status = 1)
})
