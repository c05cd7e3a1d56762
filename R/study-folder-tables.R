# The tables that a finished folder offers to other tools.

# Writes the tables that are missing, or all of them if the results have changed.
finish_folder <- function(folder, batches) {
  paths <- stats::setNames(file.path(folder, table_files), names(table_files))
  current <- is_current(folder, batches)
  if (current) paths <- paths[!is_taken(paths)] else check_own_tables(folder)
  if (length(paths)) {
    staged <- vapply(paths, function(path) staged_path(store_path(folder)), "")
    on.exit(unlink(staged, expand = FALSE))
    genes <- stage_tables(folder, names(batches), staged, paths)
    commit_tables(folder, staged, paths)
    if (!current) write_object(genes, finish_mark(folder), store_path(folder))
  }
  remove_leftovers(folder, names(batches))
}

# One run may have written the tables while another was trying a failed gene again.
is_current <- function(folder, batches) {
  if (!is_finished(folder)) {
    return(FALSE)
  }
  reasons <- read_object(finish_mark(folder))$reason
  agrees <- function(name) {
    then <- reasons[batches[[name]]]
    all(is.na(then)) || identical(then, read_batch(folder, name, "signals")$genes$reason)
  }
  all(vapply(names(batches), agrees, NA))
}

# One batch at a time, so that memory does not grow with the genes. Gives the table of genes.
stage_tables <- function(folder, batches, staged, paths) {
  progress <- new_progress(function(fraction) sprintf("writing tables, %.0f%%", 100 * fraction))
  on.exit(progress$finish())
  by_batch <- intersect(names(table_parts), names(paths))
  for (name in by_batch) {
    stage_rows(empty_table(name), staged[[name]], paths[[name]], first = TRUE)
  }
  genes <- bind_tables(lapply(seq_along(batches), function(number) {
    progress$show((number - 1) / length(batches))
    stage_batch(folder, batches[number], staged[by_batch], paths)
  }))
  if ("genes" %in% names(paths)) {
    called <- call_genes(genes, read_manifest(folder)$settings$prior, 0.05)
    stage_rows(called, staged[["genes"]], paths[["genes"]], first = TRUE)
  }
  genes
}

# Gives the batch's rows of the table of genes.
stage_batch <- function(folder, batch, staged, paths) {
  parts <- list(signals = read_batch(folder, batch, "signals"))
  for (name in names(staged)) {
    part <- table_parts[[name]]
    piece <- piece_path(folder, batch, name)
    if (!stage_file(piece, staged[[name]], paths[[name]])) {
      if (is.null(parts[[part]])) parts[[part]] <- read_batch(folder, batch, part)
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
  unlink(partial_path(folder, batches[has_batch(folder, batches)]), expand = FALSE)
  remove_staged(c(folder, store_path(folder)))
}
