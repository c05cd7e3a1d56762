# Later releases may add columns.
expect_tables <- function(tables, stored, label) {
  expect_equal(Map(`[`, tables, lapply(stored, names)), stored, label = label)
}

for (path in list.files(test_path("stored"), "[.]rds$", full.names = TRUE)) {
  stored <- readRDS(path)

  test_that(paste("fits and priors of", basename(path), "open whole"), {
    for (name in names(stored$fits)) {
      fit <- stored$fits[[name]]
      expect_tables(stored_tables(fit), stored$tables[[name]], name)
      expect_output(print(summary(fit)), "variants")
      expect_s3_class(plot(fit), "ggplot")
    }
    expect_equal(stored_bf(stored$prior), stored$bf)
    expect_equal(stored_bf(stored$learned), stored$learned_bf)
    expect_tables(list(as.data.frame(stored$learned)), list(stored$estimates), "estimates")
  })

  test_that(paste("the results folder of", basename(path), "opens whole"), {
    results <- ssmr_results(sub("[.]rds$", "", path))
    expect_tables(stored_results(results), stored$results, "results")
    expect_equal(stored_bf(results$prior), stored$learned_bf)
    expect_output(print(results), "4 genes")
  })
}

present <- test_path("stored", sprintf("format-%d", format_version))

test_that("objects of a newer format get a clear message", {
  newer <- function(object) `[[<-`(object, "format_version", format_version + 1L)
  refused <- function(code) expect_error(code, "Update ssmr", class = "ssmr_error_version")
  stored <- readRDS(paste0(present, ".rds"))
  refused(ssmr_pip(newer(stored$fits$sampled)))
  refused(ssmr(ssmr_example, newer(stored$prior)))
  refused(print(newer(stored$learned)))

  copy <- withr::local_tempdir()
  file.copy(file.path(present, "store"), copy, recursive = TRUE, copy.mode = FALSE)
  manifest <- file.path(copy, "store", "manifest.rds")
  saveRDS(newer(readRDS(manifest)), manifest)
  refused(ssmr_results(copy))
  refused(ssmr_map(files_study(local_files(genes = 1)), out = copy))
})

for (path in list.files(test_path("stored", "studies"), full.names = TRUE)) {
  stored <- readRDS(path)

  test_that(paste("the study and the locus of", basename(path), "open whole"), {
    expect_output(print(stored$study), "2 genes")
    for (locus in list(stored$locus, ssmr_locus(stored$study, "one"))) {
      expect_equal(ssmr_statistics(locus, list(snp70 = TRUE)), stored$statistics)
    }
    genes <- ssmr_genes(ssmr_map(stored$study, out = withr::local_tempfile()))
    expect_equal(genes$status, c("ok", "ok"))
  })
}

test_that("a finished folder of an older format is not mapped into", {
  copy <- withr::local_tempdir()
  file.copy(test_path("stored", "format-2", "store"), copy, recursive = TRUE, copy.mode = FALSE)
  before <- folder_sums(copy, all = TRUE)
  expect_error(
    ssmr_map(files_study(local_files(genes = 1)), out = copy), "older release",
    class = "ssmr_error_conflict"
  )
  expect_identical(folder_sums(copy, all = TRUE), before)
})

test_that("an unfinished folder of format 1 opens, and is refused with the reason", {
  copy <- withr::local_tempdir()
  file.copy(test_path("stored", "format-1", "store"), copy, recursive = TRUE, copy.mode = FALSE)
  unlink(file.path(copy, "store", "genes.rds"))
  stored <- readRDS(test_path("stored", "format-1.rds"))
  results <- ssmr_results(copy, finished = FALSE)
  expect_tables(stored_results(results), stored$results, "results")
  expect_true(is.na(summary(results)$eqtls))
  expect_error(
    ssmr_map(files_study(local_files(genes = 1)), out = copy), "older release",
    class = "ssmr_error_conflict"
  )
})
