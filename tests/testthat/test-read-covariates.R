donors <- c("0012", "d2", "d3", "d4")
frame <- data.frame(PC1 = c(0.1, -1 / 4, NA, 2), site = c("b", "a", "b", NA), row.names = donors)
expected <- matrix(
  c(frame$PC1, 0, 1, 0, NA, 1, 0, 1, NA), 4, dimnames = list(donors, c("PC1", "site", "site"))
)
across <- c("ID\t0012\td2\td3\td4", "PC1\t0.1\t-0.25\tNA\t2", "site\tb\ta\tb\t")
read <- function(value, known = c(donors, "d9")) read_covariates(value, known, "covariates")
read_lines <- function(..., known = donors) read(write_lines(c(...)), known)

test_that("samples may lie across or down, in a file or in memory", {
  expect_identical(read_lines(across), expected)
  expect_identical(read_lines(sub("ID", "", across)), expected)
  expect_identical(read_lines(sub("ID\t", "", across)), expected)
  expect_identical(read(frame), expected)
  expect_identical(read(data.frame(frame, Sample = donors, row.names = NULL)), expected)
  expect_identical(read(read.delim(text = across, check.names = FALSE)), expected)
  expect_identical(read(t(frame)), expected)
  expect_identical(read(expected[, 1:2]), expected[, 1:2])
  expect_identical(read(t(expected[, 1:2])), expected[, 1:2])
  path <- withr::local_tempfile()
  numbered <- data.frame(id = donors, frame, row.names = NULL)
  for (write in list(write.csv2, write.table, write.csv)) {
    for (table in list(frame, cbind(id = donors, frame), numbered)) {
      write(table, path)
      expect_identical(read(path), expected)
    }
  }
  expect_identical(read(read.csv(path)), expected)
})

test_that("PLINK's files lose their families, and may lack a header", {
  rows <- paste(c("0012", "d2", "f", "f"), donors, c(0.1, -0.25, -9, 2))
  expect_identical(read_lines("FID IID PC1", rows), expected[, 1, drop = FALSE])
  expect_identical(unname(read_lines(rows)), unname(expected[, 1, drop = FALSE]))
  expect_identical(rownames(read_lines(rows, known = donors[3:4])), donors)
})

test_that("numbered donors are not confused with row numbers or values", {
  table <- data.frame(id = c(4, 3, 1e5), age = c(1, 2, 3))
  path <- withr::local_tempfile()
  write.csv(transform(table, id = as.integer(id)), path)
  for (value in list(table, path)) {
    expect_identical(read(value, as.character(1:4)), cbind(age = c(`4` = 1, `3` = 2, `100000` = 3)))
  }
})

test_that("a slip among numbers is an error, never a factor", {
  slips <- c("1 2 1 two", "0,5 0,5 1,5 1,5", "1 2 1,5 2", "1.5 x x x", "1 Inf 2 3", "1 2g 3g 3g")
  for (row in slips) {
    line <- chartr(" ", "\t", paste("age", row))
    expect_error(read_lines(across, line), "line 4: .*\"age\"", class = "ssmr_error_file")
  }
  expect_error(
    read_lines("id age", paste(donors, c(30, 40, "#DIV/0!", 50))), "line 4: .*DIV",
    class = "ssmr_error_file"
  )
  expect_error(
    read(transform(frame, PC1 = c("1", "2", "3", "?"))), "`covariates`, row 4",
    class = "ssmr_error_data"
  )
})

test_that("decimal commas among commas do not pass for a column of row names", {
  expect_error(read_lines("who,age", paste0(donors, ",30,5")), "line 1", class = "ssmr_error_file")
})

test_that("covariates may be numbered", {
  expect_identical(dimnames(read_lines("factor a d2 d3", "1 5 6 7")), list(c("a", "d2", "d3"), "1"))
})

test_that("a covariate named like a total is kept unless it is the sum of the others", {
  expect_identical(colnames(read_lines(across[1:2], "total\t5\t6\t7\t8")), c("PC1", "total"))
})

test_that("repeats, ragged rows and rows that look like comments are refused", {
  expect_error(read_lines(sub("d3", "d2", across)), "line 1.*repeated", class = "ssmr_error_file")
  for (fault in c(across[2], "age\t1\t2\t3", "#reads\t1\t2\t3\t4", "sex\tF\tf\tF\tF")) {
    expect_error(read_lines(across, fault), "line 4", class = "ssmr_error_file")
  }
  expect_error(read(1:4), "`covariates`", class = "ssmr_error_argument")
})

test_that("when no sample matches, both sides are shown", {
  expect_error(
    read_lines(across, known = "GTEX-1"), "\"d2\".*\"GTEX-1\"", class = "ssmr_error_file"
  )
  expect_error(read(data.frame(GTEX.1 = 1), "GTEX-1"), "check.names", class = "ssmr_error_data")
})
