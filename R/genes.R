#' Which genes have a signal
#'
#' Gives each gene's posterior probability of at least one causal variant, and controls the Bayesian
#' false discovery rate. That rate is only as good as the prior's share of genes without a signal,
#' so use a prior from [ssmr_learn_prior()].
#'
#' @param results The results of [ssmr_map()] or [ssmr_results()].
#' @param fdr The expected share of genes without a causal variant among the significant ones.
#' @return A data frame with a row for each gene, in the order of the genome:
#'   * the columns of the study's `genes`;
#'   * the numbers of its `variants`, `donors` and `tissues`, and the names of those as `measured`;
#'   * `probability`, that it has a causal variant, and `expected_signals`, their expected number;
#'   * `top_variant`, the likeliest, with its `top_pip`;
#'   * `qvalue`, the mean of `1 - probability` over the genes that are at least as likely, and
#'     whether that makes it `significant`;
#'   * `status`, `"ok"` or `"failed"`, with the `reason` of a failure, and any `warning`;
#'   * `seed`, with which [ssmr()] on its [ssmr_locus()] gives the same fit.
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
  last <- names(genes) %in% c("reason", "warning", "seed")
  new_table(
    genes[!last], qvalue = qvalue, significant = qvalue <= fdr,
    status = c("failed", "ok")[1L + is.na(genes$reason)], genes[last]
  )
}
