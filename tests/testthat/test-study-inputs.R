# Studies as their owners hold them. Each form must give the locus that plain matrices give.

owned <- local({
  set.seed(1)
  donors <- paste0("d", 1:40)
  X <- matrix(rbinom(800, 2, 0.4), 40, dimnames = list(donors, paste0("v", 1:20)))
  list(
    X = X, variants = data.frame(chrom = rep(1:2, each = 10), pos = 1:10 * 100),
    values = matrix(
      round(rnorm(120), 4), 3, dimnames = list(c("ENSG01", "ENSG02", "ENSG03"), donors)
    ),
    positions = data.frame(
      gene = c("ENSG01.4", "ENSG02.1", "ENSG03.1"), chrom = c(1, 1, 2), start = c(200, 500, 300),
      end = c(400, 800, 900), strand = c("+", "-", "+")
    )
  )
})

owned_study <- function(responses = list(t = owned$values), ..., positions = owned$positions) {
  ssmr_study(
    owned$X, responses, ..., variants = owned$variants, positions = positions, window = 100
  )
}

write_matrix <- function(values, corner = "id", env = parent.frame()) {
  rows <- rbind(c(corner, colnames(values)), cbind(rownames(values), values))
  write_lines(apply(rows, 1L, paste, collapse = "\t"), env)
}

expect_locus <- function(study, gene, Y, columns) {
  subgroup <- suppressMessages(ssmr_locus(study, gene))$subgroups[[1L]]
  expect_equal(unname(subgroup$Y), unname(as.matrix(Y)))
  expect_identical(colnames(subgroup$X), paste0("v", columns))
}

test_that("a matrix is read either way round, from a file or from R", {
  values <- owned$values
  gct <- write_lines(c(
    "#1.2", "3\t40", paste(c("Name", "Description", colnames(values)), collapse = "\t"),
    paste(rownames(values), "symbol", apply(values, 1L, paste, collapse = "\t"), sep = "\t")
  ))
  forms <- list(
    values, t(values), data.frame(id = rownames(values), values), write_matrix(values),
    write_matrix(t(values)), gct
  )
  for (bytes in c(0, 2^20)) {
    withr::local_options(ssmr.held_bytes = bytes)
    for (form in forms) expect_locus(owned_study(list(t = form)), "ENSG02", values[2L, ], 7:9)
  }
  expect_error(owned_study(list(t = values), positions = NULL), "needs `positions`")
  expect_error(owned_study(c(t = gct), positions = NULL), "`positions`", class = "ssmr_error_file")
  slip <- write_matrix(replace(values, 1L, "0,5"))
  expect_error(owned_study(c(t = slip)), "line 2.*\"d1\" is \"0,5\"", class = "ssmr_error_file")
})

test_that("positions come from tables, GTF, GFF3, BED and GRanges", {
  expected <- owned_study()$genes
  named <- function(name, lines) {
    path <- genotype_path(name)
    writeLines(lines, path)
    path
  }
  p <- owned$positions
  feature <- function(kind, start, end, about) {
    paste(paste0("chr", p$chrom), "x", kind, start, end, ".", p$strand, ".", about, sep = "\t")
  }
  exons <- sprintf("gene_id \"%s\"; transcript_id \"t\"; gene_name \"S%d\";", p$gene, 1:3)
  gtf <- named("a.gtf", c(
    "#!genome-build x", feature("exon", p$start, p$start + 9, exons),
    feature("exon", p$end - 9, p$end, exons)
  ))
  forms <- list(
    gtf,
    named("a.gff3", c(
      "##gff-version 3", feature("gene", p$start, p$end, paste0("ID=gene:", p$gene, ";Name=S")),
      feature("exon", 1, 2, "Parent=transcript:t"), "##FASTA", ">chr1", "ACGT"
    )),
    named("a.bed", paste(p$chrom, p$start - 1, p$end, p$gene, 0, p$strand, sep = "\t")),
    named(
      "a.txt",
      c("geneid chr left right", paste(p$gene, p$chrom, c(200, 800, 300), c(400, 500, 900)))
    )
  )
  for (form in forms) expect_identical(owned_study(positions = form)$genes, expected)
  symbols <- `rownames<-`(owned$values, c("S1", "S2", "unknown"))
  study <- owned_study(list(t = symbols), positions = gtf)
  expect_locus(study, "S2", symbols[2L, ], 7:9)
  expect_identical(
    unlist(study$left_out[c("name", "reason")], use.names = FALSE), c("unknown", "no position")
  )
  biomart <- stats::setNames(cbind("symbol", p), c(
    "gene", "Gene stable ID", "Chromosome/scaffold name", "Gene start (bp)", "Gene end (bp)",
    "Strand"
  ))
  expect_identical(owned_study(positions = biomart)$genes, expected)
  twice <- rbind(p, p[1L, ], transform(p[2L, ], chrom = 2))
  expect_identical(owned_study(positions = twice)$left_out$reason, "several positions")
  needs_packages("GenomicRanges")
  ranges <- GenomicRanges::makeGRangesFromDataFrame(p, keep.extra.columns = TRUE)
  expect_identical(owned_study(positions = ranges)$genes, expected)
})

test_that("a tissue may be in files for each chromosome or cohort", {
  values <- owned$values
  files <- c(
    write_matrix(values[1:2, 40:1]), write_matrix(values[3L, 1:25, drop = FALSE]),
    write_matrix(values[3L, 26:40, drop = FALSE])
  )
  withr::local_options(ssmr.held_bytes = 0)
  for (responses in list(list(t = files), stats::setNames(files, rep("t", 3L)))) {
    study <- owned_study(responses)
    expect_locus(study, "ENSG01", values[1L, ], 1:3)
    expect_locus(study, "ENSG03", values[3L, ], 12:14)
  }
  expect_error(owned_study(list(t = files[c(1L, 1L)])), "Two files", class = "ssmr_error_data")
})

test_that("samples map to donors, and covariates may name either", {
  values <- `colnames<-`(owned$values, paste0("s", 1:40))
  map <- data.frame(sex = "f", rna = paste0("s", 1:40), person = paste0("d", 40:1))
  age <- cbind(age = stats::setNames(sin(1:40), map$rna))
  table <- write_lines(paste(map$person, map$rna))
  expected <- ssmr_data(owned$X[, 1:3], rev(unname(values[1L, ])), rev(unname(age)))$subgroups[[1L]]
  for (samples in list(map, table, stats::setNames(map$person, map$rna))) {
    for (covariates in list(age, `rownames<-`(age, map$person))) {
      study <- owned_study(list(t = values), covariates, samples = samples)
      found <- ssmr_locus(study, "ENSG01")$subgroups[[1L]]
      expect_equal(c(found$residuals), c(expected$residuals))
    }
  }
  expect_error(owned_study(list(t = values)), "`samples`", class = "ssmr_error_data")
  map$person <- paste0("d", 1:20)
  expect_error(owned_study(list(t = values), samples = map), "several samples.*kinship")
  K <- `dimnames<-`(diag(40), rep(list(rownames(owned$X)), 2L))
  repeated <- ssmr_locus(owned_study(list(t = values), age, samples = map, kinship = K), "ENSG01")
  expect_equal(unname(repeated$subgroups[[1L]]$X), unname(owned$X[rep(1:20, 2L), 1:3]))
  expect_identical(repeated$kinship$matrix["d3", "d3#2"], 1)
  map$tissue <- rep(c("liver", "lung"), each = 20L)
  both <- owned_study(list(liver = values, lung = values), samples = map)
  expect_locus(both, "ENSG01", matrix(values[1L, ], 20L), 1:3)
})

test_that("a table of traits gives a locus for each region, or each chromosome", {
  table <- data.frame(id = rownames(owned$X), sex = c("f", "m"), age = sin(1:40), t(owned$values))
  table$ENSG02[1:3] <- NA
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(table, path, row.names = FALSE)
  for (responses in list(path, table)) {
    study <- owned_study(responses, c("sex", "age"), positions = NULL)
    expect_locus(study, "2", table[4:6], 11:20)
    expect_identical(colnames(study$covariates[[1L]]), c("sex", "sex", "age"))
  }
  study <- owned_study(path, traits = "ENSG03", regions = "2:150-400", positions = NULL)
  expect_locus(study, "2:150-400", table[6L], 12:14)
  expect_error(owned_study(path, traits = "HDL", positions = NULL), "unknown column")
})

test_that("numbered donors are never joined by row number", {
  X <- `rownames<-`(owned$X, 1:40)
  table <- data.frame(mouse = 40:1, sex = c("f", "m"), y = owned$values[1L, 40:1], row.names = NULL)
  study <- function(table, ...) {
    path <- withr::local_tempfile(fileext = ".csv")
    utils::write.csv(table, path)
    ssmr_study(X, path, variants = owned$variants, ...)
  }
  expect_locus(study(table), "1", owned$values[1L, ], 1:10)
  expect_identical(levels(study(table, subgroup = "sex")$subgroup), c("f", "m"))
  expect_error(study(stats::setNames(table, c("tag", "sex", "y"))), "row names or the column `tag`")
  twice <- study(rbind(table, table), kinship = `dimnames<-`(diag(40), list(1:40, 1:40)))
  expect_output(print(twice), "40 donors in 80 samples")
  swaps <- data.frame(true_id = paste0("d", c(2:40, 1)), expr_id = paste0("d", 1:40))
  expect_error(owned_study(samples = swaps), "Head the two columns", class = "ssmr_error_data")
})

test_that("a group's phenotypes are the responses of one locus", {
  set.seed(2)
  ratios <- matrix(rnorm(200), 5L)
  ratios[3L, ] <- 1 - ratios[1L, ] - ratios[2L, ]
  ratios[4L, ] <- ratios[4L, ] + 2 * owned$X[, 8L]
  start <- c(200, 200, 250, 700, 750)
  introns <- sprintf("1:%d:%d:clu_%d_+", start, start + 1:5 * 10, c(1, 1, 1, 2, 2))
  path <- write_lines(c(
    paste(c("#Chr", "start", "end", "ID", rownames(owned$X)), collapse = "\t"),
    paste(
      1, start, start + 1:5 * 10, introns, apply(ratios, 1L, paste, collapse = "\t"), sep = "\t"
    )
  ))
  names <- paste0("1:clu_", c(1, 1, 1, 2, 2), "_+")
  withr::local_options(ssmr.held_bytes = 0)
  for (groups in list(TRUE, write_lines(paste(introns, names)))) {
    study <- owned_study(c(t = path), groups = groups, positions = NULL)
    expect_locus(study, names[1L], t(ratios[1:3, ]), 2:3)
  }
  results <- ssmr_map(study)
  expect_identical(
    unlist(ssmr_signals(results, 0.95)[c("lead", "cell")]), c(lead = "v8", cell = introns[4L])
  )
  expect_identical(summary(results)$consistent_share, NA_real_)
  expect_error(ssmr_sharing(results), class = "ssmr_error_unsupported")
  expect_error(ssmr_learn_prior(study), "activity", class = "ssmr_error_unsupported")
  prior <- suppressWarnings(ssmr_learn_prior(study, prior = ssmr_prior(activity = "all")))
  expect_identical(ssmr_genes(ssmr_map(study, prior))$status, c("ok", "ok"))
  two <- owned_study(c(a = path, b = path), groups = TRUE, positions = NULL)
  expect_identical(
    colnames(gene_responses(two, 2L)$Y), paste(rep(c("a", "b"), each = 2L), introns[4:5])
  )
})

test_that("components are those of prcomp on all of a tissue's genes", {
  set.seed(3)
  for (genes in c(20L, 90L)) {
    values <- matrix(
      rnorm(genes * 40L), genes, dimnames = list(paste0("g", seq_len(genes)), rownames(owned$X))
    )
    positions <- data.frame(gene = rownames(values), chrom = 1, tss = 200)
    age <- cbind(age = stats::setNames(sin(1:40), colnames(values)))
    study <- owned_study(list(t = values), age, positions = positions, genes = "g1", pcs = 3)
    expected <- stats::lm(values[1L, ] ~ age + stats::prcomp(t(values), scale. = TRUE)$x[, 1:3])
    expect_equal(ssmr_locus(study, "g1")$subgroups[[1L]]$residuals[, 1L], expected$residuals)
  }
  expect_error(owned_study(pcs = 2), "too many", class = "ssmr_error_argument")
})

test_that("PLINK's clusters and categories are read", {
  clusters <- write_lines(paste("fam", c("a", "b", "c"), c("north", "north", "south")))
  expect_identical(read_labels(clusters), c(a = "north", b = "north", c = "south"))
  covariates <- write_lines(
    c("#IID\tsite", paste0(letters[1:5], "\t", c("x", "y", "NONE", "x", "y")))
  )
  expect_identical(unname(read_covariates(covariates, letters[1:5], "c")[, 1L]), c(1, 0, NA, 1, 0))
})

test_that("GEUVADIS goes from its files to tables, and finds the published eGenes", {
  genes <- ssmr_genes(ssmr_map(shared_geuvadis()))
  published <- utils::read.delim(shared_path("real", "geuvadis-89", "published.tsv.gz"))
  published <- published[match(genes$gene, published$molecular_trait_id), ]
  expect_identical(genes$variants, published$n_variants)
  expect_gte(sum(genes$significant[stats::p.adjust(published$p_beta, "BH") < 0.05]), 9)
  expect_false(any(genes$significant[published$p_beta > 0.2]))
})

test_that("yeast, mice and three cohorts open from their files", {
  real <- function(folder, ...) shared_path("real", folder, c(...))
  yeast <- suppressMessages(ssmr_study(
    real("yeast", "markers.tsv.gz"), real("yeast", "glucose.tsv.gz", "ethanol.tsv.gz"),
    positions = real("yeast", "genes.tsv.gz"), window = 5e4
  ))
  expect_identical(dim(yeast$gene_rows), c(3041L, 2L))
  expect_identical(yeast$genes$window_start[yeast$genes$gene == "YDR233C"], 930353 - 5e4)
  expect_warning(
    ssmr_study(
      real("mice", "markers.tsv.gz"), real("mice", "traits.tsv.gz"), "sex", traits = "HDL"
    ),
    class = "ssmr_warning_related"
  )
  files <- function(...) real("three-ancestries", paste0(c("EUR", "AFR", "EAS"), c(...)))
  cohorts <- ssmr_study(files(".bgen", ".bed", ".bed"), files(".pheno"), files(".covar"))
  expect_setequal(ssmr_credible_sets(ssmr_map(cohorts))$variant, c("rs1886340", "rs10914958"))
})
