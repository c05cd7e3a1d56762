# What the name of a variant says of its place and alleles.

places_in_names <- function(names) {
  names[!grepl("^[[:alnum:]]+[_:][0-9]+($|[_:])", names)] <- NA
  list(chrom = sub("[_:].*", "", names), pos = as.double(sub("^[^_:]+.([0-9]+).*", "\\1", names)))
}

# In chr1_13550_G_A_b38 or 1:13550:G:A the second allele, ALT, is the counted one. In the names of a
# `matrix` of LD, such as rs12_G_A of ieugwasr or rs12_G of PLINK's `--recode A`, it is the first.
parse_variant_ids <- function(ids, matrix = FALSE) {
  part <- function(pattern, i) {
    rows <- grep(pattern, ids, ignore.case = TRUE, perl = TRUE)
    text <- sub(pattern, paste0("\\", i), ids[rows], ignore.case = TRUE, perl = TRUE)
    replace(rep(NA_character_, length(ids)), rows[nzchar(text)], text[nzchar(text)])
  }
  site <- "^([[:alnum:]]+)[_:]([0-9]+)[_:]([ACGT]+)[_:/]([ACGT]+)(_b[0-9]+)?$"
  alleles <- list(effect_allele = part(site, 4L), other_allele = part(site, 3L))
  # Without alleles, only a chromosome that looks like one tells a place from a name.
  place <- "^(chr)?([0-9]{1,2}|[XY]):[0-9]+($|[_:])"
  placed <- !is.na(alleles[[1L]]) | grepl(place, ids, ignore.case = TRUE, perl = TRUE)
  counted <- "^(rs[0-9]+)_([ACGT]+)(?:_([ACGT]+))?$"
  rsid <- if (matrix) part(counted, 1L)
  if (!all(is.na(rsid))) {
    alleles <- Map(first_known, alleles, lapply(2:3, part, pattern = counted))
  }
  new_table(
    variant = ids, places_in_names(replace(ids, !placed, NA)), lapply(alleles, toupper),
    rsid = if (!all(is.na(rsid))) rsid
  )
}

# Annotation from IDs, overruled by what is `given` for the same rows.
describe_variants <- function(ids, given = NULL, matrix = FALSE) {
  table <- parse_variant_ids(ids, matrix)
  counted <- table$effect_allele
  for (column in setdiff(names(given), "variant")) {
    value <- if (column %in% allele_roles) toupper(given[[column]]) else given[[column]]
    table[[column]] <- first_known(value, if (column %in% annotation_columns) table[[column]])
  }
  # Only the effect allele was given, and it is the ID's first.
  same <- which(table$effect_allele == table$other_allele)
  table$other_allele[same] <- counted[same]
  table
}

annotation_columns <- c("chrom", "pos", "effect_allele", "other_allele")
