# Counts of 120 genes in two cell types, from 3 to 1,000 cells. v1 adds 0.5 to the log of g1.
pseudobulk <- function(donors = 200) {
  X <- common_genotypes(donors, 20)
  cells <- matrix(round(exp(runif(2 * donors, 1, 7))), donors)
  dimnames(cells) <- list(rownames(X), c("B", "NK"))
  counts <- lapply(c(B = 1, NK = 2), function(type) {
    means <- cells[, type] * exp(outer(X[, "v1"], c(0.5, numeric(119)))) / 4
    counts <- rnbinom(length(means), mu = means, size = 1 / (0.1 + 2 / cells[, type]))
    matrix(counts, 120, byrow = TRUE, dimnames = list(paste0("g", 1:120), rownames(X)))
  })
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 1:20)
  positions <- data.frame(gene = paste0("g", 1:120), chrom = "1", start = 5, end = 6)
  list(cells = cells, counts = counts, X = X, study = function(..., responses = counts) {
    ssmr_study(
      X, responses, variants = variants, positions = positions, genes = paste0("g", 1:12),
      kinship = FALSE, ...
    )
  })
}

test_that("pseudobulk counts give log fold changes, and null genes nothing", {
  set.seed(1)
  data <- pseudobulk()
  studies <- list(
    data$study(family = "negbin", offset = log(data$cells), weights = data$cells),
    data$study(family = "poisson", pcs = 2)
  )
  for (study in studies) {
    results <- ssmr_map(study)
    expect_equal(with(ssmr_genes(results), gene[significant]), "g1")
    effects <- subset(ssmr_effects(results, "g1"), variant == "v1")
    expect_within(effects$mean, c(0.5, 0.5), 3 * effects$sd)
    expect_lt(max(effects$sd), 0.06)
  }
})

test_that("weights give the errors of a weighted regression", {
  set.seed(2)
  data <- pseudobulk(600)
  values <- lapply(c(B = 1, NK = 2), function(type) {
    t(t(data$counts[[type]] * 0 + rnorm(120 * 600)) / sqrt(data$cells[, type]))
  })
  locus <- ssmr_locus(data$study(responses = values, weights = data$cells), "g2")
  exact <- apply(data$X, 2, function(x) {
    coef(summary(lm(values$B["g2", ] ~ x, weights = data$cells[, "B"])))[2, 1:2]
  })
  scan <- ssmr_scan(locus, ssmr_prior(outliers = "keep"), max_configs = 1)
  expect_equal(scan$se_B, unname(exact[2, ]), tolerance = 0.1)
  expect_gt(cor(scan$estimate_B, exact[1, ]), 0.95)
})

test_that("offsets and weights come as tables, files, vectors or covariates", {
  set.seed(3)
  data <- pseudobulk(60)
  cells <- data$cells
  weights <- function(...) data$study(family = "negbin", ...)$weights
  path <- withr::local_tempfile()
  table <- data.frame(id = rownames(cells), b = cells[, 1], nk = cells[, 2])
  write.csv(table[60:1, ], path, row.names = FALSE)
  expect_equal(weights(weights = path), cells)
  expect_equal(weights(weights = list(NK = cells[, 2], B = cells[, 1])), cells)
  covariates <- list(B = cbind(n = cells[, 1]), NK = cbind(n = cells[, 2]))
  expect_equal(weights(weights = "n", covariates = covariates), cells)

  empty <- data$study(family = "negbin", weights = replace(cells, 1, 0))
  expect_equal(empty$left_out[empty$left_out$kind == "donor", "name"], "d1")
  refused <- function(pattern, ...) expect_error(data$study(...), pattern, class = "ssmr_error")
  refused("d60", family = "negbin", weights = cells[-60, ])
  refused("log of a size", family = "negbin", offset = cells)
  refused("not counts", family = "negbin", responses = lapply(data$counts, `/`, 3))
  refused("normalize", family = "negbin", normalize = TRUE)
  refused("offset", offset = log(cells))
})

test_that("a gene that a cell type does not express is mapped in the other", {
  set.seed(4)
  data <- pseudobulk(100)
  data$counts$NK["g1", ] <- c(1, 2, numeric(98))
  data$counts$B["g2", ] <- data$counts$NK["g2", ] <- 0
  study <- data$study(family = "negbin", responses = data$counts)
  expect_warning(genes <- ssmr_genes(ssmr_map(study)), class = "ssmr_warning_genes")
  expect_equal(genes$measured[match(c("g1", "g2", "g3"), genes$gene)], c("B", NA, "B+NK"))
})

test_that("cases in a table of traits give log odds", {
  set.seed(5)
  X <- common_genotypes(2000, 10)
  traits <- data.frame(id = rownames(X), ill = rbinom(2000, 1, plogis(0.7 * X[, 1] - 2)))
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 1:10)
  study <- ssmr_study(X, traits, variants = variants, family = "binomial", kinship = FALSE)
  effect <- ssmr_signals(ssmr_map(study))$effect[1]
  expect_equal(effect, coef(glm(traits$ill ~ X[, 1], binomial))[[2]], tolerance = 0.05)
})
