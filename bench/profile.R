# Where a default fit spends its time, from the samples of Linux's perf.

# A sample goes to the innermost function on its stack that one of these names. Vector kernels and
# allocation have no name of ours, and so count for their caller.
profile_parts <- c(
  "Cross-products of genotypes, and their cache" = "ssmr_core::data::",
  "Bayes factors of candidates" = "evidence::(sweep|conditional)|::candidates|tissues::spectra",
  "The error parameters" = "::(wishart|slice|variances|leap|residuals|gibbs|errors)::|::refit",
  "Projecting out each tissue's covariates" = "incomplete::(projection|spreads)|::adjusted",
  "Scores and residuals, donor by donor" = "scores::likelihood::",
  "Factorising models, and conditioning on them" = "ssmr_core::(evidence|likelihood)::|::masks::",
  "The sampler's draws, tallies and batch means" = "ssmr_core::(sampler|scores)::",
  "Signals, and the rest of the engine" = "ssmr_core::posterior::|ssmr_bindings|ssmr::",
  "R" = "libR[.]so"
)

# The stack of each sample, innermost first, while `job` runs with one seed after another.
sample_stacks <- function(job, seconds) {
  samples <- tempfile()
  done <- tempfile()
  on.exit(unlink(c(samples, done)))
  system(wait = FALSE, sprintf(
    "(perf record -q -e cpu-clock -F 250 --call-graph dwarf -p %d -o %s -- sleep %d; touch %s)",
    Sys.getpid(), shQuote(samples), seconds, shQuote(done)
  ))
  seed <- 0
  while (!file.exists(done)) job(seed <- seed + 1)
  lines <- system2(
    "perf", c("script --no-inline -F ip,sym,dso -i", shQuote(samples)), stdout = TRUE
  )
  frames <- nzchar(trimws(lines))
  stopifnot("perf took no samples; may it watch this process?" = any(frames))
  split(lines[frames], cumsum(!frames)[frames])
}

part_shares <- function(stacks) {
  frames <- unique(unlist(stacks))
  parts <- max.col(cbind(sapply(profile_parts, grepl, frames), TRUE), "first")
  parts <- split(parts[match(unlist(stacks), frames)], rep(seq_along(stacks), lengths(stacks)))
  innermost <- vapply(parts, function(own) c(own[own <= length(profile_parts)], NA)[1], 0)
  round(100 * c(tabulate(innermost, length(profile_parts)), sum(is.na(innermost))) / length(stacks))
}

bench_profile <- function() {
  if (!nzchar(Sys.which("perf")) || !has_shared() || !has_gtex()) {
    return(cat("\nSkipped the profile: it needs perf, and the data in SSMR_SHARED.\n"))
  }
  loci <- peer_loci()[c("gtex-blood-muscle", "paper-size")]
  shares <- lapply(loci, function(locus) {
    part_shares(sample_stacks(function(seed) fine_map(lapply(locus, `[[`, 1), seed), 10))
  })
  gene <- gtex_simulator()$gtex_gene(1)
  shares$`The first gene of GTEx's shape` <- part_shares(
    sample_stacks(function(seed) fine_map(gene, seed, covariates = gene$covariates), 20)
  )
  report(table_row(Part = c(names(profile_parts), "Not traced"), shares), "profile", bench_page())
}
