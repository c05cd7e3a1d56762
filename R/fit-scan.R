#' Scan and test a locus, one variant at a time
#'
#' `ssmr_scan()` gives the Bayes factors of each variant as the only causal one. `ssmr_test()` asks
#' whether the locus has a causal variant, assuming at most one. Neither separates signals, as
#' [ssmr()] does.
#'
#' @section The method, and many covariates:
#' Unlike [ssmr()], both use `"abf"` by default: it is the paper's method, is fast, and has no Monte
#' Carlo error. The paper divides the errors' squares by the number of samples. Where covariates
#' take over a twentieth of those, the default divides by what they leave; naming `"abf"` gives the
#' paper's formula as it stands. `"exact"` integrates the variances out for each variant and
#' configuration, with a fixed seed, and takes a few hundred times as long.
#'
#' With missing responses or covariates for each response, `"abf"` is not defined. The scan then
#' takes the error variances as known, at their posterior mean under the null model. Like a score
#' test, that has the right degrees of freedom but understates very strong signals. That mean
#' is over up to 2,000 draws with a fixed seed, and `mcse` leaves out its small error.
#'
#' @section Many units:
#' With more than eight units and no listed `configs`, a search finds each variant's leading
#' configurations, and importance sampling adds the others to the average. `"exact"` then plugs in
#' variances with the right degrees of freedom, and corrects all of a variant's Bayes factors by
#' one integral at its best configuration.
#'
#' @inheritParams ssmr
#' @inheritParams ssmr_control
#' @param method How to treat the error variances; see below.
#' @param max_configs The most configurations to report for a variant, the likeliest. The default
#'   is all if there are at most 31, and otherwise 5.
#' @return `ssmr_scan()` gives a data frame with a row for each `variant` and `config`:
#'   * `log10_bf`, with its Monte Carlo standard error `mcse`;
#'   * `probability`, that the variant is causal in this configuration, were it the only candidate;
#'   * `config_probability`, the same given that the variant is causal;
#'   * `log10_bf_average`, the variant's Bayes factor averaged over the prior of all configurations,
#'     with its error `mcse_average`;
#'   * `fragile`, whether its evidence rests on one or two donors (see [ssmr_outliers]). Only the
#'     best 100 variants with an average Bayes factor over 10 are checked;
#'   * `estimate_<cell>` and `se_<cell>`, the variant's least-squares or maximum-likelihood effect
#'     in each cell with its standard error; `NA` where it carries no information.
#'
#'   `ssmr_test()` gives one row: `log10_bf`, the variants' average weighted by their prior odds;
#'   `probability`, that one is causal; and the likeliest `top_variant`, with its `top_log10_bf`,
#'   its `top_config`, and `top_probability`, that it is the causal one if there is one. A
#'   fragile variant counts as having no evidence.
#' @examples
#' scan <- ssmr_scan(ssmr_example)
#' head(scan[order(-scan$probability), c("variant", "config", "log10_bf", "probability")])
#' ssmr_test(ssmr_example)
#' @export
ssmr_scan <- function(data, prior = ssmr_prior(), alpha = 0.5, method = c("abf", "exact"),
                      max_configs = NULL, threads = 1) {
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
