test_that("nominal statistics are those of lm(), sorted and indexed", {
  files <- local_files(genes = 24, variants = 20, missing = 0.2)
  study <- files_study(files)
  paths <- ssmr_scan(study, out = withr::local_tempfile())
  table <- read.delim(paths[["liver"]])
  expect_equal(order(match(table$chrom, table$chrom), table$pos), seq_len(nrow(table)))
  for (gene in c("gene1", "gene12", "gene24")) {
    locus <- ssmr_locus(study, gene)$subgroups$all
    seen <- !is.na(locus$Y[, "liver"])
    X <- locus$X[seen, apply(locus$X[seen, ], 2, var) > 0]
    covariates <- study$covariates$liver[rownames(X), ]
    y <- locus$Y[seen, "liver"]
    exact <- apply(X, 2, function(x) coef(summary(lm(y ~ x + covariates)))[2, -3])
    own <- table[table$phenotype_id == gene, ]
    expect_equal(own$variant_id, colnames(X))
    expect_lt(max(abs(t(own[c("slope", "slope_se", "pval_nominal")]) / exact - 1)), 1e-5)
    expect_equal(own$af, unname(colMeans(X)) / 2, tolerance = 1e-6)
    minor <- ifelse(rep(own$af <= 0.5, each = nrow(X)), X, 2 - X)
    expect_equal(own$ma_samples, colSums(matrix(minor > 0, nrow(X))))
    expect_equal(own$ma_count, colSums(matrix(minor, nrow(X))))
    expect_equal(own$start_distance, own$pos - study$genes$start[study$genes$gene == gene])
  }
  expect_error(ssmr_scan(study, out = dirname(paths[1])), class = "ssmr_error_conflict")
  expect_error(ssmr_scan(study), "`out`", class = "ssmr_error_argument")

  needs_programs("tabix")
  for (chrom in c("chr1", "chr2")) {
    found <- system2("tabix", c(paths[["liver"]], paste0(chrom, ":1000000-1900000")), stdout = TRUE)
    inside <- table$chrom == chrom & table$pos >= 1e6 & table$pos <= 1.9e6
    expect_gt(sum(inside), 0)
    expect_equal(found, readLines(paths[["liver"]])[-1][inside])
  }
})

test_that("each subgroup has its file, and the command writes them", {
  files <- local_files(genes = 3, variants = 20, tissues = "liver")
  donors <- files_study(files)$donors
  stored <- withr::local_tempfile(fileext = ".rds")
  saveRDS(files_study(files, subgroup = setNames(rep(c("a", "b"), 75), donors)), stored)
  out <- withr::local_tempfile()
  paths <- expect_runs("scan", "--study", stored, "--out", out)
  expect_equal(basename(paths), c("a.nominal.tsv.gz", "b.nominal.tsv.gz"))
  own <- read.delim(paths[2])[1, ]
  locus <- ssmr_locus(readRDS(stored), own$phenotype_id)$subgroups$b
  expect_equal(own$slope, coef(lm(locus$Y ~ locus$X[, own$variant_id] + locus$basis))[[2]],
               tolerance = 1e-6)
})

test_that("missing, constant or copied values spoil no neighbour, with kinship or without", {
  files <- local_files(genes = 4, variants = 20, tissues = "liver")
  edit_table(files$responses, function(table) {
    table[2, 5:30] <- NA
    table[3, -(1:4)] <- 1
    table[4, -(1:4)] <- 2 * table[1, -(1:4)]
    table
  })
  donors <- files_study(files)$donors
  siblings <- `dimnames<-`(diag(75) %x% (0.5 + diag(0.5, 2)), list(donors, donors))
  for (kinship in list(FALSE, siblings)) {
    study <- files_study(files, kinship = kinship)
    table <- read.delim(suppressWarnings(ssmr_scan(study, out = withr::local_tempfile())))
    expect_setequal(table$phenotype_id, c("gene1", "gene2", "gene4"))
    for (gene in c("gene1", "gene2")) {
      alone <- ssmr_scan(ssmr_locus(study, gene), ssmr_prior(outliers = "keep"))
      own <- table[table$phenotype_id == gene, ]
      expect_equal(own[c("slope", "slope_se")], alone[c("estimate_liver", "se_liver")],
                   tolerance = 1e-5, ignore_attr = TRUE)
    }
  }
})

test_that("an interaction has a file of its own", {
  files <- local_files(genes = 3, variants = 20, tissues = "liver")
  name <- colnames(files_study(files)$covariates[[1]])[1]
  paths <- ssmr_scan(files_study(files, interaction = name), out = withr::local_tempfile())
  tables <- lapply(paths, read.delim)
  expect_named(tables, c("liver", paste("liver x", name)))
  expect_equal(tables[[1]][1:6], tables[[2]][1:6])
  expect_lt(abs(cor(tables[[1]]$slope, tables[[2]]$slope)), 0.5)
})
