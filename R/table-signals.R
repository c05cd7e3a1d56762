#' Independent signals and their credible sets
#'
#' A signal is a group of variants in LD that may hold a causal variant. Its probability is that of
#' holding at least one, taken from the joint posterior. Signals are disjoint, and every table, plot
#' and export numbers the same ones.
#'
#' @section How signals are chosen:
#' The 95% credible sets solve one problem, after Spector and Janson (2025). A *candidate* is a
#' group that holds a causal variant with a probability of at least 0.95, and whose variants have an
#' absolute correlation of at least 0.5 with its likeliest one, the lead. Candidates grow from each
#' likely lead, under several bounds on that correlation, by the variant that adds most probability.
#' Among them the fit takes as many disjoint ones as possible, and among such choices the one with
#' the largest sum of reciprocal sizes.
#'
#' Each other variant then joins the first lead in LD with it whose group it stands in for: the
#' posterior holds it more often without that group than with it. Those that join none lead the
#' weaker signals. A set of any `coverage` is the start of its signal, if the signal reaches that.
#'
#' Where a causal variant is certain but no candidate holds it, `print()` says that it is
#' unlocalised, and so does [ssmr_genes()].
#'
#' @inheritParams ssmr_pip
#' @param min_probability Weaker signals are not shown. A fit keeps none below 0.02.
#' @param coverage The least probability that a credible set holds a causal variant.
#' @return `ssmr_signals()` gives a data frame with a row for each signal, the likeliest first:
#'   * `signal`, its number;
#'   * `lead`, its likeliest variant, with that variant's annotation;
#'   * `probability`;
#'   * `config`, its likeliest configuration, and `config_probability`, the probability of that
#'     given the signal. Of more than five traits or tissues it has those in which the signal more
#'     likely acts than not. It says nothing of a tissue in which the gene was not measured; before
#'     you count tissue-specific signals, see `measured` in [ssmr_genes()];
#'   * `size`, the number of variants that hold 95% of the signal's probability, or of its 95%
#'     credible set if it has one, and `purity`, the least absolute correlation among them. Purity
#'     is taken over a sample of the pairs if there are more than 100 variants;
#'   * `multiple`, the probability that those variants hold more than one causal variant;
#'   * `fragile`, whether the evidence rests on one or two donors; see [ssmr_outliers];
#'   * `cell`, the tissue or other cell in which the lead's association is strongest among those of
#'     `config`; `effect`, the posterior mean of the lead's effect there, per effect allele and
#'     given that it has one; its `sign`; and `p`, from a regression of that cell on the lead alone.
#'
#'   `ssmr_credible_sets()` has a row for each member of a set, the likeliest first: `signal`,
#'   `variant`, `pip`, the `coverage` reached with this member, `r2` with the lead, and whether
#'   the signal is `fragile`. Variants that tie, as identical ones do, enter together.
#' @references Spector, A. and Janson, L. (2025). Controlled discovery and localization of signals
#'   via Bayesian linear programming. *Journal of the American Statistical Association* 120,
#'   460-471.
#' @examples
#' fit <- ssmr(ssmr_example, seed = 1)
#' ssmr_signals(fit)
#' ssmr_credible_sets(fit, coverage = 0.9)
#' @order 1
#' @export
ssmr_signals <- function(fit, min_probability = 0.1, genes = NULL) {
  table <- table_of(check_given(fit, "fit"), "signals", genes, signal_table)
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
    purity = vapply(seq_along(signals), function(i) signals[[i]]$purity[size[i]], 0),
    multiple = vapply(seq_along(signals), function(i) {
      multiple_probability(fit, signals[[i]]$variant[seq_len(size[i])])
    }, 0),
    fragile = is_fragile(fit), lead_effects(fit)
  )
}

multiple_probability <- function(fit, variants) {
  held <- model_of_member(fit$draws)[fit$draws$variant %in% variants]
  min(1, sum(fit$draws$weight[unique(held[duplicated(held)])]))
}

lead_effects <- function(fit) {
  cells <- design_cells(fit$design)$label
  z <- fit$marginal$estimate / fit$marginal$se
  strongest <- vapply(fit$signals, function(signal) {
    own <- abs(z[(signal$variant[1L] - 1L) * length(cells) + seq_along(cells)])
    active <- fit$prior$cell_unit %in% fit$configs[[signal$config]]
    order(is.na(own), !active, -own)[1L]
  }, 0L)
  indices <- (signal_leads(fit$signals) - 1L) * length(cells) + strongest
  # A variant that carries no information in any cell can still have its prior's probability.
  z[is.na(z)] <- 0
  effect <- fit$effects$mean[indices] / pmax(fit$effects$probability[indices], 1e-300)
  list(
    cell = cells[strongest], effect = effect, sign = as.integer(sign(effect)),
    p = 2 * stats::pt(-abs(z[indices]), marginal_df(fit$design)[strongest])
  )
}

# The probability of a causal variant outside some signals.
signal_elsewhere <- function(fit, signals) {
  inside <- unlist(lapply(fit$signals[signals], `[[`, "variant"))
  event <- list(
    probability = replace(fit$pip, inside, 0),
    draws = model_of_member(fit$draws)[!fit$draws$variant %in% inside]
  )
  engine_value(.Call(wrap__occupancies, fit$draws$weight, list(event)))
}

# Whether a causal variant is certain, and in no credible set or fragile signal.
is_unlocalised <- function(fit) {
  signal_elsewhere(fit, which(has_set(fit) | is_fragile(fit))) >= 0.95
}

likely_signals <- function(table, least) {
  take_table(table, table$probability >= least)
}
