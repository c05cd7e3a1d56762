# A simulated stand-in for the C21orf57 data of the paper's section 7.

# Positions, allele frequencies and configurations are the paper's. It gives no effect sizes; these
# are the ones whose expected z-scores (4.6, 4.3 and 4.3) its probabilities roughly imply.
c21orf57_signals <- function() {
  data.frame(
    variant = c("rs12329865", "rs2075906", "rs2839265"),
    pos = c(47583506, 47625544, 47867318),
    frequency = c(0.11, 0.09, 0.28),
    config = c("LCL", "Fibroblast+LCL+Tcell", "Fibroblast"),
    effect = c(1.2, 0.85, 0.8)
  )
}

simulate_c21orf57 <- function(seed) {
  set.seed(seed)
  samples <- 75
  cells <- c("Fibroblast", "LCL", "Tcell")
  signals <- c21orf57_signals()
  locus <- ssmr::ssmr_simulate(
    samples, 4797, cells, signals = 0, sigma = 0.2 + diag(0.8, 3), ld = 60
  )
  variants <- data.frame(
    variant = sprintf("sim%04d", 1:4797), chrom = "21", pos = sort(sample(47200000:48100000, 4797))
  )
  named <- data.frame(variant = c(signals$variant, "rs2839156"), pos = c(signals$pos, 47641196))
  places <- vapply(named$pos, function(pos) which.min(abs(variants$pos - pos)), 0L)
  variants[places, names(named)] <- named

  # Each signal gets 20 untyped proxies within 15 kb, which differ from it in a few haplotypes.
  proxies <- integer()
  for (i in 1:3) {
    carriers <- seq_len(2 * samples) %in% sample(
      2 * samples, round(2 * samples * signals$frequency[i])
    )
    genotypes <- function(changes) {
      rowSums(matrix(xor(carriers, seq_along(carriers) %in% sample(2 * samples, changes)), samples))
    }
    near <- sample(setdiff(which(abs(variants$pos - signals$pos[i]) < 15000), places), 20)
    locus$X[, near] <- vapply(stats::rpois(20, 1.5), genotypes, numeric(samples))
    locus$X[, places[i]] <- genotypes(0)
    proxies <- c(proxies, near)
  }
  locus$X[, places[4]] <- locus$X[, places[2]]
  storage.mode(locus$X) <- "integer"
  colnames(locus$X) <- variants$variant

  common <- which(abs(colMeans(locus$X) - 1) < 0.9)
  variants$typed <- seq_len(4797) %in% c(places, sample(setdiff(common, c(places, proxies)), 232))
  active <- strsplit(signals$config, "+", fixed = TRUE)
  truth <- signals[rep(1:3, lengths(active)), ]
  locus$truth <- data.frame(
    variant = truth$variant, config = truth$config, subgroup = "all", response = unlist(active),
    effect = truth$effect
  )
  for (i in 1:3) {
    locus$Y[, active[[i]]] <- locus$Y[, active[[i]]] + signals$effect[i] * locus$X[, places[i]]
  }
  locus$variants <- variants
  locus
}
