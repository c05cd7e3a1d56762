# The benchmarks of docs/performance.md. `make bench ONLY="peers growth"` runs some parts, and
# `WRITE=true` also puts the tables on that page.

library(ssmr)
options(ssmr.progress = FALSE, width = 200)
for (file in c(
  "tools/report.R", "tools/peers.R", "tools/gtex.R", "tools/loci.R",
  "tests/testthat/helper-shared.R",
  "bench/measure.R", "bench/peers.R", "bench/scaling.R", "bench/genome.R", "bench/gtex.R",
  "bench/sumstats.R", "bench/related.R", "bench/formats.R", "bench/profile.R", "bench/tuning.R",
  "bench/traits.R", "bench/coloc.R", "bench/scan.R"
)) {
  source(file)
}

run_parts(list(
  versions = bench_versions, peers = bench_peers, large = bench_large, cases = bench_cases,
  threads = bench_threads, memory = bench_memory, growth = bench_growth, corners = bench_corners,
  traits = bench_traits, gtex = bench_gtex, gtex_study = bench_gtex_study,
  paper_study = bench_paper_study, large_study = bench_large_study,
  study_memory = bench_study_memory, sumstats = bench_sumstats, kinship = bench_kinship,
  coloc = bench_coloc, scan = bench_scan, formats = bench_formats,
  profile = bench_profile, tuning = bench_tuning
))
