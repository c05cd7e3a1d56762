#' Independent signals and their credible sets
#'
#' A signal is a group of variants in LD that stand in for one another: each has an absolute
#' correlation of at least 0.5 with the lead, and the posterior seldom holds two of them at once.
#' Two diffuse signals whose variants have correlations over 0.9 are reported as one.
#' Its probability is that of holding at least one causal variant, taken from the joint posterior.
#' A signal has a credible set only if that probability reaches the coverage.
#'
#' @inheritParams ssmr_pip
#' @param min_probability Weaker signals are not shown. A fit keeps none below 0.02.
#' @param coverage The least probability that a credible set holds a causal variant.
#' @return `ssmr_signals()` gives a data frame with a row for each signal, the likeliest first:
#'   * `signal`, its number;
#'   * `lead`, its likeliest variant, with that variant's annotation;
#'   * `probability`;
#'   * `config`, its likeliest configuration, and `config_probability`, the probability of that
#'     given the signal. It says nothing of a tissue in which the gene was not measured; before you
#'     count tissue-specific signals, see `measured` in [ssmr_genes()];
#'   * `size`, the number of variants that hold 95% of the signal's probability, or of its 95%
#'     credible set if it has one, and `purity`, the least absolute correlation among them. Purity
#'     is taken over a sample of the pairs if there are more than 100 variants.
#'
#'   `ssmr_credible_sets()` has a row for each member of a set, the likeliest first: `signal`,
#'   `variant`, `pip`, the `coverage` reached with this member, and `r2` with the lead. Variants
#'   that tie, as identical ones do, enter together.
#' @examples
#' fit <- ssmr(ssmr_example, seed = 1)
#' ssmr_signals(fit)
#' ssmr_credible_sets(fit, coverage = 0.9)
#' @export
ssmr_signals <- function(fit, min_probability = 0.1, genes = NULL) {
  table <- if (is_results(fit, genes)) {
    read_results(fit, "signals", genes)
  } else {
    signal_table(check_fit(fit))
  }
  likely_signals(table, check_probability(min_probability, "min_probability"))
}

signal_table <- function(fit) {
  signals <- fit$signals
  size <- vapply(signals, core_size, 0L, fit)
  new_table(
    signal = seq_along(signals),
    variant_columns(fit$design, signal_leads(signals), "lead"),
    probability = vapply(signals, signal_probability, 0),
    config = fit$labels[vapply(signals, `[[`, 0L, "config")],
    config_probability = vapply(signals, `[[`, 0, "config_probability"),
    size = size,
    purity = vapply(seq_along(signals), function(i) signals[[i]]$purity[size[i]], 0)
  )
}

likely_signals <- function(table, least) {
  take_table(table, table$probability >= least)
}

#' @rdname ssmr_signals
#' @export
ssmr_credible_sets <- function(fit, coverage = 0.95, genes = NULL) {
  members <- if (is_results(fit, genes)) {
    read_results(fit, "members", genes)
  } else {
    signal_members(check_fit(fit))
  }
  cut_sets(
    members, check_number(coverage, "coverage", "above 0 and below 1", function(x) x > 0 & x < 1)
  )
}

# All variants of all signals, the likeliest of each first.
signal_members <- function(fit) {
  members <- function(field) lapply(fit$signals, `[[`, field)
  variant <- as.integer(unlist(members("variant")))
  new_table(
    signal = rep(seq_along(fit$signals), lengths(members("variant"))),
    variant_columns(fit$design, variant), pip = fit$pip[variant],
    coverage = as.double(unlist(members("cumulative"))),
    r2 = as.double(unlist(members("correlation")))^2
  )
}

# The members that make up each signal's credible set. They may be those of several genes.
cut_sets <- function(members, coverage) {
  key <- paste(members[["gene"]], members$signal)
  sets <- lapply(split(seq_along(key), match(key, key)), function(rows) {
    rows[seq_len(set_size(members$coverage[rows], members$pip[rows], coverage))]
  })
  take_table(members, as.integer(unlist(sets)))
}

signal_probability <- function(signal) {
  signal$cumulative[length(signal$cumulative)]
}

signal_leads <- function(signals) {
  vapply(signals, function(signal) signal$variant[1L], 0L)
}

# How many leading variants reach the coverage, with their ties; zero if all fall short.
set_size <- function(cumulative, pip, coverage) {
  last <- match(TRUE, cumulative >= coverage)
  if (is.na(last)) 0L else sum(pip >= pip[last] * (1 - 1e-9))
}

core_size <- function(signal, fit) {
  probability <- signal_probability(signal)
  coverage <- if (probability >= 0.95) 0.95 else 0.95 * probability
  set_size(signal$cumulative, fit$pip[signal$variant], coverage)
}
