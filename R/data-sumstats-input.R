# Summary statistics in matrices, as the first stage gives tables.

# A list of one table for each subgroup.
matrix_sources <- function(given, gene, columns) {
  if (!identical(names(given), "z") && !identical(names(given), c("beta", "se"))) {
    abort("argument", "Give one of: `z`; `beta` with `se`; `tables`.")
  }
  if (!is.null(gene) || !is.null(columns)) {
    abort("argument", "`gene` and `columns` are for `tables`.")
  }
  given <- lapply(given, function(value) if (is_plain_list(value)) value else list(all = value))
  groups <- subgroup_names(given[[1L]], names(given)[1L])
  given <- Map(order_subgroups, given, list(groups), names(given))
  sources <- lapply(seq_along(groups), function(i) list(matrix_source(lapply(given, `[[`, i))))
  unnamed <- vapply(sources, function(source) is.null(source[[1L]]$variants), NA)
  if (any(unnamed) && length(unique(lapply(given[[1L]], NROW))) > 1L) {
    abort("data", "Subgroups with different variants need the variants' names as row names.")
  }
  stats::setNames(sources, groups)
}

holds_tables <- function(value) {
  if (is_plain_list(value)) {
    length(value) > 0L && holds_tables(value[[1L]])
  } else {
    is_long_table(value, header_keys()) || (is.character(value) && is.null(dim(value)))
  }
}

matrix_source <- function(values) {
  values <- Map(function(value, name) {
    if (is.data.frame(value) || is.atomic(value)) {
      value <- as.matrix(value)
    }
    if (!is_numeric_like(value) || length(value) == 0L) {
      refuse_argument(name, "a numeric vector or matrix, variants by responses", value)
    }
    value + 0
  }, values, names(values))
  first <- values[[1L]]
  last <- values[[length(values)]]
  if (any(differ(dim(first), dim(last)), differ(rownames(first), rownames(last)),
          ncol(first) > 1L & differ(colnames(first), colnames(last)))) {
    abort("data", "`beta` and `se` must have the same variants and responses, in one order.")
  }
  variants <- if (!is.null(rownames(first))) {
    describe_variants(check_unique(rownames(first), "The variant names of the statistics"))
  }
  new_columns(variants, values, response_names(colnames(first), ncol(first)), list(
    headers = as.list(stats::setNames(nm = c(names(values), "n"))), odds = FALSE, panels = TRUE,
    refuse = new_refusal("the statistics")
  ))
}
