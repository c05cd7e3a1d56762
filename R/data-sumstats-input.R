# From the forms in which users give summary statistics to matrices in the order of each panel.

# For each subgroup, a list of sources. A source has `variants` (NULL if they have no names), and
# `values`: matrices of variants by responses, `z` or else `beta` and `se`.
collect_sources <- function(z, beta, se, tables, gene) {
  given <- Filter(Negate(is.null), list(z = z, beta = beta, se = se, tables = tables))
  if (length(given) == 1L && (!is.null(tables) || holds_tables(given[[1L]]))) {
    return(lapply(split_tables(given[[1L]]), function(part) {
      unname(Map(table_source, part, names(part), list(gene)))
    }))
  }
  if (!identical(names(given), "z") && !identical(names(given), c("beta", "se"))) {
    abort("argument", "Give one of: `z`; `beta` with `se`; `tables`.")
  }
  if (!is.null(gene)) {
    abort("argument", "`gene` selects rows of `tables`.")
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
    is_long_table(value) || (is.character(value) && is.null(dim(value)))
  }
}

table_source <- function(table, response, gene) {
  table <- tidy_long_table(table, gene, response)
  if (!is.null(table[["an"]]) && is.null(table[["n"]])) {
    table$n <- table$an / 2
  }
  fields <- intersect(c("z", "beta", "se", "n", "maf"), names(table))
  list(variants = table, values = lapply(table[fields], matrix, dimnames = list(NULL, response)))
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
  names <- rownames(first)
  list(
    variants = if (!is.null(names)) {
      describe_variants(check_unique(names, "The variant names of the statistics"))
    },
    values = lapply(values, `colnames<-`, response_names(colnames(first), ncol(first))),
    follows_panel = TRUE
  )
}

# The variants of `ld`. Without names, they are those of the statistics or of `variants`, in order.
panel_variants <- function(ld, sources, variants, where) {
  names <- ld_names(ld)
  own <- lapply(sources, function(source) unique(source$variants$variant))
  if (is.null(names)) {
    candidates <- if (isTRUE(sources[[1L]]$follows_panel)) {
      list(own[[1L]], variants$variant, sprintf("variant%d", seq_len(ncol(ld))))
    } else {
      list(variants$variant, if (length(unique(own)) == 1L) own[[1L]])
    }
    names <- Find(Negate(is.null), candidates)
    if (length(names) != ncol(ld)) {
      abort(
        "data", sprintf("The variants cannot be joined: `ld`%s has no names.", where),
        sprintf("Name its %s, or list just those in order.", count_of(ncol(ld), "variant"))
      )
    }
  }
  check_unique(names, "The variant names of `ld`")
  if (is.null(variants)) {
    return(describe_variants(names))
  }
  rows <- match(names, variants$variant)
  if (all(is.na(rows))) {
    abort(
      "data", sprintf("`variants` and `ld`%s share no variant names.", where),
      sprintf("`variants` has %s; `ld` has %s.", name_some(variants$variant), name_some(names))
    )
  }
  describe_variants(names, take_table(variants, rows))
}

join_source <- function(source, panel, where) {
  own <- source$variants
  if (is.null(own)) {
    count <- nrow(source$values[[1L]])
    if (count != nrow(panel)) {
      abort("data", sprintf(
        "The statistics%s have %s without names, but `ld` has %d.", where,
        count_of(count, "variant"), nrow(panel)
      ))
    }
    own <- parse_variant_ids(panel$variant)
  }
  if (isTRUE(source$follows_panel)) {
    # A row of a matrix that has the panel's name has its allele too.
    own$effect_allele[own$variant %in% panel$variant] <- NA
  }
  join <- match_variants(own, panel)
  # A variant listed under several rsIDs needs only one of them to match.
  rows <- order(is.na(join$index))
  rows <- sort(rows[!duplicated(own$variant[rows])])
  join <- take_table(new_table(own["variant"], join, has_allele = !is.na(own$effect_allele)), rows)
  join$row <- rows
  if (nrow(join) > 0L && all(is.na(join$index))) {
    abort(
      "data", sprintf("The statistics%s and `ld` share no variants.", where),
      sprintf("They have %s; `ld` has %s.", name_some(own$variant), name_some(panel$variant)),
      "Are the names of one kind, and the positions of one genome build?"
    )
  }
  twice <- join$index %in% join$index[duplicated(join$index, incomparables = NA)]
  if (any(twice)) {
    abort("data", sprintf(
      "Several rows%s match one variant of `ld`: %s.", where, name_some(join$variant[twice])
    ))
  }
  join
}

# One subgroup: its `ld`, the `columns` of it that have statistics, in their order, and for these
# the `variants` and the matrices of the sources, for the allele that `ld` counts.
align_sources <- function(sources, ld, variants, where) {
  ld <- as_ld_matrix(ld, where)
  panel <- panel_variants(ld, sources, variants, where)
  joins <- lapply(sources, join_source, panel, where)
  report_alignment(do.call(rbind, joins), where)
  columns <- unique(stats::na.omit(unlist(lapply(joins, `[[`, "index"))))
  gather <- function(field) {
    do.call(cbind, Map(function(source, join) {
      values <- source$values[[field]]
      rows <- match(columns, join$index)
      if (is.null(values)) {
        values <- source$values[[1L]] * NA
      }
      values[join$row[rows], , drop = FALSE] * if (field %in% c("z", "beta")) join$sign[rows] else 1
    }, sources, joins))
  }
  part <- lapply(c(z = "z", beta = "beta", se = "se", n = "n", maf = "maf"), gather)
  refuse <- function(flags, fault) {
    if (any(flags, na.rm = TRUE)) {
      names <- panel$variant[columns][rowSums(flags, na.rm = TRUE) > 0L]
      abort("data", sprintf("The statistics%s have %s: %s.", where, fault, name_some(names)))
    }
  }
  refuse(part$se < 0, "negative standard errors")
  part$se[which(part$se == 0 | part$se == Inf | is.na(part$beta))] <- NA
  part$beta[is.na(part$se)] <- NA
  part$z <- ifelse(is.na(part$se), part$z, part$beta / part$se)
  if (sum(!is.na(part$z)) >= 20L && all(part$z > 0 & part$z <= 1, na.rm = TRUE)) {
    warn("z", sprintf("All z-scores%s lie between 0 and 1; are they p-values?", where))
  }
  refuse(abs(part$z) > 1e100, "infinite z-scores")
  c(part, list(ld = ld, columns = columns, variants = take_table(panel, columns), where = where))
}

is_by_subgroup <- function(value, groups, responses, name) {
  if (min(length(groups), length(value)) <= 1L) {
    return(FALSE)
  }
  if (length(responses$all) > 1L && is.null(names(value)) && length(value) == length(groups)) {
    abort(
      "argument", sprintf("`%s` could be by subgroup or by response.", name),
      "Name its values, or give a list by subgroup."
    )
  }
  length(responses$all) == 1L || setequal(names(value), groups)
}

# A value of `n` or `var_y` for each response, in a list by subgroup.
spread_over_cells <- function(value, groups, responses, name, wanted, valid) {
  by_subgroup <- is_plain_list(value) || is_by_subgroup(value, groups, responses, name)
  value <- spread_over(if (by_subgroup) as.list(value) else list(value), groups, name, "subgroup")
  lapply(value, function(own) {
    if (NCOL(own) > 1L || (is.null(names(own)) && length(own) > length(responses$all))) {
      abort(
        "argument", sprintf("`%s` must be one number, or one for each response.", name),
        "A list gives subgroups. A value for each variant is not supported: give the median."
      )
    }
    if (is.null(names(own)) && length(own) == length(responses$all)) {
      names(own) <- responses$all
    }
    check_numbers(spread_over(own, responses$measured, name, "response"), name, wanted, valid)
  })
}
