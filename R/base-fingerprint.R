# Whether inputs are the same as before. Stamps are cheap, and guard one study object against files
# that change under it. Fingerprints follow the content, so a results folder survives a move.

fingerprint <- function(values) {
  stats::setNames(engine_value(.Call(wrap__fingerprint_values, values)), names(values))
}

fingerprint_settings <- function(settings) {
  settings$control$threads <- NULL
  settings$prior <- settings$prior[order(names(settings$prior), method = "radix")]
  fingerprint(lapply(settings, function(value) list(value, labels_of(value))))
}

# What `fingerprint()` does not see of a value: its shape, its dimnames and its levels.
labels_of <- function(value) {
  if (is.list(value)) {
    return(lapply(Filter(Negate(is.null), unclass(value)), labels_of))
  }
  list(dim(value), lapply(dimnames(value), as.character), levels(value))
}

file_contents <- function(paths) {
  hashes <- vapply(paths, function(path) {
    run_engine(wrap__fingerprint_file, check_file(path), path = path)
  }, "")
  sort(unname(hashes), method = "radix")
}

stamps_of <- function(paths) {
  info <- file.info(paths, extra_cols = FALSE)
  list(path = paths, size = info$size, time = as.double(info$mtime))
}

check_unchanged <- function(study) {
  then <- study$stamps
  now <- stamps_of(then$path)
  # Some file systems keep only whole seconds, or milliseconds.
  coarse <- now$time %% 1 == 0 | then$time %% 1 == 0
  moved <- ifelse(coarse, floor(now$time) != floor(then$time), abs(now$time - then$time) > 0.002)
  changed <- which(is.na(now$size) | now$size != then$size | moved)[1L]
  if (!is.na(changed)) {
    refuse_file(now$path[changed], NA, if (is.na(now$size[changed])) {
      "It is gone, or this machine does not see it."
    } else {
      "It has changed since the study read it; make the study again."
    })
  }
  study
}
