# Names as other programs and file systems can hold them.

# Names that can stand in a file's name, or between another format's separators.
plain_names <- function(names) {
  plain <- gsub("^[^A-Za-z0-9]|[^A-Za-z0-9._-]", "_", names)
  # Some file systems do not tell cases apart.
  paste0(plain, substring(make.unique(tolower(plain), "_"), nchar(plain) + 1L))
}

# Each name as `plain_names()` has it among the others.
plain_of <- function(names) {
  plain_names(unique(names))[match(names, unique(names))]
}

# Both programs split their tables at any white space.
without_spaces <- function(names) {
  gsub("[[:space:]]", "_", names)
}

# Such as chr1_100_A_G, with the effect allele last.
site_names <- function(variants) {
  sprintf(
    "chr%s_%.0f_%s_%s", named_chromosomes(variants$chrom), variants$pos, variants$other_allele,
    variants$effect_allele
  )
}
