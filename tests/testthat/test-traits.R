# The default prior for distinct traits, and the score sampler. All data are simulated.

# LD of 3,000 people, and z-scores from their large-sample law.
trait_locus <- function(seed, p = 100) {
  withr::local_seed(seed)
  X <- ssmr_simulate(3000, p, 1, signals = 0)$X
  X <- X[, abs(colMeans(X) - 1) < 0.9]
  R <- cor(X)
  closest <- apply(abs(R) - diag(ncol(R)), 1, max)
  spectrum <- eigen(R, TRUE)
  root <- spectrum$vectors %*% diag(sqrt(pmax(spectrum$values, 0)))
  list(X = X, R = R, root = root, tagged = colnames(X)[closest > 0.75 & closest < 0.96])
}

draw_z <- function(locus, causal, z, noise = rnorm(ncol(locus$R))) {
  drop(locus$R[, causal, drop = FALSE] %*% z + locus$root %*% noise)
}

fit_z <- function(z, ld, n = 2e4, ...) {
  ssmr(quiet_sumstats(z, ld = ld, n = n, ...), control = ssmr_control(0.02), seed = 1)
}

most_shared <- function(fit) {
  max(0, ssmr_coloc(fit)$shared, na.rm = TRUE)
}

locus <- trait_locus(1)

test_that("the fit of two independent traits is the sum over all their models", {
  withr::local_seed(2)
  R <- locus$R[1:5, 1:5]
  z <- R %*% cbind(a = c(3.5, 0, 0, 0, 0), b = c(0, 2.5, 0, 0, 1.5))
  n <- c(1e6, 4e4)
  prior <- ssmr_prior(inclusion = 0.1, configs = c(5, 3, 2))
  data <- quiet_sumstats(z, ld = R, n = n, residual_cor = diag(2))
  fit <- ssmr(data, prior, control = ssmr_control(0.003), seed = 1)
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 5)))
  bayes_factors <- function(z) {
    apply(sets, 1, function(own) {
      sizes <- as.matrix(expand.grid(rep(list(1:4), sum(own))))
      if (!any(own)) 1 else sum(apply(sizes, 1, function(k) {
        precision <- R[own, own] + diag(trait_scales$scale[k]^-2, length(k))
        prod(trait_scales$weight[k] / trait_scales$scale[k]) / sqrt(det(precision)) *
          exp(sum(z[own] * solve(precision, z[own])) / 2)
      }))
    })
  }
  pairs <- expand.grid(a = 1:32, b = 1:32)
  configs <- sets[pairs$a, ] + 2 * sets[pairs$b, ]
  odds <- matrix(c(1, c(0.5, 0.3, 0.2) / 9)[configs + 1], ncol = 5)
  posterior <- proportions(
    apply(odds, 1, prod) * bayes_factors(z[, 1])[pairs$a] * bayes_factors(z[, 2])[pairs$b]
  )
  expect_within(fit$pip, unname(colSums((configs > 0) * posterior)), 4 * fit$mcse + 0.002)
  found <- subset(ssmr_configs(fit), config == "a+b")$probability
  expect_within(found, unname(colSums((configs == 3) * posterior)), 0.015)
})

test_that("a trait's prior of signals is the same beside any number of others", {
  for (count in c(2, 7, 200)) {
    sharing <- resolve_sharing(count)
    holding <- exp(lchoose(count - 1, seq_len(count) - 1)) * sharing$probability
    expect_equal(sharing$signals * sum(holding), 1)
  }
})

test_that("a study that shows nothing does not read as shared, and leaves a clear lead", {
  withr::local_seed(3)
  for (causal in sample(locus$tagged, 4)) {
    gwas <- draw_z(locus, causal, 25)
    fit <- fit_z(cbind(gwas, eqtl = draw_z(locus, causal, 0)), locus$R, c(4e5, 300))
    expect_lt(most_shared(fit), 0.4)
    lead <- colnames(locus$R) == causal
    expect_within(fit$pip[lead], fit_z(gwas, locus$R, 4e5)$pip[lead], 0.02)
  }
})

test_that("a signal that follows closely correlated traits is not lost", {
  withr::local_seed(4)
  weeks <- 0.97^abs(outer(1:16, 1:16, "-"))
  X <- locus$X[1:1000, ]
  for (causal in sample(locus$tagged, 3)) {
    Y <- matrix(rnorm(16000), 1000) %*% chol(weeks) + scale(X[, causal]) %*% t(0.25 * weeks[, 8])
    for (holes in list(0, sample(16000, 200))) {
      fit <- ssmr(X, replace(Y, holes, NA), control = ssmr_control(0.05), seed = 1)
      expect_true(causal %in% ssmr_credible_sets(fit)$variant)
    }
  }
})

test_that("traits of the same people are found to be so, and give no false sets", {
  withr::local_seed(5)
  for (round in 1:4) {
    shared <- rnorm(ncol(locus$R))
    z <- replicate(4, draw_z(locus, 1, 0, sqrt(0.9) * shared + sqrt(0.1) * rnorm(length(shared))))
    data <- quiet_sumstats(z, ld = locus$R, n = 2e4)
    expect_within(data$subgroups[[1]]$residual_cor[2:4], rep(0.9, 3), 0.12)
    expect_equal(count_sets(data, NULL), c(true = 0, false = 0))
  }
  expect_output(print(data), "Taken to share samples")
})

test_that("a variant that one table lacks is missing there, and no second signal", {
  withr::local_seed(6)
  for (causal in sample(locus$tagged, 4)) {
    z <- cbind(a = draw_z(locus, causal, 14), b = draw_z(locus, causal, 20))
    z[causal, "b"] <- NA
    fit <- fit_z(z, locus$R)
    expect_equal(ssmr_signals(fit, 0.9)$lead, causal)
    expect_gt(most_shared(fit), 0.9)
  }
})

test_that("a lead that the panel lacks leads its signal, and its tags make no false set", {
  withr::local_seed(7)
  for (second in sample(locus$tagged, 4)) {
    causal <- c(names(which.min(abs(locus$R[second, ]))), second)
    kept <- colnames(locus$R) != second
    for (z in list(c(20, 14), c(0, 14))) {
      expect_warning(
        data <- quiet_sumstats(draw_z(locus, causal, z), ld = locus$R[kept, kept], n = 2e4),
        second, class = "ssmr_warning_left_out"
      )
      fit <- ssmr(data, control = ssmr_control(0.03), seed = 1)
      expect_true(second %in% ssmr_signals(fit, 0.5)$lead)
      sets <- ssmr_credible_sets(fit)
      expect_true(all(tapply(sets$variant %in% causal, sets$signal, any)))
    }
  }
})

test_that("further variants of an LD are the same from a matrix and from samples", {
  own <- cbind(c(0.6, 0), c(0.3, sqrt(0.75)))
  weights <- outer(c(1, -1) / sqrt(2 - 2 * locus$R[2, 9]), c(0.8, 0.4))
  all <- seq_len(ncol(locus$R) + 2)
  sampled <- extend_ld(genotype_ld(locus$X, colnames(locus$X)), c(2, 9), weights, own)
  expect_equal(ld_block(sampled, all), extend_ld(locus$R, c(2, 9), weights, own))
})

test_that("a panel with far shorter LD breaks few signals into pieces", {
  simulator <- new.env()
  sys.source(shared_path("gtex", "gene.R"), simulator, chdir = TRUE)
  withr::local_seed(8)
  sets <- replicate(6, {
    mosaic <- function(...) simulator$mosaic_genotypes(..., sources = simulator$gtex_sources)
    X <- mosaic(3000, 200)
    rows <- 1:600
    panel <- cor(vapply(colnames(X), function(variant) {
      moved <- which(runif(600) < 0.04)
      rows[moved] <<- sample(3000, length(moved))
      X[rows, variant]
    }, numeric(600)))
    causal <- sample(which(abs(colMeans(X) - 1) < 0.7), 1)
    z <- drop(cor(X, X[, causal]) * 25 + crossprod(scale(X), rnorm(3000)) / sqrt(3000))
    data <- suppressWarnings(quiet_sumstats(z, ld = panel, n = 2e4, ld_samples = 600))
    suppressWarnings(count_sets(data, names(causal)))
  })
  expect_equal(sum(sets["true", ]), 6)
  expect_lte(sum(sets["false", ]), 2)
})

test_that("a copied table, and one on another genome build, are refused", {
  z <- withr::with_seed(9, draw_z(locus, 1, 8))
  expect_error(
    quiet_sumstats(cbind(a = z, b = -round(z, 3)), ld = locus$R, n = 2e4), "same statistics",
    class = "ssmr_error_data"
  )
  variants <- data.frame(
    variant = names(z), chrom = "1", pos = 100 * seq_along(z), effect_allele = "G",
    other_allele = "A"
  )
  table <- transform(variants[-1], z = z, pos = pos + 37 * (seq_along(z) > 4))
  expect_error(
    quiet_sumstats(tables = table, ld = locus$R, n = 2e4, variants = variants), "builds",
    class = "ssmr_error_data"
  )
})

test_that("a phenome of hundreds of traits reads as a short table and a heatmap", {
  withr::local_seed(10)
  causal <- c(locus$tagged[1], names(which.min(abs(locus$R[locus$tagged[1], ]))))
  effects <- matrix(0, 2, 150, dimnames = list(NULL, paste0("t", 1:150)))
  effects[1, 1:6] <- c(15, -12, 9, -9, 10, 8)
  effects[2, 6:8] <- c(-11, 14, 9)
  fit <- fit_z(apply(effects, 2, draw_z, locus = locus, causal = causal), locus$R)
  table <- ssmr_phenome(fit, 0.7)
  truth <- which(effects != 0, arr.ind = TRUE)
  row <- apply(abs(locus$R[causal, table$lead]), 2, which.max)
  expect_setequal(paste(row, table$cell), paste0(truth[, 1], " t", truth[, 2]))
  towards <- effects[cbind(row, match(table$cell, colnames(effects)))] *
    locus$R[cbind(causal[row], table$lead)]
  expect_equal(table$direction, sign(towards))
  expect_gt(min(table$shared), 0.7)
  expect_match(ssmr_signals(fit, 0.9)$config, "t6")
  figure <- plot(fit, "activity", signals = 1:2)
  expect_lt(nlevels(figure$data$cell), 15)
  expect_match(figure$labels$caption, "other traits")
  expect_true(all(is.finite(ssmr_coloc_bf(fit, "t7"))))
  expect_error(
    ssmr(quiet_sumstats(matrix(rnorm(20020), 20), ld = diag(20), n = 5000)), "1000 are supported",
    class = "ssmr_error_limit"
  )
})

test_that("one trait with dozens of signals converges, and finds them", {
  withr::local_seed(11)
  X <- common_genotypes(4000, 300)
  causal <- sample(colnames(X), 25)
  fit <- ssmr(X, scale(X[, causal]) %*% rep(0.15, 25) + rnorm(4000), seed = 1)
  expect_equal(fit$run$sampler, "score")
  expect_length(failed_checks(fit), 0)
  expect_setequal(ssmr_signals(fit, 0.9)$lead, causal)
})

test_that("a check has its own verdict or none, and chains that are cut short fail", {
  z <- withr::with_seed(12, replicate(3, draw_z(locus, locus$tagged[1], 4)))
  data <- quiet_sumstats(z, ld = locus$R, n = 2e4)
  checks <- ssmr_diagnostics(ssmr(data, seed = 1))
  expect_identical(checks$passed, checks$value <= checks$threshold)
  short <- suppressMessages(ssmr(data, control = ssmr_control(iterations = 4), seed = 1))
  expect_false(ssmr_diagnostics(short)$passed[1])
})

test_that("the sharing of distinct traits is learned", {
  withr::local_seed(13)
  X <- common_genotypes(300, 240)
  rownames(X) <- paste0("d", 1:300)
  variants <- data.frame(variant = colnames(X), chrom = rep(1:20, each = 12), pos = 1:12 * 1000)
  learned <- function(acts) {
    effects <- t(replicate(20, 0.12 * acts()))
    Y <- scale(X[, 1:20 * 12]) %*% (4 * effects) + rnorm(300 * ncol(effects))
    traits <- data.frame(donor = rownames(X), `colnames<-`(Y, letters[seq_len(ncol(Y))]))
    study <- ssmr_study(X, save_table(traits), variants = variants, traits = names(traits)[-1])
    suppressWarnings(ssmr_learn_prior(study))
  }
  prior <- learned(function() c(1, 1, 0) * sample(c(-1, 1), 3, TRUE))
  expect_null(prior[["grid"]])
  expect_gt(prior$configs[["a+b"]], 0.5)
  sizes <- function(prior) sum(prior$config_sizes * 1:8)
  expect_lt(sizes(learned(function() sample(1:8 == 1))), 2)
  expect_gt(sizes(learned(function() sample(1:8 <= 4))), 3)
})

test_that("at SOST, each trait's answer agrees with what it shows alone", {
  read <- function(name, ...) read.delim(shared_path("real", "sost", name), ...)
  about <- read("traits.tsv")
  variants <- read("variants.tsv.gz")
  ld <- `dimnames<-`(as.matrix(read("ld.tsv.gz", header = FALSE)), rep(variants["variant"], 2))
  sost <- function(traits) {
    own <- about[match(traits, about$trait), ]
    tables <- setNames(shared_path("real", "sost", paste0(traits, ".tsv.gz")), traits)
    # One variant disagrees with the panel.
    ssmr(seed = 1, suppressWarnings(quiet_sumstats(
      tables = tables, ld = ld, variants = variants, ld_samples = 503, n = own$n,
      cases = own$cases, controls = own$controls
    ), classes = "ssmr_warning_ld"))
  }
  expect_lt(most_shared(sost(c("SOST", "CAD"))), 0.2)
  fit <- sost(c("SOST", "BMD"))
  expect_gt(most_shared(fit), 0.75)
  expect_gte(sum(ssmr_phenome(fit, 0.7)$cell == "BMD"), 2)
  expect_gt(with(ssmr_pip(sost(about$trait)), pip[variant == "rs72836561"]), 0.9)
})
