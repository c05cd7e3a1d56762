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
  folder <- enc2utf8(normalizePath(out, winslash = "/"))
  batches <- manifest$batches
  if (is_finished(folder)) {
    genes <- read_object(finish_mark(folder))
  } else {
    batches <- batches[has_batch(folder, names(batches))]
    if (check_flag(finished, "finished")) {
      refuse_unfinished(out, sum(lengths(batches)), length(manifest$genes))
    }
    genes <- bind_tables(c(list(no_genes()), lapply(names(batches), function(name) {
      with_columns(read_object(batch_path(folder, name, "signals"))$genes, no_genes())
    })))
  }
  structure(
    list(
      format_version = manifest$format_version, path = folder, prior = manifest$settings$prior,
      tissues = manifest$tissues, genes = genes, planned = length(manifest$genes),
      batch = rep(names(batches), lengths(batches)), fingerprints = manifest$fingerprints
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

no_genes <- function() {
  text <- character()
  new_table(
    gene = text, chrom = text, start = numeric(), end = numeric(), strand = text,
    window_start = numeric(), window_end = numeric(), lapply(failed_summary, `[`, 0L),
    reason = text, warning = text, seed = integer()
  )
}

# Whether a function was given results, rather than one fit. Only results have `genes`.
is_results <- function(fit, genes) {
  if (inherits(check_given(fit, "fit"), "ssmr_results")) {
    return(TRUE)
  }
  if (is_path(fit)) {
    refuse_argument("fit", "a fit or results", fit, "Open a folder with `ssmr_results()`.")
  }
  if (!is.null(genes)) {
    abort("argument", "`genes` is for the results of `ssmr_map()`, not for one fit.")
  }
  FALSE
}

check_results <- function(results) {
  check_stored(check_class(results, "results", "ssmr_results", "ssmr_map"), "results folder")
}

# One stored table for some genes, in the order of the genome.
read_results <- function(results, name, genes) {
  folder <- check_results(results)$path
  if (!identical(read_manifest(folder)$fingerprints, results$fingerprints)) {
    refuse_file(folder, NA, "It now holds another run; open it with `ssmr_results()`.")
  }
  known <- results$genes$gene
  places <- if (is.null(genes)) seq_along(known) else find_genes(genes, known, "genes")
  tables <- Map(function(batch, chosen) {
    by_gene <- read_object(batch_path(folder, batch, table_parts[[name]]))$by_gene
    unpack_table(by_gene[names(by_gene) %in% chosen], name)
  }, sort(unique(results$batch[places])), split(known[places], results$batch[places]))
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
    assumed_share_note(x$prior),
    sep = ""
  )
  invisible(x)
}

#' @export
as.data.frame.ssmr_results <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(ssmr_genes(x), row.names = row.names, optional = optional)
}

# R's defaults would give an obscure error and NULL, where these say how to fit one gene.
#' @export
plot.ssmr_results <- function(x, ...) {
  check_fit(x)
}

#' @export
coef.ssmr_results <- function(object, ...) {
  check_fit(object)
}
