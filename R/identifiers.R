# Names that files spell in several ways, reduced to one spelling for joins.

# PLINK numbers the human sex and mitochondrial chromosomes, but other species have a 23 of their
# own, so those numbers stay.
bare_chromosome <- function(chrom) {
  sub("^M$", "MT", sub("^CHR", "", toupper(chrom)))
}

# An Ensembl ID without its version.
bare_gene <- function(gene) {
  sub("^(ENS[A-Z]*[0-9]+)[.][0-9]+", "\\1", gene)
}
