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

with_fdr <- function(genes, fdr) {
  null <- 1 - genes$probability
  rank <- rank(null, na.last = "keep", ties.method = "max")
  qvalue <- cumsum(sort(null))[rank] / rank
  # A folder of format 1 lacks the columns that come last.
  genes <- with_columns(genes, no_genes())
  first <- seq_len(match("top_pip", names(genes)))
  notes <- c("reason", "warning", "seed")
  new_table(
    genes[first], qvalue = qvalue, significant = qvalue <= fdr,
    status = c("failed", "ok")[1L + is.na(genes$reason)], genes[notes],
    genes[setdiff(names(genes)[-first], notes)]
  )
}
