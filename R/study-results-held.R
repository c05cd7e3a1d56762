# Results that hold their own tables, for a run without a folder.

# What such results may take of memory, in bytes.
most_held_results <- 5e8

map_in_memory <- function(study, settings, workers) {
  check_small_enough(study, settings)
  manifest <- new_manifest(study, settings)
  warn_of_unmatched(study, settings$prior$enrichment$annotations)
  held <- run_batches(study, manifest$batches, hold_batch, settings, workers, "mapping")
  genes <- bind_tables(lapply(held, function(batch) batch$signals$genes))
  new_results(manifest, genes, manifest$batches, held = list(manifest = manifest, batches = held))
}

hold_batch <- function(genes, for_each_gene, name, settings) {
  batch_tables(genes, for_each_gene(function(data, seed) map_gene(data, seed, settings)))
}

# A few genes stand for all. A small study is not worth reading twice.
check_small_enough <- function(study, settings) {
  count <- nrow(study$genes)
  if (count <= 64L) {
    return()
  }
  locus <- open_loci(select_loci(study, round(seq(1, count, length.out = 5L))))
  variants <- vapply(1:5, function(i) NROW(attempt(locus(i)$variants, study)$value), 0)
  cells <- length(design_cells(design_of(study))$label)
  each <- (settings$min_pip == 0) * (130 + (settings$min_effect_pip == 0) * 32 * cells)
  bytes <- count * (12000 + 300 * cells^2 + each * mean(variants))
  if (bytes > most_held_results) {
    abort(
      "limit",
      sprintf("The results of %s would take about %.1f GB.", count_of(count, "gene"), bytes / 1e9),
      "Give `out`, a folder for them. The run can then also go on after a crash."
    )
  }
}
