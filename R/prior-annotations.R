# Annotations of variants, for the logistic prior. Each is plain data, since a prior carries them:
# a `kind`, the names of its `columns`, and what that kind needs.

check_annotations <- function(annotations) {
  if (is.null(annotations)) {
    return(NULL)
  }
  if (inherits(annotations, "ssmr_prior")) {
    abort("argument", "The second argument is `annotations`; name the prior: `prior = ...`.")
  }
  several <- is_plain_list(annotations) || is.character(annotations) ||
    methods::is(annotations, "GRangesList")
  annotations <- if (several) as.list(annotations) else list(annotations)
  if (length(annotations) == 0L) {
    refuse_argument("annotations", "NULL, or at least one annotation", annotations)
  }
  names <- c(names(annotations), character(length(annotations)))[seq_along(annotations)]
  annotations <- unname(Map(new_annotation, annotations, names))
  check_unique(annotation_names(annotations), "The names of `annotations`", kind = "argument")
  annotations
}

annotation_names <- function(annotations) {
  unlist(lapply(annotations, `[[`, "columns"))
}

new_annotation <- function(value, name) {
  named <- function(default) if (nzchar(name)) name else default
  if (identical(unname(value), "distance")) {
    return(list(kind = "distance", columns = named("distance")))
  }
  if (is.character(value) && !grepl("[.]bed([.]b?gz)?$", check_file(value), ignore.case = TRUE)) {
    return(table_annotation(read_keyed_table(value, header_keys("variant")), name, value))
  }
  if (is_long_table(value)) {
    return(table_annotation(value, name))
  }
  default <- if (is.character(value)) sub("[.].*", "", basename(value)) else "annotation"
  ranges_annotation(read_ranges(value, "annotations"), named(default))
}

# For each chromosome the starts in order, and the furthest end so far.
ranges_annotation <- function(ranges, name) {
  ranges <- take_table(ranges, order(ranges$start))
  chrom <- bare_chromosome(ranges$chrom)
  chrom <- factor(chrom, sort(unique(chrom), method = "radix"))
  list(
    kind = "ranges", columns = name, starts = split(ranges$start, chrom),
    ends = lapply(split(ranges$end, chrom), cummax)
  )
}

table_annotation <- function(table, name, path = NULL) {
  refuse <- new_refusal("the table of `annotations`", path, attr(table, "line"))
  headers <- header_key(names(table))
  general <- utils::tail(layouts(), 1L)[[1L]]
  keys <- c(general$variant, header_keys("variant"))
  variants <- as_text(table[[find_headers(keys, headers)[1L]]])
  described <- header_keys(c("variant", annotation_columns))
  columns <- names(table)[!headers %in% described]
  if (length(columns) == 0L || nrow(table) == 0L) {
    refuse("It needs rows, and a column of numbers beside the variants.")
  }
  values <- do.call(cbind, lapply(columns, function(column) {
    flags <- match(table[[column]], c("FALSE", "TRUE")) - 1
    if (anyNA(flags) && all(grepl("[[:alpha:]]{3}", table[[column]]))) {
      refuse(sprintf("`%s` holds text. Give a column of 0 and 1 for each category.", column), 1L)
    }
    if (anyNA(flags)) parse_numbers(table[[column]], column, refuse) else flags
  }))
  check_row_names(variants, "variant", refuse)
  gap <- which(rowSums(!is.finite(values)) > 0L)[1L]
  if (!is.na(gap)) {
    refuse(sprintf("%s lacks a value. Write 0 where there is none.", name_some(variants[gap])), gap)
  }
  kept <- rowSums(values != 0) > 0L
  list(
    kind = "table", columns = if (nzchar(name) && length(columns) == 1L) name else columns,
    variants = variants[kept], values = values[kept, , drop = FALSE]
  )
}

# A matrix of variants by annotations.
annotate <- function(annotations, variants) {
  do.call(cbind, lapply(annotations, function(annotation) {
    needed <- switch(annotation$kind, distance = "distance", ranges = c("chrom", "pos"))
    if (!all(needed %in% names(variants)) || anyNA(variants[needed])) {
      abort(
        "data", sprintf("The prior's annotation %s needs more of the variants.",
                        name_some(annotation$columns)),
        sprintf("Use `ssmr_locus()`, or give `variants` with %s for each.", name_some(needed))
      )
    }
    switch(
      annotation$kind,
      distance = log10(1 + abs(variants$distance) / 1000),
      ranges = inside_ranges(annotation, variants),
      table = listed_values(annotation, variants$variant)
    )
  }))
}

inside_ranges <- function(annotation, variants) {
  inside <- numeric(nrow(variants))
  for (chrom in unique(variants$chrom)) {
    index <- match(bare_chromosome(chrom), names(annotation$starts))
    if (!is.na(index)) {
      own <- variants$chrom == chrom
      before <- findInterval(variants$pos[own], annotation$starts[[index]])
      inside[own] <- before > 0L & annotation$ends[[index]][pmax(before, 1L)] >= variants$pos[own]
    }
  }
  inside
}

# The table may have millions of rows, so it is the locus that `match()` hashes.
listed_values <- function(annotation, variants) {
  indices <- match(annotation$variants, variants, 0L)
  rows <- which(indices > 0L)
  values <- matrix(0, length(variants), ncol(annotation$values))
  values[indices[rows], ] <- annotation$values[rows, ]
  values
}

# The logistic prior of appendix A.1.
logistic_inclusion <- function(enrichment, variants) {
  values <- annotate(enrichment$annotations, variants)
  bounded_logistic(enrichment$intercept + drop(values %*% enrichment$coefficients))
}

# The bounds keep a probability from reaching zero or one in floating point.
bounded_logistic <- function(predictor) {
  stats::plogis(pmin(pmax(predictor, -500), 30))
}
