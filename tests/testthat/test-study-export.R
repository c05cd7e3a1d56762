local_results <- function(env = parent.frame()) {
  files <- local_files(genes = 8, variants = 30, env = env)
  names(files$responses)[1] <- names(files$covariates)[1] <- "CD4+ T/2"
  study <- files_study(files)
  out <- withr::local_tempfile(.local_envir = env)
  results <- ssmr_map(study, out = out)
  list(study = study, results = results, to = function(name) file.path(out, name))
}

test_that("fastENLOC's annotation has each variant's probability in each tissue", {
  mapped <- local_results()
  path <- mapped$to("enloc.vcf.gz")
  expect_runs("export", "--results", mapped$results$path, "--format", "fastenloc", "--file", path)
  lines <- read.delim(path, header = FALSE)
  expect_equal(anyDuplicated(lines$V3), 0)
  entries <- strsplit(lines$V6, "|", fixed = TRUE)
  parsed <- strcapture(
    "^(\\w+):(\\d+)@(\\w+)=([0-9.e+-]+)\\[([0-9.e+-]+):(\\d+)\\]$", unlist(entries),
    data.frame(gene = "", signal = 0L, response = "", pip = 0, sum = 0, size = 0L)
  )
  expect_setequal(parsed$response, c("CD4__T_2", "liver", "muscle"))
  parsed$variant <- rep(lines$V3, lengths(entries))
  joined <- merge(parsed, ssmr_effects(mapped$results))
  expect_gt(nrow(joined), 20)
  expect_equal(joined$pip, joined$probability, tolerance = 1e-4)
  key <- with(parsed, paste(gene, signal, response))
  expect_equal(parsed$size, ave(parsed$size, key, FUN = length))
  expect_within(parsed$sum, pmin(ave(parsed$pip, key, FUN = sum), 1), 0.003)
  expect_error(ssmr_export(mapped$results, "bed", path), class = "ssmr_error_conflict")
})

test_that("the Catalogue's sets have a tissue's own statistics, and its factors read back", {
  mapped <- local_results()
  paths <- ssmr_export(mapped$results, "credible_sets", mapped$to("sets.tsv.gz"))
  expect_equal(basename(paths), paste0(c("CD4__T_2", "liver", "muscle"), ".sets.tsv.gz"))
  sets <- read.delim(paths[["liver"]])
  expect_gte(min(tapply(sets$pip, sets$cs_id, sum)), 0.95)
  first <- sets[1, ]
  locus <- ssmr_locus(mapped$study, first$gene_id)$subgroups$all
  covariates <- mapped$study$covariates$liver
  exact <- coef(summary(lm(locus$Y[, "liver"] ~ locus$X[, first$rsid] + covariates)))[2, ]
  expect_equal(unlist(first[c("beta", "se", "z", "pvalue")]) / exact, rep(1, 4),
               tolerance = 1e-4, ignore_attr = TRUE)

  paths <- ssmr_export(mapped$results, "lbf_variable", mapped$to("lbf.txt.gz"))
  fit <- ssmr(subset(ssmr_locus(mapped$study, first$gene_id), responses = "liver"), seed = 1)
  top <- ssmr_coloc(fit, paths["liver"])[1, ]
  expect_equal(top$gene, first$gene_id)
  expect_gt(top$shared, 0.8)
})

test_that("tracks have names and scores", {
  mapped <- local_results()
  sets <- ssmr_credible_sets(mapped$results)
  track <- read.delim(ssmr_export(mapped$results, "bed", mapped$to("sets.bed")), header = FALSE)
  rows <- match(with(sets, paste0(gene, ":L", signal, ":", variant)), track$V4)
  expect_equal(track$V2[rows], sets$pos - 1)
  expect_equal(track$V5[rows], round(1000 * sets$pip))
  needs_packages("GenomicRanges")
  ranges <- ssmr_granges(sets)
  expect_equal(ranges$name, paste0(sets$gene, ":", sets$variant))
  expect_equal(ranges$score, round(1000 * sets$pip))
})

test_that("the folders of earlier releases can be exported", {
  folders <- dirname(list.files(
    test_path("stored"), "^genes.tsv$", recursive = TRUE, full.names = TRUE
  ))
  expect_gt(length(folders), 1)
  for (folder in folders) {
    results <- ssmr_results(folder)
    expect_gt(nrow(ssmr_weights(results)), 0)
    for (format in c("fastenloc", "credible_sets", "lbf_variable")) {
      paths <- ssmr_export(results, format, file.path(withr::local_tempdir(), "out.tsv"))
      # None of their sets is sure of its tissue.
      expect_gte(length(unlist(lapply(paths, readLines))), if (format == "credible_sets") 3 else 9)
    }
  }
})

test_that("the phenotypes of a group are genes in their subgroup's files", {
  needs_packages("RSQLite")
  files <- local_files(genes = 4, variants = 15, donors = 400, tissues = "liver", seed = 3)
  genes <- paste0("gene", 1:4)
  study <- files_study(
    files, groups = setNames(c("A", "A", "B", "B"), genes),
    subgroup = setNames(rep(c("east", "west"), 200), files_study(files)$donors)
  )
  results <- ssmr_map(study)
  out <- withr::local_tempfile()
  ssmr_weights(results, study, out = out)
  expect_setequal(list.files(out), c("east.db", "west.db", "covariances.txt.gz"))
  expect_setequal(read.delim(file.path(out, "covariances.txt.gz"))$GENE, genes)
  expect_equal(dimnames(predict(results, files$genotypes))[-1], list(genes, c("east", "west")))
  for (path in ssmr_export(results, "lbf_variable", file.path(out, "lbf.txt"))) {
    factors <- read.delim(path)
    expect_true(nrow(factors) > 0 && all(factors$molecular_trait_id %in% genes))
    expect_equal(anyDuplicated(factors[c("molecular_trait_id", "variant")]), 0)
  }
  expect_error(ssmr_contrast(results, "east", "west"), class = "ssmr_error_unsupported")
})
