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

# The `tissue` whose file holds each of some cells, and the `trait` that it is there: the gene, or
# a phenotype of its group.
cell_traits <- function(cells, gene, tissues) {
  tissue <- vapply(unique(cells), function(cell) {
    fits <- cell == tissues | startsWith(cell, paste0(tissues, " "))
    c(tissues[fits][which.max(nchar(tissues[fits]))], tissues[1L])[1L]
  }, "", USE.NAMES = FALSE)[match(cells, unique(cells))]
  own <- ifelse(startsWith(cells, paste0(tissue, " ")), substring(cells, nchar(tissue) + 2L), cells)
  list(tissue = tissue, trait = ifelse(cells == tissue, gene, own))
}
