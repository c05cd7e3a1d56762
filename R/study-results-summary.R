#' Summarise the results of a study
#'
#' Gives the counts of section 7 of the paper, from each gene's best model, beside the safer counts
#' at a false discovery rate. [ssmr_learn_prior()] estimates sharing between tissues better.
#'
#' @param object The results of [ssmr_map()].
#' @inheritParams ssmr_genes
#' @param ... Unused.
#' @return A list with the numbers of fitted `genes`, `significant` genes, `genes_with_set` and 95%
#'   credible `sets`. From the best models it has `eqtl_genes`, `eqtls`, `genes_with_several`, and
#'   the `consistent_share` of eQTLs that act in all of a gene's two or more tissues.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' summary(ssmr_map(ssmr_study(files$genotypes, files$responses)))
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
