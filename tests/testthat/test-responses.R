bed_lines <- c(
  "#chr\tstart\tend\tphenotype_id\t0012\t7\td3",
  "chr1\t99\t100\tENSG01.5\t0.5\tNA\t-1",
  "chr1\t1e+05\t200000\tb\t\t2\t3",
  "X\t0\t0\tc\t4\t5\t"
)
bed_values <- matrix(c(0.5, NA, -1, NA, 2, 3, 4, 5, NA), 3)

open_lines <- function(lines, env = parent.frame()) {
  open_responses(c(blood = write_lines(lines, env)))$blood
}

bed_table <- function(lines = bed_lines) {
  read.delim(text = lines, check.names = FALSE)
}

test_that("a BED file gives 1-based genes and donors as text, and keeps no values", {
  source <- open_lines(bed_lines)
  expect_identical(source$genes, data.frame(
    gene = c("ENSG01.5", "b", "c"), chrom = c("chr1", "chr1", "X"), start = c(100, 100001, 1),
    end = c(100, 200000, 1), strand = "*"
  ))
  expect_identical(source$donors, c("0012", "7", "d3"))
  expect_null(source$values)
  for (rows in list(1:3, c(3, 1), c(2, 2, 1), 3, integer())) {
    expect_identical(read_responses(source, rows), bed_values[, rows, drop = FALSE])
  }
  expect_false(any(is.nan(read_responses(source, 1:3))))
})

test_that("a source works after it is saved, from another folder", {
  folder <- withr::local_tempdir()
  writeLines(bed_lines, file.path(folder, "Whole_Blood.v8.BED"))
  sources <- withr::with_dir(folder, open_responses("Whole_Blood.v8.BED"))
  expect_named(sources, "Whole_Blood.v8")
  expect_identical(read_responses(unserialize(serialize(sources[[1]], NULL)), 1:3), bed_values)
})

test_that("held genes keep their order and need no file", {
  source <- open_lines(bed_lines)
  held <- hold_responses(source, c(3, 1))
  unlink(source$files)
  expect_null(held$files)
  expect_identical(held$genes$gene, c("c", "ENSG01.5"))
  expect_identical(read_responses(held, 2:1), bed_values[, c(1, 3)])
  expect_error(read_responses(source, 1), "no such file", class = "ssmr_error_file")
})

test_that("QTLtools' layout gives strands, from a file or a data frame", {
  for (header in c("strand", "ori")) {
    lines <- c(
      paste("#Chr start end pid gid", header, "a b"), "1 9 10 e1 g - 1 2", "1 19 20 e2 g + 3 4",
      "1 29 30 e3 . . 5 6"
    )
    table <- read.table(text = lines, header = TRUE, comment.char = "")
    for (source in open_responses(list(file = write_lines(lines), table = table))) {
      expect_identical(source$genes$strand, c("-", "+", "*"))
      expect_identical(source$donors, c("a", "b"))
      expect_identical(read_responses(source, 2), cbind(c(3, 4)))
    }
  }
})

test_that("a data frame gives what its file gives, and what R writes reads back", {
  held <- hold_responses(open_lines(bed_lines), 1:3)
  expect_identical(open_responses(bed_table()), list(y = held))
  path <- withr::local_tempfile()
  for (write in list(write.csv, write.csv2, write.table)) {
    write(bed_table(), path)
    expect_identical(hold_responses(open_responses(path)[[1]], 1:3), held)
  }
  write.csv(bed_table(), path)
  expect_identical(open_responses(read.csv(path, check.names = FALSE))$y, held)
})

test_that("genes far into a large file are found among blank lines and comments", {
  values <- matrix(seq_len(3 * 3000) / 8, 3)
  rows <- paste(1, 1:3000, 2:3001, paste0("g", 1:3000), values[1, ], values[2, ], values[3, ])
  lines <- c(bed_lines[1], rbind(chartr(" ", "\t", rows), c("\r", "# note", bed_lines[1])))
  wanted <- c(3000, 1, 99, 100, 101, 102, 1500)
  expect_identical(read_responses(open_lines(lines), wanted), values[, wanted])
})

test_that("a faulty row is refused when the file is opened, with its line", {
  faults <- c(
    "\"d3\" is \"x\"" = "1 1 2 d 1 2 x", "\"Inf\"" = "1 1 2 d 1 Inf 2", "6 fields" = "1 1 2 d 1 2",
    "8 fields" = "1 1 2 d 1 2 3 4", "start is" = "1 1.000 2000 d 1 2 3",
    "before the start" = "1 5 2 d 1 2 3", "no gene" = "1 1 2  1 2 3",
    "\"b\" is repeated" = "1 1 2 b 1 2 3", "after \"ENSG01.5\"" = "1 1 2 ENSG01.6 1 2 3",
    "another header" = "#chr start end phenotype_id 7 0012 d3"
  )
  for (cause in names(faults)) {
    expect_error(
      open_lines(c(bed_lines, chartr(" ", "\t", faults[[cause]]))), paste0("line 5: .*", cause),
      class = "ssmr_error_file"
    )
  }
  expect_error(
    open_lines(sub("d3", "7", bed_lines)), "line 1: The sample \"7\" is repeated",
    class = "ssmr_error_file"
  )
  expect_error(open_lines(sub("\t7", "\t", bed_lines)), "no header", class = "ssmr_error_file")
  expect_error(
    open_lines(c("#chr start end a b", "1 1 2 0.5 1")), "must name the gene",
    class = "ssmr_error_file"
  )
  expect_error(open_lines(bed_lines[-1]), "No header", class = "ssmr_error_file")
  expect_error(open_lines(bed_lines[1]), "no genes", class = "ssmr_error_file")
})

test_that("a file that changes after it is opened is refused", {
  source <- open_lines(bed_lines)
  for (lines in list(bed_lines[c(1, 3, 2, 4)], sub("d3", "d4", bed_lines), bed_lines[-4])) {
    writeLines(lines, source$files)
    expect_error(read_responses(source, 1), "has changed", class = "ssmr_error_file")
  }
})

test_that("faulty data frames and arguments are refused", {
  spoil <- function(column, value) {
    table <- bed_table()
    table[[column]][2] <- value
    open_responses(list(blood = table))
  }
  expect_error(spoil("d3", "x"), "\"blood\", row 2", class = "ssmr_error_data")
  expect_error(spoil("d3", Inf), "row 2.*infinite", class = "ssmr_error_data")
  expect_error(spoil("start", NA), "row 2.*start", class = "ssmr_error_data")
  expect_error(spoil("phenotype_id", "c"), "repeated", class = "ssmr_error_data")
  expect_error(open_responses(bed_table()[c(4, 1:3, 5:7)]), "columns", class = "ssmr_error_data")
  path <- write_lines(bed_lines)
  for (responses in list(c(path, path), list(bed_table()), list(a = 1), list(), NULL, bed_values)) {
    expect_error(open_responses(responses), class = "ssmr_error_argument")
  }
})
