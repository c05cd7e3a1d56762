#' Which genes have a signal
#'
#' Gives each gene's probability of a causal variant, and controls the Bayesian false discovery
#' rate. Choose genes by `significant` before you read the other tables.
#'
#' Both numbers rest on the share of genes without a signal. Unless the prior has a `null_share`,
#' that is estimated from the genes' Bayes factors, on the safe side in a large study. So
#' `probability` depends on the other genes, and `log10_bf` does not. Fragile signals (see
#' [ssmr_outliers]) do not count, nor do those that act only on a GWAS that was fitted alongside.
#'
#' @param results The results of [ssmr_map()].
#' @param fdr The false discovery rate.
#' @return A data frame with the columns of the study's `genes`, and:
#'   * the numbers of `variants`, `donors` and `tissues`, and the tissues' names as `measured`;
#'   * `probability`, `qvalue` and `significant`;
#'   * `log10_bf`, only a lower bound where the Bayes factor exceeds about 1,000;
#'   * `expected_signals`, and the `top_variant` with its `top_pip`;
#'   * `best_model`, its `best_size`, and `best_consistent`, its variants that act in every tissue;
#'   * `sets`, the number of 95% credible sets, and `unlocalised`, whether a causal variant outside
#'     them has a probability of 0.95;
#'   * `converged`, and `ranked`, the tissues that were replaced by normal scores;
#'   * `status` (`"ok"` or `"failed"`), the `reason` of a failure, and any `warning`;
#'   * `seed`, with which [ssmr()] on the gene's [ssmr_locus()] gives the same fit.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' ssmr_genes(ssmr_map(ssmr_study(files$genotypes, files$responses)))
#' @export
ssmr_genes <- function(results, fdr = 0.05) {
  results <- check_results(results)
  call_genes(results$genes, results$prior, check_probability(fdr, "fdr"))
}

call_genes <- function(genes, prior, fdr) {
  share <- estimated_null_share(genes, prior)
  if (!is.null(share)) {
    genes$probability <- stats::plogis(log(10) * genes$log10_bf - stats::qlogis(share))
  }
  qvalue <- bayes_qvalues(genes$probability)
  new_table(
    genes, qvalue = qvalue, significant = qvalue <= fdr,
    status = c("failed", "ok")[1L + is.na(genes$reason)]
  )
}

# The mean probability of being false, among all that are at least as likely to be true.
bayes_qvalues <- function(probability) {
  rank <- rank(1 - probability, na.last = "keep", ties.method = "max")
  cumsum(sort(1 - probability))[rank] / rank
}

# NULL if the prior has one, or if no gene has a Bayes factor. The posterior mean, from a uniform
# prior, is steady in a small study, but too low if effects are larger than the prior expects.
estimated_null_share <- function(genes, prior) {
  known <- stats::na.omit(genes$log10_bf)
  if (is.null(prior$null_share) && length(known)) {
    count <- length(known)
    shares <- stats::plogis(seq(-12, 12, by = 0.05))
    logs <- vapply(shares, function(share) sum(log(share + (1 - share) * 10^pmin(known, 15))), 0)
    mean <- stats::weighted.mean(shares, exp(logs - max(logs)) * shares * (1 - shares))
    towards_bound(mean, (most_null_genes(10^known) + 1) / (count + 2), count)
  }
}

# The bound says little in a small study.
towards_bound <- function(share, bound, genes) {
  share + max(bound - share, 0) * genes / (genes + 50)
}

# Whatever the other genes' effects are like, a null gene's Bayes factor has a mean of one. This is
# the EBF estimator of eQtlBma.
most_null_genes <- function(bayes_factors) {
  sum(cumsum(sort(bayes_factors)) < seq_along(bayes_factors))
}

# Lines that say where the share of genes without a signal came from.
null_share_note <- function(results) {
  prior <- results$prior
  share <- estimated_null_share(results$genes, prior)
  source <- if (!is.null(share)) {
    "estimated from their Bayes factors"
  } else if (is.null(prior$learning) || is.null(prior$null_share)) {
    "assumed by the prior"
  } else {
    "learned"
  }
  wrap_line(
    "Share of genes without a signal",
    c(sprintf("%.3g%%", 100 * c(share, prior$null_share)), source)
  )
}
