#' Open a folder of results
#'
#' Opens what [ssmr_map()] wrote. The results stay on disk; [ssmr_genes()], [ssmr_signals()],
#' [ssmr_credible_sets()], [ssmr_pip()] and [ssmr_effects()] read them, whole or for chosen `genes`.
#' The folder needs none of the study's files, may be moved, and opens in every later release.
#'
#' @section The folder:
#' | File | Content |
#' |---|---|
#' | `genes.tsv` | [ssmr_genes()] |
#' | `signals.tsv` | [ssmr_signals()] |
#' | `credible_sets.tsv` | [ssmr_credible_sets()] |
#' | `pip.tsv.gz` | [ssmr_pip()] |
#' | `effects.tsv.gz` | [ssmr_effects()] |
#' | `store/` | The same at full precision, with the prior and the settings, for this package |
#'
#' The tables appear when all genes are done. They are tab-separated UTF-8 with a header, `NA` for a
#' missing value, and about seven digits. Text that a spreadsheet would run as a formula or turn
#' into a date or a number, such as `=A1`, `SEPT2` or `0012`, is put in double quotes with an
#' added apostrophe; in other tools, remove a first apostrophe.
#'
#' @param out The folder.
#' @param finished Whether to insist that the run has finished. If not, the results hold the genes
#'   that are done so far.
#' @return An object of class `ssmr_results`, with the elements `path`, `prior` and `tissues`.
#'   [as.data.frame()] gives its [ssmr_genes()].
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 5, seed = 1)
#' out <- tempfile()
#' ssmr_map(ssmr_study(files$genotypes, files$responses), out = out)
#' list.files(out)
#'
#' results <- ssmr_results(out)
#' ssmr_credible_sets(results, genes = "gene2")
#' @export
ssmr_results <- function(out, finished = TRUE) {
  manifest <- read_manifest(check_folder_name(out))
  folder <- absolute_folder(out)
  batches <- manifest$batches
  if (is_finished(folder)) {
    genes <- read_object(finish_mark(folder))
  } else {
    batches <- batches[has_results(folder, names(batches))]
    if (check_flag(finished, "finished")) {
      refuse_unfinished(out, sum(lengths(batches)), length(manifest$genes))
    }
    genes <- bind_tables(c(list(no_genes()), lapply(names(batches), function(name) {
      with_columns(read_batch(folder, name, "signals")$genes, no_genes())
    })))
  }
  structure(
    list(
      format_version = manifest$format_version, path = folder, prior = manifest$settings$prior,
      tissues = manifest$tissues, genes = genes, planned = length(manifest$genes),
      batch = rep(names(batches), lengths(batches)), fingerprints = manifest$fingerprints,
      thresholds = unlist(manifest$settings[c("min_pip", "min_effect_pip")])
    ),
    class = "ssmr_results"
  )
}

refuse_unfinished <- function(out, done, genes) {
  abort(
    "unfinished",
    sprintf(
      "The run in %s has not finished: %d of %s.", name_some(out), done, count_of(genes, "gene")
    ),
    "Call `ssmr_map()` again to go on, or use `finished = FALSE` for the genes so far."
  )
}

check_results <- function(results) {
  check_stored(check_class(results, "results", "ssmr_results", "ssmr_map"), "results folder")
}

# One stored table for some genes, in the order of the genome.
#' @export
table_of.ssmr_results <- function(fit, name, genes, build) {
  results <- check_results(fit)
  folder <- results$path
  if (!identical(read_manifest(folder)$fingerprints, results$fingerprints)) {
    refuse_file(folder, NA, "It now holds another run; open it with `ssmr_results()`.")
  }
  part <- c(table_parts, coloc = "signals", phenome = "signals")[[name]]
  known <- results$genes$gene
  indices <- if (is.null(genes)) seq_along(known) else find_genes(genes, known, "genes")
  tables <- Map(function(batch, chosen) {
    by_gene <- read_batch(folder, batch, part)$by_gene
    unpack_table(by_gene[names(by_gene) %in% chosen], name)
  }, sort(unique(results$batch[indices])), split(known[indices], results$batch[indices]))
  bind_tables(c(list(empty_table(name)), tables))
}

#' @export
print.ssmr_results <- function(x, ...) {
  genes <- ssmr_genes(x)
  cat(sprintf(
    "<ssmr_results> %s%s in %s\n", if (nrow(genes) < x$planned) paste(nrow(genes), "of ") else "",
    count_of(x$planned, "gene"), name_some(x$path)
  ))
  listed <- function(flags) {
    names <- genes$gene[which(flags)]
    if (length(names)) sprintf("%s (%s)", count_of(length(names), "gene"), name_some(names))
  }
  cat(
    wrap_line("Tissues", x$tissues),
    wrap_line(
      "With a signal, at 5% false discoveries",
      count_of(sum(genes$significant, na.rm = TRUE), "gene")
    ),
    wrap_line("With an unlocalised signal", listed(genes$unlocalised)),
    wrap_line("Far from normal, and so ranked", listed(!is.na(genes$ranked))),
    wrap_line("Not converged", listed(!genes$converged)),
    wrap_line("Failed", listed(!is.na(genes$reason))),
    wrap_line("With a warning", listed(!is.na(genes$warning))),
    assumed_share_note(x$prior), left_out_note(x$thresholds),
    sep = ""
  )
  invisible(x)
}

left_out_note <- function(thresholds) {
  if (any(thresholds > 0)) {
    rows <- min(thresholds) > 0
    paste0(strwrap(sprintf(
      "Left out: the %s of variants with an inclusion probability below %g, outside %s. %s",
      if (rows) "rows" else "effects", max(thresholds),
      if (rows) "credible sets" else "credible sets and the leads of signals",
      "See `min_pip` in `?ssmr_map`."
    )), "\n", collapse = "")
  }
}

#' @export
as.data.frame.ssmr_results <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(ssmr_genes(x), row.names = row.names, optional = optional)
}

# R's default would give NULL, where this says how to fit one gene.
#' @export
coef.ssmr_results <- function(object, ...) {
  check_fit(object)
}

#' Which genes have a signal
#'
#' Gives each gene's posterior probability of at least one causal variant, and controls the Bayesian
#' false discovery rate. That rate is only as good as the prior's share of genes without a signal,
#' so use a prior from [ssmr_learn_prior()]. Under any other, the share is an assumption, and the
#' printed results say so.
#'
#' @param results The results of [ssmr_map()] or [ssmr_results()].
#' @param fdr The expected share of genes without a causal variant among the significant ones.
#' @return A data frame with a row for each gene, in the order of the genome:
#'   * the columns of the study's `genes`;
#'   * the numbers of its `variants`, `donors` and `tissues`, and the names of those as `measured`;
#'   * `probability`, that it has a causal variant outside its fragile signals (see
#'     [ssmr_outliers]), and `expected_signals`, the expected number of causal variants;
#'   * `top_variant`, the likeliest, with its `top_pip`;
#'   * `qvalue`, the mean of `1 - probability` over the genes that are at least as likely, and
#'     whether that makes it `significant`;
#'   * `status`, `"ok"` or `"failed"`, with the `reason` of a failure, and any `warning`;
#'   * `seed`, with which [ssmr()] on its [ssmr_locus()] gives the same fit;
#'   * `best_model`, from a short form of the search of [ssmr_models()]; `best_size`, its number of
#'     variants; and `best_consistent`, how many of them act in every measured tissue;
#'   * `sets`, its number of 95% credible sets, and whether it has an `unlocalised` signal: a causal
#'     variant outside them with a probability of 0.95 or more;
#'   * whether it `converged`, by the checks of [ssmr_diagnostics()];
#'   * `ranked`, the tissues that were far from normal, and were replaced by normal scores.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' results <- ssmr_map(ssmr_study(files$genotypes, files$responses, files$covariates))
#' ssmr_genes(results)[c("gene", "probability", "qvalue", "significant")]
#' @export
ssmr_genes <- function(results, fdr = 0.05) {
  with_fdr(check_results(results)$genes, check_probability(fdr, "fdr"))
}

# Lines that say so if the prior's share of genes without a signal was not learned.
assumed_share_note <- function(prior) {
  if (!is.null(prior$learning) && !is.null(prior$null_share)) {
    return(NULL)
  }
  share <- if (!is.null(prior$null_share)) {
    sprintf(" (%.3g%%)", 100 * prior$null_share)
  } else if (is.null(prior$inclusion) && !isTRUE(prior$spread > 0)) {
    sprintf(" (about %.0f%%)", 100 * exp(-prior$expected_signals))
  }
  paste0(strwrap(paste0(
    "The false discovery rate rests on an assumed share of genes without a signal", share,
    ". `ssmr_learn_prior()` estimates it."
  )), "\n", collapse = "")
}
