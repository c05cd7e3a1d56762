# A table's redundant columns must give one z-score, or be refused by name.

made_statistics <- function(seed, count = 200) {
  withr::local_seed(seed)
  freq <- runif(count, 0.05, 0.95)
  z <- rnorm(count, sd = 1.5) + c(rep(0, count - 20), seq(-30, 30, length.out = 20))
  se <- 1 / sqrt(4e4 * freq * (1 - freq))
  data.frame(snp = paste0("v", seq_len(count)), z, beta = z * se, se, p = 2 * pnorm(-abs(z)), freq)
}

test_that("any faithful way of writing statistics, in any units, gives the same z-scores", {
  ways <- list(
    c("beta", "se"), c("beta", "p"), c("beta", "se", "p"), "z", c("beta", "z"), c("sign", "p"),
    c("beta", "varbeta"), c("beta", "log10p"), c("beta", "l95", "u95"), c("beta", "se", "z", "p"),
    c("or", "se"), c("or", "p"), c("or", "l95", "u95", "p")
  )
  for (seed in 1:6) {
    truth <- made_statistics(seed)
    for (way in ways) {
      odds <- "or" %in% way
      unit <- if (odds) 1 else 10^(2 * seed - 8)
      ends <- if (odds) exp else identity
      table <- with(transform(truth, beta = beta * unit, se = se * unit), data.frame(
        z, beta, se, p, sign = sign(z), varbeta = se^2, log10p = -log10(p), or = exp(beta),
        l95 = ends(beta - 1.959964 * se), u95 = ends(beta + 1.959964 * se)
      ))
      digits <- c(4, 6, 15)[seed %% 3 + 1] + 2 * odds
      found <- read_statistics(save_table(cbind(truth["snp"], signif(table[way], digits))))
      expect_lt(max(abs(found$z - truth$z) / (1 + abs(truth$z))), 0.003, label = toString(way))
      if (!any(c("sign", "z") == way[1])) {
        expect_within(median(found$se / (truth$se * unit)), 1, 0.002)
      }
    }
  }
})

test_that("a fine p-value mends a coarse estimate", {
  truth <- made_statistics(1)
  table <- with(truth, data.frame(snp, beta = round(beta, 3), se = round(se, 3), p = signif(p, 4)))
  signed <- table$beta != 0
  expect_gt(max(abs(table$beta / table$se - truth$z)), 0.5)
  expect_within(read_statistics(table)$z[signed], truth$z[signed], 0.005)
})

test_that("columns that contradict one another are refused by name", {
  truth <- made_statistics(2)
  refuses <- function(table, text) {
    expect_error(read_statistics(table), text, class = "ssmr_error_data")
  }
  refuses(transform(truth, se = se^2, z = NULL), "se.*p.*contradict")
  refuses(transform(truth, z = -z), "beta.*z.*contradict")
  refuses(transform(truth, p = rev(p)), "contradict")
  refuses(transform(truth, beta = 0.5 + beta / 4, z = NULL), "no signs")
  refuses(data.frame(snp = truth$snp, z = truth$p), "p-values")
})

test_that("the strongest rows keep their z-scores when their p-values and errors underflow", {
  truth <- made_statistics(3)
  truth[200, c("z", "beta", "p")] <- list(45, 45 * truth$se[200], 0)
  truth[199, c("z", "beta", "p")] <- list(40, 40 * truth$se[199], 0)
  ld <- `dimnames<-`(diag(200), list(truth$snp, truth$snp))
  z <- function(table) {
    own <- quiet_sumstats(tables = table, ld = ld, n = 1e6)$subgroups$all
    (own$estimate / own$se)[199:200]
  }
  table <- truth[names(truth) != "z"]
  expect_within(z(transform(table, se = se * (p > 0))), c(40, 45), 0.1)
  expect_within(z(transform(table, se = NULL, p = pmax(p, 1e-300))), c(40, 45), 0.1)
  expect_within(
    z(transform(table, se = replace(se, 199, NA), p = NULL, z = truth$z)), c(40, 45), 1e-6
  )
})

test_that("a corrected test overrules its standard error, and a failed one is left out", {
  truth <- made_statistics(4)
  table <- with(truth, data.frame(
    ID = snp, GENPOS = 1:200, ALLELE0 = "A", ALLELE1 = "G", BETA = beta,
    SE = replace(se, 1:2, se[1:2] / 20), LOG10P = -log10(p),
    EXTRA = c(NA, "TEST_FAIL", rep(NA, 198))
  ))
  expect_message(found <- read_statistics(save_table(table)), "v2", class = "ssmr_message_variants")
  expect_equal(found$z[1:3], replace(truth$z[1:3], 2, NA), tolerance = 1e-6)
})

test_that("an odds ratio under another header keeps its sign, and other tests are refused", {
  truth <- made_statistics(5)
  table <- with(truth, data.frame(snp, Effect = exp(beta), p))
  expect_within(read_statistics(table)$z, truth$z, 1e-5)
  tests <- function(...) read_statistics(cbind(truth[c("snp", "z")], TEST = c(...)))
  expect_error(tests("ADD", "ADDxAGE"), "interaction", class = "ssmr_error_data")
  expect_error(tests("REC"), "additive", class = "ssmr_error_data")
})

test_that("frequencies settle palindromes, and expose exchanged alleles", {
  locus <- gwas_locus(5, 8, n = 800, p = 60)
  variants <- transform(locus$variants, freq = colMeans(locus$X) / 2)
  variants$effect_allele[c(TRUE, FALSE, FALSE)] <- "T"
  table <- cbind(variants[1:5], eaf = variants$freq, locus$table[c("beta", "se", "n")])
  build <- function(table) quiet_sumstats(tables = table, ld = cor(locus$X), variants = variants)
  turned <- replace(table, 4:5, lapply(table[4:5], chartr, old = "ACGT", new = "TGCA"))
  expect_equal(c(build(turned)$subgroups$all$estimate), table$beta)
  expect_error(build(replace(table, 4:5, table[5:4])), "frequencies", class = "ssmr_error_data")
})

test_that("a matrix that counts PLINK's minor alleles is turned back, or refused", {
  locus <- gwas_locus(6, c(14, 10))
  X <- locus$X
  X[, c(TRUE, FALSE)] <- 2L - X[, c(TRUE, FALSE)]
  path <- paste0(local_panel(X[1:9, ], locus$variants), ".ld")
  minor <- cor(X) * tcrossprod(sign(1 - colMeans(X)))
  write.table(signif(minor, 6), path, row.names = FALSE, col.names = FALSE)
  table <- cbind(locus$variants, regressions(X, locus$y))
  data <- quiet_sumstats(tables = cbind(table, eaf = colMeans(X) / 2), ld = path)
  expect_equal(count_sets(data, locus$causal), c(true = 2, false = 0))
  expect_error(quiet_sumstats(tables = table, ld = path), "minor", class = "ssmr_error_ld")
})

test_that("Wald statistics of a large odds ratio become score statistics", {
  withr::local_seed(7)
  x <- rbinom(2e5, 2, 0.15)
  ill <- rbinom(2e5, 1, plogis(-3.5 + log(3.5) * x))
  rows <- c(which(ill == 1)[1:5000], which(ill == 0)[1:5000])
  fitted <- coef(summary(glm(ill[rows] ~ x[rows], family = binomial)))[2, ]
  part <- list(beta = cbind(fitted[[1]]), freq = cbind(mean(x[rows]) / 2))
  score <- cor(ill[rows], x[rows]) * 100
  expect_gt(score / fitted[[3]], 1.04)
  expect_equal(wald_ratios(part, 1, 0.5) * fitted[[3]], score, tolerance = 0.01)
})

test_that("a gene's version goes, and an exon keeps its place", {
  exons <- paste0("ENSG00000001.5_1_", c("100_200", "300_400"))
  table <- data.frame(molecular_trait_id = rep(exons, each = 2), variant = c("a", "b"), z = 1:4)
  for (source in list(table, save_table(table))) {
    data <- quiet_sumstats(tables = list(y = source), ld = diag(2), n = 900, gene = exons[2])
    expect_equal(with(data$subgroups$all, c(estimate / se)), c(3, 4))
  }
})

test_that("QTLtools' table without a header is known by its columns", {
  row <- "gene1 1 500 500 + 2 %d %s 1 %d %d %g 0.1 %g 0.1 0"
  path <- write_lines(sprintf(row, 1:2, c("a", "b"), 501:502, 501:502, 2 * pnorm(-2:-3), 2:3 / 10))
  expect_equal(read_statistics(path)$z, c(2, 3), tolerance = 1e-5)
})

test_that("every layout names known contents, and has its row in the help page", {
  fields <- unique(unlist(lapply(layouts(), names)))
  about <- c("Program", "Known-by", "Source", "Counts", "Order", "Joint")
  expect_equal(setdiff(fields, c(column_roles, about)), character())
  expect_match(describe_layouts(), "| SAIGE | `Allele2` |", fixed = TRUE)
})

test_that("genomic control of the p-values does not overrule the estimates", {
  truth <- made_statistics(6)
  table <- with(truth, data.frame(snp, beta, se, p = 2 * pnorm(-abs(z) / sqrt(1.4))))
  expect_equal(read_statistics(table)$z, truth$z)
})

test_that("correlations of the errors themselves leave no noise to pass for signals", {
  withr::local_seed(1)
  ld <- 0.7^abs(outer(1:400, 1:400, `-`))
  correlation <- 0.2 + diag(0.8, 6)
  z <- ld[, 200] %o% c(14, 12, 10, 10, 9, 9) +
    crossprod(chol(ld), matrix(rnorm(2400), 400)) %*% chol(correlation)
  data <- quiet_sumstats(z = z, ld = ld, n = 600, residual_cor = correlation)
  expect_lt(sum(ssmr(data, ssmr_prior(responses = "tissues"), seed = 1)$pip), 2)
})
