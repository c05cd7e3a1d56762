# The variants of a locus, and their genotypes.

# A row for each variant that any subgroup has, in order of first appearance.
collect_variants <- function(genotypes, variants) {
  own <- lapply(genotypes, colnames)
  table <- if (!is.null(variants)) check_variant_table(variants)
  if (all(lengths(own) > 0L)) {
    for (names in own) {
      check_unique(names, "The variant names of `X`", "`make.unique()` tells them apart.")
    }
    names <- if (length(own) == 1L) own[[1L]] else unique(unlist(own, use.names = FALSE))
    return(annotate_variants(names, table))
  }
  counts <- unique(c(vapply(genotypes, ncol, 0L), nrow(table)))
  if (any(lengths(own) > 0L) || length(counts) > 1L) {
    abort(
      "data", "The variants cannot be joined: `X` lacks column names.",
      "Name the columns of `X`, or give the same variants in each subgroup and in `variants`."
    )
  }
  if (is.null(table)) new_table(variant = sprintf("variant%d", seq_len(counts))) else table
}

check_variant_table <- function(variants) {
  if (!is.data.frame(variants) || !"variant" %in% names(variants)) {
    refuse_argument("variants", "a data frame with the column `variant`", variants)
  }
  table <- as.list(variants)
  for (column in intersect(c("variant", "chrom", "effect_allele", "other_allele"), names(table))) {
    # `read.table()` takes a column that holds only the allele T for a logical one.
    text <- as.character(table[[column]])
    table[[column]] <- if (is.logical(table[[column]])) substr(text, 1L, 1L) else text
  }
  check_unique(table$variant, "The names in `variants`")
  position <- table[["pos"]]
  if (!is.null(position) && (!is_numeric_like(position) || any(is.infinite(position)))) {
    refuse_argument("variants$pos", "finite numbers or NA", position)
  }
  do.call(new_table, table[union("variant", names(table))])
}

annotate_variants <- function(names, table) {
  if (is.null(table)) {
    return(new_table(variant = names))
  }
  rows <- match(names, table$variant)
  if (all(is.na(rows))) {
    abort(
      "data", "`variants` and `X` share no variant names.",
      sprintf("`variants` has %s; `X` has %s.", name_some(table$variant, 2L), name_some(names, 2L))
    )
  }
  if (anyNA(rows)) {
    inform("variants", sprintf(
      "`variants` has no row for %s: %s.", count_of(sum(is.na(rows)), "variant"),
      name_some(names[is.na(rows)])
    ))
  }
  table <- take_table(table, rows)
  table$variant <- names
  table
}

# A complete matrix is neither copied nor read more than once.
impute_genotypes <- function(X, where) {
  means <- engine_value(.Call(wrap__genotype_means, X, nrow(X)))
  refuse_missing_code(X, means, where)
  faulty <- which(!is.finite(means))
  imputed <- 0
  if (length(faulty)) {
    values <- X[, faulty, drop = FALSE]
    if (any(is.infinite(values))) {
      refuse_entry(X, is.infinite(X), "X", "infinite values", where)
    }
    means[faulty] <- colMeans(values, na.rm = TRUE)
    means[is.nan(means)] <- 0
    missing <- which(is.na(values), arr.ind = TRUE)
    X[cbind(missing[, 1L], faulty[missing[, 2L]])] <- means[faulty][missing[, 2L]]
    imputed <- nrow(missing)
  }
  list(X = X, means = means, imputed = imputed)
}

# Some programs write -9 or 9 for a missing genotype. A second pass would cost as much as a small
# fit, so this looks at the first columns, and at those whose means a code would have moved most.
refuse_missing_code <- function(X, means, where) {
  few <- seq_len(min(ncol(X), 10L))
  values <- X[, c(few, order(means)[c(few, ncol(X) + 1L - few)])]
  outside <- unique(values[which(values < 0 | values > 2)])
  # Counts of -1, 0 and 1 are a coding of their own.
  codes <- c(missing_codes, 9, 99, if (any(values == 2, na.rm = TRUE)) -1)
  if (length(outside) == 1L && outside %in% codes) {
    refuse_entry(
      X, X == outside, "X", sprintf("genotypes of %g", outside), where,
      "Write NA for a missing genotype."
    )
  }
}

# Each column's sum of squares around its mean, without a copy of the matrix. It is zero for a
# variant that the locus lacks.
genotype_spreads <- function(subgroup) {
  spreads <- engine_value(.Call(wrap__genotype_spreads, subgroup$X, subgroup$means))
  spreads * (seq_along(spreads) %in% subgroup$columns)
}
