#' Which genes have a signal
#'
#' Gives each gene's posterior probability of at least one causal variant, and controls the Bayesian
#' false discovery rate. If a GWAS stands beside tables of QTLs, only variants that act on the gene
#' count.
#'
#' @section The share of genes without a signal:
#' Both numbers rest on that share. Unless the prior has a `null_share`, as a learned one does, it
#' is estimated from the genes' Bayes factors, in two ways. Its posterior mean, from a uniform
#' prior, is steady in a small study, but too low if effects are larger than the prior expects. The
#' largest share of genes whose Bayes factors have a mean below one (the EBF estimator of eQtlBma)
#' needs no such trust, and errs on the safe side. The share in use lies `genes / (genes + 50)` of
#' the way from the first to the second.
#'
#' So `probability` depends on the other genes, and `log10_bf` does not. The other tables describe
#' each gene under the prior as it was given; choose genes by `significant` before you read them.
#'
#' @param results The results of [ssmr_map()] or [ssmr_results()].
#' @param fdr The expected share of genes without a causal variant among the significant ones.
#' @return A data frame with a row for each gene, in the order of the genome:
#'   * the columns of the study's `genes`;
#'   * the numbers of its `variants`, `donors` and `tissues`, and the names of those as `measured`;
#'   * `probability`, that it has a causal variant outside its fragile signals (see
#'     [ssmr_outliers]), and `log10_bf`, the Bayes factor for that. Beyond about 1,000 the Bayes
#'     factor is only a lower bound;
#'   * `qvalue`, the mean of `1 - probability` over the genes that are at least as likely, and
#'     whether that makes it `significant`;
#'   * `expected_signals`, the expected number of causal variants;
#'   * `top_variant`, the likeliest, with its `top_pip`;
#'   * `best_model`, from a short form of the search of [ssmr_models()]; `best_size`, its number of
#'     variants; and `best_consistent`, how many of them act in every measured tissue;
#'   * `sets`, its number of 95% credible sets, and whether it has an `unlocalised` signal: a causal
#'     variant outside them with a probability of 0.95 or more;
#'   * whether it `converged`, by the checks of [ssmr_diagnostics()];
#'   * `ranked`, the tissues that were far from normal, and were replaced by normal scores;
#'   * `status`, `"ok"` or `"failed"`, with the `reason` of a failure, and any `warning`;
#'   * `seed`, with which [ssmr()] on its [ssmr_locus()] gives the same fit.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' results <- ssmr_map(ssmr_study(files$genotypes, files$responses, files$covariates))
#' ssmr_genes(results)[c("gene", "probability", "qvalue", "significant")]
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

# NULL if the prior has one, or if no gene has a Bayes factor.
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

# Whatever the other genes' effects are like, a null gene's Bayes factor has a mean of one.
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
