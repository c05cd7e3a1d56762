# Stored fits, priors, studies and results. A change to their fields needs a new format version,
# and a step in `migrate()`.

format_version <- 2L

# Gives the object in the present format.
check_stored <- function(object, noun) {
  version <- if (is.list(object)) object[["format_version"]]
  if (!is.numeric(version) || length(version) != 1L || is.na(version)) {
    abort("argument", sprintf("The %s is damaged: it has no format version.", noun))
  }
  if (version > format_version) {
    abort(
      "version",
      sprintf(
        "The %s has format version %s; this release reads up to %d.", noun, version, format_version
      ),
      "Update ssmr."
    )
  }
  if (version < format_version) migrate(object, noun) else object
}

# From version 1. A fit's new fields may be absent, and a folder keeps its version, since its files
# stay as they are; their tables get the new columns when they are read.
migrate <- function(object, noun) {
  if (noun == "prior") {
    object[c("format_version", "null_share", "spread", "outliers")] <- list(
      format_version, NULL, 0, "rank"
    )
  } else if (noun == "study") {
    object$format_version <- format_version
    object$fingerprints <- c(object$fingerprints, fingerprint_study_names(object))
  }
  object
}

# A table with the columns of `template` first, of which those that it lacks are missing values.
with_columns <- function(table, template) {
  absent <- setdiff(names(template), names(table))
  table <- new_table(table, lapply(template[absent], `[`, rep(NA_integer_, nrow(table))))
  table[union(names(template), names(table))]
}
