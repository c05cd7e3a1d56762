#' Weights that predict each gene, for TWAS
#'
#' `ssmr_weights()` gives each gene's posterior mean effects in each tissue, less the smallest, and
#' can write them for PrediXcan or FUSION. `coef()` gives the same table, and `predict()` applies it
#' to genotypes.
#'
#' @section Files:
#' `"predictdb"` writes a database `TISSUE.db` for each tissue, and `covariances.txt.gz` for all. It
#' needs the package RSQLite. `"fusion"` writes `TISSUE.pos`, and a folder of weights for
#' `--weights_dir out`. Both name variants as the genotypes do; PredictDB's `varID` is
#' `chr_pos_other_effect`, with `_b38` if the study declares that build. In these files and in
#' predictions, each phenotype of a group counts as a gene.
#'
#' @param results,object The results of [ssmr_map()].
#' @param study The [ssmr_study()] that was mapped; for `folds` and `out`.
#' @param genes The names of some genes. The default is all.
#' @param folds The folds of a cross-validation, each of which maps the genes again. By default
#'   there is none, but FUSION's files need one, and get five folds.
#' @param out A folder for the files of `format`.
#' @param format The program to write for.
#' @param overwrite Whether to replace files that exist.
#' @inheritParams ssmr_map
#' @return `ssmr_weights()` gives a data frame of `gene`, `variant` with its position and alleles,
#'   `subgroup`, `response` and the `weight` of each effect allele. `folds` adds `r2`, the squared
#'   correlation of held-out predictions with the response after covariates, and its one-sided `p`.
#'   A negative correlation counts as zero.
#'
#'   `predict()` gives an array of samples by genes by responses: the sums of weights times dosages.
#'   Its attribute `found` has the share of each gene's absolute weight that the genotypes have;
#'   with none, the prediction is `NA`. Variants are matched by position and alleles, so both must
#'   be on one build of the genome.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 3, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses, files$covariates)
#' results <- ssmr_map(study)
#' head(ssmr_weights(results, study, folds = 3))
#' predict(results, files$genotypes)[1:3, , "liver"]
#' @order 1
#' @export
ssmr_weights <- function(results, study = NULL, genes = NULL, folds = NULL, out = NULL,
                         format = c("predictdb", "fusion"), overwrite = FALSE, BPPARAM = NULL) {
  results <- check_results(results)
  writer <- weight_writers[[check_choice(format, "format", names(weight_writers))]]
  if (!is.null(out)) folds <- c(folds, writer$folds)[1L]
  if (!is.null(folds)) folds <- check_count(folds, "folds", 2L, 20L)
  weights <- table_of(results, "weights", genes)
  if (is.null(folds) && is.null(out)) {
    return(weights)
  }
  study <- check_mapped_study(study, results)
  if (nrow(weights) == 0L) {
    abort("data", "None of these genes has a weight.")
  }
  filed <- row_traits(weights, results_cells(results))
  paths <- if (!is.null(out)) writer$paths(check_folder_name(out), filed$trait, filed$cell)
  check_outputs(as.character(paths), overwrite)
  if (!is.null(folds)) {
    settings <- results_manifest(results)$settings
    weights <- with_held_out(weights, study, settings, folds, check_workers(BPPARAM))
  }
  if (is.null(out)) {
    return(weights)
  }
  write_files(paths, overwrite, function(staged) {
    writer$write(new_table(weights, filed), study, staged)
  })
  invisible(weights)
}

#' @rdname ssmr_weights
#' @export
coef.ssmr_results <- function(object, genes = NULL, ...) {
  check_no_dots(...)
  ssmr_weights(object, genes = genes)
}

check_mapped_study <- function(study, results) {
  if (is.null(study) || inherits(study, "ssmr_sumstats_study")) {
    abort("argument", "`folds` and `out` need `study`, the `ssmr_study()` that was mapped.")
  }
  study <- check_study(study)
  if (!identical(study$fingerprints[["donors"]], results$fingerprints[["donors"]]) ||
        !all(results$genes$gene %in% study$genes$gene)) {
    abort("argument", "`study` has other donors or genes than the study that was mapped.")
  }
  study
}
