files <- local_files(genes = 40, donors = 60, variants = 20, covariates = 0, env = teardown_env())
study <- files_study(files)
results <- ssmr_map(study, out = tempfile())

without_gene <- function(table) table[names(table) != "gene"]

test_that("the results of a gene are those of its own fit", {
  genes <- ssmr_genes(results)
  for (row in c(1, which.max(genes$expected_signals), 40)) {
    gene <- genes$gene[row]
    fit <- ssmr(ssmr_locus(study, gene), seed = genes$seed[row])
    expect_identical(without_gene(ssmr_pip(results, gene)), ssmr_pip(fit))
    expect_identical(without_gene(ssmr_effects(results, gene)), ssmr_effects(fit))
    expect_identical(without_gene(ssmr_signals(results, 0.05, gene)), ssmr_signals(fit, 0.05))
    expect_identical(
      without_gene(ssmr_credible_sets(results, 0.5, gene)), ssmr_credible_sets(fit, 0.5)
    )
  }
  expect_error(ssmr_pip(results, "gene41"), class = "ssmr_error_argument")
  expect_error(ssmr_pip(fit, "gene1"), class = "ssmr_error_argument")
})

test_that("a gene's result depends neither on the other genes nor on the files' order", {
  for (path in files$responses) {
    copy <- withr::local_tempfile(fileext = ".bed.gz")
    file.copy(path, copy)
    edit_table(copy, function(table) table[40:1, c(1:4, 64:5)])
    files$responses[files$responses == path] <- copy
  }
  some <- c("gene30", "gene7")
  expect_identical(ssmr_pip(ssmr_map(files_study(files, genes = some))), ssmr_pip(results, some))
})

test_that("the written tables hold what the functions give", {
  tables <- list(
    genes.tsv = ssmr_genes, signals.tsv = ssmr_signals, credible_sets.tsv = ssmr_credible_sets,
    pip.tsv.gz = ssmr_pip, effects.tsv.gz = ssmr_effects
  )
  expect_setequal(dir(results$path, all.files = TRUE, no.. = TRUE), c(names(tables), "store"))
  for (name in names(tables)) {
    table <- tables[[name]](ssmr_results(results$path))
    written <- read.delim(file.path(results$path, name), colClasses = sapply(table, class))
    expect_gt(nrow(table), 5)
    expect_equal(written, table, tolerance = 1e-6, label = name)
  }
})

test_that("the probability of any signal agrees with enumeration, and gives the q-values", {
  small <- files_study(files, window = 2e5)
  prior <- ssmr_prior(0.5, activity = "all", grid = ssmr_grid(omega = 0.6))
  genes <- ssmr_genes(ssmr_map(small, prior, method = "abf"), fdr = 0.1)
  exact <- vapply(genes$gene, function(gene) {
    models <- ssmr_enumerate(ssmr_locus(small, gene), prior, "abf")$draws
    1 - sum(models$weight[models$size == 0])
  }, 0)
  expect_within(plogis(log(10) * genes$log10_bf + log(expm1(0.5))), exact, 0.05)
  null <- 1 - genes$probability
  expect_equal(genes$qvalue, vapply(null, function(own) mean(null[null <= own]), 0))
  expect_lte(mean(null[genes$significant]), 0.1)
  expect_gt(mean(sort(null)[seq_len(sum(genes$significant) + 1)]), 0.1)
})

test_that("a gene that fails is recorded with its reason, and the rest go on", {
  files <- local_files(genes = 5, donors = 60, variants = 20)
  lapply(files$responses, edit_table, function(table) {
    table[2, -(1:4)] <- 0
    table
  })
  expect_warning(results <- ssmr_map(files_study(files)), "1 of 5", class = "ssmr_warning_genes")
  genes <- ssmr_genes(results)
  expect_equal(genes$status, c("ok", "failed", "ok", "ok", "ok"))
  expect_match(genes$reason[2], "constant")
  expect_equal(is.na(genes$qvalue), genes$status == "failed")
  expect_output(print(results), "Failed: 1 gene")
  for (table in list(ssmr_pip, ssmr_effects, ssmr_signals, ssmr_credible_sets)) {
    expect_identical(table(results, genes = "gene2"), table(results)[0, ])
  }
  expect_warning(none <- ssmr_map(files_study(files, window = 0)), "5 of 5.*no variant")
  expect_equal(nrow(ssmr_signals(none)), 0)
})

test_that("what would fail every gene is refused before anything is written", {
  out <- withr::local_tempfile()
  refused <- function(...) expect_error(ssmr_map(out = out, ...), class = "ssmr_error")
  refused(study, ssmr_prior(configs = c(lung = 1)))
  refused(study, ssmr_prior(inclusion = c(0.1, 0.2)))
  refused(study, BPPARAM = 2)
  refused(files)
  refused(files_study(local_files(genes = 2)), method = "abf")
  expect_false(file.exists(out))
})

test_that("`min_pip` keeps the likely variants and the credible sets", {
  thin <- ssmr_map(study, min_pip = 0.3)
  pip <- ssmr_pip(results)
  sets <- ssmr_credible_sets(results)
  kept <- pip$pip >= 0.3 | paste(pip$gene, pip$variant) %in% paste(sets$gene, sets$variant)
  expect_equal(ssmr_pip(thin), pip[kept, ], ignore_attr = "row.names")
  expect_equal(ssmr_effects(thin)$mean, ssmr_effects(results)$mean[rep(kept, each = 3)])
  expect_identical(ssmr_signals(thin), ssmr_signals(results))
})

test_that("gene names never become paths, and stay text in a spreadsheet", {
  names <- c("../../escape", "=1+1", "SEPT2", "0012", "a/b:c*", "-x", "caf\u00e9")
  bed <- read_bed(files$responses[[1]])[seq_along(names), ]
  bed[[4]] <- names
  parent <- withr::local_tempdir()
  out <- file.path(parent, "a", "out")
  results <- ssmr_map(ssmr_study(files$genotypes, list("@blood" = bed)), out = out)
  expect_match(
    list.files(parent, recursive = TRUE, all.files = TRUE),
    "^a/out/(store/([0-9]+-)?[a-z]+[.]rds|[a-z_]+[.]tsv([.]gz)?)$"
  )
  expect_equal(ssmr_genes(results)$gene, names)
  written <- read.table(
    file.path(out, "genes.tsv"), header = TRUE, sep = "\t", colClasses = "character",
    encoding = "UTF-8"
  )
  expect_equal(written$gene, paste0(c("", "'", "", "", "", "'", ""), names))
  expect_equal(unique(read.delim(file.path(out, "effects.tsv.gz"))$response), "'@blood")
})

test_that("another run in the same folder is refused, and nothing changes", {
  before <- folder_sums(results$path, all = TRUE)
  refused <- function(what, ...) {
    expect_error(ssmr_map(..., out = results$path), what, class = "ssmr_error_conflict")
  }
  refused("prior", study, ssmr_prior(2))
  refused("seed", study, seed = 2)
  refused("control", study, control = ssmr_control(0.02))
  refused("filters", files_study(files, min_maf = 0.1))
  refused("genes", files_study(files, genes = "gene1"))

  copy <- local_files(genes = 40, donors = 60, variants = 20, covariates = 0)
  moved <- ssmr_map(files_study(copy), out = results$path, control = ssmr_control(threads = 2))
  expect_identical(moved, results)
  bytes <- readBin(copy$genotypes, "raw", 1e6)
  writeBin(replace(bytes, 100, xor(bytes[100], as.raw(3))), copy$genotypes)
  refused("genotypes", files_study(copy))
  edit_table(copy$responses[[2]], function(table) `[<-`(table, 40, 9, 0.5))
  refused("responses", files_study(copy))
  expect_identical(folder_sums(results$path, all = TRUE), before)

  foreign <- withr::local_tempdir()
  writeLines("mine", file.path(foreign, "signals.tsv"))
  expect_error(ssmr_map(study, out = foreign), "signals.tsv", class = "ssmr_error_conflict")
  expect_error(ssmr_results(foreign), class = "ssmr_error_file")
  expect_error(ssmr_map(study, out = dir(foreign, full.names = TRUE)), class = "ssmr_error_output")
  expect_equal(readLines(file.path(foreign, "signals.tsv")), "mine")
})

test_that("a damaged batch is named, and made again once it is removed", {
  results <- ssmr_map(study, out = tempfile())
  before <- folder_sums(results$path, all = TRUE)
  path <- file.path(results$path, "store", "000003-variants.rds")
  bytes <- readBin(path, "raw", 1e6)
  writeBin(replace(bytes, 999, !bytes[999]), path)
  expect_error(ssmr_pip(results), "000003.*damaged", class = "ssmr_error_file")
  unlink(path)
  expect_message(ssmr_map(study, out = results$path), "2 of 40", class = "ssmr_message_resuming")
  expect_identical(folder_sums(results$path, all = TRUE), before)
})

test_that("an annotation of the prior that no variant has gets a warning", {
  results <- ssmr_results(test_path("stored", "format-1"))
  study <- files_study(local_files(genes = 2, donors = 60, variants = 12, seed = 2))
  expect_warning(ssmr_map(study, results$prior), "score", class = "ssmr_warning_annotations")
  same <- files_study(local_files(genes = 4, donors = 60, variants = 12))
  expect_silent(ssmr_map(same, results$prior))
})

test_that("what needs one fit tells how to get it from a study", {
  results <- ssmr_results(test_path("stored", "format-1"))
  for (needs_fit in list(fitted, ssmr_models, ssmr_susie_sets)) {
    expect_error(needs_fit(results), "ssmr_locus", class = "ssmr_error_argument")
  }
  expect_error(ssmr_signals(results$path), "ssmr_results", class = "ssmr_error_argument")
  expect_equal(as.data.frame(results), ssmr_genes(results))
})

test_that("sharing follows from the leads' effects, also in an older folder or with no signal", {
  sets <- ssmr_signals(results, 0.95)
  leads <- merge(sets[!sets$fragile, c("gene", "lead")], ssmr_pip(results), by = 1:2)
  leads <- merge(leads, ssmr_effects(results), by = 1:2)
  pair <- split(leads, leads$response)[results$tissues[1:2]]
  clear <- Reduce(`|`, lapply(pair, function(own) (1 - own$lfsr) / own$pip > 0.95))
  sign <- function(own) own$mean > 0
  expect_gt(sum(clear), 2)
  expect_equal(ssmr_sharing(results, 0)[1, 2], mean((sign(pair[[1]]) == sign(pair[[2]]))[clear]))

  expect_s3_class(plot(ssmr_results(test_path("stored", "format-1"))), "ggplot")
  none <- ssmr_map(study, ssmr_prior(inclusion = 0))
  expect_true(all(is.na(ssmr_sharing(none))))
  expect_s3_class(plot(none), "ggplot")
})

test_that("a cluster's jobs get equal numbers of tasks, of equal work", {
  needs_packages("BiocParallel", "batchtools")
  workers <- BiocParallel::BatchtoolsParam(7, "interactive")
  work <- rep(c(1, 3, 1.5), c(3000, 1000, 2000))
  batches <- split(seq_along(work), ceiling(seq_along(work) / 3))
  tasks <- split_tasks(batches, work, workers)
  loads <- vapply(tasks, function(task) sum(work[unlist(task)]), 0)
  expect_identical(unlist(tasks, use.names = FALSE), seq_along(work))
  expect_equal(length(tasks) %% 7, 0)
  expect_lt(max(loads) / mean(loads), 1.05)
})
