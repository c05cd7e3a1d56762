#' Scan and test one variant at a time
#'
#' For a locus, `ssmr_scan()` gives the Bayes factors of each variant as the only causal one, and
#' `ssmr_test()` asks whether there is one. For a study, `ssmr_scan()` writes the nominal statistics
#' of all pairs. Neither separates signals, as [ssmr()] does.
#'
#' @section Nominal statistics:
#' Each tissue gets `TISSUE.nominal.tsv.gz` in `out`, sorted by position and indexed for `tabix`.
#' The columns are tensorQTL's (`phenotype_id`, `variant_id`, `start_distance`, `af`, `ma_samples`,
#' `ma_count`, `pval_nominal`, `slope`, `slope_se`), then the two alleles, `chrom` and `pos`. The
#' statistics are those of [lm()] with the covariates, and allow for any kinship or weights.
#'
#' @param data An [ssmr_data()] object, or for `ssmr_scan()` an [ssmr_study()].
#' @param prior,alpha See [ssmr()].
#' @param method `"abf"` is the paper's; by default it also allows for many covariates. `"exact"`
#'   takes a few hundred times as long. With missing responses it is the default, and takes the
#'   error variances as known, which understates very strong signals.
#' @param max_configs The most configurations to report for a variant, the likeliest. The default
#'   is all if there are at most 31, and otherwise 5.
#' @param threads The number of threads.
#' @param out For a study, the folder to write to.
#' @param overwrite Whether to replace files that exist.
#' @return For a study, the paths by tissue. For a locus, a row for each `variant` and `config`:
#'   * `log10_bf` and its `mcse`; `log10_bf_average` and `mcse_average`, over all configurations;
#'   * `probability`, were the variant the only candidate, and `config_probability`, were it causal;
#'   * `fragile`, checked for the best 100 variants; see [ssmr_outliers];
#'   * `estimate_<cell>` and `se_<cell>`, from a simple regression.
#'
#'   `ssmr_test()` gives the locus's `log10_bf` and `probability`, and its `top_variant` with
#'   `top_log10_bf`, `top_config` and `top_probability`. Fragile variants do not count.
#' @examples
#' scan <- ssmr_scan(ssmr_example)
#' head(scan[order(-scan$probability), c("variant", "config", "log10_bf", "probability")])
#' ssmr_test(ssmr_example)
#' @export
ssmr_scan <- function(data, prior = ssmr_prior(), alpha = 0.5, method = c("abf", "exact"),
                      max_configs = NULL, threads = 1, out = NULL, overwrite = FALSE) {
  scan_of(
    check_given(data, "data"), prior = prior, alpha = alpha, method = method,
    max_configs = max_configs, threads = threads, out = out, overwrite = overwrite
  )
}

scan_of <- function(data, ...) UseMethod("scan_of")

#' @export
scan_of.default <- function(data, prior, alpha, method, max_configs, threads, out, ...) {
  if (!is.null(out)) {
    abort("argument", "`out` is for a study; the scan of a locus is returned.")
  }
  problem <- scan_problem(data, prior, alpha, method)
  prior <- problem$prior
  if (is.null(max_configs)) {
    possible <- if (is.null(prior$configs)) 2^length(prior$units) - 1 else length(prior$configs)
    max_configs <- if (possible <= 31) 31 else 5
  }
  scan <- run_scan(problem, check_count(max_configs, "max_configs"), threads)
  variant <- rep.int(seq_along(scan$count), scan$count)
  average <- scan$average$log10_bf
  log_prior <- config_log_prior(scan$configs, prior)[scan$config]
  share <- exp(log_prior + log(10) * (scan$estimates$log10_bf - average[variant]))
  causal <- stats::plogis(log(single_odds(prior)) + log(10) * average)
  new_table(
    variant_columns(problem$design, variant),
    config = config_labels(scan$configs, prior$units)[scan$config],
    log10_bf = scan$estimates$log10_bf, mcse = scan$estimates$se,
    probability = causal[variant] * pmin(share, 1), config_probability = pmin(share, 1),
    log10_bf_average = average[variant], mcse_average = scan$average$se[variant],
    fragile = scan$fragile[variant],
    estimate_columns(scan$marginal, problem$design, variant)
  )
}

#' @rdname ssmr_scan
#' @export
ssmr_test <- function(data, prior = ssmr_prior(), alpha = 0.5, method = c("abf", "exact"),
                      threads = 1) {
  problem <- scan_problem(data, prior, alpha, method)
  odds <- single_odds(problem$prior)
  if (sum(odds) == 0) {
    abort("argument", "The prior gives no variant a chance of being causal.")
  }
  scan <- run_scan(problem, 1, threads)
  scan$average$log10_bf[scan$fragile] <- 0
  score <- log10(odds) + scan$average$log10_bf
  top <- which.max(score)
  total <- sum(10^(score - score[top]))
  new_table(
    log10_bf = score[top] + log10(total / sum(odds)),
    probability = stats::plogis(log(10) * score[top] + log(total)),
    variant_columns(problem$design, top, "top_variant"),
    top_log10_bf = scan$average$log10_bf[top],
    top_config = config_labels(scan$configs, problem$prior$units)[scan$config[top]],
    top_probability = 1 / total
  )
}

scan_problem <- function(data, prior, alpha, method) {
  data <- as_ssmr_data(data)
  methods <- c("abf", "exact")
  design <- design_of(data)
  default <- identical(method, methods)
  method <- if (default && !is_sufficient(design)) {
    "exact"
  } else {
    check_choice(method, "method", methods)
  }
  problem <- new_problem(data, prior, method, alpha)
  problem$residual_df <- if (default && has_many_covariates(design)) TRUE
  problem
}

run_scan <- function(problem, kept, threads) {
  warn_if_plug_in_is_poor(problem)
  scan <- run_engine(wrap__scan_variants, problem, kept, threads = check_threads(threads))
  evidence <- scan$average$log10_bf
  best <- utils::head(intersect(order(-evidence), which(evidence > 1)), 100L)
  effects <- matrix(scan$marginal$estimate, ncol = length(evidence))[, best, drop = FALSE]
  scan$fragile <- seq_along(evidence) %in% best[which(are_fragile(problem, best, effects))]
  review_result(problem, scan)
}

estimate_columns <- function(marginal, design, variant) {
  cells <- design_cells(design, design$responses)$label
  indices <- cell_indices(design, variant)
  columns <- lapply(seq_along(cells), function(i) {
    stats::setNames(lapply(marginal, `[`, indices[i, ]), paste0(c("estimate_", "se_"), cells[i]))
  })
  do.call(c, columns)
}
