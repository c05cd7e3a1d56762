# From the ways in which users give subgroups to one list of matrices for each.

# `tables` holds `X`, `Y` and the optional tables, each for all subgroups or as a list of them.
split_subgroups <- function(tables, subgroup) {
  tables <- tables[c(TRUE, TRUE, !vapply(tables[-(1:2)], is.null, NA))]
  listed <- vapply(tables, is_plain_list, NA)
  if (!is.null(subgroup)) {
    if (listed[["X"]] || listed[["Y"]]) {
      abort("argument", "Give subgroups either as lists or by `subgroup`, not both.")
    }
    tables[!listed] <- split_by_label(
      Map(as_sample_matrix, tables[!listed], names(tables)[!listed]), subgroup
    )
    listed[] <- TRUE
  } else if (!listed[["X"]] && !listed[["Y"]]) {
    return(list(all = Map(as_sample_matrix, tables, names(tables))))
  }
  first <- names(tables)[listed][1L]
  groups <- subgroup_names(tables[[first]], first)
  for (name in names(tables)) {
    tables[[name]] <- if (listed[[name]]) {
      order_subgroups(tables[[name]], groups, name)
    } else {
      share_table(tables[[name]], name, tables[[first]], first)
    }
  }
  parts <- lapply(seq_along(groups), function(i) {
    part <- lapply(tables, `[[`, i)
    part <- part[c(TRUE, TRUE, !vapply(part[-(1:2)], is.null, NA))]
    Map(as_sample_matrix, part, names(part))
  })
  stats::setNames(parts, groups)
}

order_subgroups <- function(tables, groups, name) {
  named <- !is.null(names(tables))
  if (length(tables) != length(groups) || (named && !setequal(names(tables), groups))) {
    abort(
      "data", sprintf("`%s` must have one element for each subgroup: %s.", name, name_some(groups)),
      sprintf("It has %s.", if (named) name_some(names(tables)) else length(tables))
    )
  }
  if (named) tables[groups] else tables
}

# Cuts a table of all samples by the row names of a list of subgroups.
share_table <- function(table, name, parts, parts_name) {
  table <- as_sample_matrix(table, name)
  samples <- lapply(parts, function(part) rownames(as_sample_matrix(part, parts_name)))
  if (is.null(rownames(table)) || any(lengths(samples) == 0L) || anyDuplicated(unlist(samples))) {
    abort(
      "data", sprintf("`%s` is a list of subgroups, but `%s` is not.", parts_name, name),
      sprintf("Give `%s` as a list too, or name the samples in both, each in one subgroup.", name),
      "Tissues or traits of the same people are the columns of one matrix `Y`."
    )
  }
  lapply(samples, function(own) {
    # With no match the whole table goes on, so that the join can show both sets of names.
    if (any(own %in% rownames(table))) table[rownames(table) %in% own, , drop = FALSE] else table
  })
}

split_by_label <- function(tables, subgroup) {
  if (!is.atomic(subgroup) || NCOL(subgroup) != 1L || length(subgroup) == 0L) {
    refuse_argument("subgroup", "a vector with a label for each sample", subgroup)
  }
  labels <- as.character(subgroup)
  if (anyNA(labels) || !all(nzchar(labels))) {
    abort("data", "`subgroup` has missing or empty labels.", "Leave those samples out.")
  }
  # Labels without names belong to the rows of X, even where Y is in another order.
  samples <- names(subgroup)
  if (is.null(samples) && length(labels) == nrow(tables$X)) {
    samples <- rownames(tables$X)
  }
  rows <- join_samples(
    c(tables, list(subgroup = matrix(labels, dimnames = list(samples, NULL)))), ""
  )
  left_out <- count_samples(tables) - length(rows$X)
  if (left_out > 0L) {
    inform(
      "samples", sprintf("Left out %s that not all tables have.", count_of(left_out, "sample"))
    )
  }
  labels <- labels[rows$subgroup]
  groups <- if (is.factor(subgroup)) intersect(levels(subgroup), labels) else unique(labels)
  Map(
    function(table, rows) lapply(split(rows, factor(labels, groups)), take_rows, table = table),
    tables, rows[names(tables)]
  )
}
