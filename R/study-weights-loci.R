# The loci of the genes that have weights.

# The values of `f(locus, own)`, for each gene's own rows of the weights.
for_each_weighted_gene <- function(weights, study, f) {
  rows <- split(seq_len(nrow(weights)), factor(weights$gene, unique(weights$gene)))
  runs <- split(names(rows), ceiling(seq_along(rows) / task_genes))
  unlist(recursive = FALSE, lapply(unname(runs), function(genes) {
    locus <- open_loci(select_loci(study, match(genes, study$genes$gene)))
    with_reuse(lapply(stats::setNames(seq_along(genes), genes), function(i) {
      outcome <- attempt(f(locus(i), take_table(weights, rows[[genes[i]]])), study)
      if (!is.null(outcome$error)) stop(outcome$error)
      outcome$value
    }))
  }))
}

# A subgroup's genotypes of some variants, around their means.
named_genotypes <- function(subgroup, variants) {
  columns <- match(variants, colnames(subgroup$X))
  if (anyNA(columns)) {
    abort("argument", sprintf("`study` lacks the variant %s.", name_some(variants[is.na(columns)])))
  }
  centre_columns(subgroup$X[, columns, drop = FALSE])
}
