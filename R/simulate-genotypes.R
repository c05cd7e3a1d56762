# Genotypes with the LD of a population: each haplotype is a mosaic of a few founders, and each
# variant is a mutation on a branch of the founders' local genealogy.

founder_count <- 24L

# The share of haplotypes in which a variant differs from their founder, which keeps LD imperfect.
miscopy_rate <- 0.004

simulate_genotypes <- function(samples, variants, ld) {
  X <- matrix(0L, samples, variants, dimnames = list(
    paste0("sample", seq_len(samples)), paste0("snp", seq_len(variants))
  ))
  draw <- if (ld > 0) haplotype_walk(2L * samples, ld) else function() {
    stats::runif(2L * samples) < stats::runif(1L, 0.05, 0.5)
  }
  first <- seq_len(samples)
  for (variant in seq_len(variants)) {
    alleles <- draw()
    X[, variant] <- alleles[first] + alleles[first + samples]
  }
  bases <- c("A", "C", "G", "T")
  effect <- sample.int(4L, variants, replace = TRUE)
  list(X = X, variants = new_table(
    variant = colnames(X), chrom = rep("1", variants),
    pos = 1e6 + cumsum(ceiling(stats::rexp(variants, 1 / 500))),
    effect_allele = bases[effect], other_allele = bases[(effect + 1L) %% 4L + 1L]
  ))
}

# A function that gives the alleles of the next variant along the chromosome.
haplotype_walk <- function(haplotypes, ld) {
  founder <- sample.int(founder_count, haplotypes, replace = TRUE)
  tree <- draw_genealogy()
  some <- function(rate) sample.int(haplotypes, stats::rbinom(1L, haplotypes, rate))
  function() {
    hotspot <- stats::runif(1L) < 1 / ld
    crossed <- some(if (hotspot) stats::runif(1L, 0.2, 0.9) else 0.05 / ld)
    founder[crossed] <<- sample.int(founder_count, length(crossed), replace = TRUE)
    if (hotspot && stats::runif(1L) < 0.5) {
      tree <<- draw_genealogy()
    }
    alleles <- tree$carriers[founder, sample.int(length(tree$lengths), 1L, prob = tree$lengths)]
    miscopied <- some(miscopy_rate * stats::rexp(1L))
    alleles[miscopied] <- !alleles[miscopied]
    alleles
  }
}

# Kingman's coalescent: the founders below each inner branch, and its length.
draw_genealogy <- function() {
  lineages <- diag(founder_count) > 0
  born <- numeric(founder_count)
  tree <- list(carriers = NULL, lengths = NULL)
  time <- 0
  for (count in founder_count:2) {
    time <- time + stats::rexp(1L, choose(count, 2))
    pair <- sample.int(count, 2L)
    tree$carriers <- cbind(tree$carriers, lineages[, pair])
    tree$lengths <- c(tree$lengths, time - born[pair])
    lineages <- cbind(lineages[, -pair, drop = FALSE], lineages[, pair[1L]] | lineages[, pair[2L]])
    born <- c(born[-pair], time)
  }
  inner <- colSums(tree$carriers) > 1L
  # The root of the lengths keeps the two oldest branches from taking most variants.
  list(carriers = tree$carriers[, inner], lengths = sqrt(tree$lengths[inner]))
}
