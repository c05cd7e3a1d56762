# The commands export, weights and scan, which write for other programs.

output_flags <- function(help, value) {
  list(out = new_flag(help, value), overwrite = switch_flag("Replace files that exist."))
}

export_command <- function() {
  new_command(
    "ssmr export --results FOLDER --format WORD --file FILE",
    "Write a run's results for another program, as ssmr_export().",
    "ssmr export --results eqtls --format fastenloc --file eqtls.vcf.gz",
    list(
      results = results_flag(),
      format = new_flag("fastenloc, credible_sets, lbf_variable or bed.", "WORD"),
      file = new_flag("The file to write.", "FILE"), genes = many_flag("Genes to keep.", "NAME"),
      overwrite = switch_flag("Replace files that exist.")
    ),
    function(given) {
      need_flags(given, c("results", "format", "file"))
      writeLines(do.call("ssmr_export", c(
        list(ssmr_results(given[["results"]]), overwrite = overwrites(given)),
        given_of(given, c("format", "file", "genes"))
      )))
    }
  )
}

weights_command <- function() {
  new_command(
    "ssmr weights --results FOLDER --out FOLDER STUDY [FLAGS]",
    "Write weights for PrediXcan or FUSION, as ssmr_weights().",
    c("ssmr weights --results eqtls --out models --folds 5 \\", paste(" ", example_study)),
    c(output_flags("The folder for the weights.", "FOLDER"), list(
      results = results_flag(), format = new_flag("predictdb or fusion.", "WORD"),
      folds = number_flag("The folds of a cross-validation."), workers = workers_flag()
    ), study_flags()),
    function(given) {
      need_flags(given, c("results", "out"))
      do.call("ssmr_weights", c(
        list(ssmr_results(given[["results"]]), shown_study(given), BPPARAM = given[["workers"]]),
        given_of(given, c("out", "format", "folds")), overwrite = overwrites(given)
      ))
    }
  )
}

scan_command <- function() {
  new_command(
    "ssmr scan --out FOLDER STUDY [FLAGS]",
    "Write the nominal statistics of all pairs, as ssmr_scan().",
    c("ssmr scan --out nominal \\", paste(" ", example_study)),
    c(output_flags("The folder for the statistics.", "FOLDER"), study_flags()),
    function(given) {
      need_flags(given, "out")
      writeLines(ssmr_scan(shown_study(given), out = given[["out"]], overwrite = overwrites(given)))
    }
  )
}
