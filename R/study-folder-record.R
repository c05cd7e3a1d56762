# Which tables of a folder are ours to replace: those with a checksum that the store has on record.

record_path <- function(folder) {
  store_path(folder, "tables.rds")
}

# By file name.
recorded_sums <- function(folder) {
  if (file.exists(record_path(folder))) read_object(record_path(folder)) else character()
}

# Sorted and without repeats, so that a run that is overtaken leaves the record that the other did.
write_record <- function(folder, sums) {
  keys <- paste(names(sums), sums)
  kept <- sums[match(sort(unique(keys), method = "radix"), keys)]
  write_object(kept, record_path(folder), store_path(folder))
}

# The engine's fingerprint only samples a large file, and would miss an edit.
table_sums <- function(paths, names = basename(paths)) {
  stats::setNames(suppressWarnings(tools::md5sum(paths)), names)
}

check_own_tables <- function(folder, files = table_files) {
  paths <- file.path(folder, files)
  paths <- paths[is_taken(paths)]
  # Another run may replace the tables and the record while the checksums are computed.
  before <- recorded_sums(folder)
  sums <- table_sums(paths)
  known <- c(before, recorded_sums(folder))
  foreign <- is_link(paths) | !paste(names(sums), sums) %in% paste(names(known), known)
  if (any(foreign)) {
    abort(
      "conflict",
      sprintf(
        "%s has %s, which `ssmr_map()` did not write, or which has changed since.",
        name_some(folder), name_some(basename(paths[foreign]), Inf)
      ),
      "It was left as it is, and no gene's result is lost. Move it away, and the same call goes on."
    )
  }
}

# The record holds both the old and the new tables while they change places, in case of a kill.
commit_tables <- function(folder, staged, paths) {
  old <- recorded_sums(folder)
  new <- table_sums(staged, basename(paths))
  if (anyNA(new)) {
    refuse_output(paths[[which(is.na(new))[1L]]], "Its staged copy has gone")
  }
  write_record(folder, c(old, new))
  for (name in names(paths)) {
    check_own_tables(folder, basename(paths[[name]]))
    commit_staged(staged[[name]], paths[[name]])
  }
  write_record(folder, c(old[!names(old) %in% names(new)], new))
}
