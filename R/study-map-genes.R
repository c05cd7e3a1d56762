# What mapping does with or without a folder.

map_gene <- function(data, seed, settings) {
  fit <- ssmr(data, settings$prior, settings$method, settings$alpha, settings$control, seed)
  gene_tables(fit, settings$min_pip, settings$min_effect_pip)
}

# A prior from another study may name its variants in another way. The search usually ends at the
# first gene.
warn_of_unmatched <- function(study, annotations) {
  unseen <- Filter(function(annotation) annotation$kind != "distance", annotations)
  indices <- unique(round(seq(1, nrow(study$genes), length.out = 200L)))
  locus <- if (length(unseen)) open_loci(select_loci(study, indices))
  for (i in seq_along(indices)) {
    if (length(unseen) == 0L) break
    variants <- attempt(locus(i)$variants, study)$value
    if (NROW(variants)) {
      unseen <- Filter(function(annotation) all(annotate(list(annotation), variants) == 0), unseen)
    }
  }
  if (length(unseen)) {
    warn(
      "annotations",
      sprintf(
        "No variant of %s has the prior's annotation %s.", count_of(length(indices), "gene"),
        name_some(annotation_names(unseen))
      ),
      "Does it use the genotypes' variant names, and the same build of the genome?"
    )
  }
}
