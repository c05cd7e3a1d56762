# The names, positions and alleles of the variants of a matrix.

# A row for each column of `X`, from the user's `variants`: by name, or in order if there are none.
describe_columns <- function(X, variants) {
  table <- placed_variants(variants)
  own <- colnames(X)
  if (is.null(own) || is.null(table[["variant"]]) || identical(own, table$variant)) {
    if (length(table$pos) != ncol(X)) {
      abort(
        "data",
        sprintf(
          "`genotypes` has %s, but `variants` has %s.", count_of(ncol(X), "column"),
          count_of(length(table$pos), "row")
        ),
        "`genotypes` has a row for each donor and a column for each variant."
      )
    }
    table$variant <- if (is.null(own)) table[["variant"]] else own
    return(name_variants(table))
  }
  name_variants(take_table(table, match_columns(own, table$variant)))
}

match_columns <- function(own, names) {
  rows <- match(own, names)
  if (anyNA(rows)) {
    abort(
      "data",
      sprintf("`variants` has no row for the columns %s.", name_some(own[is.na(rows)])),
      sprintf("`variants` has %s.", name_some(names)),
      "`genotypes` has a row for each donor and a column for each variant."
    )
  }
  hint <- "Give `variants` in the order of the columns, or make the names unique."
  check_unique(own, "The column names of `genotypes`", hint)
  check_unique(names[names %in% own], "The names in `variants`", hint)
  rows
}

# A data frame or a GRanges as a list of columns. Names and alleles may be absent.
placed_variants <- function(variants) {
  if (isS4(variants) && methods::is(variants, "GRanges")) {
    variants <- range_variants(variants)
  } else if (isS4(variants) && methods::is(variants, "DataFrame")) {
    variants <- as.list(variants)
  } else if (!is.data.frame(variants)) {
    refuse_argument(
      "variants", "a data frame or a GRanges that places the columns of `genotypes`", variants,
      "A data frame has the columns variant, chrom, pos, effect_allele and other_allele."
    )
  }
  absent <- setdiff(c("chrom", "pos"), names(variants))
  if (length(absent)) {
    abort(
      "argument", sprintf("`variants` lacks the column %s.", name_some(absent)),
      sprintf("It has %s.", name_some(names(variants), 8L))
    )
  }
  pos <- variants[["pos"]]
  if (!is_numeric_like(pos) || any(is.infinite(pos) | pos != round(pos), na.rm = TRUE)) {
    refuse_argument("variants$pos", "whole numbers or NA", pos)
  }
  texts <- intersect(c("variant", "chrom", "effect_allele", "other_allele"), names(variants))
  c(lapply(as.list(variants)[texts], column_text), list(pos = as.double(pos)))
}

# Those of a VCF's `rowRanges()` have REF and ALT.
range_variants <- function(ranges) {
  need_package("GenomicRanges", "A GRanges of variants")
  extra <- as.list(S4Vectors::mcols(ranges))
  either <- function(name, other) if (is.null(extra[[name]])) other else extra[[name]]
  Filter(Negate(is.null), list(
    variant = either("variant", names(ranges)),
    chrom = as.character(GenomicRanges::seqnames(ranges)), pos = GenomicRanges::start(ranges),
    effect_allele = either("effect_allele", extra[["ALT"]]),
    other_allele = either("other_allele", extra[["REF"]])
  ))
}

# Bioconductor holds alleles as lists of strings.
column_text <- function(values) {
  if (isS4(values) && !methods::is(values, "XStringSet") && methods::is(values, "List")) {
    values <- S4Vectors::unstrsplit(methods::as(values, "CharacterList"), ",")
  }
  unname(as_text(values))
}

# The table of a source. A variant without a name is called after its position and alleles.
name_variants <- function(table) {
  table <- as.list(table)
  absent <- setdiff(c("variant", "effect_allele", "other_allele"), names(table))
  table[absent] <- list(rep(NA_character_, length(table$pos)))
  rows <- which(table$variant %in% c(NA, "", "."))
  alleles <- sprintf(":%s:%s", table$other_allele[rows], table$effect_allele[rows])
  table$variant[rows] <- sprintf(
    "%s:%.0f%s", table$chrom[rows], table$pos[rows], sub("^:NA:NA$", "", alleles)
  )
  region_table(table)
}

# A name that several variants share gets the position and the alleles added.
with_distinct_names <- function(variants) {
  if (anyDuplicated(variants$variant)) {
    shared <- variants$variant %in% variants$variant[duplicated(variants$variant)]
    longer <- sprintf(
      "%s:%.0f:%s:%s", variants$variant, variants$pos, variants$other_allele, variants$effect_allele
    )
    variants$variant <- make.unique(ifelse(shared, longer, variants$variant))
  }
  variants
}
