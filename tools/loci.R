# Simulated loci of distinct traits, for the benchmarks and the validation. The simulator is in
# SSMR_SHARED.

# A function of a seed. Its locus also has the `genotypes` that its LD is from.
trait_simulator <- function() {
  simulator <- new.env()
  # The simulator's own `source()` would otherwise fill the global environment.
  simulator$source <- function(file, chdir) sys.source(file, simulator, chdir = chdir)
  sys.source(file.path(Sys.getenv("SSMR_SHARED"), "coloc", "locus.R"), simulator, chdir = TRUE)
  mosaic <- simulator$mosaic_genotypes
  function(seed, traits = 12, variants = 400) {
    X <- NULL
    simulator$mosaic_genotypes <- function(...) X <<- mosaic(...)
    locus <- simulator$many_traits(seed, traits, variants)
    starts <- which(colMeans(X) / 2 == locus$freq[1])
    window <- function(start) pmin(start - 1 + seq_len(variants), ncol(X))
    start <- Find(function(start) all(colMeans(X[, window(start)]) / 2 == locus$freq), starts)
    c(locus, list(genotypes = `colnames<-`(X[, window(start)], rownames(locus$z))))
  }
}

# The peers' way: `susie_rss()` on each trait, and `coloc.susie()` on each pair that has sets. Gives
# each pair's largest H4.
susie_pairs <- function(z, ld, n) {
  fits <- lapply(seq_len(ncol(z)), function(t) {
    seen <- !is.na(z[, t])
    own <- ld[seen, seen]
    fit <- quietly(susieR::susie_rss(z[seen, t], own, n = n[t], L = 5))
    coloc::annotate_susie(fit, rownames(own), own)
  })
  shared <- diag(0, ncol(z))
  found <- which(vapply(fits, function(fit) length(fit$sets$cs) > 0, NA))
  for (pair in if (length(found) > 1) utils::combn(found, 2, simplify = FALSE)) {
    result <- quietly(coloc::coloc.susie(fits[[pair[1]]], fits[[pair[2]]]))
    shared[pair[1], pair[2]] <- max(0, result$summary$PP.H4.abf, na.rm = TRUE)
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
