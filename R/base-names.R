# Things that go by name. A name is followed or reported, and never ignored.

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

# The indices of `names` among `known`.
match_names <- function(names, known, name, noun) {
  indices <- match(names, known)
  unknown <- unique(names[is.na(indices)])
  if (length(unknown)) {
    abort(
      "argument", sprintf("`%s` names an unknown %s: %s.", name, noun, name_some(unknown)),
      sprintf("The data have %s.", name_some(known))
    )
  }
  indices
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
  if (any(nzchar(names(value))) && !all(length(known) == 1L, are_placeholders(known))) {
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

# The indices among `known` that names, positions or flags select; `NULL` selects all.
select_indices <- function(chosen, known, name, noun) {
  indices <- seq_along(known)
  if (is.character(chosen) || is.factor(chosen)) {
    indices <- match_names(as.character(chosen), known, name, noun)
  } else if (is.logical(chosen) && length(chosen) == length(known)) {
    indices <- indices[chosen]
  } else if (!is.null(chosen)) {
    indices <- as.integer(check_numbers(
      chosen, name, sprintf("names, flags, or positions up to %d", length(known)),
      function(x) x %in% indices
    ))
  }
  if (length(indices) == 0L || anyNA(indices) || anyDuplicated(indices)) {
    abort("argument", sprintf("`%s` must select at least one %s, and each only once.", name, noun))
  }
  indices
}

subgroup_names <- function(tables, name) {
  if (length(tables) == 0L) {
    abort("data", sprintf("`%s` is an empty list.", name))
  }
  if (is.null(names(tables))) {
    return(paste0("subgroup", seq_along(tables)))
  }
  check_unique(names(tables), sprintf("The subgroup names of `%s`", name))
}

response_names <- function(names, count) {
  if (is.null(names)) {
    if (count == 1L) "y" else paste0("y", seq_len(count))
  } else {
    check_unique(names, "The names of the responses")
  }
}

# A name that is repeated ends in #2 the second time, and so on.
number_repeats <- function(names, keys = names) {
  turn <- stats::ave(seq_along(keys), match(keys, keys), FUN = seq_along)
  ifelse(turn > 1L, paste0(names, "#", turn), names)
}

without_repeat_numbers <- function(names) {
  sub("#[0-9]+$", "", names)
}

# The engine has the rules for both, since it chooses the rows of files by them.
bare_chromosome <- function(chrom) {
  by_engine(chrom, function(names) .Call(wrap__bare_chromosomes, names))
}

bare_gene <- function(gene) {
  by_engine(gene, function(names) .Call(wrap__bare_genes, names))
}

by_engine <- function(names, rule) {
  names <- as.character(names)
  distinct <- unique(names[!is.na(names)])
  engine_value(rule(enc2utf8(distinct)))[match(names, distinct)]
}

# A data frame's row numbers are no names.
row_labels <- function(table) {
  if (is.null(dim(table))) {
    names(table)
  } else if (!is.data.frame(table) || .row_names_info(table) > 0L) {
    rownames(table)
  }
}
