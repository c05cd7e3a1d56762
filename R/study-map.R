#' Fine-map every gene of a study
#'
#' Runs [ssmr()] on each gene, and writes the results to a folder. A gene that fails is recorded
#' with its reason, and the others go on.
#'
#' @section Resuming:
#' Genes are stored in small batches, each of which appears whole or not at all. After a crash, a
#' full disk or Ctrl-C, the same call goes on from there, and gives the tables of an unbroken run.
#' Two such calls may also run at once. A call with other data, another prior or other settings is
#' refused, and changes nothing; further genes need another `out`. Input files may be moved in
#' between: they are compared by their content, or beyond 256 MB by their size and an even sample of
#' that much.
#'
#' Each gene has a seed of its own, made from `seed` and its name, so its result depends on neither
#' the workers nor the other genes. Processors with other vector instructions can take other paths,
#' within the Monte Carlo error. That also holds for [ssmr_learn_prior()]; to resume on another kind
#' of machine, save the prior with [saveRDS()], or take it from `ssmr_results(out, FALSE)$prior`.
#'
#' @inheritSection ssmr_results The folder
#'
#' @inheritParams ssmr_locus
#' @inheritParams ssmr
#' @param prior An [ssmr_prior()], usually from [ssmr_learn_prior()].
#' @param out The folder for the results. The default is a temporary one, which ends with the
#'   R process.
#' @param BPPARAM Workers from BiocParallel, such as `MulticoreParam(8)`, `SnowParam(8)` or
#'   `BatchtoolsParam(100, "slurm")`. They need this package, the study's files and `out` under the
#'   same paths. The default runs the genes one after another.
#' @param seed A whole number.
#' @param min_pip Variants with a lower inclusion probability are not kept for [ssmr_pip()] and
#'   [ssmr_effects()], unless they are in a 95% credible set. The default keeps all, except that
#'   with more than five tissues effects are kept only for credible sets, the leads of all signals,
#'   and variants from 0.01. A variant's effects take about 60 bytes of disk in each tissue.
#' @return The [ssmr_results()] of the folder.
#' @seealso `vignette("genome-wide")`
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses, files$covariates)
#' results <- ssmr_map(study, out = tempfile())
#' results
#' head(ssmr_signals(results))
#' @export
ssmr_map <- function(study, prior = ssmr_prior(), out = tempfile("ssmr"), BPPARAM = NULL,
                     method = c("exact", "abf"), alpha = 0.5, control = ssmr_control(), seed = 1,
                     min_pip = NULL) {
  study <- check_study(study)
  workers <- check_workers(BPPARAM)
  settings <- c(
    gene_settings(study, prior, method, alpha, control, seed),
    pip_thresholds(min_pip, design_of(study))
  )
  folder <- claim_folder(out, new_manifest(study, settings))
  batches <- read_manifest(folder)$batches
  finished <- is_finished(folder)
  left <- batches[!has_batch(folder, names(batches))]
  unless_finished_meanwhile(folder, {
    if (length(left)) {
      if (finished) unlink(finish_mark(folder))
      report_resuming(batches, left)
      warn_of_unmatched(study, settings$prior$enrichment$annotations)
      run_batches(study, left, map_batch, c(settings, folder = folder), workers, "mapping")
    }
    finish_folder(folder, names(batches))
  })
  results <- ssmr_results(folder)
  warn_of_genes(results$genes)
  results
}

# The least inclusion probabilities for which a variant's row, and its effects, are kept.
pip_thresholds <- function(min_pip, design) {
  if (is.null(min_pip)) {
    return(list(min_pip = 0, min_effect_pip = if (has_many_responses(design)) 0.01 else 0))
  }
  min_pip <- check_probability(min_pip, "min_pip")
  list(min_pip = min_pip, min_effect_pip = min_pip)
}

map_batch <- function(genes, for_each_gene, name, settings) {
  if (!has_batch(settings$folder, name)) {
    outcomes <- for_each_gene(function(data, seed) {
      fit <- ssmr(data, settings$prior, settings$method, settings$alpha, settings$control, seed)
      gene_tables(fit, settings$min_pip, settings$min_effect_pip)
    })
    tables <- batch_tables(genes, outcomes)
    write_batch(settings$folder, name, tables)
    write_pieces(settings$folder, name, tables)
  }
  NA
}

# A prior from another study may name its variants in another way. The search usually ends at the
# first gene.
warn_of_unmatched <- function(study, annotations) {
  unseen <- Filter(function(annotation) annotation$kind != "distance", annotations)
  indices <- unique(round(seq(1, nrow(study$genes), length.out = 200L)))
  locus <- if (length(unseen)) open_loci(select_loci(study, indices))
  for (i in seq_along(indices)) {
    if (length(unseen) == 0L) break
    variants <- attempt(locus(i)$variants, study)$value
    if (NROW(variants)) {
      unseen <- Filter(function(annotation) all(annotate(list(annotation), variants) == 0), unseen)
    }
  }
  if (length(unseen)) {
    warn(
      "annotations",
      sprintf(
        "No variant of %s has the prior's annotation %s.", count_of(length(indices), "gene"),
        name_some(annotation_names(unseen))
      ),
      "Does it use the genotypes' variant names, and the same build of the genome?"
    )
  }
}

report_resuming <- function(batches, left) {
  if (length(left) < length(batches)) {
    inform("resuming", sprintf(
      "Resuming, with %s of %s to do.", format(sum(lengths(left)), big.mark = ","),
      count_of(sum(lengths(batches)), "gene")
    ))
  }
}

warn_of_genes <- function(genes) {
  faults <- c(reason = "failed", warning = "gave a warning")
  for (column in names(faults)) {
    rows <- which(!is.na(genes[[column]]))
    if (length(rows)) {
      warn(
        "genes",
        sprintf("%d of %s %s.", length(rows), count_of(nrow(genes), "gene"), faults[[column]]),
        sprintf("%s: %s", name_some(genes$gene[rows[1L]]), genes[[column]][rows[1L]]),
        sprintf("All are in the column `%s` of `ssmr_genes()`.", column)
      )
    }
  }
}
