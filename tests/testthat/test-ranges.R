expected <- data.frame(chrom = c("chr1", "2"), start = c(1, 100001), end = c(10, 2e5))
read_bed <- function(...) read_ranges(write_lines(c(...)), "regions")

test_that("a BED file is 0-based, with or without a header, names and track lines", {
  rows <- c("chr1\t0\t10", "2\t1e+05\t200000")
  unnamed <- cbind(expected, name = NA_character_)
  tops <- list(
    NULL, "#chrom\tchromStart\tchromEnd", "Chr\tFrom\tTo", "V1\tV2\tV3",
    c("browser position chr1:1-100", "track name=peaks description=\"my peaks\"")
  )
  for (top in tops) {
    expect_identical(read_bed(top, rows), unnamed)
  }
  expect_identical(read_bed(rows[1], "track name=more", rows[2]), unnamed)
  expect_identical(read_bed(paste0(rows, c("\ta\t0\t+", "\t.\t0\t-")))$name, c("a", NA))
  expect_identical(read_bed("end,chr,start", "10,chr1,0", "200000,2,100000"), unnamed)
  expect_identical(read_bed("#two more of my own", "chr1 5 5")[2:3], data.frame(start = 6, end = 6))
})

test_that("a data frame is 1-based, under any of its usual headers", {
  table <- data.frame(Gene = c("a", "b"), seqnames = factor(expected$chrom), expected[-1])
  expect_identical(read_ranges(table, "regions"), cbind(expected, name = c("a", "b")))
  expect_error(read_ranges(table[-2], "regions"), "`regions`.*`chrom`", class = "ssmr_error_data")
  table$start[2] <- 0
  expect_error(read_ranges(table, "regions"), "row 2.*at least 1", class = "ssmr_error_data")
  expect_error(read_ranges(1:3, "regions"), "`regions`", class = "ssmr_error_argument")
})

test_that("a faulty row is refused, also where it could pass for a title or a header", {
  rows <- c("1\t0\t10", "1\t20\t30", "1\t40\t50")
  for (fault in c("1\t5", "1\t5\tx", "1\t9\t5", "1\t-1\t5", "1\t1,000\t2,000", "1\t1.000\t2.000")) {
    expect_error(read_bed(fault, rows), "line 1", class = "ssmr_error_file")
    expect_error(read_bed(rows, fault), "line 4", class = "ssmr_error_file")
  }
})
