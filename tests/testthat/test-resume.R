skip_on_cran()
skip_on_os("windows")

files <- local_files(genes = 100, donors = 60, variants = 30, covariates = 0, env = teardown_env())
study <- files_study(files)
saved <- withr::local_tempfile(.local_envir = teardown_env())
saveRDS(study, saved)
unbroken <- folder_sums(ssmr_map(study, out = tempfile())$path, all = TRUE)

# The run writes its process number to `pid` just before it starts.
map_command <- function(out, pid = tempfile(), workers = NULL, env = parent.frame()) {
  r_command(bquote({
    workers <- .(workers)
    writeLines(as.character(Sys.getpid()), .(paste0(pid, "~")))
    file.rename(.(paste0(pid, "~")), .(pid))
    ssmr_map(readRDS(.(saved)), out = .(out), BPPARAM = workers)
  }), env)
}

stored_batches <- function(out) {
  length(list.files(file.path(out, "store"), "variants"))
}

expect_resumes <- function(out) {
  suppressMessages(ssmr_map(study, out = out))
  expect_identical(folder_sums(out, all = TRUE), unbroken)
}

test_that("a run that is killed at random moments resumes to the same files", {
  set.seed(1)
  out <- withr::local_tempfile()
  # The last kill comes while the tables are being written.
  for (batches in c(0, sort(sample(2:20, 4)), 25)) {
    pid <- withr::local_tempfile()
    system(map_command(out, pid), wait = FALSE, ignore.stdout = TRUE, ignore.stderr = TRUE)
    wait_until(function() file.exists(pid) && stored_batches(out) >= batches)
    Sys.sleep(runif(1, 0, 0.03))
    tools::pskill(as.integer(readLines(pid)), tools::SIGKILL)
    if (batches > 0 && batches < 12) {
      expect_error(ssmr_results(out), class = "ssmr_error_unfinished")
      part <- ssmr_results(out, finished = FALSE)
      expect_setequal(ssmr_pip(part)$gene, ssmr_genes(part)$gene)
      expect_length(list.files(out, "tsv"), 0)
    }
  }
  expect_resumes(out)
})

test_that("a full disk is an error, and loses nothing", {
  # A limit on the size of files makes a write fail as a full disk does. Its unit is 512 bytes.
  stages <- list(c(1, "manifest"), c(16, "s[.]rds"), c(200, "tsv.gz"))
  out <- withr::local_tempfile()
  for (stage in stages) {
    said <- suppressWarnings(system(
      paste("trap '' XFSZ; ulimit -f", stage[1], ";", map_command(out), "2>&1"), intern = TRUE
    ))
    expect_match(said, paste0("Cannot write .*", stage[2]), all = FALSE)
    expect_length(list.files(out, "tsv|staged", recursive = TRUE, all.files = TRUE), 0)
  }
  expect_equal(stored_batches(out), 25)
  expect_resumes(out)
})

test_that("two runs at once on one folder both finish, with the same files", {
  out <- withr::local_tempfile()
  both <- sprintf("%s & first=$!; %s && wait $first", map_command(out), map_command(out))
  expect_equal(system(sprintf("(%s) >/dev/null 2>&1", both)), 0)
  expect_identical(folder_sums(out, all = TRUE), unbroken)
})

test_that("forked, socket and batchtools workers give the files of a serial run", {
  needs_packages("BiocParallel", "batchtools")
  withr::local_dir(withr::local_tempdir())
  withr::local_options(batchtools.verbose = FALSE, batchtools.progress = FALSE)
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"))
  for (workers in list(
    BiocParallel::MulticoreParam(2, manager.hostname = "localhost"),
    BiocParallel::SnowParam(2, manager.hostname = "localhost"),
    BiocParallel::BatchtoolsParam(2, "multicore")
  )) {
    results <- suppressMessages(ssmr_map(study, out = tempfile(), BPPARAM = workers))
    expect_identical(folder_sums(results$path, all = TRUE), unbroken, label = class(workers))
  }
  learn <- function(...) ssmr_learn_prior(study, max_genes = 30, ...)
  forked <- BiocParallel::MulticoreParam(2, manager.hostname = "localhost")
  expect_identical(learn(BPPARAM = forked), learn())
})

test_that("a worker's error keeps its class, and its death is an error", {
  needs_packages("BiocParallel")
  workers <- BiocParallel::MulticoreParam(2, manager.hostname = "localhost")
  run <- function(job) run_batches(study, split_batches(study)[1:4], job, NULL, workers, "testing")
  expect_error(run(function(...) refuse_output("x", "full")), class = "ssmr_error_output")
  die <- function(...) tools::pskill(Sys.getpid(), tools::SIGKILL)
  suppressMessages(suppressWarnings(expect_error(run(die), class = "ssmr_error_worker")))
})

test_that("a long run shows its progress, and a time limit is no gene's failure", {
  withr::local_options(ssmr.progress = TRUE)
  withr::defer(setTimeLimit())
  out <- withr::local_tempfile()
  shown <- capture.output(type = "message", {
    setTimeLimit(elapsed = 4, transient = TRUE)
    outcome <- tryCatch(
      ssmr_map(study, out = out, control = ssmr_control(iterations = 5000)),
      error = conditionMessage
    )
    setTimeLimit()
  })
  expect_match(outcome, "time limit")
  expect_match(shown, "mapping, [0-9]+ of 100 genes", all = FALSE)
  expect_false("failed" %in% ssmr_genes(ssmr_results(out, finished = FALSE))$status)
})
