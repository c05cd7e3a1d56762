# The snapshots are the public interface. A change to them may only add.

test_that("the exported names and their arguments stay", {
  methods <- getNamespaceInfo("ssmr", "S3methods")
  internal <- setdiff(ls(asNamespace("ssmr")), getNamespaceExports("ssmr"))
  methods <- methods[!methods[, 1] %in% c(internal, "["), ]
  names <- c(getNamespaceExports("ssmr"), paste(methods[, 1], methods[, 2], sep = "."))
  lines <- lapply(sort(unique(names), method = "radix"), function(name) {
    defaults <- vapply(formals(get(name, asNamespace("ssmr"))), deparse1, "")
    c(name, paste0("  ", names(defaults), ifelse(nzchar(defaults), " = ", ""), defaults))
  })
  expect_snapshot_output(writeLines(unlist(lines)), cran = TRUE)
})

test_that("the columns of every table stay", {
  data <- subset(example_data(), variants = 61:75)
  fit <- ssmr(data, seed = 1)
  files <- local_files(genes = 3, donors = 60, variants = 10, covariates = 0)
  study <- files_study(files)
  results <- ssmr_map(study)
  model <- list(snp70 = TRUE)
  z <- cor(ssmr_example$X[, 61:75], ssmr_example$Y) * sqrt(200)
  sumstats <- ssmr_sumstats(
    z, ld = cor(ssmr_example$X[, 61:75]), n = 200, residual_cor = cor(ssmr_example$Y)
  )
  tables <- alist(
    ssmr_models(fit, 2), ssmr_pip(fit), ssmr_configs(fit), ssmr_effects(fit), ssmr_signals(fit),
    ssmr_credible_sets(fit), ssmr_regions(fit, list(a = "snp70")), ssmr_diagnostics(fit),
    ssmr_bf(data, model), ssmr_scan(data), ssmr_test(data), ssmr_statistics(data, model),
    ssmr_grid(), ssmr_check_ld(sumstats), ssmr_simulate(seed = 1)$truth, files$truth, study$genes,
    study$left_out, ssmr_locus(study, "gene1")$variants, as.data.frame(ssmr_learn_prior(study)),
    ssmr_genes(results), ssmr_signals(results), ssmr_credible_sets(results), ssmr_pip(results),
    ssmr_effects(results), ssmr_coloc(fit), ssmr_coloc(results), ssmr_mediation(fit),
    ssmr_phenome(fit), ssmr_phenome(results), ssmr_contrast(results, "blood", "liver"),
    ssmr_weights(results)
  )
  here <- environment()
  lines <- lapply(tables, function(call) {
    types <- vapply(eval(call, here), typeof, "")
    c(deparse1(call), sprintf("  %s: %s", names(types), types))
  })
  expect_snapshot_output(writeLines(unlist(lines)), cran = TRUE)
})
