local_mapped <- function(..., env = parent.frame()) {
  files <- local_files(genes = 6, variants = 20, ..., env = env)
  study <- files_study(files)
  list(files = files, study = study, results = ssmr_map(study))
}

test_that("weights are the posterior means, and predictions their sums in any coding", {
  mapped <- local_mapped()
  weights <- coef(mapped$results, "gene2")
  effects <- ssmr_effects(mapped$results, "gene2")
  expect_equal(weights$weight, merge(weights, effects, sort = FALSE)$mean)
  expect_within(sum(abs(weights$weight)) / sum(abs(effects$mean)), 0.99, 0.01)

  locus <- ssmr_locus(mapped$study, "gene2")
  X <- locus$subgroups$all$X
  liver <- weights[weights$response == "liver", ]
  predicted <- predict(mapped$results, mapped$files$genotypes)
  expect_equal(dim(predicted), c(150, 6, 3))
  expect_equal(predicted[, "gene2", "liver"], drop(X[, liver$variant] %*% liver$weight))

  variants <- locus$variants[c("variant", "chrom", "pos", "other_allele", "effect_allele")]
  names(variants)[4:5] <- c("effect_allele", "other_allele")
  variants$variant <- paste0("rs", seq_len(ncol(X)))
  variants$chrom <- sub("chr", "", variants$chrom)
  turned <- `colnames<-`(2 - X, variants$variant)
  again <- predict(mapped$results, turned, "gene2", variants)
  expect_equal(again[, 1, ], predicted[, "gene2", ])

  top <- match(liver$variant[which.max(abs(liver$weight))], colnames(X))
  expect_warning(
    lacking <- predict(mapped$results, turned[, -top], "gene2", variants[-top, ]),
    class = "ssmr_warning_variants"
  )
  expect_equal(
    attr(lacking, "found")[, "liver"], 1 - max(abs(liver$weight)) / sum(abs(liver$weight))
  )
  variants$pos <- variants$pos + 5e7
  expect_error(predict(mapped$results, turned, "gene2", variants), class = "ssmr_error_data")
})

test_that("held-out R2 is near that of the true effects, and null genes have none", {
  mapped <- local_mapped(donors = 300)
  weights <- ssmr_weights(mapped$results, mapped$study, folds = 4)
  models <- unique(weights[c("gene", "response", "r2", "p")])
  truth <- mapply(function(gene, response) {
    own <- mapped$files$truth
    own <- own[own$gene == gene & own$response == response, ]
    locus <- ssmr_locus(mapped$study, gene)$subgroups$all
    genetic <- locus$X[, own$variant, drop = FALSE] %*% own$effect
    covariates <- mapped$study$covariates[[response]]
    1 - deviance(lm(locus$Y[, response] ~ covariates + genetic)) /
      deviance(lm(locus$Y[, response] ~ covariates))
  }, models$gene, models$response)
  expect_gt(max(truth), 0.1)
  expect_within(models$r2, unname(truth), 0.04)
  expect_gt(min(models$p[truth < 1e-9]), 0.001)
  expect_error(ssmr_weights(mapped$results, folds = 4), "study", class = "ssmr_error_argument")
})

test_that("PredictDB's files give the variance of the predictions", {
  needs_packages("RSQLite")
  mapped <- local_mapped()
  out <- withr::local_tempfile()
  ssmr_weights(mapped$results, mapped$study, out = out)
  database <- RSQLite::dbConnect(RSQLite::SQLite(), file.path(out, "liver.db"))
  withr::defer(RSQLite::dbDisconnect(database))
  # MetaXcan's own two queries.
  weights <- RSQLite::dbGetQuery(
    database, "SELECT rsid, gene, weight, ref_allele, eff_allele FROM weights WHERE gene = 'gene2'"
  )
  extra <- RSQLite::dbGetQuery(database, paste(
    "SELECT gene, genename, `n.snps.in.model`, `pred.perf.R2`, `pred.perf.pval`, `pred.perf.qval`",
    "FROM extra order by gene"
  ))
  expect_equal(extra$n.snps.in.model[2], nrow(weights))
  pairs <- subset(read.delim(file.path(out, "covariances.txt.gz")), GENE == "gene2")
  weight <- function(names) weights$weight[match(names, weights$rsid)]
  terms <- with(pairs, weight(RSID1) * weight(RSID2) * VALUE * (1 + (RSID1 != RSID2)))
  predicted <- predict(mapped$results, mapped$files$genotypes)[, "gene2", "liver"]
  expect_equal(sum(terms, na.rm = TRUE), var(predicted), tolerance = 1e-5)
  expect_error(ssmr_weights(mapped$results, mapped$study, out = out), class = "ssmr_error_conflict")
})

test_that("FUSION's weights are for standardised genotypes", {
  mapped <- local_mapped(missing = 0.2)
  out <- withr::local_tempfile()
  stored <- withr::local_tempfile(fileext = ".rds")
  saveRDS(mapped$study, stored)
  folder <- withr::local_tempfile()
  ssmr_map(mapped$study, out = folder)
  expect_runs("weights", "--results", folder, "--study", stored, "--out", out, "--format", "fusion")
  listed <- read.table(file.path(out, "liver.pos"), header = TRUE)
  expect_named(listed, c("PANEL", "WGT", "ID", "CHR", "P0", "P1", "N"))
  model <- new.env()
  load(file.path(out, listed$WGT[listed$ID == "gene2"]), model)
  locus <- ssmr_locus(mapped$study, "gene2")
  X <- locus$subgroups$all$X
  predicted <- predict(mapped$results, mapped$files$genotypes)[rownames(X), "gene2", "liver"]
  expect_equal(drop(scale(X[, model$snps[, 2]]) %*% model$wgt.matrix), predicted - mean(predicted))
  expect_equal(model$snps[, 5], locus$variants$effect_allele[match(model$snps[, 2], colnames(X))])
  expect_equal(rownames(model$cv.performance), c("rsq", "pval"))
  expect_equal(listed$N[listed$ID == "gene2"], sum(!is.na(locus$subgroups$all$Y[, "liver"])))
})
