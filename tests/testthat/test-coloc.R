withr::local_seed(1)
gwas <- planted_fit(20, c(trait = 12))
genes <- list(
  same = planted_fit(20, c(liver = -10, blood = 0, lung = 9), turned = c(TRUE, FALSE, FALSE)),
  other = planted_fit(45, c(liver = 10, blood = 10, lung = 10)),
  none = planted_fit(1, c(liver = 0, blood = 0, lung = 0)),
  untested = planted_fit(20, c(liver = 10, blood = 10, lung = 10), kept = -20)
)
by_pair <- function(table, column) {
  tapply(table[[column]], table[c("gene", "response")], identity)[, c("liver", "blood", "lung")]
}

test_that("the gene and the tissues that share the variant are named, with their directions", {
  table <- ssmr_coloc(gwas, genes)
  table <- table[table$signal == 1, ]
  expect_false(is.unsorted(-table$shared, na.rm = TRUE))
  status <- by_pair(table, "status")
  expect_equal(unname(status["same", ] == "shared"), c(TRUE, FALSE, TRUE))
  expect_equal(
    unname(status[c("other", "none", "untested"), 1]), c("distinct", "no power", "variants absent")
  )
  expect_equal(unname(by_pair(table, "direction")["same", -2]), c(-1, 1))
  expect_equal(table$variant[1], "v20")
  expect_lt(max(by_pair(table, "gene_shared")[c("other", "none"), ]), 0.2)
  expect_true(all(is.na(table$distinct[table$gene == "untested"])))
  expect_equal(table$qvalue[2], 1 - mean(table$shared[1:2]))
  expect_equal(unique(ssmr_coloc(gwas, genes, genes = "other")$gene), "other")
  expect_output(print(table), "assumed")
})

test_that("either allele on either side gives the same direction", {
  turned <- withr::with_seed(2, planted_fit(20, c(trait = 12), turned = TRUE))
  expect_equal(
    unname(by_pair(subset(ssmr_coloc(turned, genes), signal == 1), "direction")["same", -2]),
    c(-1, 1)
  )
})

test_that("an eQTL that the GWAS did not test is not called distinct", {
  lacking <- withr::with_seed(3, planted_fit(20, c(trait = 12), kept = -20))
  expect_equal(
    unique(subset(ssmr_coloc(lacking, genes["same"]), response == "liver")$status),
    "variants absent"
  )
})

test_that("the probability is that of Bayes' rule, worked out by hand", {
  # Two variants explain the GWAS alike, and the eQTL is surely the first.
  table <- ssmr_coloc(susie_like(peak(1:2)), susie_like(peak(1), sign = -1))
  expect_equal(table$shared, 30 / 31, tolerance = 1e-6)
  expect_equal(c(table$shared_low, table$shared_high), c(3 / 4, 300 / 301), tolerance = 1e-6)
  expect_equal(c(table$distinct, table$direction), c(1 / 31, -1), tolerance = 1e-6)
  # The eQTL may as well be a variant that the GWAS rules out.
  table <- ssmr_coloc(susie_like(peak(1)), susie_like(peak(1:2)))
  expect_equal(table$shared, 15 / (15 + sqrt(30) / 2), tolerance = 1e-6)
  # A variant that is surely an eQTL of two genes is shared with both.
  two <- list(
    a = susie_like(peak(1)), b = list(liver = susie_like(peak(1)), lung = susie_like(peak(9)))
  )
  table <- ssmr_coloc(susie_like(peak(1)), two)
  expect_equal(table$shared, c(1, 1, 0), tolerance = 1e-6)
  expect_equal(table$gene_shared, c(1, 1, 1), tolerance = 1e-6)
})

test_that("a prior that favours the shared variant is not counted twice", {
  shared <- function(weight) {
    prior <- tissue_prior(inclusion = proportions(replace(rep(1, 60), 20, weight)))
    fits <- withr::with_seed(
      4, lapply(c(5, 4), function(z) planted_fit(20, c(y = z), prior = prior))
    )
    c(pip = fits[[2]]$pip[20], shared = max(ssmr_coloc(fits[[1]], fits[[2]])$shared))
  }
  change <- shared(30) - shared(1)
  expect_gt(change[["pip"]], 0.2)
  expect_lt(abs(change[["shared"]]), 0.05)
})

# Each locus has an eQTL in liver and one in blood, among 60 variants.
enriched <- function(liver, blood, loci = 150) {
  starts <- stats::setNames(1e6 * seq_len(loci), paste0("g", seq_len(loci)))
  qtl <- lapply(starts, function(start) {
    list(liver = susie_like(peak(1), start), blood = susie_like(peak(2), start))
  })
  weights <- c(liver, blood, rep(1, 58))
  table <- ssmr_coloc(
    lapply(starts, function(start) susie_like(peak(sample(60, 1, prob = weights)), start)), qtl
  )
  attr(table, "enrichment")
}

test_that("the enrichment is learned for each tissue, and covers one where there is none", {
  withr::local_seed(5)
  found <- enriched(60, 5)
  expect_equal(found$response, c("any", "liver", "blood"))
  expect_true(all(found$learned & found$lower < c(32.5, 60, 5) & found$upper > c(32.5, 60, 5)))
  expect_gt(found$lower[2], found$upper[3])
  none <- enriched(1, 1)
  expect_true(all(none$lower < 1 & none$upper > 1 & none$upper < 10))
})

test_that("two builds of the genome, and things that are no fits, are refused", {
  moved <- function(by) withr::with_seed(6, planted_fit(20, c(y = 10), start = by))
  for (by in c(37, 100, 5e7)) {
    expect_error(ssmr_coloc(gwas, moved(by)), "build", class = "ssmr_error_data")
  }
  for (qtl in list(list(), unname(genes), list(a = 1), data.frame(a = 1), TRUE, NA_character_)) {
    expect_error(ssmr_coloc(gwas, qtl), class = "ssmr_error_argument")
  }
  expect_error(ssmr_coloc(gwas, genes, genes = "nope"), "nope", class = "ssmr_error_argument")
  expect_error(ssmr_coloc(), class = "ssmr_error_argument")
})

test_that("a GWAS without a signal gives an empty table, and a gene without one a row", {
  table <- ssmr_coloc(susie_like(rep(0, 60)), genes)
  expect_equal(nrow(table), 0)
  expect_output(print(table), "0 rows")
  expect_s3_class(plot(table), "ggplot")
  expect_equal(ssmr_coloc(gwas, susie_like(rep(0, 60)))$status[1], "no power")
})

test_that("one fit still gives its pairs, however it is called", {
  expected <- ssmr_coloc(genes$same, min_probability = 0.9)
  expect_equal(expected$cell1, c("liver", "liver", "blood"))
  expect_identical(ssmr_coloc(genes$same, 0.9), expected)
  expect_identical(ssmr_coloc(fit = genes$same, min_probability = 0.9), expected)
})

test_that("the eQTL Catalogue's Bayes factors serve as either side", {
  rows <- function(gene, at, start = 0) {
    data.frame(
      molecular_trait_id = gene, region = "chr1:1-9000",
      variant = colnames(susie_like(peak(at), start)$mu),
      chromosome = 1, position = start + 100 * 1:60, lbf_variable1 = peak(at), lbf_variable2 = 0,
      lbf_variable3 = NA
    )
  }
  path <- save_table(rbind(rows("ENSG01", 20), rows("ENSG02", 40), rows("ENSG03", 20, 9e6)))
  table <- subset(ssmr_coloc(gwas, c(liver = path)), signal == 1)
  expect_equal(paste(table$gene, table$response, table$status), paste0(
    "ENSG0", 1:2, " liver ", c("shared", "distinct")
  ))
  expect_equal(table$direction, c(NA_integer_, NA))
  expect_equal(with(ssmr_coloc(path, genes)[1, ], c(locus, gene)), c("ENSG01", "same"))
  expect_error(
    ssmr_coloc(gwas, save_table(rows("a", 1)[-1])), "molecular_trait_id", class = "ssmr_error_file"
  )
})

test_that("susieR's own fits serve", {
  needs_packages("susieR")
  locus <- gwas_locus(1, 10, n = 1500)
  colnames(locus$X) <- sprintf("1:%d:A:G", locus$variants$pos)
  causal <- locus$X[, match(locus$causal, locus$variants$variant)]
  qtl <- susieR::susie(locus$X + 0, rnorm(1500) - 0.4 * causal, L = 3)
  table <- ssmr_coloc(susieR::susie(locus$X + 0, locus$y, L = 3), qtl)
  expect_equal(list(table$status[1], table$direction[1]), list("shared", -1L))
})
