# Which pairs of one fit's cells a signal affects.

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
