# The layout of a results folder, which docs/architecture.md describes.
#
# There are no locks, which killed runs and network file systems handle badly. Every file appears by
# a rename, and any two runs that may share a folder write the same content for a whole batch.

store_path <- function(folder, ...) {
  file.path(folder, "store", ...)
}

batch_path <- function(folder, name, part) {
  store_path(folder, paste0(name, "-", part, ".rds"))
}

# The table of genes is stored last, and so marks a finished run.
finish_mark <- function(folder) {
  store_path(folder, "genes.rds")
}

is_finished <- function(folder) {
  file.exists(finish_mark(folder))
}

has_batch <- function(folder, names) {
  file.exists(batch_path(folder, names, "signals")) &
    file.exists(batch_path(folder, names, "variants"))
}

write_batch <- function(folder, name, tables) {
  for (part in names(tables)) {
    write_object(tables[[part]], batch_path(folder, name, part), store_path(folder))
  }
}

# A batch with a failure that may pass is kept apart, as its `genes`, their `outcomes`, and which to
# `retry`. So it cannot replace, or mix with, the whole batch of a luckier run.
partial_path <- function(folder, names) {
  batch_path(folder, names, "partial")
}

has_results <- function(folder, names) {
  file.exists(partial_path(folder, names)) | has_batch(folder, names)
}

# NULL if there is none, or if the whole batch has taken its place.
read_partial <- function(folder, name) {
  if (file.exists(partial_path(folder, name)) && !has_batch(folder, name)) {
    read_object(partial_path(folder, name))
  }
}

read_batch <- function(folder, name, part) {
  partial <- read_partial(folder, name)
  if (is.null(partial)) {
    read_object(batch_path(folder, name, part))
  } else {
    batch_tables(partial$genes, partial$outcomes)[[part]]
  }
}

new_manifest <- function(study, settings) {
  list(
    format_version = format_version, release = as.character(getNamespaceVersion("ssmr")),
    fingerprints = c(study$fingerprints, fingerprint_settings(settings)), settings = settings,
    study = study_description(study),
    tissues = design_of(study)$responses, genes = study$genes$gene, batches = split_batches(study)
  )
}

read_manifest <- function(folder) {
  path <- store_path(folder, "manifest.rds")
  if (!file.exists(path)) {
    refuse_file(folder, NA, if (dir.exists(folder)) {
      "It is not a folder that `ssmr_map()` wrote."
    } else {
      "There is no such folder."
    })
  }
  check_stored(read_object(path), "results folder")
}

check_folder_name <- function(out, name = "out") {
  if (!is.character(check_given(out, name)) || length(out) != 1L || is.na(out) || !nzchar(out)) {
    refuse_argument(name, "the name of one folder", out)
  }
  path.expand(out)
}

# Jobs often run in the C locale, where converting would spell out the bytes of a UTF-8 name.
absolute_folder <- function(out) {
  folder <- normalizePath(out, winslash = "/")
  if (validUTF8(folder)) folder else enc2utf8(folder)
}

# Starts a folder, or checks that it holds the same run. Gives its absolute path.
claim_folder <- function(out, manifest) {
  dir.create(check_folder_name(out), showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(out)) {
    refuse_output(out, if (file.exists(out)) "It is a file" else "The folder cannot be made")
  }
  folder <- absolute_folder(out)
  if (!file.exists(store_path(folder, "manifest.rds"))) {
    start_store(folder, manifest)
  }
  stored <- read_manifest(folder)
  if (stored$format_version != format_version) {
    abort(
      "conflict", sprintf("%s holds a run of an older release.", name_some(out)),
      "This release fits and calls genes in another way, so the two would not agree.",
      "Nothing was changed. Choose another `out`; `ssmr_results(out, FALSE)` opens the old genes."
    )
  }
  given <- manifest$fingerprints
  differing <- names(given)[!(given == stored$fingerprints[names(given)]) %in% TRUE]
  if (length(differing)) {
    abort(
      "conflict",
      sprintf("%s holds a run that differs in: %s.", name_some(out), toString(differing)),
      "Nothing was changed. Choose another `out`, or open that run with `ssmr_results()`."
    )
  }
  folder
}

# Of two runs that start at once, only one can rename its store into place.
start_store <- function(folder, manifest) {
  taken <- Filter(function(name) is_taken(file.path(folder, name)), unname(c("store", table_files)))
  if (length(taken) && !file.exists(store_path(folder, "manifest.rds"))) {
    abort(
      "conflict",
      sprintf("%s has %s, which `ssmr_map()` did not write.", name_some(folder), name_some(taken)),
      "Nothing was changed. Choose another `out`."
    )
  }
  staged <- staged_path(folder)
  on.exit(unlink(staged, recursive = TRUE, expand = FALSE))
  if (!dir.create(staged, showWarnings = FALSE)) {
    refuse_output(folder, "The folder is full, or may not be written to")
  }
  unless_started_meanwhile <- function(error) {
    if (!dir.exists(store_path(folder))) stop(error)
  }
  tryCatch(
    write_object(manifest, file.path(staged, "manifest.rds"), staged),
    ssmr_error_output = unless_started_meanwhile
  )
  if (!suppressWarnings(file.rename(staged, store_path(folder)))) {
    tryCatch(refuse_output(folder, "A rename failed"), ssmr_error = unless_started_meanwhile)
  }
}

# A run that finishes removes all staged files, also those of another run that is still going.
# That one then looks again at what is left to do, which is mostly nothing.
again_if_overtaken <- function(folder, step, tries = 3L) {
  tryCatch(step(), ssmr_error_output = function(error) {
    if (tries == 1L || !is_finished(folder)) stop(error)
    again_if_overtaken(folder, step, tries - 1L)
  })
}

table_files <- c(
  signals = "signals.tsv", members = "credible_sets.tsv", pip = "pip.tsv.gz",
  effects = "effects.tsv.gz", genes = "genes.tsv"
)
