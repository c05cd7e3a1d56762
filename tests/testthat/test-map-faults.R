files <- local_files(genes = 34, donors = 40, variants = 8, covariates = 0, env = teardown_env())
study <- files_study(files)
quick <- ssmr_control(0.1)
map <- function(out, ...) ssmr_map(study, out = out, control = quick, ...)
unbroken <- suppressWarnings(map(withr::local_tempfile(.local_envir = teardown_env())))
sums <- folder_sums(unbroken$path, all = TRUE)

# Runs `code` with `before(gene)` called ahead of each gene's reading. Gives the genes that it read.
with_hook <- function(before, code) {
  seen <- character()
  original <- new_locus
  withr::defer(assignInNamespace("new_locus", original, "ssmr"))
  assignInNamespace("new_locus", ns = "ssmr", function(study, index, span) {
    seen <<- c(seen, study$genes$gene[index])
    before(study$genes$gene[index])
    original(study, index, span)
  })
  suppressWarnings(suppressMessages(code))
  seen
}

failing <- function(...) {
  faults <- list(...)
  function(gene) {
    if (gene %in% names(faults)) abort(head(faults[[gene]], -1), tail(faults[[gene]], 1))
  }
}

no_memory <- c("memory", "Too large.")

test_that("failures that may pass are tried again, alone, and give the files of an unbroken run", {
  out <- withr::local_tempfile()
  faults <- list(
    gene1 = no_memory, gene2 = no_memory, gene5 = no_memory,
    gene8 = c("file", "system", "Input/output error."),
    gene34 = c("system", "Stale file handle.")
  )
  with_hook(do.call(failing, faults), expect_warning(map(out), "For 5 the fault may pass"))
  results <- ssmr_results(out)
  expect_equal(with(ssmr_genes(results), gene[status == "failed"]), names(faults))
  expect_identical(ssmr_pip(results, "gene6"), ssmr_pip(unbroken, "gene6"))
  expect_equal(dim(ssmr_sharing(results)), c(3, 3))
  expect_setequal(read.delim(file.path(out, "pip.tsv.gz"))$gene, ssmr_pip(results)$gene)

  expect_equal(with_hook(failing(gene2 = no_memory), map(out)), names(faults))
  expect_equal(with(read.delim(file.path(out, "genes.tsv")), gene[status == "failed"]), "gene2")
  expect_equal(with_hook(identity, expect_message(map(out), "1 of 34.*may pass")), "gene2")
  expect_identical(folder_sums(out, all = TRUE), sums)
})

test_that("a gene's own failure is not tried again", {
  out <- withr::local_tempfile()
  with_hook(failing(gene1 = c("data", "It is constant."), gene2 = no_memory), map(out))
  expect_equal(with_hook(identity, map(out)), "gene2")
  expect_length(with_hook(identity, map(out)), 0)
  expect_equal(ssmr_genes(ssmr_results(out))$reason[1:2], c("It is constant.", NA))
})

test_that("tables that another run wrote during a retry are seen to be old", {
  out <- withr::local_tempfile()
  with_hook(failing(gene3 = no_memory), map(out))
  old <- withr::local_tempdir()
  stale <- c(table_files, "store/genes.rds", "store/tables.rds")
  file.copy(file.path(out, stale), old)
  with_hook(identity, map(out))
  file.copy(file.path(old, basename(stale)), file.path(out, stale), overwrite = TRUE)
  expect_length(with_hook(identity, map(out)), 0)
  expect_identical(folder_sums(out, all = TRUE), sums)
})

test_that("a run that is overtaken as it records its tables leaves the files of an unbroken run", {
  out <- withr::local_tempfile()
  original <- write_object
  restore <- function() assignInNamespace("write_object", original, "ssmr")
  withr::defer(restore())
  overtaken <- FALSE
  assignInNamespace("write_object", ns = "ssmr", function(object, path, staging) {
    if (basename(path) == "tables.rds") {
      restore()
      overtaken <<- is_finished(map(out)$path)
    }
    original(object, path, staging)
  })
  suppressWarnings(map(out))
  expect_true(overtaken)
  expect_identical(folder_sums(out, all = TRUE), sums)
})

test_that("an edited table stays, when another is missing and when genes are retried", {
  out <- withr::local_tempfile()
  with_hook(failing(gene3 = no_memory), map(out))
  path <- file.path(out, "signals.tsv")
  cat("my note\n", file = path, append = TRUE)
  before <- folder_sums(out, all = TRUE)
  expect_error(map(out), "signals.tsv", class = "ssmr_error_conflict")
  expect_identical(folder_sums(out, all = TRUE), before)
  file.rename(path, file.path(out, "mine.txt"))
  with_hook(identity, map(out))
  expect_identical(folder_sums(out, all = TRUE)[names(sums)], sums)

  file.copy(file.path(out, "mine.txt"), path, overwrite = TRUE)
  writeLines("mine", file.path(out, ".staged-abc"))
  before <- folder_sums(out, all = TRUE)
  unlink(file.path(out, c("genes.tsv", "pip.tsv.gz")))
  with_hook(identity, map(out))
  expect_identical(folder_sums(out, all = TRUE), before)
})

test_that("a file or a link that takes a table's name during the run stays", {
  out <- withr::local_tempfile()
  path <- file.path(out, "genes.tsv")
  with_hook(
    function(gene) writeLines("mine", path),
    expect_error(map(out), "genes.tsv", class = "ssmr_error_conflict")
  )
  expect_equal(dir(out, all.files = TRUE, no.. = TRUE), c("genes.tsv", "store"))
  expect_equal(readLines(path), "mine")
  skip_on_os("windows")
  unlink(path)
  file.symlink("nowhere", path)
  expect_error(map(out), "genes.tsv", class = "ssmr_error_conflict")
  expect_equal(Sys.readlink(path), "nowhere")
  unlink(path)
  expect_length(with_hook(identity, map(out)), 0)
  expect_identical(folder_sums(out, all = TRUE), sums)
})

test_that("a folder of format 1 gains a missing table, and keeps the others", {
  copy <- withr::local_tempdir()
  file.copy(dir(test_path("stored", "format-1"), full.names = TRUE), copy, recursive = TRUE,
            copy.mode = FALSE)
  before <- folder_sums(copy)
  unlink(file.path(copy, "pip.tsv.gz"))
  finish_folder(copy, read_manifest(copy)$batches)
  others <- setdiff(names(before), "pip.tsv.gz")
  expect_identical(folder_sums(copy)[others], before[others])
  expect_equal(read.delim(file.path(copy, "pip.tsv.gz"))$pip, ssmr_pip(ssmr_results(copy))$pip,
               tolerance = 1e-6)
})

test_that("chunks share the genes, and the last writes the tables", {
  out <- withr::local_tempfile()
  seen <- c(with_hook(identity, map(out, chunk = "3/3")), with_hook(identity, {
    part <- map(out, chunk = c(1, 3))
  }))
  expect_setequal(ssmr_genes(part)$gene, seen)
  expect_length(folder_sums(out), 0)
  seen <- c(seen, with_hook(identity, map(out, chunk = "2/3")))
  expect_equal(sort(seen), sort(study$genes$gene))
  expect_identical(folder_sums(out, all = TRUE), sums)
  for (chunk in list("0/3", "4/3", "1", "1/3/4", "/3", c(1.5, 3), c(NA, 2), NA, list(1, 2))) {
    expect_error(map(out, chunk = chunk), "chunk", class = "ssmr_error_argument")
  }
  expect_error(ssmr_map(study, chunk = "1/2"), "needs `out`", class = "ssmr_error_argument")
})

test_that("a worker that cannot load the package says so", {
  skip_on_cran()
  skip_on_os("windows")
  needs_packages("BiocParallel")
  # A broken installation comes first among the workers' libraries.
  library <- withr::local_tempdir()
  dir.create(file.path(library, "ssmr"))
  file.copy(system.file(c("DESCRIPTION", "Meta"), package = "ssmr"), file.path(library, "ssmr"),
            recursive = TRUE)
  withr::local_envvar(R_LIBS = paste(c(library, .libPaths()), collapse = ":"))
  withr::local_libpaths(library, "prefix")
  workers <- BiocParallel::SnowParam(2, manager.hostname = "localhost")
  error <- expect_error(
    map(withr::local_tempfile(), BPPARAM = workers), "cannot load ssmr",
    class = "ssmr_error_worker_package"
  )
  expect_false(grepl("memory", conditionMessage(error)))
})

test_that("a folder's name need not be ASCII in the C locale", {
  skip_on_os("windows")
  out <- file.path(withr::local_tempdir(), "caf\u00e9")
  # As from a command line, the bytes have no declared encoding.
  Encoding(out) <- "unknown"
  withr::local_locale(c(LC_CTYPE = "C"))
  part <- suppressWarnings(map(out, chunk = "1/17"))
  expect_setequal(ssmr_pip(part)$gene, c("gene1", "gene2"))
})
