estimates_of <- function(prior, parameter) {
  estimates <- as.data.frame(prior)
  estimates[estimates$parameter == parameter, ]
}

# The log marginal likelihood of some loci, summed over every model of each.
exact_log_likelihood <- function(loci, prior) {
  sum(vapply(loci, function(locus) {
    fit <- suppressWarnings(ssmr_enumerate(locus, prior, "abf"), classes = "ssmr_warning_fragile")
    best <- ssmr_models(fit, 1)
    log(10) * (best$log10_prior + best$log10_bf) - log(best$probability)
  }, 0))
}

# Newton's step to the maximum of `f`, and the covariance there.
newton <- function(f, theta, h = 0.05) {
  at <- function(i, j, sign) f(theta + sign * h * (seq_along(theta) %in% c(i, j)))
  up <- vapply(seq_along(theta), at, 0, j = NULL, sign = 1)
  down <- vapply(seq_along(theta), at, 0, j = NULL, sign = -1)
  here <- f(theta)
  second <- diag(up + down - 2 * here)
  for (pair in asplit(combn(length(theta), 2), 2)) {
    both <- at(pair[1], pair[2], 1) + at(pair[1], pair[2], -1) - 2 * here
    second[rbind(pair, rev(pair))] <- (both - sum(diag(second)[pair])) / 2
  }
  covariance <- solve(-second / h^2)
  list(step = drop(covariance %*% (up - down)) / (2 * h), covariance = covariance)
}

for (annotated in c(FALSE, TRUE)) {
  test_that(paste("learning finds the maximum and curvature of the exact likelihood", annotated), {
    skip_on_cran()
    start <- ssmr_prior(
      configs = c(a = 1, "a+b" = 1), grid = ssmr_grid(omega = c(0.6, 2)), null_share = 0.3,
      grid_sharing = if (annotated) "independent" else "shared", outliers = "keep"
    )
    files <- local_files(
      genes = 90, donors = 60, variants = 3, tissues = c("a", "b"), covariates = 0, prior = start
    )
    # A third of the genes cannot show the signals of the first tissue alone.
    edit_table(files$responses[["a"]], function(table) table[1:60, ])
    study <- files_study(files)
    loci <- suppressMessages(lapply(study$genes$gene, ssmr_locus, study = study))
    prior <- ssmr_learn_prior(
      study, if (annotated) "distance", start, method = "abf",
      control = ssmr_control(chains = 2, iterations = 256)
    )
    distance <- log10(1 + abs(unlist(lapply(loci, function(x) x$variants$distance))) / 1000)
    log_posterior <- function(theta) {
      weights <- lapply(theta[1:2], function(logit) plogis(c(logit, -logit)))
      prior$configs[] <- weights[[1]]
      prior$grid$weight <- weights[[2]]
      prior[c("null_share", "spread", "rate")] <- c(plogis(theta[3]), exp(theta[4:5]))
      slope <- c(theta, 0)[6]
      if (annotated) {
        prior$enrichment$intercept <- theta[5] - slope * mean(distance)
        prior$enrichment$coefficients <- slope
      }
      centre <- if (annotated) -log(length(distance) / 90) else 0
      exact_log_likelihood(loci, prior) + sum(log(unlist(weights))) / 2 +
        (log(prior$null_share) + log1p(-prior$null_share)) / 2 +
        sum(dnorm(c(theta[4:5], slope * 2 * sd(distance)), c(log(0.5), centre, 0), c(1, 1.5, 2.5),
                  log = TRUE))
    }
    weights <- c(prior$configs[[1]], prior$grid$weight[1], estimates_of(prior, "null")$estimate)
    slope <- prior$enrichment$coefficients
    rate <- if (annotated) prior$enrichment$intercept + slope * mean(distance) else log(prior$rate)
    exact <- newton(log_posterior, c(qlogis(weights), log(prior$spread), rate, slope))
    se <- sqrt(diag(exact$covariance))
    expect_lt(max(abs(exact$step / se)), 0.4)
    first <- function(parameter) estimates_of(prior, parameter)$se[1]
    reported <- c(
      vapply(c("config", "grid", "null"), first, 0) / (weights * (1 - weights)),
      first("spread") / prior$spread, if (annotated) first("enrichment")
    )
    expect_within(reported / se[-5], rep(1, length(reported)), 0.15)
  })
}

test_that("the weights and enrichments of a simulated study are recovered", {
  skip_on_cran()
  truth <- ssmr_prior(
    1.5, configs = c(4, 1, 1, 1, 1, 1, 3), grid = ssmr_grid(omega = c(0.4, 1.2), weight = c(3, 1))
  )
  files <- local_files(genes = 500, donors = 120, variants = 40, covariates = 0, prior = truth,
                       enrichment = 2)
  prior <- ssmr_learn_prior(
    files_study(files), list(enhancer = files$annotation, "distance"),
    ssmr_prior(grid = ssmr_grid(omega = c(0.4, 1.2)))
  )
  estimates <- as.data.frame(prior)
  expect_equal(estimates$name[1:4], c("expected_signals", "enhancer", "distance", "blood"))
  expected <- c(1.5, 2, 0, truth$configs, 0.75, 0.25, exp(-1.5), 0)
  expect_within(estimates$estimate, expected, 3.5 * estimates$se)
  expect_lt(estimates$upper[2] - estimates$lower[2], 1)
  expect_output(print(prior), "learned from 500 genes.*enhancer +[12][.]")
  expect_equal(ggplot2::layer_data(plot(prior), 3)$x, as.data.frame(prior)$estimate)
})

test_that("with many tissues the weights are those of the number of active ones", {
  skip_on_cran()
  sizes <- c(0.5, rep(0.1 / 47, 47), 0.4)
  truth <- ssmr_prior(config_sizes = sizes, grid = ssmr_grid(omega = 1))
  files <- local_files(
    genes = 40, donors = 200, variants = 10, tissues = 49, covariates = 0, prior = truth
  )
  edit_table(files$responses[[49]], function(table) table[1:20, ])
  study <- files_study(files)
  prior <- ssmr_learn_prior(
    study, prior = ssmr_prior(grid = ssmr_grid(omega = 1)),
    control = ssmr_control(chains = 2, iterations = 16)
  )
  weights <- estimates_of(prior, "size")$estimate
  expect_gt(min(weights[1], sum(weights[47:49])), 4 * max(weights[5:40]))
  expect_s3_class(ssmr(suppressMessages(ssmr_locus(study, "gene40")), prior), "ssmr_fit")
  expect_equal(ggplot2::layer_data(plot(prior), 3)$x, as.data.frame(prior)$estimate)
})

test_that("weights by size are those of the listed configurations, also with a tissue unmeasured", {
  Y <- cbind(ssmr_example$Y, lung = NA)
  data <- suppressMessages(ssmr_data(ssmr_example$X[, 68:71], Y))
  sizes <- c(0.1, 0.2, 0.3, 0.4)
  size <- lengths(list_configs(numeric(15), colnames(Y)))
  expect_equal(
    ssmr_scan(data, ssmr_prior(config_sizes = sizes)),
    ssmr_scan(data, ssmr_prior(configs = sizes[size] / choose(4, size)))
  )
  expect_error(ssmr_scan(data, ssmr_prior(config_sizes = 1:3)), class = "ssmr_error_argument")
})

test_that("each form of annotation gives the variants their values", {
  variants <- data.frame(
    variant = c("a", "b", "c", "d"), chrom = c("1", "1", "1", "2"), pos = c(10, 11, 50, 20),
    distance = c(0, -9000, 99000, 0)
  )
  values <- function(annotations) annotate(check_annotations(annotations), variants)
  bed <- file.path(withr::local_tempdir(), "open.bed")
  writeLines(c("chr1\t10\t60", "chr1\t20\t30"), bed)
  table <- write_lines(c("SNP\tpos\tscore\tcoding", "c\t50\t2.5\tTRUE", "z\t1\t1\tFALSE"))
  ranges <- data.frame(chrom = "2", start = 20, end = 20)
  expect_equal(
    values(list(bed, "distance", table, near = ranges)),
    cbind(c(0, 1, 1, 0), c(0, 1, 2, 0), c(0, 0, 2.5, 0), c(0, 0, 1, 0), c(0, 0, 0, 1))
  )
  expect_equal(
    annotation_names(check_annotations(list(bed, "distance", table, near = ranges))),
    c("open", "distance", "score", "coding", "near")
  )
  expect_error(values(data.frame(variant = c("a", "a"), x = 1)), class = "ssmr_error_data")
  expect_error(values(data.frame(variant = c("a", "b"), x = c(1, NA))), "\"b\" lacks a value")
  expect_error(values(write_lines(c("variant\tx", "a\thigh"))), "line 2", class = "ssmr_error_file")
  needs_packages("GenomicRanges")
  expect_equal(values(GenomicRanges::GRanges("chr2:20-20")), values(ranges))
})

test_that("a thinned table of annotations keeps its sums", {
  set.seed(1)
  inclusion <- plogis(rnorm(5000, -7, 1.5))
  sums <- vapply(ppoints(200), function(offset) {
    count <- thin_rows(rep(1, 5000), inclusion, offset)
    c(sum(count > 0), sum(count * inclusion))
  }, c(0, 0))
  expect_lte(max(sums[1, ]), kept_rows)
  expect_within(sums[2, ] / sum(inclusion), rep(1, 200), 0.01)
})

test_that("a learned prior serves other data, or says what they lack", {
  files <- local_files(genes = 12, donors = 60, variants = 20, covariates = 0)
  study <- files_study(files)
  prior <- ssmr_learn_prior(study, "distance")
  expect_identical(ssmr_learn_prior(study, "distance"), prior)
  locus <- ssmr_locus(study, "gene1")
  expect_all_finite(ssmr(subset(locus, responses = "liver"), prior))
  expect_error(ssmr(example_data(), prior), "distance", class = "ssmr_error_data")
  lung <- ssmr_data(ssmr_example$X, cbind(lung = ssmr_example$Y[, 1]))
  expect_error(ssmr(lung, prior), "not learned for \"lung\"", class = "ssmr_error_argument")

  strangers <- data.frame(variant = "rs1", score = 1)
  expect_error(ssmr_learn_prior(study, strangers), "same for all", class = "ssmr_error_data")
  expect_error(ssmr_learn_prior(study, prior = ssmr_prior(inclusion = 0.1)), class = "ssmr_error")
  expect_error(ssmr_learn_prior(files_study(files, window = 0)), "No gene", class = "ssmr_error")
})

test_that("one tissue, one grid point and a study without signals give finite estimates", {
  files <- local_files(genes = 30, variants = 20, tissues = 1, prior = ssmr_prior(1e-9))
  prior <- ssmr_learn_prior(files_study(files), prior = ssmr_prior(grid = list(matrix(1))))
  estimates <- as.data.frame(prior)
  expect_true(all(is.finite(unlist(estimates[-(1:2)]))))
  expect_lt(prior$expected_signals, 0.2)
})

test_that("tiny loci and a high start do not drive the number of signals to its bound", {
  start <- ssmr_prior(10, grid = ssmr_grid(omega = 1))
  tiny <- function(signals) {
    files_study(local_files(
      genes = 40, variants = 4, tissues = 1, covariates = 0, env = parent.frame(),
      prior = ssmr_prior(inclusion = signals / 4, grid = start$grid)
    ))
  }
  expect_lt(ssmr_learn_prior(tiny(0), prior = start)$expected_signals, 0.3)
  expect_warning(
    prior <- ssmr_learn_prior(tiny(3.9), prior = start), class = "ssmr_warning_saturated"
  )
  expect_lte(prior$expected_signals, 2.5)
})

test_that("signals that act only in unmeasured tissues count as none", {
  data <- suppressMessages(ssmr_data(ssmr_example$X[, 1:3], cbind(a = ssmr_example$Y[, 1], b = NA)))
  prior <- ssmr_prior(1, configs = c(a = 1, b = 2, "a+b" = 1))
  prior$units <- c("a", "b")
  expect_equal(ssmr_scan(data, prior), ssmr_scan(data, ssmr_prior(inclusion = 1 / 3 * 2 / 4)))
})

test_that("a gene that lacks a whole subgroup keeps the study's names of cells", {
  files <- local_files(genes = 12, variants = 20, tissues = c("blood", "testis"), covariates = 0)
  sex <- setNames(rep(c("F", "M"), 75), sprintf("donor%03d", 1:150))
  edit_table(files$responses[["blood"]], function(table) table[-1, ])
  edit_table(files$responses[["testis"]], function(table) table[c(rep(TRUE, 4), sex == "M")])
  study <- files_study(files, subgroup = sex)
  start <- ssmr_prior(
    activity = "cell", configs = c(all = 1, "M:testis" = 1), grid = list(diag(4), 0.5 + diag(4))
  )
  results <- ssmr_map(study, ssmr_learn_prior(study, prior = start))
  expect_equal(unique(ssmr_genes(results)$status), "ok")
  expect_equal(unique(ssmr_pip(results, "gene1")$config), "M:testis")
})
