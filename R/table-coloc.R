#' Colocalisation: which pairs of responses a signal affects
#'
#' For each signal and each pair of cells (responses, tissues or cohorts), the posterior probability
#' that one variant of the signal acts in both. It comes from the joint fit, so it allows for the
#' other signals and for shared samples, and needs no second analysis.
#'
#' `shared` corresponds to H4 of coloc (Giambartolomei and others 2014). Two distinct variants in
#' weak LD, its H3, show as two signals with a high `first` and a high `second`. In strong LD they
#' may fall in one signal, and show as `distinct`.
#'
#' The probabilities rest on how often the prior lets a variant be shared. For distinct traits, a
#' variant that acts on one has the chance 0.2 of acting on a given other; for two tissues that is
#' 2/3. coloc's default is 1/11, which is `ssmr_prior(configs = c(10, 10, 1))`. [ssmr_learn_prior()]
#' estimates it from all loci. They are shares of the kept draws, with an error of up to about 0.03.
#'
#' @inheritParams ssmr_signals
#' @return A data frame with a row for each signal of [ssmr_signals()] and each pair of measured
#'   cells: the `signal` and its `lead`, `cell1` and `cell2`, and the probabilities that the signal
#'   * has a variant that acts in both (`shared`);
#'   * acts in both, but only through different variants (`distinct`);
#'   * acts in `cell1` and not in `cell2` (`first`), or the reverse (`second`).
#'
#'   They are `NA` where the answer would be fixed in advance: for cells that the prior switches on
#'   together, as the default does one response's cohorts (use `ssmr_prior(activity = "cell")`), and
#'   for a cell whose summary statistics do not cover the signal.
#'
#'   For the results of a study it starts with `gene`.
#' @seealso [ssmr_phenome()], for many traits; [ssmr_coloc_bf()], to compare with a study that was
#'   fitted apart.
#' @examples
#' ssmr_coloc(ssmr(ssmr_example, seed = 1))
#' @export
ssmr_coloc <- function(fit, min_probability = 0.1, genes = NULL) {
  least <- check_probability(min_probability, "min_probability")
  table <- table_of(check_given(fit, "fit"), "coloc", genes, function(fit) {
    coloc_table(signal_table(fit), signal_pairs(fit))
  })
  take_table(table[names(table) != "probability"], table$probability >= least)
}

# The `cells`, and for each signal the probabilities, as matrices of cells by cells, that `one`
# variant acts in both and that the signal acts in `both`. They are packed as the two triangles of
# one matrix, whose diagonal they share.
signal_pairs <- function(fit) {
  units <- fit$prior$cell_unit
  tied <- outer(units, units, `==`) & !diag(length(units))
  packed <- lapply(seq_along(fit$signals), function(number) {
    untested <- seq_along(units) %in% fit$untested[[number]]
    drawn <- signal_draws(fit, number)
    ever <- (rowsum(drawn$acts, drawn$draw) > 0) + 0
    both <- crossprod(ever * drawn$weight[!duplicated(drawn$draw)], ever)
    one <- crossprod(drawn$acts * drawn$weight, drawn$acts) - repeated_pairs(drawn)
    packed <- round(pmin(ifelse(upper.tri(one), one, both), 1), 6L)
    replace(packed, tied | outer(untested, untested, `|`), NA)
  })
  list(cells = design_cells(fit$design)$label, packed = packed)
}

# A row for each variant of a signal in each draw: the `draw`, its `weight`, and the cells in which
# the variant `acts`.
signal_draws <- function(fit, number) {
  signal <- fit$signals[[number]]
  members <- which(fit$draws$variant %in% signal$variant)
  draw <- model_of_member(fit$draws)[members]
  configs <- fit$configs[fit$draws$config[members]]
  acts <- matrix(0, length(members), length(fit$prior$units))
  acts[cbind(rep(seq_along(configs), lengths(configs)), as.integer(unlist(configs)))] <- 1
  # The signal's own probability is known better than its share of the draws.
  scale <- signal_probability(signal) / max(sum(fit$draws$weight[unique(draw)]), 1e-300)
  list(
    draw = draw, weight = fit$draws$weight[draw] * scale,
    acts = acts[, fit$prior$cell_unit, drop = FALSE]
  )
}

# What counting each member adds, where two of a draw act in the same pair.
repeated_pairs <- function(drawn) {
  several <- which(drawn$draw %in% drawn$draw[duplicated(drawn$draw)])
  Reduce(function(sum, rows) {
    sum + drawn$weight[rows[1L]] * pmax(crossprod(drawn$acts[rows, , drop = FALSE]) - 1, 0)
  }, split(several, drawn$draw[several]), 0)
}

coloc_table <- function(signals, pairs) {
  upper <- which(upper.tri(diag(length(pairs$cells))), arr.ind = TRUE)
  upper <- upper[order(upper[, 1L]), , drop = FALSE]
  entries <- function(rows, columns) {
    as.double(unlist(lapply(pairs$packed, `[`, cbind(upper[, rows], upper[, columns]))))
  }
  both <- entries(2L, 1L)
  rows <- rep(seq_len(nrow(signals)), each = nrow(upper))
  new_table(
    take_table(signals[c("signal", "lead", "probability")], rows),
    cell1 = rep(pairs$cells[upper[, 1L]], nrow(signals)),
    cell2 = rep(pairs$cells[upper[, 2L]], nrow(signals)), shared = entries(1L, 2L),
    distinct = pmax(both - entries(1L, 2L), 0), first = pmax(entries(1L, 1L) - both, 0),
    second = pmax(entries(2L, 2L) - both, 0)
  )
}
