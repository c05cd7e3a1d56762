#' Independent signals and their credible sets
#'
#' A signal is a group of variants in LD that may hold a causal variant. Its probability is that of
#' holding at least one, taken from the joint posterior. Signals are disjoint, and every table, plot
#' and export numbers the same ones.
#'
#' @section How signals are chosen:
#' A credible set holds a causal variant with a probability of at least 0.95, and its variants have
#' an absolute correlation of at least 0.5 with its likeliest one, the lead. The fit takes as many
#' disjoint sets as it can, and the smallest such, after Spector and Janson (2025). Other variants
#' join a set's signal if they stand in for it, or else lead weaker signals. A causal variant that
#' is certain but in no set is called *unlocalised*.
#'
#' @inheritParams ssmr_pip
#' @param min_probability Weaker signals are not shown. A fit keeps none below 0.02.
#' @param coverage The least probability that a credible set holds a causal variant.
#' @return `ssmr_signals()` gives a data frame with a row for each signal, the likeliest first:
#'   * `signal`, its number; `lead`, its likeliest variant; and its `probability`;
#'   * `config`, the tissues in which it most likely acts, and `config_probability`. That says
#'     nothing of a tissue in which the gene was not measured;
#'   * `size`, the variants that hold 95% of its probability; `purity`, their least absolute
#'     correlation; and `multiple`, the probability that more than one of them is causal;
#'   * `fragile`, whether it rests on one or two donors; see [ssmr_outliers];
#'   * `cell`, where the lead's association is strongest, with its posterior `effect` there, the
#'     `sign` of that, and the `p` of a simple regression.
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
