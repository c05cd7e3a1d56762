# The tables that a finished folder offers to other tools.

# Writes the tables one batch at a time, so that memory does not grow with the genes.
finish_folder <- function(folder, batches) {
  paths <- stats::setNames(file.path(folder, table_files), names(table_files))
  if (is_finished(folder) && all(file.exists(paths))) {
    return(remove_leftovers(folder, batches))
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
  remove_leftovers(folder, batches)
}

# Gives the batch's rows of the table of genes.
stage_batch <- function(folder, batch, staged, paths) {
  parts <- list(signals = read_object(batch_path(folder, batch, "signals")))
  for (name in names(table_parts)) {
    part <- table_parts[[name]]
    piece <- piece_path(folder, batch, name)
    if (!stage_file(piece, staged[[name]], paths[[name]])) {
      if (is.null(parts[[part]])) parts[[part]] <- read_object(batch_path(folder, batch, part))
      table <- offered_table(parts, name)
      if (!is.null(table)) stage_rows(table, staged[[name]], paths[[name]])
    }
  }
  parts$signals$genes
}

# With the defaults of `ssmr_signals()` and `ssmr_credible_sets()`; NULL if no gene was fitted.
offered_table <- function(parts, name) {
  table <- unpack_table(parts[[table_parts[[name]]]]$by_gene, name)
  if (!is.null(table)) {
    switch(name, signals = likely_signals(table, 0.1), members = cut_sets(table, 0.95), table)
  }
}

# A worker formats and compresses its batch's rows of the large tables. These pieces are only a
# shortcut: they are joined as they are, and one that is missing is made from the batch.
piece_tables <- names(table_parts)[table_parts == "variants"]

piece_path <- function(folder, batches, name) {
  store_path(folder, paste0(batches, "-", name, ".gz"))
}

write_pieces <- function(folder, batch, parts) {
  for (name in piece_tables) {
    table <- offered_table(parts, name)
    if (!is.null(table)) write_table(table, piece_path(folder, batch, name), header = FALSE)
  }
}

remove_leftovers <- function(folder, batches) {
  for (name in piece_tables) unlink(piece_path(folder, batches, name), expand = FALSE)
  remove_staged(c(folder, store_path(folder)))
}
