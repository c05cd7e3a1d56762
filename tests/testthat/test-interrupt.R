endless <- ssmr_control(iterations = 1e9, threads = 2)

# Sends Ctrl-C `delay` seconds into a call that would take far longer. The bound is on processor
# time, which a busy machine does not stretch: each thread may use the delay and 2.5 s more, which
# is what an old processor needs for a second's work of a current one.
expect_interruptible <- function(call, threads = 1, delay = 0.5) {
  skip_on_os("windows")
  finished <- FALSE
  # Without `gcFirst`, the signal could arrive before there is a handler.
  time <- system.time(gcFirst = FALSE, outcome <- tryCatch(
    {
      system(sprintf("(sleep %s; kill -INT %d)", delay, Sys.getpid()), wait = FALSE)
      try(call)
      finished <- TRUE
      # The signal is still on its way, and must not reach the next test.
      Sys.sleep(60)
    },
    interrupt = function(condition) "stopped"
  ))
  expect_identical(outcome, "stopped")
  expect_false(finished)
  expect_lt(time[["user.self"]] + time[["sys.self"]], threads * (delay + 2.5))
  expect_identical(ssmr_test(ssmr_example), usual)
}
usual <- ssmr_test(ssmr_example)

# Noise in many tissues, of which a share is missing.
noisy_data <- function(tissues, missing = 0) {
  Y <- withr::with_seed(1, {
    replace(matrix(rnorm(200 * tissues), 200), runif(200 * tissues) < missing, NA)
  })
  suppressMessages(ssmr_data(unname(ssmr_example$X), Y))
}

# A model in which the first variants act everywhere.
large_model <- function(data, size) {
  setNames(as.list(rep(TRUE, size)), data$variants$variant[seq_len(size)])
}

test_that("Ctrl-C stops the sampler, and R goes on", {
  data <- example_data()
  expect_interruptible(ssmr(data, control = endless), threads = 2)
  expect_interruptible(ssmr(data, method = "abf", control = endless), threads = 2)
  for (data in list(noisy_data(3, missing = 0.3), noisy_data(49), noisy_data(49, missing = 0.3))) {
    expect_interruptible(ssmr(data, control = endless), threads = 2)
  }
})

test_that("Ctrl-C stops an enumeration, a scan and a test", {
  data <- example_data()
  expect_interruptible(ssmr_enumerate(data, max_size = 2))
  data <- noisy_data(8)
  expect_interruptible(ssmr_scan(data, method = "exact"))
  expect_interruptible(ssmr_test(data, method = "exact"))
})

test_that("Ctrl-C stops the evidence for chosen models", {
  data <- noisy_data(8)
  models <- rep(list(large_model(data, 60)), 50)
  expect_interruptible(ssmr_bf(data, models))
  models <- rep(list(large_model(data, 40)), 300)
  expect_interruptible(ssmr_statistics(data, models), delay = 1)
  data <- noisy_data(8, missing = 0.3)
  expect_interruptible(ssmr_bf(data, large_model(data, 20)))
})

test_that("Ctrl-C stops the search for the best models", {
  fit <- ssmr(example_data(), seed = 1)
  expect_interruptible(ssmr_models(fit, 1e5))
})

test_that("Ctrl-C stops the reading of a large file", {
  path <- withr::local_tempfile()
  gzipped <- function(text) {
    connection <- gzfile(path, "w")
    cat(text, file = connection)
    close(connection)
    readBin(path, "raw", file.size(path))
  }
  # Gzip members can be joined, which makes 3 GB of text without compressing as much.
  values <- gzipped(paste0(strrep(" 0.33333333333333331 1.66666666666666674", 10000), "\n"))
  lines <- lapply(paste0("geno v", 1:75), gzipped)
  endings <- lapply(paste0("_", 1:100), function(ending) c(gzipped(ending), values))
  variants <- lapply(lines, function(line) lapply(endings, function(ending) c(line, ending)))
  writeBin(c(gzipped("pheno y"), values, unlist(variants)), path)
  expect_interruptible(read_sbams(path))
})

test_that("Ctrl-C stops the work on a whole study, and is no gene's failure", {
  study <- files_study(local_files(genes = 4, variants = 20))
  out <- withr::local_tempfile()
  expect_interruptible(ssmr_map(study, out = out, control = endless), threads = 2)
  expect_equal(nrow(ssmr_genes(ssmr_results(out, finished = FALSE))), 0)
  expect_interruptible(ssmr_learn_prior(study, control = endless), threads = 2)
  expect_interruptible(ssmr_simulate_study(withr::local_tempfile(), genes = 1e4))
})

test_that("Ctrl-C ends a loop over loci, even one that catches errors", {
  data <- example_data()
  started <- 0
  expect_interruptible(for (locus in 1:2) {
    started <- started + 1
    try(ssmr(data, control = ssmr_control(iterations = c(1e9, 1)[locus])))
  })
  expect_identical(started, 1)
})

test_that("a long run shows progress, and obeys a time limit", {
  data <- example_data()
  withr::local_options(ssmr.progress = TRUE)
  withr::defer(setTimeLimit())
  shown <- capture.output(type = "message", {
    setTimeLimit(elapsed = 3, transient = TRUE)
    outcome <- tryCatch(ssmr(data, control = endless), error = conditionMessage)
  })
  expect_match(outcome, "time limit")
  expect_match(shown, "% done", all = FALSE)
})

test_that("a panic in the engine becomes an R error", {
  data <- example_data()
  data$subgroups[[1]]$columns[1] <- 1e6L
  expect_error(ssmr(data), "bug", class = "ssmr_error_internal")
})

test_that("a time limit is an error whenever it falls due", {
  skip_on_cran()
  data <- example_data()
  limited <- function(seconds) {
    on.exit(setTimeLimit())
    tryCatch(
      {
        setTimeLimit(elapsed = seconds, transient = TRUE)
        ssmr(data, control = endless)
      },
      error = conditionMessage, interrupt = function(condition) "interrupt"
    )
  }
  expect_match(vapply(seq(0.06, 0.12, length.out = 100), limited, ""), "time limit")
})
