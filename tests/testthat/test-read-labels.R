labels <- c(`0012` = "CEU", d2 = "YRI", d3 = "YRI", d4 = NA)
rows <- paste(names(labels), labels)
read_lines <- function(...) read_labels(write_lines(c(...)))

test_that("labels come from a vector, a data frame or a file", {
  expect_identical(read_labels(labels), labels)
  expect_identical(read_labels(factor(labels)), factor(labels))
  expect_identical(read_labels(c(a = 1, b = 2)), c(a = "1", b = "2"))
  expect_identical(read_labels(data.frame(who = names(labels), where = labels)), labels)
  expect_identical(read_labels(data.frame(where = labels, sample = names(labels))), labels)
  for (header in list(NULL, "donor label", "Person Place", "V1 V2", c("Date today", "ID pop"))) {
    expect_identical(read_lines(header, rows), labels)
  }
  expect_identical(read_lines("group donor", paste(labels, names(labels))), labels)
  expect_identical(read_lines("FID IID pop", paste("f", rows)), labels)
  expect_length(read_lines(rows, "d5 study"), 5)
  expect_identical(read_lines("ann a", "bob b", "cy a"), c(ann = "a", bob = "b", cy = "a"))
})

test_that("faulty labels are refused", {
  expect_error(read_lines(rows, "d2 CEU"), "line 5.*repeated", class = "ssmr_error_file")
  expect_error(read_lines(rows, "d5 ceu"), "line 5.*almost the same", class = "ssmr_error_file")
  expect_error(read_lines(rows, "d5 north west"), "line 5", class = "ssmr_error_file")
  expect_error(read_lines("d5 north west", rows), "line 1", class = "ssmr_error_file")
  expect_error(read_lines(paste(rows, 1)), "but has 3", class = "ssmr_error_file")
  expect_error(read_labels(c(a = "x", a = "y")), "repeated", class = "ssmr_error_data")
  expect_error(read_labels(c("x", "y")), "named by donor", class = "ssmr_error_argument")
})
