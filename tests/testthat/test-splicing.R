# Introns by donors. The variant raises the last, and the others give way.
intron_ratios <- function(X, introns = 3) {
  reads <- exp(matrix(rnorm(introns * nrow(X), sd = 0.5), nrow(X)))
  reads[, introns] <- reads[, introns] * exp(0.8 * X[, 5])
  t(reads / rowSums(reads))
}

intron_names <- function(start, number, introns = 1:3) {
  sprintf("1:%d:%d:clu_%d_+", start, start + 100 * introns, number)
}

splicing_study <- function(X, tissues, ..., env = parent.frame()) {
  files <- vapply(tissues, function(values) {
    write_lines(env = env, c(
      paste(c("chrom", rownames(X)), collapse = " "),
      paste(rownames(values), apply(values, 1, paste, collapse = " "))
    ))
  }, "")
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 100 * seq_len(ncol(X)))
  ssmr_study(X, files, variants = variants, groups = TRUE, ...)
}

first_fit <- function(study) {
  suppressMessages(ssmr(ssmr_locus(study, study$genes$gene[1]), seed = 1))
}

test_that("every intron gets its effect, in any order", {
  set.seed(1)
  X <- common_genotypes(300, 20)
  for (count in 2:3) {
    ratios <- `rownames<-`(intron_ratios(X, count), intron_names(500, 1, seq_len(count)))
    slopes <- coef(lm(t(ratios) ~ X[, 5]))[2, ]
    for (order in list(seq_len(count), count:1)) {
      fit <- first_fit(splicing_study(X, list(liver = ratios[order, ])))
      expect_within(coef(fit)["v5", names(slopes)], slopes, 0.01)
      expect_setequal(
        strsplit(ssmr_signals(fit)$config[1], " + ", fixed = TRUE)[[1]], names(slopes)
      )
    }
  }
})

test_that("ratios without an effect give no set", {
  set.seed(1)
  X <- common_genotypes(200, 50)
  null <- function(number) `rownames<-`(intron_ratios(0 * X), intron_names(1000 * number, number))
  tissue <- function() do.call(rbind, lapply(1:12, null))
  gaps <- tissue()
  gaps[, 1:60] <- NA
  for (normalize in c(FALSE, TRUE)) {
    study <- splicing_study(X, list(liver = tissue(), blood = gaps), normalize = normalize)
    genes <- ssmr_genes(ssmr_map(study, control = ssmr_control(0.03)))
    expect_equal(genes$status, rep("ok", 12))
    expect_equal(sum(genes$sets), 0)
  }
})

test_that("clusters are matched across tissues by their introns", {
  set.seed(1)
  X <- common_genotypes(100, 20)
  tissue <- function(...) `rownames<-`(rbind(intron_ratios(X), intron_ratios(X)), c(...))
  study <- splicing_study(X, list(
    liver = tissue(intron_names(500, 1), intron_names(3e6, 2)),
    blood = tissue(intron_names(500, 2, 3:5), intron_names(9e5, 1))
  ))
  expect_equal(study$genes$gene, c("1:clu_1_+", "1:clu_1_+#2", "1:clu_2_+"))
  expect_equal(unname(rowSums(!is.na(study$gene_rows))), c(2, 1, 1))
  expect_equal(study$genes$end[1], 1000)
})

test_that("LeafCutter's counts are read as ratios", {
  set.seed(1)
  X <- common_genotypes(100, 20)
  total <- c(0, rpois(99, 40))
  first <- rbinom(100, total, 0.3)
  counts <- `rownames<-`(rbind(first, total - first), intron_names(500, 1, 1:2))
  text <- `[<-`(counts, TRUE, paste0(counts, "/", rep(total, each = 2)))
  locus <- suppressMessages(ssmr_locus(splicing_study(X, list(liver = text)), "1:clu_1_+"))
  expect_equal(unname(locus$subgroups[[1]]$Y), unname(t(counts) / total)[-1, ])
})
