# Two responses with GTEx's IDs, and a table in GTEx's layout for each.
gtex_locus <- function() {
  locus <- summarised_locus(1, p = 30, responses = 2)
  ids <- sprintf("chr1_%d_G_A_b38", 1e5 * seq_len(ncol(locus$X)))
  rownames(locus$beta) <- rownames(locus$se) <- ids
  dimnames(locus$ld) <- list(ids, ids)
  locus$tables <- lapply(c(t1 = 1, t2 = 2), function(t) {
    data.frame(
      gene_id = "ENSG01.5", variant_id = ids, slope = locus$beta[, t], slope_se = locus$se[, t]
    )
  })
  locus$scan <- ssmr_scan(do.call(ssmr_sumstats, locus[c("beta", "se", "ld", "n")]))
  locus
}

test_that("GTEx's tables give what the matrices give, from data frames or files", {
  locus <- gtex_locus()
  scan <- function(...) ssmr_scan(quiet_sumstats(..., ld = locus$ld, n = 400))
  expect_equal(scan(tables = locus$tables), locus$scan)
  expect_equal(scan(locus$tables), locus$scan)
  folder <- withr::local_tempdir()
  paths <- c(t1 = file.path(folder, "t1.tsv"), t2 = file.path(folder, "t2.csv"))
  other <- transform(locus$tables$t1, gene_id = "ENSG02.1", slope = 0)
  write.table(rbind(other, locus$tables$t1), paths[1], sep = "\t", quote = FALSE, row.names = FALSE)
  write.csv(locus$tables$t2[rev(seq_len(nrow(other))), ], paths[2], row.names = FALSE)
  # Tables of one gene's QTLs are tissues.
  matrices <- do.call(ssmr_sumstats, locus[c("beta", "se", "ld", "n")])
  expect_equal(scan(tables = paths, gene = "ENSG01"), ssmr_scan(matrices, tissue_prior()))
  expect_error(scan(tables = paths), "`gene`", class = "ssmr_error_file")
  expect_error(scan(tables = paths, gene = "ENSG03"), "ENSG03", class = "ssmr_error_data")
  expect_equal(
    quiet_sumstats(tables = paths, gene = "ENSG02.7", ld = locus$ld, n = 400)$measured, "t1"
  )
})

test_that("the eQTL Catalogue's tables are aligned, whatever their alleles and repeats", {
  locus <- gtex_locus()
  tables <- lapply(locus$tables, function(table) {
    own <- data.frame(
      chromosome = 1, position = 1e5 * seq_len(nrow(table)), ref = "G", alt = "A",
      beta = table$slope, se = table$slope_se, an = 800, rsid = paste0("rs", seq_len(nrow(table)))
    )
    own[2:4, c("ref", "alt")] <- list(c("A", "C", "T"), c("G", "T", "C"))
    own$beta[c(2, 4)] <- -own$beta[c(2, 4)]
    own$variant <- with(own, sprintf("1_%d_%s_%s", position, ref, alt))
    rbind(own, transform(own[5, ], rsid = "rs999"))
  })
  expect_message(data <- ssmr_sumstats(tables = tables, ld = locus$ld), "2 variants flipped")
  expect_equal(ssmr_scan(data), locus$scan)
  tables$t1$beta[5] <- 1
  expect_error(ssmr_sumstats(tables = tables, ld = locus$ld), "repeated", class = "ssmr_error_data")
})

test_that("ambiguous strands are reported, and other alleles are left out", {
  variants <- data.frame(
    variant = paste0("rs", 1:3), effect_allele = c("A", "A", "A"), other_allele = c("T", "G", "G")
  )
  table <- data.frame(rsid = paste0("rs", 1:3), alt = c("A", "G", "A"), ref = c("T", "A", "C"))
  table$z <- 2
  build <- function() ssmr_sumstats(tables = table, ld = diag(3), n = 100, variants = variants)
  expect_setequal(
    message_classes(data <- build()),
    paste0("ssmr_message_", c("ambiguous", "alleles", "variants"))
  )
  expect_equal(sign(ssmr_scan(data)$estimate_y), c(1, -1))
})

test_that("panels that count different alleles are joined on the first's", {
  locus <- gtex_locus()
  turned <- seq_len(nrow(locus$ld)) %% 2 == 0
  ld <- locus$ld * tcrossprod(ifelse(turned, -1, 1))
  ids <- ifelse(turned, sub("G_A", "A_G", rownames(ld)), rownames(ld))
  dimnames(ld) <- list(ids, ids)
  evidence <- function(second) {
    tables <- list(a = locus$tables, b = lapply(locus$tables, `[`, -1, TRUE))
    data <- quiet_sumstats(tables = tables, ld = list(a = locus$ld, b = second), n = 400)
    list(ssmr_scan(data), ssmr_bf(data, rownames(locus$ld)[1:4], method = "abf"))
  }
  expect_equal(evidence(ld), evidence(locus$ld))
})

test_that("a malformed file is refused with its line", {
  read <- function(...) {
    path <- write_lines(c("variant beta se", "a 0.1 0.1", ...))
    tryCatch(ssmr_sumstats(tables = path, ld = diag(2), n = 50), ssmr_error_file = identity)$line
  }
  expect_equal(read("b 0,2 0.1"), 3)
  expect_equal(read("b 0.2"), 3)
  expect_equal(read("a 0.2 0.1"), 3)
})

test_that("a keyed table is text below its header, with the line of each row", {
  path <- write_lines(c("Variant list", "", "Variant,Note", "0012,\"a, \"\"b\"\"\"", "", "rs2,"))
  expect_identical(
    read_keyed_table(path, c("snp", "variant")),
    structure(data.frame(Variant = c("0012", "rs2"), Note = c("a, \"b\"", "")), line = c(4L, 6L))
  )
  expect_error(read_keyed_table(path, "gene"), "No header.*gene", class = "ssmr_error_file")
})

test_that("only the wanted gene and columns of a file are held, but every row is checked", {
  lines <- c("gene_id variant_id note z", "ENSG01.5 a 1 2", "ENSG02.1 a 1 3", "ENSG011.1 a 1 4")
  rows <- function(lines, ...) read_sheet(open_sheet(write_lines(lines), "y"), list(...))$columns
  expect_named(rows(lines), c("variant", "gene", "gene_id", "z"))
  expect_identical(rows(lines, genes = "ENSG02")$z, "3")
  expect_identical(rows(lines, genes = "ENSG01.4")$z, "2")
  lines <- c(lines, rep("ENSG03 a 1 1", 1200), "ENSG03 a 1")
  expect_error(rows(lines, genes = "ENSG02"), "line 1205", class = "ssmr_error_file")
})

test_that("an empty cell is missing, and a field too many is not taken for a row name", {
  read <- function(...) read_statistics(write_lines(c(...)))
  expect_identical(read("snp\tz\tn", "a\t\t5", "b\t2\t")$z, c(NA, 2))
  expect_identical(read("snp z", "1 a 0.5", "2 b 2")$variant, c("a", "b"))
  expect_error(read("snp,z", "a,0,5", "b,1,5"), "line 2.*point", class = "ssmr_error_file")
  expect_error(read("snp z"), "no rows", class = "ssmr_error_file")
})
