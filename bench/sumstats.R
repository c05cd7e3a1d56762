# A simulated GWAS of ten million rows, with a panel of 500 people for its 100 loci. Each locus has
# 10,000 variants within 500 kb, of which two have expected z-scores of 12 and 8.

write_gwas <- function(folder, loci = 100, variants = 10000) {
  set.seed(1)
  people <- ssmr_simulate(3500, variants, 1, signals = 0, seed = 1)$X
  study <- scale(people[-(1:500), ])
  study[is.na(study)] <- 0
  freq <- pmin(pmax(colMeans(people) / 2, 0.001), 0.999)
  paths <- list(table = file.path(folder, "gwas.tsv.gz"), panel = file.path(folder, "panel"))
  # Five loci lie on each chromosome, and each is followed by nine times as many null variants.
  sites <- lapply(seq_len(loci) - 1, function(locus) {
    causal <- sample(which(abs(freq - 0.5) < 0.35), 2)
    y <- study[, causal] %*% c(12, 8) / sqrt(nrow(study)) + stats::rnorm(nrow(study))
    z <- c(crossprod(study, y) / sqrt(nrow(study)), pmin(pmax(stats::rnorm(9 * variants), -5), 5))
    se <- signif(1 / sqrt(2e5 * freq * (1 - freq)), 6)
    rows <- data.frame(
      CHROM = as.integer(locus %/% 5 + 1),
      ID = sprintf("rs%d", locus * 10 * variants + seq_along(z)),
      GENPOS = as.integer(locus %% 5 * 3e7 + 1e6 + cumsum(rep(c(50, 280), c(1, 9) * variants))),
      ALLELE0 = "A", ALLELE1 = "G", A1FREQ = round(unname(freq), 5), N = 100000L, TEST = "ADD",
      BETA = signif(z * se, 6), SE = unname(se),
      LOG10P = round(-log10(2 * stats::pnorm(-abs(z))), 5)
    )
    ssmr:::stage_rows(rows, paths$table, paths$table, first = locus == 0)
    sprintf("%d\t%s\t0\t%d\tG\tA", rows$CHROM[1], rows$ID[1:variants], rows$GENPOS[1:variants])
  })
  ssmr:::write_plink(people[1:500, ], list(variant = "", pos = 1), paths$panel)
  bed <- readBin(paste0(paths$panel, ".bed"), "raw", 1e9)
  writeBin(c(bed[1:3], rep(bed[-(1:3)], loci)), paste0(paths$panel, ".bed"))
  writeLines(unlist(sites), paste0(paths$panel, ".bim"))
  paths
}

# What a user of susieR does: cut the file, have PLINK make the matrix, and fit.
susie_from_files <- function(paths) {
  out <- tempfile()
  on.exit(unlink(paste0(out, "*")))
  cut <- sprintf("gzip -dc %s | awk 'NR == 1 || ($1 == 10 && $3 <= 1500000)'", shQuote(paths$table))
  seconds <- c(
    seconds_of(table <- utils::read.delim(pipe(cut))),
    seconds_of({
      system2("plink1.9", stdout = FALSE, c(
        "--bfile", paths$panel, "--chr 10 --to-bp 1500000 --keep-allele-order --threads 1",
        "--r square bin4 --out", out
      ))
      R <- matrix(readBin(paste0(out, ".ld.bin"), "double", nrow(table)^2, 4), nrow(table))
    })
  )
  R[is.na(R)] <- 0
  diag(R) <- 1
  c(seconds, seconds_of(quietly(susieR::susie_rss(table$BETA / table$SE, R = R, n = 1e5))))
}

bench_sumstats <- function() {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  paths <- write_gwas(folder)
  locus <- function(table) {
    seconds_of(quietly(ssmr_credible_sets(ssmr(
      ssmr_sumstats(tables = table, ld = paths$panel, region = "10:1-1500000"), seed = 1
    ))))
  }
  # The first call also indexes the panel's million variants.
  streamed <- locus(paths$table)
  indexed <- file.path(folder, "indexed.tsv.gz")
  system(sprintf(
    "gzip -dc %1$s | bgzip -l 1 > %2$s && tabix -s 1 -b 3 -e 3 -S 1 %2$s", shQuote(paths$table),
    shQuote(indexed)
  ))
  ours <- c(streamed, locus(indexed))
  peer <- if (has_package("susieR")) susie_from_files(paths) else rep(NA, 3)
  report(page = bench_page(), name = "sumstats", table_row(
    File = c("gzip", "bgzip and tabix"), `ssmr, s` = three_digits(ours),
    `gzip and awk` = three_digits(c(peer[1], NA)), PLINK = three_digits(peer[2]),
    susie_rss = three_digits(peer[3]),
    `Times faster` = three_digits(c(sum(peer), sum(peer[-1])) / ours)
  ))
  out <- file.path(folder, "loci")
  seconds <- seconds_of(memory <- peak_megabytes(bquote(
    ssmr_map(ssmr_sumstats_study(.(paths$table), .(paths$panel)), out = .(out))
  )))
  genes <- ssmr_genes(ssmr_results(out))
  report(page = bench_page(), name = "sumstats-study", table_row(
    Loci = nrow(genes), `Credible sets` = sum(genes$sets), Seconds = round(seconds),
    `Memory, MB` = round(memory)
  ))
}
