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

# The study and the folder are as format 1 had them, as far as resuming can tell.
as_format_1 <- function(out) {
  path <- file.path(out, "store", "manifest.rds")
  manifest <- readRDS(path)
  manifest$format_version <- 1L
  manifest$settings$prior[c("null_share", "spread", "outliers")] <- NULL
  manifest$settings$prior$format_version <- 1L
  manifest$fingerprints <- manifest$fingerprints[!startsWith(names(manifest$fingerprints), "names")]
  manifest$fingerprints[names(manifest$settings)] <- "of another kind"
  saveRDS(manifest, path)
}

test_that("a finished folder of format 1 answers its own call, and no other", {
  study <- files_study(local_files(genes = 3))
  results <- ssmr_map(study, out = withr::local_tempfile())
  as_format_1(results$path)
  before <- folder_sums(results$path, all = TRUE)
  old <- study
  old$format_version <- 1L
  old$fingerprints <- old$fingerprints[!startsWith(names(old$fingerprints), "names")]
  expect_equal(check_study(old), study)
  expect_equal(ssmr_genes(ssmr_map(old, out = results$path)), ssmr_genes(results))
  expect_error(ssmr_map(study, ssmr_prior(2), results$path), "differs in: prior")
  expect_identical(folder_sums(results$path, all = TRUE), before)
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
    ssmr_map(files_study(local_files(genes = 1)), out = copy), "unfinished run of an older release",
    class = "ssmr_error_conflict"
  )
})
