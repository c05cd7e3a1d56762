# Distinct traits from summary statistics, and one trait with many signals.

# From z-scores and LD to the table that a user reads.
trait_seconds <- function(locus, table, ...) {
  read <- function() ssmr_sumstats(locus$z, ld = locus$ld, n = locus$n)
  seconds_of(table(quietly(ssmr(read(), seed = 1, ...))))
}

# The simulator stops at 1,000 variants, so a wider locus joins several whose LD is unrelated.
wide_locus <- function(simulate, traits, blocks) {
  parts <- lapply(seq_len(blocks), simulate, traits, 500)
  ld <- as.matrix(Matrix::bdiag(lapply(parts, `[[`, "ld")))
  z <- do.call(rbind, lapply(parts, `[[`, "z"))
  list(z = unname(z), ld = ld, n = unname(do.call(pmax, lapply(parts, `[[`, "n"))) * blocks)
}

bench_traits <- function() {
  if (!has_gtex()) {
    return(cat("\nSkipped the traits: they need the simulator in SSMR_SHARED.\n"))
  }
  simulate <- trait_simulator()
  loci <- lapply(1:30, simulate)
  peer <- vapply(loci, function(locus) {
    if (has_package("coloc")) seconds_of(susie_pairs(locus$z, locus$ld, locus$n)) else NA
  }, 0)
  trait_seconds(loci[[1]], ssmr_coloc)
  rows <- lapply(c(0.01, 0.03), function(precision) {
    ours <- vapply(loci, trait_seconds, 0, ssmr_coloc, control = ssmr_control(precision))
    table_row(
      Precision = precision, `Median, ms` = round(1000 * stats::median(ours)),
      `Mean, ms` = round(1000 * mean(ours)), `Slowest, ms` = round(1000 * max(ours)),
      `Peers' mean, ms` = round(1000 * mean(peer)), Ratio = decimals(mean(peer) / mean(ours), 1)
    )
  })
  report(bind_rows(rows), "traits", bench_page())
  rows <- Map(function(traits, blocks) {
    seconds <- trait_seconds(wide_locus(simulate, traits, blocks), ssmr_phenome)
    table_row(Traits = traits, Variants = 500 * blocks, Seconds = three_digits(seconds))
  }, c(20, 200, 100, 1000), c(4, 4, 1, 1))
  report(bind_rows(rows), "phenome", bench_page())
}

bench_corners <- function() {
  locus <- simulated_locus(20000, 2000, responses = 1, signals = 35)
  seconds <- seconds_of(fit <- quietly(ssmr(locus$X, locus$Y, seed = 1)))
  peer <- if (has_package("susieR")) {
    seconds_of(quietly(susieR::susie(locus$X, c(locus$Y), L = 40)))
  }
  report(
    table_row(
      Size = describe_size(locus), Seconds = three_digits(seconds),
      Iterations = fit$run$iterations, Converged = all(ssmr_diagnostics(fit)$passed, na.rm = TRUE),
      Sets = length(unique(ssmr_credible_sets(fit)$signal)),
      `susieR, seconds` = three_digits(c(peer, NA)[1])
    ),
    "corners", bench_page()
  )
}
