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
#' The probabilities rest on the prior's `configs`. The default gives a variant that acts in one of
#' two responses the chance 2/3 of acting in the other too, which suits tissues and related traits.
#' coloc's default is 1/11; that is `ssmr_prior(configs = c(10, 10, 1))`. [ssmr_learn_prior()]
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
#' @seealso [ssmr_coloc_bf()], to compare with a study that was fitted apart.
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
  acts <- vapply(fit$configs, `%in%`, logical(length(fit$prior$cell_unit)), x = fit$prior$cell_unit)
  acts <- t(matrix(acts, length(fit$prior$cell_unit))) + 0
  draws <- fit$draws
  draw <- model_of_member(draws)
  tied <- outer(fit$prior$cell_unit, fit$prior$cell_unit, `==`) & !diag(ncol(acts))
  packed <- lapply(seq_along(fit$signals), function(number) {
    signal <- fit$signals[[number]]
    untested <- seq_len(ncol(acts)) %in% fit$untested[[number]]
    members <- which(draws$variant %in% signal$variant)
    own <- acts[draws$config[members], , drop = FALSE]
    weight <- draws$weight[draw[members]]
    ever <- (rowsum(own, draw[members]) > 0) + 0
    both <- crossprod(ever * draws$weight[sort(unique(draw[members]))], ever)
    one <- crossprod(own * weight, own) - repeated_pairs(own, draw[members], weight)
    # The signal's own probability is known better than its share of the draws.
    scale <- signal_probability(signal) / max(sum(draws$weight[unique(draw[members])]), 1e-300)
    packed <- round(pmin(ifelse(upper.tri(one), one, both) * scale, 1), 6L)
    replace(packed, tied | outer(untested, untested, `|`), NA)
  })
  list(cells = design_cells(fit$design)$label, packed = packed)
}

# What counting each member adds, where two of a draw act in the same pair.
repeated_pairs <- function(acts, draw, weight) {
  several <- which(draw %in% draw[duplicated(draw)])
  Reduce(`+`, lapply(split(several, draw[several]), function(rows) {
    weight[rows[1L]] * pmax(crossprod(acts[rows, , drop = FALSE]) - 1, 0)
  }), 0)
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
