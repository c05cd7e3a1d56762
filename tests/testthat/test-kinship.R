# Related samples, against dense generalised least squares.

# Sibships of five, whose genotypes and polygenic effects both follow the kinship.
families <- local({
  set.seed(1)
  family <- rep(1:40, each = 5)
  donors <- paste0("d", seq_along(family))
  K <- `dimnames<-`(0.5 * outer(family, family, `==`) + diag(0.5, 200), list(donors, donors))
  inherit <- function(count) {
    vapply(seq_len(count), function(j) {
      parents <- matrix(rbinom(160, 1, 0.4), 40)
      pass <- function(pair) parents[cbind(family, sample(pair, 200, TRUE))]
      pass(1:2) + pass(3:4)
    }, numeric(200))
  }
  X <- `dimnames<-`(inherit(30), list(donors, paste0("v", 1:30)))
  polygenic <- function(count = 1) t(chol(K)) %*% matrix(rnorm(200 * count), 200)
  Z <- matrix(rnorm(400), 200, dimnames = list(donors, NULL))
  y <- drop(1.5 * polygenic() + Z %*% 1:2 + X[, 3] + rnorm(200))
  list(K = K, X = X, Z = Z, y = y, inherit = inherit, polygenic = polygenic)
})

related_problem <- function(..., kinship = families$K) {
  new_problem(suppressMessages(ssmr_data(..., kinship = kinship)), ssmr_prior(), "exact", 0.5)
}

# The covariance of some samples at a polygenic share, on the scale that the package uses.
covariance_at <- function(share, rows, panel = rows) {
  K <- families$K[panel, panel]
  scale <- (sum(diag(K)) - sum(K) / length(panel)) / (length(panel) - 1)
  share * families$K[rows, rows] / scale + diag(1 - share, length(rows))
}

gls <- function(y, fixed, V) {
  whitened <- lapply(list(y = y, fixed = fixed), backsolve, r = chol(V), transpose = TRUE)
  stats::lm(y ~ 0 + fixed, whitened)
}

gls_effects <- function(y, rows, V) {
  t(apply(families$X[rows, ], 2L, function(x) {
    stats::coef(summary(gls(y[rows], cbind(x, 1, families$Z[rows, ]), V)))[1L, 1:2]
  }))
}

marginal_effects <- function(fit, cell, cells) {
  unname(sapply(fit$marginal[1:2], function(values) matrix(values, cells)[cell, ]))
}

test_that("one response is generalised least squares at the restricted maximum", {
  fit <- with(families, ssmr(X, y, Z, kinship = K, seed = 1))
  restricted <- function(share) {
    V <- covariance_at(share, 1:200)
    model <- with(families, gls(y, cbind(1, Z, X[, 3]), V))
    -determinant(V)$modulus / 2 - sum(log(abs(diag(qr.R(model$qr))))) -
      model$df.residual * log(sum(model$residuals^2)) / 2
  }
  best <- stats::optimize(restricted, c(0, 1), maximum = TRUE)$maximum
  expect_within(fit$design$polygenic, best, 0.01)
  expected <- gls_effects(families$y, 1:200, covariance_at(fit$design$polygenic, 1:200))
  expect_equal(marginal_effects(fit, 1L, 1L), unname(expected), tolerance = 1e-5)
  expect_output(print(fit), "Polygenic share of variance: 0.[5-9]")
})

test_that("each response with missing values is generalised least squares on its own samples", {
  set.seed(2)
  Y <- cbind(few = families$y, many = drop(families$polygenic()) + rnorm(200))
  Y[sample(200, 20), "few"] <- NA
  Y[sample(which(!is.na(Y[, "few"])), 90), "many"] <- NA
  fit <- with(families, ssmr(X, Y, Z, kinship = K, seed = 1))
  for (t in 1:2) {
    rows <- which(!is.na(Y[, t]))
    V <- covariance_at(fit$design$polygenic[t], rows, if (t == 1L) 1:200 else rows)
    expect_equal(
      marginal_effects(fit, t, 2L), unname(gls_effects(Y[, t], rows, V)), tolerance = 1e-5
    )
  }
  expect_gt(ssmr_pip(fit)$pip[3], 0.95)
  alone <- subset(with(families, ssmr_data(X, Y, Z, kinship = K)), responses = "many")
  alone <- marginal_effects(ssmr(alone, seed = 1), 1L, 1L)
  expect_equal(alone, marginal_effects(fit, 2L, 2L), tolerance = 1e-5)
})

test_that("scores have the covariance that the engine is told of", {
  # Polygenic effects are shared and errors are not, so genotypes see more correlation than average.
  set.seed(3)
  X <- families$inherit(1500)
  K <- families$K - diag(0.495, 200)
  X <- X[rep(1:40 * 5, each = 5), ] * 0.9 + X * 0.1
  dimnames(X) <- list(rownames(K), NULL)
  Y <- rep(rnorm(40), each = 5) + matrix(rnorm(600), 200)
  whitened <- related_problem(X, Y, kinship = K)$whitened[[1L]]
  scores <- crossprod(whitened$X, whitened$residuals) / sqrt(colSums(whitened$X^2))
  told <- (crossprod(whitened$residuals) + whitened$excess) / 199
  expect_within(crossprod(scores) / 1500, told, 0.25 * mean(diag(told)))
  expect_gt(stats::cov2cor(told)[1L, 2L], stats::cor(whitened$residuals)[1L, 2L] + 0.3)

  halves <- related_problem(X, Y[, 1L], subgroup = rep(1:2, 100), kinship = K)$whitened
  pooled <- rowSums(sapply(halves, function(own) {
    variance <- (sum(own$residuals^2) + drop(own$excess)) / 99
    crossprod(own$X, own$residuals) / sqrt(colSums(own$X^2) * variance)
  }))
  expect_within(mean(pooled^2) / 2, 1, 0.25)
  expect_gt(halves[[1L]]$excess, 0.3 * sum(halves[[1L]]$residuals^2))
})

test_that("related mice give false signals without kinship, and the true one with it", {
  mice <- shared_mice()
  here <- mice$markers$chrom == 10
  X <- mice$X[1:900, here]
  rest <- scale(mice$X[1:900, !here])
  set.seed(4)
  polygenic <- scale(rest %*% rnorm(ncol(rest)))
  Y <- 2 * drop(polygenic) + 0.6 * drop(scale(X[, 100])) + matrix(rnorm(1800), 900)
  Y[1:100, 2] <- NA
  control <- ssmr_control(iterations = 100, chains = 2)
  sets <- function(...) {
    sets <- ssmr_credible_sets(
      suppressWarnings(suppressMessages(ssmr(..., control = control, seed = 1)))
    )
    c(tapply(sets$variant == colnames(X)[100], sets$signal, any))
  }
  expect_identical(unname(sets(X, Y, kinship = tcrossprod(rest))), TRUE)
  expect_gt(sum(suppressMessages(ssmr(X, Y[, 1], control = control, seed = 1))$pip), 3)
})

test_that("repeated measures count as their donors do", {
  set.seed(5)
  X <- families$X[1:60, ]
  donor <- 0.5 * X[, 3] + rnorm(60)
  rows <- rep(1:60, 4)
  y <- unname(donor[rows]) + rnorm(240, sd = 0.3)
  expect_error(ssmr_data(X[rows, ], y), "kinship", class = "ssmr_error_data")
  K <- `dimnames<-`(diag(60), rep(list(rownames(X)), 2))
  ours <- marginal_effects(ssmr(X[rows, ], y, kinship = K, seed = 1), 1L, 1L)
  means <- marginal_effects(ssmr(X, c(tapply(y, rows, mean), use.names = FALSE), seed = 1), 1L, 1L)
  expect_equal(ours[, 1L], means[, 1L], tolerance = 1e-5)
  expect_within(ours[, 2L] / means[, 2L], rep(1, 30), 0.15)
})

test_that("a donor's lasting effect is not forced through a noisy kinship", {
  set.seed(7)
  X <- matrix(rbinom(150 * 700, 2, 0.4), 150, dimnames = list(paste0("d", 1:150), NULL))
  K <- tcrossprod(scale(X[, 1:100]))
  for (visits in list(rep(1:150, 3), rep(1:150, rep(1:5, 30)))) {
    Y <- `rownames<-`(1.5 * matrix(rnorm(300), 150)[visits, ] + rnorm(900), rownames(X)[visits])
    scan <- ssmr(X[, -(1:100)], Y, kinship = K, seed = 1, control = ssmr_control(0.1))$marginal
    expect_within(mean((scan[[1L]] / scan[[2L]])^2), 1, 0.2)
  }
})

test_that("a kinship that is the same within subgroups changes nothing", {
  set.seed(8)
  group <- rep(1:2, 100)
  Y <- matrix(rnorm(400), 200)
  test <- function(...) ssmr_test(ssmr_data(families$X, Y, subgroup = group, ...))$log10_bf
  expect_equal(test(kinship = outer(group, group, `==`)), test(), tolerance = 1e-4)
})

test_that("kinship is joined by name, on any scale, and bad matrices are refused", {
  effects <- function(K, X = families$X, y = families$y) {
    marginal_effects(suppressMessages(ssmr(X, y, kinship = K, seed = 1)), 1L, 1L)
  }
  K <- families$K
  expected <- effects(K)
  expect_equal(effects(7 * K[200:1, c(2:200, 1)]), expected, tolerance = 1e-5)
  expect_equal(effects(unname(K)), expected)
  expect_equal(effects(as.data.frame(K)), expected)
  expect_message(with(families, ssmr_data(X, y, kinship = K[-1, -1])), "1 sample.*kinship")
  expect_equal(effects(K[-1, -1]), effects(K, families$X[-1, ], families$y[-1]))
  faults <- list(
    "missing or infinite" = replace(K, 2, NA), "mirror" = replace(K, 2, 0.9), "distances" = 1 - K,
    "share no sample" = `dimnames<-`(K, rep(list(1:200), 2)), "cannot be joined" = diag(5),
    "square" = K[, -1]
  )
  for (fault in names(faults)) {
    expect_error(effects(faults[[fault]]), fault, class = "ssmr_error")
  }
  expect_error(
    with(families, ssmr_data(X, y > 0, family = "binomial", kinship = K)),
    class = "ssmr_error_unsupported"
  )
})

test_that("the files of plink2 and GCTA give one matrix in every shape", {
  prefix <- write_pgen_files(varied_records(12L, FALSE), 12L)
  written <- function(...) {
    out <- genotype_path("k")
    run_genotype_tool(
      "plink2", "--pfile", prefix, "--bad-freqs", "--maf", "0.05", ..., "--out", out
    )
    out
  }
  square <- function(path) unname(as.matrix(utils::read.table(path)))
  shapes <- list(NULL, "square0", "zs", c("square", "bin"), c("triangle", "bin4"))
  for (kind in c("rel", "king")) {
    make <- paste0("--make-", kind)
    expected <- square(paste0(written(make, "square"), ".", kind))
    dimnames(expected) <- rep(list(paste0("d", 1:12)), 2L)
    others <- if (kind == "rel") list("--make-grm-bin", "--make-grm-list")
    for (flags in c(lapply(shapes, function(shape) c(make, shape)), others)) {
      expect_equal(read_kinship_file(written(flags)), expected, tolerance = 1e-5)
    }
  }
  table <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(expected, table)
  expect_equal(read_kinship_file(table), expected)
  sparse <- genotype_path("k.grm.sp")
  writeLines(c("0 0 1", "1 1 1", "2 0 0.5", "2 2 1"), sparse)
  writeLines(c("f a", "f b", "f c"), sub("sp$", "id", sparse))
  expect_identical(read_kinship_file(sparse)["a", ], c(a = 1, b = 0, c = 0.5))
  for (cut in paste0(c(written("--make-grm-bin"), written("--make-rel")), c(".grm.bin", ".rel"))) {
    bytes <- file_bytes(cut)
    writeBin(bytes[seq_len(rev(which(bytes == 10L | endsWith(cut, "bin")))[2L])], cut)
    expect_error(read_kinship_file(cut), "truncated", class = "ssmr_error_file")
  }
})

family_study <- function(..., inherit = families$inherit) {
  set.seed(6)
  X <- `rownames<-`(inherit(900), rownames(families$K))
  variants <- data.frame(chrom = rep(1:3, each = 300), pos = 1:300 * 2e5)
  values <- t(families$polygenic(3) + X[, c(5, 15, 305)] + rnorm(600))
  values[2L, 1:9] <- NA
  positions <- data.frame(gene = c("a", "b", "c"), chrom = c(1, 1, 2), tss = c(1e6, 3e6, 1e6))
  rownames(values) <- positions$gene
  study <- ssmr_study(X, list(liver = values), variants = variants, positions = positions, ...)
  list(study = study, X = X, values = values)
}

test_that("a study corrects for relatives, and leaves unrelated donors alone", {
  expect_warning(made <- family_study(), "related", class = "ssmr_warning_related")
  expect_identical(made$study, family_study(kinship = "genotypes")$study)
  expect_null(expect_no_warning(family_study(kinship = FALSE))$study$kinship)
  expect_no_warning(
    family_study(inherit = function(count) matrix(rbinom(200 * count, 2, 0.4), 200))
  )
})

test_that("a study's kinship leaves out the gene's chromosome, and is decomposed once for it", {
  made <- family_study(kinship = "genotypes")
  memo$values <- NULL
  results <- ssmr_map(made$study, out = tempfile())
  expect_identical(sum(startsWith(names(memo$values), "spectrum")), 2L)
  expect_identical(ssmr_genes(results)$sets, rep(1L, 3))
  K <- tcrossprod(scale(made$X[, -(1:300)]))
  # This gene lacks some donors, whom indicators remove from the tissue's decomposition.
  fit <- ssmr(ssmr_locus(made$study, "b"), seed = 1)
  direct <- suppressMessages(ssmr(made$X[, 10:20], made$values["b", ], kinship = K, seed = 1))
  expect_equal(marginal_effects(fit, 1L, 1L), marginal_effects(direct, 1L, 1L), tolerance = 0.01)
  other <- family_study(kinship = families$K[-1, -1])$study
  expect_identical(other$left_out$reason, "no kinship")
  expect_error(ssmr_map(other, out = results$path), class = "ssmr_error_conflict")
  expect_s3_class(ssmr_learn_prior(other), "ssmr_learned_prior")
})
