# PLINK 2's files, against what plink2 reads from them.

record_types <- function(prefix) {
  bytes <- as.integer(file_bytes(paste0(prefix, ".pgen")))
  count <- sum(bytes[4:5] * c(1L, 256L))
  types <- bytes[20L + seq_len(count)]
  if (bytes[12L] %% 16L >= 4L) types else c(rbind(types %% 16L, types %/% 16L))[seq_len(count)]
}

test_that("every kind of record gives what plink2 reads", {
  types <- NULL
  # The width of a donor's number changes at 256.
  for (donors in c(255L, 256L, 1001L)) {
    for (field in list(NULL, "dosage=DS", "dosage=HDS")) {
      prefix <- write_pgen_files(varied_records(donors, !is.null(field)), donors, field)
      ours <- all_genotypes(prefix)
      theirs <- plink2_dosages("--pfile", prefix)
      expect_identical(is.na(ours$X), is.na(theirs$X))
      expect_lt(max(abs(ours$X - theirs$X), na.rm = TRUE), 1e-4)
      expect_identical(ours$variants$pos, theirs$pos)
      types <- c(types, record_types(prefix))
    }
  }
  expect_setequal(types %% 8L, c(0:4, 6:7))
  expect_setequal(types %/% 32L %% 4L, 0:3)
  expect_true(any(types >= 128L) && any(types %/% 16L %% 2L == 1L))
  # A window may start at a record that is stored relative to one outside it.
  source <- open_genotypes(prefix)
  for (first in which(record_types(prefix)[1:190] %% 8L %in% 2:3)[1:5]) {
    window <- read_genotypes(source, "1", 100 * first, 100 * first + 100, c(9L, 2L))
    expect_identical(window$X + 0, ours$X[c(9L, 2L), first + 0:1])
  }
})

test_that("haploid, half-missing and multi-allelic calls are those of the VCF", {
  withr::local_seed(1L)
  donors <- paste0("d", 1:400)
  many <- unlist(lapply(c(2L, 3L, 4L, 5L, 6L, 17L, 18L, 40L), function(alternates) {
    vapply(c(0.01, 1), function(rare) {
      alleles <- sample(0:alternates, 800L, TRUE, c(1, 1, rep(rare / alternates, alternates - 1L)))
      calls <- paste0(alleles[1:400], sample(c("/", "|"), 400L, TRUE), alleles[401:800])
      paste(
        3, 100 * alternates + 50 * (rare == 1), ".", "A",
        paste(strrep("C", seq_len(alternates)), collapse = ","), "GT",
        paste(replace(calls, 7L, "./."), collapse = " ")
      )
    }, "")
  }))
  for (case in list(list(many, donors), list(c(called_records, multiple_records), vcf_donors))) {
    records <- case[[1L]][order(sub(" .*", "", case[[1L]]) %in% c("X", "MT"))]
    expected <- all_genotypes(write_vcf_file(records, donors = case[[2L]]))
    expect_identical(all_genotypes(write_pgen_files(records, case[[2L]])), expected)
  }
})

test_that("a compressed .pvar, a .bim and the modes of fixed width give the same", {
  records <- varied_records(30L, TRUE)
  prefix <- write_pgen_files(records, 30L, "dosage=DS")
  expected <- all_genotypes(prefix)
  for (make in list(c("--make-pgen", "vzs"), "--make-bpgen", c("--make-pgen", "psam-cols=+fid"))) {
    other <- write_pgen_files(records, 30L, "dosage=DS", make = make)
    expect_identical(all_genotypes(paste0(other, ".pgen")), expected)
  }
  fixed <- write_pgen_files(records, 30L, make = c("--make-pgen", "format=2", "erase-phase"))
  expect_identical(file_bytes(paste0(fixed, ".pgen"))[3L], as.raw(2L))
  expect_identical(all_genotypes(fixed), all_genotypes(paste0(prefix, ".psam"), field = "GT"))
})

test_that("records beyond the first block of 65,536 are found", {
  prefix <- genotype_path("a")
  run_genotype_tool(
    "plink2", "--dummy", "9", "66000", "0.1", "dosage-freq=0.3", "--seed", "1", "--make-pgen",
    "--out", prefix
  )
  theirs <- plink2_dosages("--pfile", prefix, "--chr", "1", "--from-bp", "65500")
  ours <- read_genotypes(open_genotypes(prefix), "1", 65500, Inf)
  expect_equal(ours$X, theirs$X, tolerance = 1e-4)
})

test_that("a fileset that is cut, or whose parts do not belong together, is refused", {
  records <- varied_records(30L, TRUE)
  spoilt <- function(extension, change, make = "--make-pgen") {
    prefix <- write_pgen_files(records, 30L, "dosage=DS", make = make)
    path <- paste0(prefix, extension)
    bytes <- change(file_bytes(path))
    if (is.null(bytes)) unlink(path) else writeBin(bytes, path)
    prefix
  }
  without_last_line <- function(bytes) bytes[seq_len(rev(which(bytes == 10L))[2L])]
  for (kept in c(5L, 30L, 2000L, -1L)) {
    expect_refused_file(spoilt(".pgen", function(bytes) head(bytes, kept)), "truncated")
  }
  expect_refused_file(spoilt(".pvar", without_last_line), "239 variants.*holds 240")
  expect_refused_file(spoilt(".psam", without_last_line), "29 donors.*holds 30")
  expect_refused_file(spoilt(".psam", function(bytes) NULL), "no .psam")
  zst <- spoilt(".pvar.zst", function(bytes) head(bytes, -9L), c("--make-pgen", "vzs"))
  expect_refused_file(zst, "truncated")
  huge <- spoilt(".pgen", function(bytes) replace(bytes, 4:7, as.raw(255L)))
  expect_refused_file(huge, "truncated")
})
