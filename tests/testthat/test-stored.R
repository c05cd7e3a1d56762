for (path in list.files(test_path("stored"), full.names = TRUE)) {
  test_that(paste("fits and priors of", basename(path), "open whole"), {
    stored <- readRDS(path)
    for (name in names(stored$fits)) {
      fit <- stored$fits[[name]]
      # Later releases may add columns.
      kept <- Map(`[`, stored_tables(fit), lapply(stored$tables[[name]], names))
      expect_equal(kept, stored$tables[[name]], label = name)
      expect_output(print(summary(fit)), "variants")
      expect_s3_class(plot(fit), "ggplot")
    }
    expect_equal(stored_bf(stored$prior), stored$bf)
  })
}

test_that("the present format has its stored objects", {
  expect_true(file.exists(test_path("stored", sprintf("format-%d.rds", format_version))))
})
