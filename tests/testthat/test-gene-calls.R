test_that("the share of null genes is estimated where the prior has none", {
  set.seed(1)
  X <- common_genotypes(150, 30)
  real <- seq_len(200) %% 10 == 0
  values <- t(outer(0.8 * X[, 3], real) + rnorm(150 * 200))
  study <- window_study(X, list(blood = values))
  results <- ssmr_map(study)
  genes <- ssmr_genes(results)
  real <- real[match(genes$gene, paste0("g", 1:200))]
  expect_gte(sum(genes$significant[real]), 18)
  expect_lte(sum(genes$significant[!real]), 2)
  share <- plogis(log(10) * genes$log10_bf - qlogis(genes$probability))[!real]
  expect_within(share, rep(0.9, 180), 0.035)
  expect_output(print(results), "estimated from")

  given <- ssmr_genes(ssmr_map(select_genes(study, 1:20), ssmr_prior(null_share = 0.2)))
  weak <- given$probability < 0.99
  expect_equal(given$probability[weak], plogis(log(10) * given$log10_bf[weak] + log(4)))
})

test_that("a gene's Bayes factor is that of a sum over all models", {
  set.seed(1)
  X <- common_genotypes(100, 4)
  y <- 0.4 * X[, 1] + rnorm(100)
  prior <- ssmr_prior(inclusion = 0.2)
  models <- ssmr_models(ssmr_enumerate(ssmr_data(X, y), prior), 16)
  exact <- with(models[models$size > 0, ], log10(weighted.mean(10^log10_bf, 10^log10_prior)))
  fit <- ssmr(X, y, prior = prior, control = ssmr_control(0.002), seed = 1)
  expect_within(gene_evidence(fit)$log10_bf, exact, 0.05)
})

test_that("a GWAS among the tissues makes no gene significant", {
  locus <- gwas_locus(1, 12, n = 2000)
  X <- locus$X
  set.seed(1)
  qtl <- do.call(rbind, lapply(letters[1:8], function(gene) {
    y <- (gene == "a") * 0.4 * X[, locus$causal] + rnorm(nrow(X))
    cbind(gene, locus$variants, regressions(X, y))
  }))
  study <- suppressMessages(ssmr_sumstats_study(
    list(liver = qtl, disease = locus$table), local_panel(X, locus$variants), residual_cor = diag(2)
  ))
  genes <- ssmr_genes(ssmr_map(study))
  expect_true(all(genes$sets >= 1))
  expect_equal(genes$gene[genes$significant], "a")
})

test_that("results without a folder hold the tables of one, and leave nothing behind", {
  study <- files_study(local_files(genes = 4))
  before <- list.files(tempdir(), all.files = TRUE)
  held <- unserialize(serialize(ssmr_map(study), NULL))
  expect_equal(list.files(tempdir(), all.files = TRUE), before)
  stored <- ssmr_map(study, out = withr::local_tempfile())
  expect_identical(stored_results(held), stored_results(stored))
  expect_identical(ssmr_sharing(held), ssmr_sharing(stored))
  expect_output(print(held), "in memory")
  needs_packages("htmltools")
  expect_gt(file.size(ssmr_report(held, withr::local_tempfile(fileext = ".html"))), 1e4)
})

test_that("a study that is too large to hold is refused before it starts", {
  set.seed(1)
  X <- common_genotypes(20, 5000)
  study <- window_study(X, list(blood = matrix(rnorm(20 * 1000), 1000)))
  expect_error(ssmr_map(study), "Give `out`", class = "ssmr_error_limit")
})

test_that("genes that were read while a file changed are not kept", {
  files <- local_files(genes = 3)
  study <- files_study(files)
  job <- function(genes, for_each_gene, name, settings) {
    for_each_gene(function(data, seed) Sys.setFileTime(files$genotypes, Sys.time() + 5))
    stop("The batch would have been stored.")
  }
  expect_error(
    run_batches(study, list(a = 1:3), job, list(seed = 1), NULL, ""), "has changed",
    class = "ssmr_error_file"
  )
})
