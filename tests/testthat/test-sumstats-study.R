local_gwas <- function(..., frame = parent.frame()) {
  ssmr_simulate_sumstats(withr::local_tempdir(.local_envir = frame), ..., seed = 1)
}

test_that("a GWAS goes from its files to its loci, their sharing and a learned prior", {
  files <- local_gwas(loci = 4)
  study <- ssmr_sumstats_study(files$tables, files$panel)
  expect_output(print(study), "4 loci.*effect_allele = ALLELE1")
  expect_equal(findInterval(files$truth$pos, study$genes$start), rep(1:4, each = 2))
  expect_within(study$settings$residual_cor$all[1, 2], 0.3, 0.2)

  prior <- suppressWarnings(ssmr_learn_prior(study))
  results <- ssmr_map(study, prior, withr::local_tempfile())
  sets <- ssmr_credible_sets(results)
  expect_true(all(files$truth$variant %in% sets$variant))
  pairs <- ssmr_coloc(results, 0.95)
  expect_equal(pairs$shared > 0.8, match(pairs$gene, study$genes$gene) %% 2 == 1)

  gene <- ssmr_genes(results)[2, ]
  alone <- quiet_sumstats(
    tables = files$tables, ld = files$panel, region = gene$gene,
    residual_cor = study$settings$residual_cor
  )
  fit <- ssmr(alone, prior, seed = gene$seed)
  expect_equal(ssmr_pip(results, genes = gene$gene)$pip, fit$pip)
  expect_equal(ssmr_coloc(results, genes = gene$gene)[-1], ssmr_coloc(fit))
  expect_equal(suppressMessages(ssmr_locus(study, gene$gene)), alone)
})

test_that("a run on workers resumes, and is refused for other statistics", {
  needs_packages("BiocParallel")
  files <- local_gwas(loci = 2, variants = 60)
  build <- function(...) ssmr_sumstats_study(files$tables, files$panel, residual_cor = diag(2), ...)
  out <- withr::local_tempfile()
  whole <- ssmr_pip(ssmr_map(build(), out = out))
  unlink(file.path(out, "store", c("000002-signals.rds", "genes.rds")))
  workers <- BiocParallel::MulticoreParam(2, manager.hostname = "localhost")
  expect_equal(ssmr_pip(suppressMessages(ssmr_map(build(), out = out, BPPARAM = workers))), whole)
  expect_error(ssmr_map(build(n = 900), out = out), "sizes", class = "ssmr_error_conflict")
})

test_that("loci are merged where they overlap, or are given, also for tables without positions", {
  files <- local_gwas(loci = 2, variants = 60)
  table <- read.delim(files$tables[["LDL"]])
  loci <- function(table, ...) ssmr_sumstats_study(list(LDL = table), files$panel, ...)$genes
  expect_equal(nrow(loci(table, window = 5e6)), 1)
  unplaced <- save_table(table[-(1:2)])
  expect_equal(loci(unplaced), loci(table))
  regions <- c(b = "chr1:12000001-12010000", a = "1:3000001-3010000", c = "7:1-9")
  study <- ssmr_sumstats_study(c(LDL = unplaced), files$panel, regions = regions)
  expect_equal(list(study$genes$gene, study$left_out$name), list(c("a", "b"), "c"))
  inside <- table$ID[table$GENPOS %in% 12000001:12010000]
  expect_equal(suppressMessages(ssmr_locus(study, "b"))$variants$variant, inside)
  expect_error(loci(table, threshold = 1e-200), "significant", class = "ssmr_error_data")
})

test_that("the overlap of samples is estimated from null variants, whatever their alleles", {
  withr::local_seed(1)
  count <- 30000
  z <- matrix(rnorm(3 * count), count) %*% chol(matrix(c(1, 0.4, 0, 0.4, 1, 0, 0, 0, 1), 3))
  z[1:500, ] <- z[1:500, ] + 6
  turned <- runif(count) < 0.5
  table <- function(t, turned = FALSE) {
    data.frame(
      chr = 1, pos = 1000 * seq_len(count), ea = ifelse(turned, "A", "G"),
      oa = ifelse(turned, "G", "A"), z = z[, t] * ifelse(turned, -1, 1), n = 1000
    )
  }
  tables <- c(a = save_table(table(1)), b = save_table(table(2, turned)), c = save_table(table(3)))
  found <- ssmr_sumstats_study(tables, local_gwas(loci = 1)$panel)$settings$residual_cor$all
  expect_within(found["a", "b"], 0.4, 0.03)
  expect_equal(unname(found["c", ]), c(0, 0, 1))
})

test_that("tables of QTLs give a locus for each gene, and teach patterns to many tissues", {
  withr::local_seed(1)
  X <- ssmr_simulate(150, 90, 1, signals = 0)$X
  X <- X[, apply(X, 2, sd) > 0.2]
  variants <- data.frame(variant = sprintf("chr1_%d_A_G_b38", 1000 * seq_len(ncol(X))))
  variants$pos <- 1000 * seq_len(ncol(X))
  windows <- lapply(0:11, function(start) 3 * start + 1:25)
  tissues <- sapply(letters[1:6], simplify = FALSE, function(tissue) {
    do.call(rbind, Map(function(rows, gene) {
      found <- regressions(X[, rows], scale(X[, rows[9]]) * 0.5 + rnorm(150))
      data.frame(
        phenotype_id = gene, variant_id = variants$variant[rows], start_distance = rows - rows[9],
        slope = found$beta, slope_se = found$se
      )
    }, windows, sprintf("ENSG%d.1", 1:12)))
  })
  tissues$a <- save_table(tissues$a)
  tissues$b <- tissues$b[tissues$b$phenotype_id != "ENSG2.1", ]
  study <- ssmr_sumstats_study(tissues, local_panel(X, variants), n = 150, residual_cor = diag(6))
  expect_equal(study$genes$start, 1000 * vapply(windows, min, 0))
  locus <- suppressMessages(ssmr_locus(study, "ENSG2"))
  expect_equal(list(locus$measured, locus$variants$distance), list(letters[c(1, 3:6)], -8:16))
  prior <- suppressWarnings(ssmr_learn_prior(study, max_rounds = 1))
  expect_false(is.null(prior$patterns))
  genes <- ssmr_genes(suppressWarnings(ssmr_map(study, prior)))
  expect_true(all(genes$significant))
})

test_that("a GWAS that names nearby genes is not taken for QTLs, and X is 23", {
  files <- local_gwas(loci = 2, variants = 60)
  table <- read.delim(files$tables[["LDL"]])
  loci <- function(tables, ...) ssmr_sumstats_study(tables, files$panel, ...)$genes$gene
  expected <- loci(table)
  table$gene <- paste0("G", table$GENPOS %/% 1e4)
  expect_error(loci(table), "gene = NA", class = "ssmr_error_data")
  expect_equal(loci(table, columns = c(gene = NA)), expected)
  table$gene[3] <- NA
  expect_equal(loci(table), expected)
  bim <- paste0(files$panel, ".bim")
  writeLines(sub("^1", "23", readLines(bim)), bim)
  both <- list(a = transform(table, CHROM = 23), b = transform(table, CHROM = "X"))
  expect_length(loci(both, residual_cor = diag(2)), 2)
})
