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
#' missing value, and about seven digits. Text that a spreadsheet would run as a formula, such as
#' `=A1`, is put in double quotes with an added apostrophe; in other tools, remove a first
#' apostrophe.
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
    genes <- lapply(names(batches), function(name) read_batch(folder, name, "signals")$genes)
    genes <- if (length(genes)) bind_tables(genes) else no_genes()
  }
  new_results(manifest, genes, batches, path = folder)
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

#' @export
print.ssmr_results <- function(x, ...) {
  genes <- ssmr_genes(x)
  cat(sprintf(
    "<ssmr_results> %s%s in %s\n", if (nrow(genes) < x$planned) paste(nrow(genes), "of ") else "",
    count_of(x$planned, "gene"), if (is.null(x$path)) "memory" else name_some(x$path)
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
    null_share_note(x), left_out_note(x$thresholds),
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

# R's defaults would give NULL, where these say how to fit one gene.
#' @export
fitted.ssmr_results <- function(object, ...) check_fit(object)

#' @export
residuals.ssmr_results <- fitted.ssmr_results
