# A sheep's `autosome` 23, and statistics of its `sex` chromosome at the same positions and alleles.
local_sheep <- function(frame = parent.frame()) {
  locus <- gwas_locus(1, 8, n = 2000, p = 40)
  locus$variants$chrom <- locus$table$chrom <- "23"
  table <- locus$table[c("chrom", "pos", setdiff(names(locus$table), c("chrom", "pos")))]
  sex <- transform(table, chrom = "X", variant = paste0("x", table$variant))
  sex$beta <- rev(table$beta) * 2
  far <- transform(table[1:2, ], variant = c("far1", "far2"), beta = 0)
  far$pos <- far$pos + 9e6
  c(locus, list(autosome = table, sex = sex, far = far, files = panel_on("23", locus, frame)))
}

# The panel has the locus on each of some `chromosomes`.
panel_on <- function(chromosomes, locus, frame = parent.frame()) {
  variants <- do.call(rbind, lapply(chromosomes, function(code) {
    transform(locus$variants, variant = paste0(if (code == "X") "x", locus$variants$variant))
  }))
  X <- do.call(cbind, rep(list(locus$panel), length(chromosomes)))
  prefix <- local_panel(`colnames<-`(X, variants$variant), variants, frame)
  bim <- paste0(prefix, ".bim")
  writeLines(paste0(rep(chromosomes, each = ncol(locus$panel)), sub("^1", "", readLines(bim))), bim)
  prefix
}

test_that("a table with both 23 and X is not a human's, and keeps them apart", {
  sheep <- local_sheep()
  both <- rbind(sheep$sex, sheep$autosome)
  read <- function(table, ...) quiet_sumstats(tables = list(y = table), ...)$subgroups
  expected <- read(sheep$autosome, ld = sheep$files, region = "23:1-50000")
  expect_equal(read(both, ld = sheep$files, region = "23:1-50000"), expected)
  expect_equal(read(save_table(both), ld = sheep$files, region = "23:1-50000"), expected)
  expect_equal(read(both, ld = sheep$files), expected)
  ld <- cor(sheep$X)
  expect_equal(
    read(both, ld = ld, variants = sheep$variants),
    read(sheep$autosome, ld = ld, variants = sheep$variants)
  )
})

test_that("rows of 23 outside the region, or of other genes, still keep X apart", {
  needs_programs("bgzip", "tabix")
  sheep <- local_sheep()
  sources <- function(table, frame = parent.frame()) {
    named <- transform(table, variant = paste(chrom, sprintf("%.0f", pos), "A", "G", sep = "_"))
    list(
      table, save_table(table, frame = frame), save_table(rev(table), frame = frame),
      save_table(named[-(1:2)], frame = frame), indexed_copy(save_table(table, frame = frame))
    )
  }
  count <- function(source, ...) {
    wanted <- list(ranges = read_regions("23:1-50000", "region"), ...)
    length(read_sheet(open_sheet(source, "y"), wanted)$line)
  }
  expect_equal(sapply(sources(sheep$sex), count), rep(nrow(sheep$sex), 5))
  for (table in list(rbind(sheep$sex, sheep$far), rbind(sheep$far, sheep$sex))) {
    expect_equal(sapply(sources(table), count), rep(0, 5))
    table$gene_id <- paste0("G", table$chrom)
    expect_equal(sapply(sources(table), count, genes = "GX"), rep(0, 5))
  }
})

test_that("a locus on 23 takes nothing from X, alone or in a study", {
  sheep <- local_sheep()
  tables <- function(b) list(a = sheep$autosome, b = b)
  alone <- function(b, ld) {
    suppressWarnings(
      quiet_sumstats(tables = tables(b), ld = ld, region = "23:1-50000", residual_cor = diag(2))
    )$subgroups
  }
  in_study <- function(b, ld) {
    study <- ssmr_sumstats_study(
      tables(b), ld, regions = c(own = "23:1-50000", "X:1-50000"), residual_cor = diag(2)
    )
    quietly <- function(value) suppressWarnings(suppressMessages(value))
    quietly(sumstats_locus(study, 1, read_loci(study, 1:2)[1]))$subgroups
  }
  both <- panel_on(c("23", "X"), sheep)
  for (read in list(alone, in_study)) {
    expect_equal(read(rbind(sheep$sex, sheep$far), sheep$files), read(sheep$far, sheep$files))
    # Here only the panel has both.
    expect_equal(read(sheep$sex, both), read(sheep$far, both))
  }
})

test_that("a sheep's signals on X are not looked for in a panel of its 23", {
  sheep <- local_sheep()
  table <- rbind(
    transform(sheep$far, chrom = "22", variant = c("a", "b")), sheep$autosome,
    transform(sheep$sex, pos = pos + 5e6)
  )
  study <- ssmr_sumstats_study(save_table(table), sheep$files)
  expect_equal(study$genes$chrom, "23")
  expect_match(study$left_out$name, "^X:")
})
