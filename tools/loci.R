# Simulated loci of distinct traits, for the benchmarks and the validation. The simulator is in
# SSMR_SHARED.

# A function of a seed, and of the further arguments of the simulator's function `name`. Its locus
# also has the `genotypes` that its LD is from.
trait_simulator <- function(name = "many_traits") {
  simulator <- new.env()
  # The simulator's own `source()` would otherwise fill the global environment.
  simulator$source <- function(file, chdir) sys.source(file, simulator, chdir = chdir)
  sys.source(file.path(Sys.getenv("SSMR_SHARED"), "coloc", "locus.R"), simulator, chdir = TRUE)
  mosaic <- simulator$mosaic_genotypes
  function(seed, ...) {
    X <- NULL
    simulator$mosaic_genotypes <- function(...) X <<- mosaic(...)
    locus <- simulator[[name]](seed, ...)
    variants <- nrow(locus$ld)
    starts <- which(colMeans(X) / 2 == locus$freq[1])
    window <- function(start) pmin(start - 1 + seq_len(variants), ncol(X))
    start <- Find(function(start) all(colMeans(X[, window(start)]) / 2 == locus$freq), starts)
    c(locus, list(genotypes = `colnames<-`(X[, window(start)], rownames(locus$ld))))
  }
}

susie_of <- function(z, ld, n) {
  seen <- !is.na(z)
  own <- ld[seen, seen]
  coloc::annotate_susie(quietly(susieR::susie_rss(z[seen], own, n = n, L = 5)), rownames(own), own)
}

susie_shared <- function(first, second) {
  if (length(first$sets$cs) == 0 || length(second$sets$cs) == 0) {
    return(0)
  }
  max(0, quietly(coloc::coloc.susie(first, second))$summary$PP.H4.abf, na.rm = TRUE)
}

# The peers' way: `susie_rss()` on each trait, and `coloc.susie()` on each pair that has sets. Gives
# each pair's largest H4.
susie_pairs <- function(z, ld, n) {
  fits <- lapply(seq_len(ncol(z)), function(t) susie_of(z[, t], ld, n[t]))
  shared <- diag(0, ncol(z))
  for (pair in utils::combn(ncol(z), 2, simplify = FALSE)) {
    shared[pair[1], pair[2]] <- susie_shared(fits[[pair[1]]], fits[[pair[2]]])
  }
  shared[upper.tri(shared)]
}

# Each pair's largest `shared`, in the same order.
shared_pairs <- function(fit, traits) {
  table <- ssmr_coloc(fit)
  shared <- tapply(table$shared, list(factor(table$cell1, traits), factor(table$cell2, traits)),
                   max, 0, na.rm = TRUE, default = 0)
  shared[upper.tri(shared)]
}
