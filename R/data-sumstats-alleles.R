# Joining lists of variants by name, or by position and alleles.

# Without `chr`, and with X for PLINK's 23.
named_chromosomes <- function(chrom) {
  chrom <- bare_chromosome(chrom)
  as.character(first_known(unname(plink_chromosomes[chrom]), chrom))
}

site_keys <- function(table) {
  ifelse(is.na(table$pos), NA, sprintf("%s %.0f", named_chromosomes(table$chrom), table$pos + 0))
}

# PLINK 1 gives only the effect allele. If that is one of the likely variant's, the other is its
# other.
complete_alleles <- function(own, reference, likely) {
  rows <- which(is.na(own$other_allele) & !is.na(own$effect_allele) & !is.na(likely))
  given <- own$effect_allele[rows]
  effect <- reference$effect_allele[likely[rows]]
  other <- reference$other_allele[likely[rows]]
  own$other_allele[rows] <- ifelse(given == effect, other, ifelse(given == other, effect, NA))
  own
}

# METAL and others write an indel's longer allele as I and its shorter as D.
spell_indels <- function(own, reference, by_name) {
  coded <- which(paste(own$effect_allele, own$other_allele) %in% c("I D", "D I"))
  if (length(coded)) {
    gain <- nchar(reference$effect_allele) - nchar(reference$other_allele)
    sites <- replace(site_keys(reference), gain %in% 0L, NA)
    by_site <- match(site_keys(own)[coded], sites, incomparables = NA)
    found <- first_known(by_name[coded], by_site)
    same <- ifelse(gain[found] == 0L, NA, (own$effect_allele[coded] == "I") == (gain[found] > 0L))
    alleles <- take_table(reference[c("effect_allele", "other_allele")], found[!is.na(same)])
    coded <- coded[!is.na(same)]
    same <- same[!is.na(same)]
    own$effect_allele[coded] <- ifelse(same, alleles$effect_allele, alleles$other_allele)
    own$other_allele[coded] <- ifelse(same, alleles$other_allele, alleles$effect_allele)
  }
  own
}

other_strand <- function(alleles) {
  ifelse(nchar(alleles) == 1L, chartr("ACGT", "TGCA", alleles), NA)
}

# For each variant of `own`: its `index` in `reference`, the `sign` that turns it to the allele
# counted there, and whether its strand is `turned` or `ambiguous`. A variant whose alleles conflict
# has no index. By position, an insertion is taken for the deletion with its alleles exchanged only
# if `indels` allows it and no row has the deletion; it is then `doubtful`.
match_variants <- function(own, reference, indels = FALSE) {
  by_name <- match(own$variant, reference$variant)
  for (known in reference[names(reference) %in% c("variant", "rsid")]) {
    for (names in own[names(own) %in% c("variant", "rsid")]) {
      by_name <- first_known(by_name, match(names, known, incomparables = NA))
    }
  }
  sites <- site_keys(reference)
  here <- site_keys(own)
  lone <- match(here, replace(sites, sites %in% sites[duplicated(sites)], NA), incomparables = NA)
  own <- spell_indels(own, reference, by_name)
  own <- complete_alleles(own, reference, first_known(by_name, lone))
  key <- function(site, a, b) ifelse(is.na(site) | is.na(a) | is.na(b), NA, paste(site, a, b))
  keys <- key(sites, reference$effect_allele, reference$other_allele)
  a <- own$effect_allele
  b <- own$other_allele
  single <- nchar(a) == 1L & nchar(b) == 1L
  readings <- list(
    list(a, b, 1, FALSE), list(b, a, -1, FALSE), list(other_strand(a), other_strand(b), 1, TRUE),
    list(other_strand(b), other_strand(a), -1, TRUE)
  )
  named <- take_table(reference[c("effect_allele", "other_allele")], by_name)
  index <- ifelse(is.na(a) | is.na(named$effect_allele), by_name, NA_integer_)
  sign <- rep(1, length(index))
  turned <- logical(length(index))
  for (reading in readings) {
    agrees <- reading[[1L]] == named$effect_allele & !is.na(reading[[1L]]) &
      (reading[[2L]] == named$other_allele | is.na(b) | is.na(named$other_allele))
    found <- match(key(here, reading[[1L]], reading[[2L]]), keys, incomparables = NA)
    found[which(reading[[3L]] < 0 & !single)] <- NA
    found[which(agrees)] <- by_name[which(agrees)]
    new <- is.na(index) & !is.na(found)
    index[new] <- found[new]
    sign[new] <- reading[[3L]]
    turned[new] <- reading[[4L]]
  }
  # Where one side has no alleles, a position that holds one variant is enough.
  bare <- which(is.na(index) & is.na(by_name) & (is.na(a) | is.na(reference$effect_allele[lone])))
  index[bare] <- lone[bare]
  exchanged <- match(key(here, b, a), keys, incomparables = NA)
  doubtful <- indels & is.na(index) & !is.na(exchanged) & !exchanged %in% index
  index[doubtful] <- exchanged[doubtful]
  sign[doubtful] <- -1
  compared <- !is.na(a) & !is.na(reference$effect_allele[index])
  list(
    index = index, sign = sign, compared = compared, doubtful = doubtful, turned = turned,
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
    "These are taken to be on the strand of the table's other variants."
  )
  say(
    "alleles", !is.na(joins$index) & !joins$compared & joins$has_allele,
    "not aligned, as the panel's alleles are unknown",
    "Give the allele that `ld` counts as `effect_allele` in `variants`."
  )
  if (any(joins$unsigned)) {
    warn(
      "alleles", sprintf("A table%s names no effect allele, though `ld` has alleles.", where),
      "Its effects are taken to be those of the allele that `ld` counts. If not, signs are wrong."
    )
  }
  if (isTRUE(mean(joins$moved, na.rm = TRUE) > 0.5)) {
    warn(
      "build", sprintf("The statistics%s and `ld` give the same variants other positions.", where),
      "They are joined by name. On two builds of the genome, a region holds other variants in each."
    )
  }
}
