sbams_lines <- function(keyword, table, group = NULL) {
  paste(
    keyword, colnames(table), group,
    apply(table, 2, function(x) paste(sprintf("%.17g", x), collapse = " "))
  )
}

test_that("both dialects read back what was written, plain or gzipped", {
  withr::local_seed(1)
  study <- random_study(2, 2, covariates = 1)
  lines <- function(subgroup, group, keywords) {
    colnames(subgroup$covariates) <- "age"
    unlist(Map(sbams_lines, keywords, subgroup[c("Y", "X", "covariates")], list(group)))
  }
  pip <- function(data) ssmr_pip(ssmr_enumerate(data, tissue_prior(), method = "abf"))
  one <- write_lines(lines(study$g1, NULL, c("response", "covariate", "controlled")))
  expect_equal(pip(read_sbams(one)), pip(study_data(study[1])))

  two <- withr::local_tempfile(fileext = ".gz")
  connection <- gzfile(two, "w")
  writeLines(
    unlist(Map(lines, study, names(study), list(c("pheno", "geno", "controlled")))), connection
  )
  close(connection)
  expect_equal(pip(read_sbams(two)), pip(study_data(study)))
  expect_equal(unique(ssmr_effects(ssmr(read_sbams(two)))$subgroup), c("g1", "g2"))

  writeBin(head(readBin(two, "raw", 1e6), -20), two)
  expect_error(read_sbams(two), "truncated", class = "ssmr_error_file")
})

test_that("a malformed file is named, with its line", {
  faults <- c(paste("geno", c("b 0 1 2", "b 0 %s 1 2", "b 0 Inf 1 2", "a 0 1 1 2")), "%n b 0 1 1 2")
  for (fault in faults) {
    path <- write_lines(c("pheno y 0.1 2 0.3 4", "geno a 0 1 2 1", "", fault))
    error <- expect_error(
      read_sbams(path), paste0(basename(path), "\", line 4"), class = "ssmr_error_file"
    )
    expect_identical(error$line, 4L)
  }
  expect_error(read_sbams(write_lines(character())), class = "ssmr_error_file")
  expect_error(read_sbams("100%s missing"), "no such file", class = "ssmr_error_file")
  expect_error(read_sbams(tempdir()), "folder", class = "ssmr_error_file")
  expect_error(read_sbams(1), class = "ssmr_error_argument")
})

test_that("a grid file gives phi and omega, despite a stray comma", {
  expect_equal(
    read_sbams_grid(write_lines(c("0.05 0.2", "0.1, 0.4", "0\t1"))),
    ssmr_grid(c(0.05, 0.1, 0), c(0.2, 0.4, 1))
  )
  for (fault in c("0.1", "0.1 x", "-1 1", "0 0", "1 2 3")) {
    expect_error(
      read_sbams_grid(write_lines(c("0.05 0.2", fault))), "line 2", class = "ssmr_error_file"
    )
  }
})

test_that("prior files of SBAMS and DAP give priors", {
  read <- function(..., activity = "response") {
    read_sbams_prior(write_lines(c(...)), activity = activity)
  }
  expect_equal(read("pi1 0.01", "config 1 1 2"), ssmr_prior(inclusion = 0.01, configs = c(1, 1, 2)))
  expect_equal(
    read("config 1 1 2", activity = "cell"), ssmr_prior(configs = c(1, 1, 2), activity = "cell")
  )
  expect_equal(read("rs1;rs2 0.1"), ssmr_prior(inclusion = c(`rs1;rs2` = 0.1)))
  expect_equal(read("rs1 0.1", "rs2 1e-3"), ssmr_prior(inclusion = c(rs1 = 0.1, rs2 = 0.001)))
  for (fault in c("config 1 1", "pi1 0.2", "rs1 0.1", "config a")) {
    expect_error(read("pi1 0.01", fault), "line 2", class = "ssmr_error_file")
  }
  expect_error(read("pi0 0.99"), "line 1", class = "ssmr_error_file")
  expect_error(read("rs1 1.5"), "line 1", class = "ssmr_error_file")
})

test_that("a faulty first line does not pass for a title", {
  data <- c("pheno y 0.1 2 0.3 4", "geno a 0 1 2 1")
  expect_error(
    read_sbams(write_lines(c("contolled age 3 4 5 6", data))), "line 1", class = "ssmr_error_file"
  )
  for (fault in c("rs1 0,1", "rs1 high", "rs1 ca. 0.1", "snp_a 5", "rs1")) {
    expect_error(
      read_sbams_prior(write_lines(c(fault, "rs2 0.1"))), "line 1", class = "ssmr_error_file"
    )
  }
  expect_error(
    read_sbams_grid(write_lines(c("O.1 0.4", "1 2"))), "line 1", class = "ssmr_error_file"
  )
})

test_that("a grid's header gives the order of its columns", {
  expect_equal(read_sbams_grid(write_lines(c("Omega,Phi,Note", "1,0.5,a"))), ssmr_grid(0.5, 1))
})

test_that("tabs and spaces may be mixed, and an empty cell is refused", {
  read <- function(...) read_sbams(write_lines(c(...)))
  expect_identical(
    read("pheno y\t0.1\t2\t0.3\t4", "geno\t\ta\t0 1 2 1"),
    read("pheno y 0.1 2 0.3 4", "geno a 0 1 2 1")
  )
  expect_error(
    read("pheno\tmy y\t0.1\t\t0.3\t4", "geno\ta\t0\t\t2\t1"), "Field 4 is empty",
    class = "ssmr_error_file"
  )
})

test_that("a file whose names are blank is refused", {
  path <- write_lines(c("pheno\t\t0.1\t2\t0.3\t4", "geno\t\t0\t1\t2\t1"))
  expect_error(read_sbams(path), "where its name should be", class = "ssmr_error_file")
})
