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

# File systems differ in the fractions of a second that they keep.
stamps_of <- function(paths) {
  info <- file.info(paths, extra_cols = FALSE)
  list(path = paths, size = info$size, time = floor(as.double(info$mtime)))
}

check_unchanged <- function(study) {
  then <- study$stamps
  now <- stamps_of(then$path)
  changed <- which(is.na(now$size) | now$size != then$size | now$time != then$time)[1L]
  if (!is.na(changed)) {
    refuse_file(now$path[changed], NA, if (is.na(now$size[changed])) {
      "It is gone, or this machine does not see it."
    } else {
      "It has changed since the study read it; make the study again."
    })
  }
  study
}
