# The time and the error by which docs/sampler.md judges a change to a constant of the sampler.

# The first five genes, in a random order, with ten markers and a strong eQTL.
strong_yeast_genes <- function() {
  yeast <- shared_yeast()
  set.seed(1)
  loci <- list()
  for (gene in sample(nrow(yeast$genes))) {
    near <- yeast$markers$chrom == yeast$genes$chrom[gene] &
      abs(yeast$markers$pos - yeast$genes$start[gene]) < 5e4
    Y <- `rownames<-`(sapply(yeast$expression, function(values) values[gene, ]), rownames(yeast$X))
    if (sum(near) >= 10 && max(stats::cor(yeast$X[, near], Y)^2) > 0.27) {
      loci <- c(loci, list(list(X = yeast$X[, near], Y = Y)))
    }
    if (length(loci) == 5) break
  }
  loci
}

bench_tuning <- function() {
  loci <- c(
    peer_loci(), if (has_shared()) strong_yeast_genes(),
    list(simulated_locus(500, 2000, signals = 10), simulated_locus(200, 2000, signals = 4, z = 3.5))
  )
  runs <- lapply(loci, time_ssmr, seeds = 12)
  report(name = "tuning", page = NULL, table_row(
    `Geometric mean, ms` = three_digits(1000 * exp(mean(log(sapply(runs, `[[`, "seconds"))))),
    `Worst error` = decimals(max(unlist(lapply(runs, `[[`, "errors"))), 3)
  ))
}
