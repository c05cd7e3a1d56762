#' Fine-map every gene of a study
#'
#' Runs [ssmr()] on each gene, and writes the results to the folder `out`. A gene that fails is
#' recorded with its reason, and the others go on.
#'
#' @section Resuming:
#' After a crash, a full disk or Ctrl-C, the same call goes on, and gives the tables of an unbroken
#' run. It also tries again any gene that failed for lack of memory or by a fault of the file
#' system. A call with other data or settings, or into the folder of an earlier release, is refused
#' and changes nothing. Input files may move in between, but not change. Only tables that
#' `ssmr_map()` wrote are ever replaced.
#'
#' Each gene has its own seed, so its fit depends on neither the workers nor the other genes. To
#' resume on another kind of processor, reuse the prior in `ssmr_results(out, FALSE)$prior`.
#'
#' @param study An [ssmr_study()] or an [ssmr_sumstats_study()].
#' @param method,alpha,control See [ssmr()].
#' @param prior An [ssmr_prior()], usually from [ssmr_learn_prior()].
#' @param out The folder for the results. Without one, the results hold their own tables, can be
#'   stored with [saveRDS()], and nothing is written. Results of over 0.5 GB need a folder.
#' @param BPPARAM Workers from BiocParallel, such as `MulticoreParam(8)`, `SnowParam(8)` or
#'   `BatchtoolsParam(100, "slurm")`. They need this package, the study's files and `out` under the
#'   same paths. The default runs the genes one after another.
#' @param seed A whole number.
#' @param min_pip Variants with a lower inclusion probability are not kept, unless they are in a 95%
#'   credible set. The default keeps all, but with more than five tissues their effects only from
#'   0.01.
#' @param chunk For the jobs of an array that share `out`: `"3/10"` does the third of ten shares of
#'   the genes. The job that ends last writes the tables.
#' @return The [ssmr_results()]; with `chunk`, of the genes that are done so far.
#' @seealso `vignette("genome-wide")`, and [ssmr_command] for pipelines and clusters.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses, files$covariates)
#' ssmr_map(study, out = tempfile())
#' @export
ssmr_map <- function(study, prior = ssmr_prior(), out = NULL, BPPARAM = NULL,
                     method = c("exact", "abf"), alpha = 0.5, control = ssmr_control(), seed = 1,
                     min_pip = NULL, chunk = NULL) {
  study <- check_study(study)
  workers <- check_workers(BPPARAM)
  share <- check_chunk(chunk)
  if (!is.null(chunk) && is.null(out)) {
    abort("argument", "`chunk` needs `out`, the folder that all chunks share.")
  }
  settings <- c(
    gene_settings(study, prior, method, alpha, control, seed),
    pip_thresholds(min_pip, design_of(study))
  )
  if (is.null(out)) {
    results <- map_in_memory(study, settings, workers)
    warn_of_genes(results$genes, 0L)
    return(results)
  }
  folder <- claim_folder(out, new_manifest(study, settings))
  batches <- read_manifest(folder)$batches
  # Taking turns spreads a stretch of slow genes over the chunks.
  own <- batches[(seq_along(batches) - 1) %% share[2L] + 1 == share[1L]]
  again_if_overtaken(folder, function() {
    map_remaining(study, own, c(settings, folder = folder), workers)
    if (is.null(chunk) || all(has_results(folder, names(batches)))) finish_folder(folder, batches)
  })
  results <- ssmr_results(folder, finished = is.null(chunk))
  warn_of_genes(
    take_table(results$genes, results$batch %in% names(own)), retried_genes(folder, names(own))
  )
  results
}

# The number of a chunk, and of all chunks.
check_chunk <- function(chunk) {
  if (is.null(chunk)) {
    return(c(1, 1))
  }
  text <- if (is.numeric(chunk)) paste(sprintf("%.10g", chunk), collapse = "/") else chunk
  numbers <- if (is_path(text) && grepl("^[0-9]{1,9}/[0-9]{1,9}$", text)) {
    as.double(strsplit(text, "/", fixed = TRUE)[[1L]])
  }
  if (is.null(numbers) || numbers[1L] < 1 || numbers[1L] > numbers[2L]) {
    refuse_argument("chunk", "\"I/N\" or `c(I, N)`, with I from 1 to N", text)
  }
  numbers
}

map_remaining <- function(study, batches, settings, workers) {
  left <- batches[!has_batch(settings$folder, names(batches))]
  if (length(left)) {
    # Better now than after hours of work.
    check_own_tables(settings$folder)
    report_resuming(settings$folder, batches, left)
    warn_of_unmatched(study, settings$prior$enrichment$annotations)
    run_batches(study, left, map_batch, settings, workers, "mapping")
  }
}

retried_genes <- function(folder, batches) {
  sum(vapply(batches, function(name) length(read_partial(folder, name)$retry), 0L))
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
    earlier <- read_partial(settings$folder, name)
    kept <- earlier$outcomes
    kept[earlier$retry] <- NULL
    outcomes <- for_each_gene(known = kept, function(data, seed) map_gene(data, seed, settings))
    if (!identical(outcomes, earlier$outcomes)) {
      store_outcomes(settings$folder, name, genes, outcomes)
    }
  }
  NA
}

store_outcomes <- function(folder, name, genes, outcomes) {
  # A run that has finished meanwhile has this batch already.
  if (has_batch(folder, name)) {
    return(NULL)
  }
  unlink(finish_mark(folder), expand = FALSE)
  retry <- which(vapply(outcomes, function(outcome) may_pass(outcome$error), NA, USE.NAMES = FALSE))
  if (length(retry)) {
    partial <- list(genes = genes, outcomes = outcomes, retry = retry)
    write_object(partial, partial_path(folder, name), store_path(folder))
  } else {
    tables <- batch_tables(genes, outcomes)
    write_batch(folder, name, tables)
    write_pieces(folder, name, tables)
  }
}

# Faults of the machine, not of the gene.
may_pass <- function(error) {
  inherits(error, c("ssmr_error_memory", "ssmr_error_system"))
}

report_resuming <- function(folder, batches, left) {
  fresh <- sum(lengths(left[!has_results(folder, names(left))]))
  if (fresh < sum(lengths(batches))) {
    retried <- retried_genes(folder, names(left))
    inform("resuming", sprintf(
      "Resuming, with %s of %s to do%s.", format(fresh + retried, big.mark = ","),
      count_of(sum(lengths(batches)), "gene"),
      if (retried) sprintf("; %d had failed for a reason that may pass", retried) else ""
    ))
  }
}

warn_of_genes <- function(genes, retried) {
  faults <- c(reason = "failed", warning = "gave a warning")
  for (column in names(faults)) {
    rows <- which(!is.na(genes[[column]]))
    if (length(rows)) {
      warn(
        "genes",
        sprintf("%d of %s %s.", length(rows), count_of(nrow(genes), "gene"), faults[[column]]),
        sprintf("%s: %s", name_some(genes$gene[rows[1L]]), genes[[column]][rows[1L]]),
        sprintf("All are in the column `%s` of `ssmr_genes()`.", column),
        if (column == "reason" && retried) {
          sprintf("For %d the fault may pass; the same call tries those again.", retried)
        }
      )
    }
  }
}
