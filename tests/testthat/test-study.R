# A study in memory, whose every number the tests know.
tiny <- local({
  set.seed(1)
  donors <- sprintf("%04d", 1:40)
  variants <- data.frame(
    variant = paste0("v", 1:8), chrom = "1", pos = c(899, 900, 1000, 1100, 1101, 5000, 5050, 5100)
  )
  X <- matrix(rbinom(320, 2, 0.4), 40, dimnames = list(donors, variants$variant))
  bed <- function(donors, genes) {
    values <- matrix(rexp(2 * length(donors)), 2, dimnames = list(NULL, donors))
    data.frame(
      "#chr" = "chr1", start = c(999, 4999), end = c(1000, 5000), gene_id = genes, values,
      check.names = FALSE
    )
  }
  list(
    X = X, variants = variants, donors = donors,
    responses = list(
      blood = bed(c(rev(donors[1:35]), "stranger"), c("ENSG01.5", "ENSG02.1")),
      liver = bed(donors[6:38], c("ENSG01", "ENSG02.2"))[1, ]
    )
  )
})

tiny_study <- function(..., X = tiny$X, responses = tiny$responses, variants = tiny$variants) {
  ssmr_study(X, responses, window = 100, variants = variants, ...)
}

locus_of <- function(study, gene = "ENSG01", ...) {
  suppressMessages(ssmr_locus(study, gene, ...))
}

test_that("a locus has the window's variants, and each donor's own values", {
  locus <- locus_of(tiny_study())
  donors <- tiny$donors[1:38]
  expect_equal(locus$variants$distance, c(-100, 0, 100))
  expect_equal(locus$subgroups$all$X, tiny$X[donors, 2:4], ignore_attr = "storage")
  own <- function(table) unlist(table[1, -(1:4)])[donors]
  expect_equal(unname(locus$subgroups$all$Y), unname(sapply(tiny$responses, own)))
  expect_equal(rownames(locus$subgroups$all$Y), donors)
})

test_that("a study says what it matched and what it left out", {
  covariates <- list(blood = matrix(c(NA, 2:34), dimnames = list(tiny$donors[1:34], "age")),
                     liver = NULL)
  responses <- tiny$responses
  responses$blood[2, "#chr"] <- "chrY"
  study <- tiny_study(covariates, responses = responses)
  expect_equal(
    with(study$left_out, paste(name, reason)),
    c(
      "stranger no genotypes", "0035 no covariates", "0001 missing covariates", "0039 no responses",
      "0040 no responses", "ENSG02.1 no genotypes on the chromosome"
    )
  )
  expect_output(print(study), "blood +33 +1 +1.*1 donor of blood with no genotypes")
  expect_error(ssmr_locus(study, "ENSG02"), "no genotypes on the", class = "ssmr_error_argument")
})

test_that("a gene that one tissue lacks is analysed in the others", {
  expect_message(locus <- ssmr_locus(tiny_study(), "ENSG02"), class = "ssmr_message_unmeasured")
  effects <- ssmr_effects(ssmr(locus, seed = 1))
  expect_equal(is.na(effects$mean), effects$response == "liver")
})

test_that("the window lies around the start site on the gene's own strand", {
  bed <- tiny$responses$blood
  qtltools <- data.frame(
    "#chr" = "1", start = 999, end = 5000, pid = c("plus", "minus"), gid = "g",
    strand = c("+", "-"),
    bed[-(1:4)], check.names = FALSE
  )
  study <- tiny_study(responses = list(blood = qtltools))
  expect_equal(locus_of(study, "plus")$variants$pos, c(900, 1000, 1100))
  expect_equal(locus_of(study, "minus")$variants$distance, c(0, -50, -100))
  bed$end[1] <- 5000
  expect_equal(nrow(locus_of(tiny_study(responses = list(blood = bed)))$variants), 7)
})

test_that("regions replace the windows", {
  regions <- data.frame(gene = "ENSG01.9", chrom = "1", start = 1101, end = 5000)
  study <- tiny_study(regions = regions)
  expect_equal(locus_of(study)$variants$variant, c("v5", "v6"))
  expect_identical(locus_of(tiny_study(), region = regions), locus_of(study))
  expect_true("no region" %in% study$left_out$reason)
})

test_that("a region may lie on another chromosome than its gene", {
  variants <- transform(tiny$variants, chrom = rep(c("1", "2"), each = 4))
  regions <- c(ENSG01 = "chr2:1101-5000", ENSG02 = "1:900-1000")
  expect_message(study <- tiny_study(regions = regions, variants = variants), "another chromosome")
  found <- locus_of(study)$variants
  expect_identical(paste(found$variant, found$chrom, found$distance), c("v5 2 NA", "v6 2 NA"))
  expect_identical(locus_of(tiny_study(variants = variants), region = regions[1])$variants, found)
  expect_identical(locus_of(study, "ENSG02")$variants$distance, c(-4100, -4000))
  genes <- ssmr_genes(suppressMessages(ssmr_map(study)))
  expect_identical(paste(genes$chrom, genes$window_chrom, genes$status), c("1 1 ok", "1 2 ok"))
})

test_that("filters count the study's donors alone", {
  X <- tiny$X
  X[, "v2"] <- c(1, rep(0, 37), 2, 2)
  X[, "v3"] <- c(rep(2, 38), 0, 1)
  X[1:5, "v4"] <- NA
  kept <- function(...) locus_of(tiny_study(X = X, ...))$variants$variant
  expect_equal(kept(), c("v2", "v4"))
  expect_equal(kept(min_maf = 1 / 76), c("v2", "v4"))
  expect_equal(kept(min_maf = 0.02), "v4")
  expect_equal(kept(max_missing = 0.1), "v2")
  expect_error(kept(min_maf = 0.02, max_missing = 0.1), "filters", class = "ssmr_error_data")
})

test_that("ranks are normalised within each tissue and subgroup", {
  labels <- setNames(rep(c("b", "a"), 20), tiny$donors)
  locus <- locus_of(tiny_study(subgroup = rev(labels), normalize = TRUE))
  expect_named(locus$subgroups, c("a", "b"))
  donors <- tiny$donors[seq(6, 38, 2)]
  values <- unlist(tiny$responses$liver[donors])
  expect_equal(locus$subgroups$a$Y[donors, "liver"], qnorm(rank(values) / 18))
})

test_that("variants that share a name are told apart", {
  files <- local_files(genes = 1, variants = 5)
  bim <- sub("bed$", "bim", files$genotypes)
  writeLines(sub("chr1_[0-9]+", "rs1", readLines(bim)), bim)
  variants <- ssmr_locus(files_study(files), "gene1")$variants
  expect_equal(variants$variant, with(
    variants, sprintf("rs1:%.0f:%s:%s", pos, other_allele, effect_allele)
  ))
})

test_that("studies that cannot be joined are refused, with the cause", {
  refused <- function(pattern, ...) expect_error(tiny_study(...), pattern, class = "ssmr_error")
  refused("leading zeros", X = `rownames<-`(tiny$X, 1:40))
  refused("share no chromosome", variants = transform(tiny$variants, chrom = "2"))
  moved <- tiny$responses
  moved$liver[c("start", "end")] <- moved$liver[c("start", "end")] + 1e6
  refused("same build", responses = moved)
  many <- matrix(rnorm(1600), 40, dimnames = list(tiny$donors, NULL))
  refused("too few for its covariates", covariates = many)
  refused("no element for \"liver\"", covariates = list(blood = many[, 1:2]))
  refused("unknown tissue", covariates = list(blood = NULL, liver = NULL, lung = NULL))
  refused("unknown gene", genes = "ENSG03")
  refused("share no donor", subgroup = c(someone = "a"))
  refused("subgroup \"rare\", has 2", subgroup = setNames(
    replace(rep("common", 40), 10:11, "rare"), tiny$donors
  ))
  refused("min_maf", min_maf = 5)
})

test_that("responses that stay in their files give the same results", {
  files <- local_files(genes = 6, donors = 60, variants = 20, missing = 0.2)
  held <- files_study(files)
  streamed <- withr::with_options(list(ssmr.held_bytes = 0), files_study(files))
  expect_lt(object.size(streamed$responses), object.size(held$responses))
  expect_identical(ssmr_locus(streamed, "gene4"), ssmr_locus(held, "gene4"))
  expect_identical(stored_results(ssmr_map(streamed)), stored_results(ssmr_map(held)))
})

test_that("a file that changes under a study is noticed", {
  files <- local_files(genes = 2)
  study <- files_study(files)
  edit_table(files$responses[["liver"]], function(table) table[1, ])
  expect_error(ssmr_locus(study, "gene1"), "has changed", class = "ssmr_error_file")
  unlink(files$genotypes)
  expect_error(ssmr_map(study), "gone", class = "ssmr_error_file")
})

test_that("the simulated files hold the effects of their truth", {
  files <- local_files(genes = 12, donors = 1500, variants = 10, covariates = 0)
  study <- files_study(files)
  z <- vapply(split(files$truth, files$truth[c("gene", "response")], drop = TRUE), function(truth) {
    locus <- ssmr_locus(study, truth$gene[1])$subgroups$all
    fit <- summary(lm(locus$Y[, truth$response[1]] ~ locus$X[, truth$variant]))$coefficients
    (fit[2, 1] - truth$effect[1]) / fit[2, 2]
  }, 0)
  expect_gt(length(z), 10)
  expect_lt(max(abs(z)), 4.5)
  expect_error(ssmr_simulate_study(dirname(files$genotypes)), class = "ssmr_error_argument")
})

test_that("a chromosome has one spelling, and a known strand wins, in any order of the tissues", {
  liver <- tiny$responses$liver
  stranded <- cbind(liver[1:4], group = ".", strand = "-", liver[-1:-4])
  stranded[["#chr"]] <- "1"
  responses <- list(blood = tiny$responses$blood, liver = stranded)
  for (order in list(1:2, 2:1)) {
    study <- tiny_study(responses = responses[order])
    expect_equal(study$genes$chrom, c("1", "1"))
    expect_equal(locus_of(study)$variants$distance, c(100, 0, -100))
  }
})

test_that("PLINK's code for X becomes its name", {
  files <- local_files(genes = 1, variants = 5, tissues = "blood")
  bim <- sub("bed$", "bim", files$genotypes)
  writeLines(sub("^chr1", "23", readLines(bim)), bim)
  edit_table(files$responses, function(table) replace(table, 1, "chrX"))
  study <- files_study(files)
  expect_equal(unique(c(study$genes$chrom, ssmr_locus(study, "gene1")$variants$chrom)), "X")
})

test_that("a gene that is constant in one tissue is analysed in the others", {
  responses <- tiny$responses
  responses$liver[-1:-4] <- 0
  expect_warning(
    locus <- locus_of(tiny_study(responses = responses)), "liver", class = "ssmr_warning_constant"
  )
  expect_equal(colnames(locus$subgroups$all$Y), "blood")
})

test_that("tissues that name their genes in other ways get a warning", {
  responses <- tiny$responses
  responses$liver$gene_id <- "YBEY"
  expect_warning(tiny_study(responses = responses), "YBEY", class = "ssmr_warning_unshared")
})

test_that("a file in the wrong argument is named as such", {
  files <- local_files(genes = 2)
  refused <- function(...) expect_error(..., class = "ssmr_error_file")
  refused(ssmr_study(files$genotypes, files$responses, files$responses), "BED file of responses")
  refused(ssmr_study(files$genotypes, "donors.vcf.gz"), "is for `genotypes`")
})
