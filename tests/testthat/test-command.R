files <- local_files(genes = 4, donors = 50, variants = 10, env = teardown_env())
study <- files_study(files, min_maf = 0.1)
named <- function(paths) paste0(names(files$responses), "=", paths)
inputs <- c(
  "--genotypes", files$genotypes, "--responses", named(files$responses),
  rbind("--covariates", named(files$covariates)), "--min-maf=0.1"
)

test_that("learn and map give what the R calls give, whole and in chunks", {
  folder <- withr::local_tempdir()
  path <- file.path(folder, "prior.rds")
  learn <- c("learn", inputs, "--out", path, "--annotations", "distance", "--seed", 3)
  expect_runs(learn)
  prior <- suppressWarnings(ssmr_learn_prior(study, "distance", seed = 3))
  expect_identical(readRDS(path), prior)
  expect_stops(1L, "--overwrite", learn)

  expected <- withr::local_tempfile()
  ssmr_map(study, prior, expected, control = ssmr_control(0.05), seed = -2, min_pip = 0.1)
  map <- c("map", inputs, "--prior", path, "--precision", 0.05, "--seed", -2, "--min_pip", 0.1)
  expect_runs(map, "--out", file.path(folder, "whole"))
  expect_identical(folder_sums(file.path(folder, "whole")), folder_sums(expected))
  out <- file.path(folder, "chunks")
  expect_match(expect_runs(map, "--out", out, "--chunk", "2/2")[1], "2 of 4 genes")
  expect_runs(map, "--out", out, "--chunk", "1/2")
  expect_identical(folder_sums(out), folder_sums(expected))
})

test_that("locus fits one gene, or one region of summary statistics", {
  out <- withr::local_tempfile()
  locus <- c("locus", inputs, "--gene", "gene2", "--out", out, "--expected_signals", 2)
  fit <- ssmr(ssmr_locus(study, "gene2"), ssmr_prior(2), seed = 1)
  expect_equal(expect_runs(locus), capture.output(print(summary(fit))))
  expect_equal(read.delim(file.path(out, "pip.tsv"))$pip, fit$pip, tolerance = 1e-6)
  before <- folder_sums(out, all = TRUE)
  expect_stops(1L, "exists", locus, "--seed", 2)
  expect_identical(folder_sums(out, all = TRUE), before)

  made <- ssmr_simulate_sumstats(withr::local_tempfile(), loci = 1, seed = 1)
  found <- ssmr_sumstats_study(made$tables, made$panel)$genes
  region <- with(found, sprintf("%s:%.0f-%.0f", chrom, window_start, window_end))
  expect_runs(
    "locus", "--tables", paste0(names(made$tables), "=", made$tables), "--ld", made$panel,
    "--region", region, "--out", out, "--overwrite"
  )
  study <- ssmr_sumstats_study(made$tables, made$panel, regions = region)
  fit <- suppressMessages(ssmr(ssmr_locus(study, study$genes$gene), seed = 1))
  expect_identical(ssmr_pip(readRDS(file.path(out, "fit.rds"))), ssmr_pip(fit))
})

test_that("words take the shapes of the R arguments, and every flag names one", {
  needs_packages("optparse")
  parsed <- function(...) parse_words(c(...), map_command())
  expect_equal(
    parsed("--responses", "b=1", "a=x=y", "--responses", "b=2", "--groups", "--genes", "007", "NA"),
    list(responses = list(b = c("1", "2"), a = "x=y"), groups = TRUE, genes = c("007", "NA"))
  )
  expect_equal(
    parsed("--n", "eur:ldl=10", "afr:ldl=2e3", "--genotypes", "run/k=1.bcf", "--groups", "g.tsv"),
    list(n = list(eur = c(ldl = 10), afr = c(ldl = 2000)), genotypes = "run/k=1.bcf",
         groups = "g.tsv")
  )
  path <- write_lines(c("trait\ta\tb", "a\t1\t0.3", "b\t0.3\t1"))
  expect_equal(
    parsed("--residual_cor", path)[[1]], rbind(a = c(a = 1, b = 0.3), b = c(0.3, 1))
  )
  functions <- c(ssmr_study, ssmr_sumstats_study, ssmr_prior, ssmr_control, ssmr_map)
  arguments <- unlist(lapply(functions, function(f) names(formals(f))))
  expect_equal(setdiff(names(map_command()$flags), arguments), c("workers", "responses_are"))
})

test_that("a fault gives one paragraph and a status, and writes nothing", {
  out <- withr::local_tempfile()
  map <- c("map", "--out", out)
  expect_stops(2L, "first word")
  expect_stops(2L, "--out is needed.*ssmr map --help", "map", inputs)
  expect_stops(2L, "Unknown flag.*Did you mean --window", map, "--wind", 5)
  expect_stops(2L, "needs a number", map, "--window", "stop('run')")
  expect_stops(2L, "needs a value", map, "--seed")
  expect_stops(2L, "needs a value", "map", "--out", "", inputs)
  expect_stops(2L, "takes one value", map, "--out", "other")
  expect_stops(2L, "takes no value", map, "--normalize", "FALSE")
  expect_stops(2L, "has no name", map, "--responses", "a=b", "c")
  expect_stops(2L, "--ld does not go", map, inputs, "--ld", "panel")
  expect_stops(2L, "--spread does not go", map, inputs, "--prior", "p.rds", "--spread", 1)
  expect_stops(2L, "--gene is needed", "locus", inputs)
  expect_stops(1L, "not a prior", map, inputs, "--prior", files$genotypes)
  expect_stops(1L, "`chunk` must be", map, inputs, "--chunk", "5/4")
  expect_stops(1L, "no such folder", "report", "--results", out)
  expect_false(file.exists(out))
  expect_match(expect_runs("--help"), "^  sbams ", all = FALSE)
  expect_match(expect_runs("map", "--help"), "^  --chunk I/N", all = FALSE)
})

test_that("the installed script passes every word on as text, also through a link", {
  skip_on_os("windows")
  needs_packages("optparse")
  script <- system.file("exec", "ssmr", package = "ssmr")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  withr::local_dir(withr::local_tempdir())
  run <- function(program, ...) {
    suppressWarnings(system2(program, shQuote(c(...)), stdout = TRUE, stderr = TRUE))
  }
  expect_equal(run(script, "--version"), paste("ssmr", packageVersion("ssmr")))
  file.symlink(script, "sbams_mvlr")
  name <- "a b'; $(touch x) `touch y` ~+~ %s"
  said <- run("./sbams_mvlr", "-g", "Tk", "-d", name)
  expect_equal(attr(said, "status"), 1L)
  expect_equal(c(said), sprintf("ssmr: error: Cannot read \"%s\": There is no such file.", name))
  expect_equal(dir(), "sbams_mvlr")
})

test_that("report writes a page with the signals", {
  results <- ssmr_map(study, out = tempfile(), control = ssmr_control(0.05))
  path <- withr::local_tempfile(fileext = ".html")
  expect_runs("report", "--results", results$path, "--file", path, "--genes", 1)
  expect_match(readLines(path, warn = FALSE), ssmr_signals(results)$lead[1], all = FALSE)
})

test_that("on GEUVADIS the command gives the tables of the R call, also in four chunks", {
  withr::local_dir(shared_path("real", "geuvadis-89"))
  expected <- suppressWarnings(suppressMessages(ssmr_map(
    ssmr_study(
      "dosage.tsv.gz", c(LCL = "expression.tsv.gz"), "covariates.txt", positions = "genes.tsv",
      samples = "samples.tsv", normalize = TRUE
    ),
    out = withr::local_tempfile(), control = ssmr_control(0.05)
  )))
  expect_gt(nrow(ssmr_signals(expected)), 5)
  map <- c(
    "map", "--genotypes", "dosage.tsv.gz", "--responses", "LCL=expression.tsv.gz", "--covariates",
    "covariates.txt", "--positions", "genes.tsv", "--samples", "samples.tsv", "--normalize",
    "--precision", 0.05, "--out"
  )
  whole <- withr::local_tempfile()
  expect_runs(map, whole)
  expect_identical(folder_sums(whole), folder_sums(expected$path))
  chunks <- withr::local_tempfile()
  for (chunk in c(3, 1, 4, 2)) expect_runs(map, chunks, "--chunk", paste0(chunk, "/4"))
  expect_identical(folder_sums(chunks), folder_sums(expected$path))
})
