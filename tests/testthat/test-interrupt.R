endless <- ssmr_control(iterations = 1e9, threads = 2)

test_that("Ctrl-C stops a long run promptly, and R goes on", {
  skip_on_os("windows")
  data <- example_data()
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  time <- system.time(
    outcome <- tryCatch(ssmr(data, control = endless), interrupt = function(e) "stopped")
  )
  expect_identical(outcome, "stopped")
  expect_lt(time[["elapsed"]], 10)
  expect_s3_class(ssmr(data), "ssmr_fit")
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
