# Each gene's signals by tissue, as exports take them.

# A gene's signals in each cell in which they may act: a row for each member, with the `cell`, the
# `trait` and a `key` of both, and with the `pip` and `coverage` there.
# `signal_sum` is the sum of the signal's probabilities there.
cell_members <- function(stored, gene, known) {
  members <- with_columns(stored$members, empty_table("members"))
  effects <- stored$effects
  cells <- new_table(gene = rep(gene, length(effects$response)), effects[c("subgroup", "response")])
  cells <- new_table(row_traits(cells, known), key = paste(cells$subgroup, cells$response))
  kept <- stored$pip$variant[if (is.null(effects$rows)) TRUE else effects$rows]
  acts <- t(matrix(effects$values$probability, nrow(cells)))
  acts <- acts[match(members$variant, kept), , drop = FALSE] / pmax(members$pip, 1e-300)
  group <- match(members$signal, unique(members$signal))
  total <- function(values) rowsum(members$pip * values, group, na.rm = TRUE)[group, , drop = FALSE]
  share <- pmin(total(acts) / total(!is.na(acts)), 1)
  # A member whose effects were not kept acts as the rest of its signal does.
  pip <- members$pip * pmin(ifelse(is.na(acts), share, acts), 1)
  table <- new_table(
    take_table(members[c("signal", "variant", annotation_columns)], row(pip)),
    take_table(cells, col(pip)), pip = c(pip), coverage = c(members$coverage * share),
    signal_sum = c(pmin(rowsum(pip, group), 1)[group, ])
  )
  take_table(table, which(table$signal_sum >= 0.01 & table$pip > 0 & !members$fragile %in% TRUE))
}

# The rows that `rows_of(members, stored, gene)` makes of each gene go to `write`, batch by batch.
for_each_export <- function(results, genes, rows_of, write = identity) {
  known <- results_cells(results)
  for_each_batch(results, genes, c("signals", "variants"), function(by_gene) {
    by_gene <- Filter(function(stored) nrow(stored$members) > 0L, by_gene)
    tables <- Map(function(stored, gene) {
      members <- cell_members(stored, gene, known)
      if (nrow(members)) {
        rows_of(members, stored, take_table(results$genes, match(gene, results$genes$gene)))
      }
    }, by_gene, names(by_gene))
    if (any(lengths(tables) > 0L)) write(bind_tables(tables))
  })
}
