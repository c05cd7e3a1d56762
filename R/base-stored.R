# Stored fits, priors, studies and results. A change to their fields needs a new format version,
# and a step in the methods of `migrate()`.

format_version <- 3L

# Gives the object in the present format.
check_stored <- function(object, noun) {
  version <- if (is.list(object)) object[["format_version"]]
  # Data have carried their version since the third.
  if (is.null(version) && inherits(object, "ssmr_data")) version <- 2L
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
  if (version < format_version) migrate(object) else object
}

# From any older version. By default nothing changes: a fit's new fields may be absent, and a
# folder's files stay as they are. Their tables get the new columns when they are read.
migrate <- function(object) UseMethod("migrate")

#' @export
migrate.default <- function(object) object
