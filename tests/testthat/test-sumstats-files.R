# Regions of large files, and LD from files.

# Three chromosomes of 9,000 rows, with gaps that span several of an index's windows.
genome_table <- function() {
  withr::local_seed(1)
  pos <- cumsum(sample(c(0, 30, 200, 70000), 9000, TRUE, c(1, 50, 50, 1))) + 1
  data.frame(
    chrom = rep(c("chr1", "chr2", "chrX"), each = 9000), pos, id = paste0("rs", 1:27000),
    ea = "G", oa = "A", z = round(rnorm(27000), 5)
  )
}

region_ids <- function(source, regions) {
  wanted <- list(ranges = read_regions(regions, "region"))
  read_sheet(open_sheet(source, "y"), wanted)$columns$variant
}

test_that("a region has the same rows from a frame, a stream, and either kind of index", {
  needs_programs("bgzip", "tabix")
  table <- genome_table()
  windows <- save_table(table)
  writeLines(readLines(windows), windows, sep = "\r\n")
  sources <- list(
    table, save_table(table, sep = " "), windows,
    indexed_copy(save_table(table)), indexed_copy(save_table(table), "-C")
  )
  withr::local_seed(2)
  for (trial in 1:12) {
    ends <- sort(sample(table$pos, 2) + sample(-1:1, 2, TRUE)) + 1
    chrom <- sample(c("1", "chr2", "23"), 1)
    own <- table$chrom == c(`1` = "chr1", chr2 = "chr2", `23` = "chrX")[chrom]
    expected <- table$id[own & table$pos >= ends[1] & table$pos <= ends[2]]
    region <- sprintf("%s:%.0f-%.0f", chrom, ends[1], ends[2])
    for (source in sources) {
      expect_identical(region_ids(source, region), expected)
    }
  }
})

test_that("whole numbers may have a point, as pandas writes them", {
  path <- write_lines(c("chr pos id z", "1.0 10.0 a 1", "2.0 10.0 b 1"))
  expect_equal(read_statistics(path, ranges = read_regions("1:1-99", "region"))$chrom, "1")
})

test_that("an index spares the other rows, and one of another file is not trusted", {
  needs_programs("bgzip", "tabix")
  table <- genome_table()
  expected <- table$id[table$chrom == "chr2" & table$pos <= 2e6]
  faulty <- table
  faulty$z[17000] <- "1\t2"
  path <- indexed_copy(save_table(faulty))
  expect_identical(region_ids(path, "2:1-2000000"), expected)
  other <- indexed_copy(save_table(table[-(1:5000), ]))
  file.copy(paste0(other, ".tbi"), paste0(path, ".tbi"), overwrite = TRUE)
  expect_error(region_ids(path, "2:1-2000000"), "line 17001", class = "ssmr_error_file")
})

test_that("a truncated file is an error, also where the region precedes the cut", {
  needs_programs("bgzip", "tabix")
  table <- genome_table()
  gzipped <- withr::local_tempfile(fileext = ".gz")
  write_table(table, gzipped)
  for (path in c(save_table(table), gzipped, indexed_copy(save_table(table)))) {
    writeBin(readBin(path, "raw", file.size(path) - 11), path)
    expect_error(region_ids(path, "1:1-9000"), "truncated|4 fields", class = "ssmr_error_file")
  }
})

test_that("genotypes give what their matrix gives, without forming it", {
  locus <- gwas_locus(1, c(9, 7), n = 700, p = 60)
  panel <- local_panel(locus$X, locus$variants)
  from_file <- quiet_sumstats(tables = locus$table, ld = panel)
  variants <- cbind(locus$variants, freq = colMeans(locus$X) / 2)
  from_matrix <- ssmr_sumstats(tables = locus$table, ld = cor(locus$X), variants = variants)
  expect_false(is.matrix(from_file$subgroups$all$ld))
  bf <- function(data) ssmr_bf(data, c(locus$causal, "snp1"), method = "abf")
  expect_equal(bf(from_file), bf(from_matrix))
  expect_within(ssmr(from_file, seed = 1)$pip, ssmr(locus$X, locus$y, seed = 2)$pip, 0.03)

  inside <- locus$variants$variant[10:20]
  z <- with(locus$table, setNames(beta / se, variant))
  region <- "chr1:10,000-20,000"
  variants_of <- function(...) quiet_sumstats(..., n = 700, region = region)$variants$variant
  expect_equal(variants_of(z, ld = panel), inside)
  expect_equal(variants_of(z, ld = cor(locus$X), variants = variants), inside)
  expect_equal(variants_of(tables = data.frame(snp = names(z), a1 = "G", z), ld = panel), inside)
  expect_error(
    ssmr_sumstats(z, ld = panel, n = 700, region = "2:1-9"), "no variant", class = "ssmr_error_data"
  )
  expect_error(ssmr_sumstats(z, ld = panel, n = 700, region = "1-9"), class = "ssmr_error_argument")
})

test_that("every matrix that PLINK writes is read with its names and alleles", {
  needs_programs("plink1.9")
  locus <- gwas_locus(2, 8, n = 300, p = 30)
  panel <- local_panel(locus$X, locus$variants)
  shapes <- c(
    square = "ld", `square gz` = "ld.gz", triangle = "ld", `square bin` = "ld.bin",
    `square bin4` = "ld.bin"
  )
  for (shape in c(names(shapes), "")) {
    out <- paste0(panel, "-out")
    system2("plink1.9", stdout = FALSE, c(
      "--bfile", panel, "--keep-allele-order --make-just-bim --r", shape, "--out", out
    ))
    if (nzchar(shape)) {
      found <- open_ld(paste0(out, ".", shapes[[shape]]))
      expect_equal(found$ld, cor(locus$X), tolerance = 1e-5)
      expect_equal(found$variants, locus$variants)
    }
  }
  expect_error(open_ld(paste0(out, ".ld")), "pairs", class = "ssmr_error_file")
})

test_that("a matrix may have names, and one that is cut or too wide is refused", {
  read <- function(...) open_ld(write_lines(c(...)))$ld
  expected <- matrix(c(1, 0.5, 0.5, 1), 2, dimnames = rep(list(c("a", "b")), 2))
  expect_equal(read("a b", "1 0.5", "0.5 1"), expected)
  expect_equal(read('"","a","b"', '"a",1,0.5', '"b",0.5,1'), expected)
  expect_equal(read("a 1", "b 0.5 1"), expected)
  refused <- function(text, ...) expect_error(read(...), text, class = "ssmr_error_file")
  refused("truncated", "1 0.5 0", "0.5 1 0")
  refused("line 2", "1 0.5", "0.5")
  refused("line 3", "1 0.5", "0.5 1", "0 0")
  refused("names", "a b", "b 1 0.5", "a 0.5 1")
  refused("25000", strrep("0 ", 25002))
  binary <- withr::local_tempfile(fileext = ".ld.bin")
  writeBin(c(1, 0.5, 0.5), binary)
  expect_error(open_ld(binary), "truncated", class = "ssmr_error_file")
})
