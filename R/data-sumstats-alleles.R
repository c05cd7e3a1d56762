# Joining lists of variants by name, or by position and alleles.

# The annotation that IDs such as chr1_13550_G_A_b38 or 1:13550:G:A hold. The second allele, ALT,
# is the counted one.
parse_variant_ids <- function(ids) {
  pattern <- "^([[:alnum:]]+)[_:]([0-9]+)[_:]([ACGT]+)[_:/]([ACGT]+)(_b[0-9]+)?$"
  parsed <- grepl(pattern, ids, ignore.case = TRUE, perl = TRUE)
  part <- function(i) {
    text <- sub(pattern, paste0("\\", i), ids, ignore.case = TRUE, perl = TRUE)
    replace(text, !parsed, NA)
  }
  new_table(
    variant = ids, chrom = part(1L), pos = as.double(part(2L)),
    effect_allele = toupper(part(4L)), other_allele = toupper(part(3L))
  )
}

# Annotation from IDs, overruled by what is `given` for the same rows.
describe_variants <- function(ids, given = NULL) {
  table <- parse_variant_ids(ids)
  counted <- table$effect_allele
  for (column in setdiff(names(given), "variant")) {
    value <- given[[column]]
    if (column %in% annotation_columns) {
      value <- if (endsWith(column, "allele")) toupper(value) else value
      value <- ifelse(is.na(value), table[[column]], value)
    }
    table[[column]] <- value
  }
  # Only the effect allele was given, and it is the ID's first.
  same <- which(table$effect_allele == table$other_allele)
  table$other_allele[same] <- counted[same]
  table
}

other_strand <- function(alleles) {
  ifelse(nchar(alleles) == 1L, chartr("ACGT", "TGCA", alleles), NA)
}

# For each variant of `own`: its `index` in `reference`, the `sign` that turns it to the allele
# counted there, and whether its strand is `ambiguous`. A variant whose alleles conflict has no
# index. By position, an insertion is never taken for the deletion with its alleles exchanged.
match_variants <- function(own, reference) {
  by_name <- match(own$variant, reference$variant)
  if (!is.null(own[["rsid"]])) {
    by_name <- ifelse(is.na(by_name), match(own$rsid, reference$variant), by_name)
  }
  site <- function(table) {
    ifelse(is.na(table$pos), NA, sprintf("%s %.0f", bare_chromosome(table$chrom), table$pos + 0))
  }
  key <- function(site, a, b) ifelse(is.na(site) | is.na(a) | is.na(b), NA, paste(site, a, b))
  keys <- key(site(reference), reference$effect_allele, reference$other_allele)
  here <- site(own)
  a <- own$effect_allele
  b <- own$other_allele
  single <- nchar(a) == 1L & nchar(b) == 1L
  readings <- list(
    list(a, b, 1), list(b, a, -1),
    list(other_strand(a), other_strand(b), 1), list(other_strand(b), other_strand(a), -1)
  )
  named <- take_table(reference[c("effect_allele", "other_allele")], by_name)
  index <- ifelse(is.na(a) | is.na(named$effect_allele), by_name, NA_integer_)
  sign <- rep(1, length(index))
  for (reading in readings) {
    agrees <- reading[[1L]] == named$effect_allele & !is.na(reading[[1L]]) &
      (reading[[2L]] == named$other_allele | is.na(b) | is.na(named$other_allele))
    found <- match(key(here, reading[[1L]], reading[[2L]]), keys, incomparables = NA)
    found[which(reading[[3L]] < 0 & !single)] <- NA
    found[which(agrees)] <- by_name[which(agrees)]
    new <- is.na(index) & !is.na(found)
    index[new] <- found[new]
    sign[new] <- reading[[3L]]
  }
  compared <- !is.na(a) & !is.na(reference$effect_allele[index])
  list(
    index = index, sign = sign, compared = compared,
    ambiguous = compared & (other_strand(a) == b) %in% TRUE
  )
}

# `joins` has a row for each variant of each table of a subgroup.
report_alignment <- function(joins, where) {
  say <- function(kind, flags, text, ...) {
    names <- unique(joins$variant[flags])
    if (length(names)) {
      inform(kind, sprintf(
        "%s%s %s: %s.", count_of(length(names), "variant"), where, text, name_some(names)
      ), ...)
    }
  }
  say("variants", is.na(joins$index), "left out, as `ld` lacks them or has other alleles")
  say("alleles", joins$sign < 0, "flipped to the allele that `ld` counts")
  say(
    "ambiguous", joins$ambiguous, "strand-ambiguous (A/T or C/G)",
    "These are taken to be on the panel's strand."
  )
  say(
    "alleles", !is.na(joins$index) & !joins$compared & joins$has_allele,
    "not aligned, as the panel's alleles are unknown",
    "Give the allele that `ld` counts as `effect_allele` in `variants`."
  )
}
