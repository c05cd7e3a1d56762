#' Summarise the results of a study
#'
#' Gives the counts of section 7 of the paper, which reads them from each gene's best model: the
#' genes whose best model has a variant, those variants, the genes with several, and the share that
#' is consistent across tissues. Beside them are the counts at a false discovery rate, which are the
#' safer ones: a best model need not be a likely one.
#'
#' The consistent share is over the genes with at least two measured tissues. With few donors a
#' variant that acts in one tissue is hard to tell from one that acts in all, so the weights of
#' [ssmr_learn_prior()] estimate sharing better. A folder of format 1 has no best models, and gives
#' `NA` for their counts.
#'
#' @param object The results of [ssmr_map()] or [ssmr_results()].
#' @inheritParams ssmr_genes
#' @param ... Unused.
#' @return A list of class `summary.ssmr_results`, with the numbers of `genes` that were fitted,
#'   `eqtl_genes`, `eqtls` and `genes_with_several`; the `consistent_share`; and the numbers of
#'   `significant` genes, of `genes_with_set` and of 95% credible `sets`.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' summary(ssmr_map(ssmr_study(files$genotypes, files$responses, files$covariates)))
#' @export
summary.ssmr_results <- function(object, fdr = 0.05, ...) {
  genes <- ssmr_genes(object, fdr)
  genes <- take_table(genes, genes$status == "ok")
  # The responses of a group of phenotypes are no tissues.
  starts <- paste0(object$tissues, rep(c("+", " + "), each = length(object$tissues)))
  of_tissues <- Reduce(`|`, lapply(starts, startsWith, x = genes$measured))
  several <- genes$tissues > 1L & of_tissues
  compared <- sum(genes$best_size[several])
  signals <- ssmr_signals(object, 0.95)
  structure(
    list(
      genes = nrow(genes), eqtl_genes = sum(genes$best_size > 0L), eqtls = sum(genes$best_size),
      genes_with_several = sum(genes$best_size > 1L),
      consistent_share = if (isTRUE(compared > 0L)) {
        sum(genes$best_consistent[several]) / compared
      } else {
        NA_real_
      },
      significant = sum(genes$significant), genes_with_set = length(unique(signals$gene)),
      sets = nrow(signals), fdr = fdr, note = null_share_note(object)
    ),
    class = "summary.ssmr_results"
  )
}

#' @export
print.summary.ssmr_results <- function(x, ...) {
  line <- function(title, count) sprintf("  %-36s %s\n", title, format(count, big.mark = ","))
  cat(
    sprintf("<ssmr_results> %s fitted\n", count_of(x$genes, "gene")), "In the best models:\n",
    line("eQTL genes", x$eqtl_genes), line("eQTLs", x$eqtls),
    line("Genes with several eQTLs", x$genes_with_several),
    if (!is.na(x$consistent_share)) {
      line("eQTLs consistent across tissues", sprintf("%.0f%%", 100 * x$consistent_share))
    },
    "In the whole posterior:\n",
    line(sprintf("Genes at %g%% false discoveries", 100 * x$fdr), x$significant),
    line("Genes with a 95% credible set", x$genes_with_set), line("Credible sets", x$sets), x$note,
    sep = ""
  )
  invisible(x)
}
