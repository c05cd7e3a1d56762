# PLINK's numbers for chromosomes, which in other species are autosomes.

# Whether 23 to 26 can be a human's X, Y, pseudo-autosomal regions and mitochondria, and not the
# autosomes of a sheep or a fish. `last` is the greatest position on each of `keys`.
has_human_codes <- function(keys, last) {
  reach <- function(key) max(0, last[keys == key], na.rm = TRUE)
  # X is longer than chromosome 10, and the pseudo-autosomal regions lie at its ends.
  !any(
    suppressWarnings(as.double(keys)) > 26, all(c("23", "X") %in% keys), reach("26") > 2e4,
    reach("25") > 3e6 & reach("25") < 8e7, all(1:23 %in% keys) & reach("23") < 0.6 * reach("10"),
    na.rm = TRUE
  )
}

# PLINK files the pseudo-autosomal regions apart, though their positions are those of X.
plink_chromosomes <- c(
  "23" = "X", "24" = "Y", "25" = "X", "26" = "MT", XY = "X", PAR1 = "X", PAR2 = "X"
)

# In a file with both codes, as a sheep's, they are two chromosomes.
has_both_codes <- function(chrom) {
  all(c("X", "23") %in% bare_chromosome(unique(chrom)))
}
