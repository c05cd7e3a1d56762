# Arguments that go by name. A name is followed or reported, and never ignored.

check_unique <- function(names, what, ..., kind = "data") {
  if (anyNA(names) || !all(nzchar(names))) {
    abort(kind, sprintf("%s include an empty or missing one.", what))
  }
  if (anyDuplicated(names)) {
    abort(
      kind, sprintf("%s are repeated: %s.", what, name_some(unique(names[duplicated(names)]))), ...
    )
  }
  names
}

# The places of `names` among `known`.
match_names <- function(names, known, name, noun) {
  places <- match(names, known)
  if (anyNA(places)) {
    abort(
      "argument",
      sprintf("`%s` names an unknown %s: %s.", name, noun, name_some(unique(names[is.na(places)]))),
      sprintf("The data have %s.", name_some(known))
    )
  }
  places
}

# Whether labels are those that the package or `as.data.frame()` gives to things without names.
are_placeholders <- function(labels) {
  numbered <- function(stem) identical(labels, paste0(stem, seq_along(labels)))
  identical(labels, "all") || identical(labels, "y") ||
    any(vapply(c("", "y", "V", "X", "subgroup", "tissue"), numbered, NA))
}

# One value for each of `known`, from one for all, one for each in order, or one for each by name.
spread_over <- function(value, known, name, noun) {
  if (!is.null(names(value)) && (length(value) > 1L || names(value) %in% known)) {
    check_unique(names(value), sprintf("The names of `%s`", name), kind = "argument")
    absent <- setdiff(known, names(value))
    if (length(absent)) {
      abort("argument", sprintf("`%s` has no value for the %s %s.", name, noun, name_some(absent)))
    }
    return(unname(value[known]))
  }
  if (length(value) != 1L && length(value) != length(known)) {
    abort("argument", sprintf(
      "`%s` has %d values; give one, or one for each %s (%d).", name, length(value), noun,
      length(known)
    ))
  }
  # Indexing leaves such a name on a single number, so this is no error.
  if (isTRUE(nzchar(names(value))) && !(length(known) == 1L && are_placeholders(known))) {
    warn(
      "names",
      sprintf("`%s` is named %s, which is no %s of the data.", name, name_some(names(value)), noun),
      sprintf("It is used for %s. Remove the name if that is meant.", name_some(known))
    )
  }
  rep_len(unname(value), length(known))
}

# Puts values in the order of `labels` if they are named by those.
follow_names <- function(value, labels, name, noun) {
  if (!any(names(value) %in% labels)) {
    return(unname(value))
  }
  match_names(names(value), labels, name, noun)
  spread_over(value, labels, name, noun)
}

# A square matrix with its columns in the order of its rows, and the same names on both.
square_by_names <- function(value, name) {
  sides <- Filter(function(side) length(side) && !are_placeholders(side), dimnames(value))
  if (length(sides) == 0L || nrow(value) != ncol(value)) {
    return(value)
  }
  own <- check_unique(sides[[1L]], sprintf("The names of `%s`", name), kind = "argument")
  other <- sides[[length(sides)]]
  # `read.table()` mends the names of the columns, and not those of the rows.
  columns <- match(if (all(own %in% other)) own else make.names(own), other)
  if (anyNA(columns)) {
    abort("argument", sprintf(
      "The rows and columns of `%s` have different names: %s and %s.", name, name_some(own),
      name_some(other)
    ))
  }
  `dimnames<-`(value[, columns, drop = FALSE], list(own, own))
}

# A covariance matrix over `labels`. It goes by position only if either side has no real names.
align_covariance <- function(value, labels, name, noun) {
  own <- if (is.null(rownames(value))) colnames(value) else rownames(value)
  if (all(labels %in% own)) {
    places <- match(labels, own)
    return(unname(value[places, places, drop = FALSE]))
  }
  unnamed <- is.null(own) || are_placeholders(own) || are_placeholders(labels)
  if (nrow(value) != length(labels) || !unnamed || any(own %in% labels)) {
    abort(
      "argument",
      sprintf("`%s` must have a row and a column for each %s: %s.", name, noun, name_some(labels)),
      sprintf("It has %d%s.", nrow(value), if (is.null(own)) "" else paste(":", name_some(own))),
      if (!unnamed) "Names must match exactly. To go by position, remove them with `unname()`."
    )
  }
  unname(value)
}
