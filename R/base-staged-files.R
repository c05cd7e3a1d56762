# Files that appear whole or not at all. Each is staged under a random name, and then renamed.

refuse_output <- function(path, reason) {
  abort(
    "output", sprintf("Cannot write %s: %s.", name_some(path), reason),
    "Nothing that was finished is lost. Once that is mended, the same call goes on.",
    fields = list(path = path)
  )
}

# Workers on different machines can have the same process number.
staged_path <- function(folder) {
  tempfile(paste0(".staged-", fingerprint(list(list(Sys.info()[["nodename"]], tempdir())))), folder)
}

# The sixteen digits of the fingerprint, and those of `tempfile()`, make a name that no user picks.
remove_staged <- function(folders) {
  staged <- list.files(folders, "^[.]staged-[0-9a-f]{18,}$", all.files = TRUE, full.names = TRUE)
  unlink(staged, recursive = TRUE, expand = FALSE)
}

is_link <- function(paths) {
  !Sys.readlink(paths) %in% c("", NA)
}

# A link to nothing does not "exist", but a rename would replace it.
is_taken <- function(paths) {
  file.exists(paths) | is_link(paths)
}

# `path` is the file that the user knows.
written <- function(result, path) {
  if (identical(result$kind, "output")) {
    refuse_output(path, result$message)
  }
  engine_value(result)
}

commit_staged <- function(staged, path) {
  written(.Call(wrap__commit_staged, staged, path), path)
}

stage_rows <- function(table, staged, path, first = FALSE, header = first,
                       compression = if (endsWith(path, ".gz")) "gzip" else "none") {
  columns <- lapply(table, function(column) if (is.character(column)) enc2utf8(column) else column)
  written(.Call(wrap__stage_rows, staged, columns, compression, first, header), path)
}

# Adds the bytes of a file, unless it cannot be read.
stage_file <- function(file, staged, path) {
  written(.Call(wrap__stage_file, staged, file), path)
}

write_table <- function(table, path, header = TRUE) {
  staged <- staged_path(dirname(path))
  on.exit(unlink(staged, expand = FALSE))
  stage_rows(table, staged, path, first = TRUE, header)
  commit_staged(staged, path)
}

# As `saveRDS()` would. `staging` is a folder on the same file system.
write_object <- function(object, path, staging) {
  staged <- staged_path(staging)
  on.exit(unlink(staged, expand = FALSE))
  written(.Call(wrap__stage_bytes, staged, serialize(object, NULL, version = 3L)), path)
  commit_staged(staged, path)
}

read_object <- function(path) {
  # Decompressing apart checks the file's checksum, which `readRDS()` stops short of.
  bytes <- .Call(wrap__read_gzip, path)$value
  if (length(bytes) == 0L) {
    refuse_file(path, NA, paste(
      if (file.exists(path)) "It is damaged; remove it." else "It is missing.",
      "`ssmr_map()` makes it again."
    ))
  }
  unserialize(bytes)
}

# Called before the work, so that none is wasted, and again before the files are written.
check_outputs <- function(paths, overwrite) {
  paths <- path.expand(paths)
  taken <- paths[is_taken(paths)]
  if (length(taken) && !check_flag(overwrite, "overwrite")) {
    abort(
      "conflict", sprintf("%s exists.", name_some(taken[1L])),
      "Nothing was changed. Choose another name, or add `overwrite = TRUE` or --overwrite."
    )
  }
  for (path in paths) {
    dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
    if (dir.exists(path)) refuse_output(path, "It is a folder")
    if (!dir.exists(dirname(path)) || file.access(dirname(path), 2L) != 0L) {
      refuse_output(path, "Its folder cannot be made, or may not be written to")
    }
  }
  paths
}

# `fill(staged)` writes a file in place of each path. None appears before all are whole.
write_files <- function(paths, overwrite, fill) {
  checked <- check_outputs(paths, overwrite)
  staged <- stats::setNames(vapply(dirname(checked), staged_path, ""), names(paths))
  on.exit(unlink(staged, expand = FALSE))
  fill(staged)
  Map(commit_staged, staged, check_outputs(checked, overwrite))
  invisible(paths)
}
