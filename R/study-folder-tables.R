# The tables that a finished folder offers to other tools.

# Writes the tables one batch at a time, so that memory does not grow with the genes.
finish_folder <- function(folder, batches) {
  paths <- stats::setNames(file.path(folder, table_files), names(table_files))
  if (is_finished(folder) && all(file.exists(paths))) {
    return(remove_staged(c(folder, store_path(folder))))
  }
  staged <- vapply(table_parts, function(part) staged_path(store_path(folder)), "")
  on.exit(unlink(staged, expand = FALSE))
  progress <- new_progress(function(fraction) sprintf("writing tables, %.0f%%", 100 * fraction))
  on.exit(progress$finish(), add = TRUE)
  for (name in names(table_parts)) {
    stage_rows(empty_table(name), staged[[name]], paths[[name]], first = TRUE)
  }
  genes <- lapply(seq_along(batches), function(number) {
    progress$show((number - 1) / length(batches))
    stage_batch(folder, batches[number], staged, paths)
  })
  genes <- bind_tables(genes)
  Map(commit_staged, staged, paths[names(staged)])
  write_table(with_fdr(genes, 0.05), paths[["genes"]])
  write_object(genes, finish_mark(folder), store_path(folder))
  remove_staged(c(folder, store_path(folder)))
}

# Gives the batch's rows of the table of genes.
stage_batch <- function(folder, batch, staged, paths) {
  parts <- lapply(c(signals = "signals", variants = "variants"), function(part) {
    read_object(batch_path(folder, batch, part))
  })
  for (name in names(table_parts)) {
    table <- unpack_table(parts[[table_parts[[name]]]]$by_gene, name)
    if (!is.null(table)) {
      # These are the defaults of `ssmr_signals()` and `ssmr_credible_sets()`.
      table <- switch(
        name, signals = likely_signals(table, 0.1), members = cut_sets(table, 0.95), table
      )
      stage_rows(table, staged[[name]], paths[[name]])
    }
  }
  parts$signals$genes
}
