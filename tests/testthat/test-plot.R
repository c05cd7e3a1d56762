quick <- ssmr_control(iterations = 32, burn_in = 16)
fit <- ssmr(ssmr_example, control = quick, seed = 1)

# Two subgroups with a covariate, a response that was not measured, and a variant that is constant
# in one subgroup.
cohorts <- ssmr_simulate(c(north = 70, south = 50), 12, 2, signals = 1, covariates = 1, seed = 3)
cohorts$X[cohorts$subgroup == "south", "snp2"] <- 1L
cohorts$Y <- cbind(lung = NA, cohorts$Y)
cohort_fit <- suppressMessages(ssmr(cohorts, control = quick, seed = 1))

with_variants <- function(fit, ...) {
  fit$design$variants <- data.frame(variant = fit$design$variants$variant, ...)
  fit
}

# What the first layer of a geom draws.
drawn <- function(plot, geom) {
  layer <- Position(function(layer) inherits(layer$geom, geom), plot$layers)
  ggplot2::layer_data(plot, layer)
}

expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  expect_silent(print(plot))
}

test_that("every type draws silently and leaves the random generator alone", {
  withr::local_seed(1)
  state <- .Random.seed
  for (type in c("locus", "ld", "forest", "activity", "trace")) {
    expect_draws(plot(cohort_fit, type, title = "Simulated"))
  }
  expect_identical(.Random.seed, state)
})

test_that("a fit without signals, or with one variant, still draws", {
  null <- ssmr(ssmr_simulate(100, 30, signals = 0, seed = 2), ssmr_prior(inclusion = 1e-4),
               control = quick, seed = 1)
  expect_equal(nrow(ssmr_signals(null)), 0)
  single <- ssmr_enumerate(subset(example_data(), variants = "snp70", responses = "blood"))
  for (type in c("locus", "ld", "forest", "activity")) {
    expect_draws(plot(null, type))
    expect_draws(plot(single, type))
  }
  expect_error(plot(single, "trace"), class = "ssmr_error_unsupported")
})

test_that("the locus shows likely variants at their positions, and all in the rug", {
  plot <- plot(fit, min_pip = 0.05, variants = "snp1", ld = FALSE)
  pip <- ssmr_pip(fit)
  expected <- pip[pip$pip >= 0.05 | pip$variant == "snp1", ]
  points <- drawn(plot, "GeomPoint")
  points <- points[order(points$x), ]
  expect_equal(points$x, expected$pos)
  expect_equal(points$y, expected$pip)
  expect_equal(match(points$shape, points$shape), match(expected$config, expected$config))
  expect_equal(drawn(plot, "GeomRug")$x, pip$pos)
  sets <- ssmr_credible_sets(fit)
  sets <- sets[sets$pip >= 0.05, ]
  expect_equal(points$colour[match(sets$pos, points$x)], plot_palette[sets$signal])
  expect_setequal(plot$data$variant[plot$data$labelled], c(ssmr_signals(fit)$lead, "snp1"))
})

test_that("chromosomes and variants without a position get stretches of their own", {
  variants <- data.frame(chrom = c("chr10", "2", "10", "chr2", "2"), pos = c(5, 900, 1, 100, NA))
  expect_equal(order(locus_axis(variants)$x), c(4, 2, 3, 1, 5))
  expect_equal(locus_axis(data.frame(variant = c("b", "a")))$x, 1:2)
  expect_draws(plot(with_variants(fit, chrom = rep(1:2, each = 200), pos = c(NA, 2:400))))
})

test_that("labels keep their order and do not overlap", {
  at <- c(0.99, 0, 0.5, 0.01, 0.98)
  centres <- spread_labels(at, rep(0.1, 5))
  expect_equal(centres, c(0.95, 0.05, 0.5, 0.15, 0.85))
})

test_that("configurations are described briefly", {
  expect_equal(describe_config(1:3, c("F", "L", "T")), "F + L + T")
  tissues <- paste0("tissue", 1:20)
  expect_equal(describe_config(1:20, tissues), "All 20")
  expect_equal(describe_config(2:20, tissues), "All but tissue1")
  expect_equal(describe_config(1:10, tissues), "10 of 20")
})

test_that("LD is the squared correlation, within subgroups and after covariates", {
  residuals <- resid(lm(ssmr_example$X ~ ssmr_example$covariates))
  for (pairs in list(plot(fit, "ld")$data, plot(fit)[[2]]$data)) {
    expect_gt(nrow(pairs), 3)
    expect_equal(pairs$r2, cor(residuals)[cbind(pairs$first, pairs$second)]^2)
  }
  residuals <- with(cohorts, resid(lm(X ~ subgroup * covariates)))
  pairs <- plot(cohort_fit, "ld", variants = c(9, 2, 5))$data
  expect_equal(unique(pairs$second), c("snp2", "snp5", "snp9"))
  expect_equal(pairs$r2, cor(residuals)[cbind(pairs$first, pairs$second)]^2)
})

test_that("LD that the fit did not keep is refused, but does not stop a locus", {
  absent <- setdiff(seq_along(fit$pip), fit$leading)[1]
  expect_error(plot(fit, "ld", variants = absent), "did not keep", class = "ssmr_error_argument")
  expect_match(plot(fit, min_pip = 0)[[2]]$labels$caption, "100 of the 400")
})

test_that("the marginal track has each variant's smallest p-value", {
  track <- plot(fit, marginal = TRUE)[[2]]$data
  for (variant in c("snp1", "snp70")) {
    fits <- summary(with(ssmr_example, lm(Y ~ X[, variant] + covariates)))
    p <- vapply(fits, function(one) coef(one)[2, 4], 0)
    expect_equal(track$score[track$variant == variant], -log10(min(p)))
  }
})

test_that("genes are cut to the locus, and those that overlap get different rows", {
  genes <- data.frame(
    gene = c("A", "B", "far", "elsewhere"), chrom = c("chr1", "1", "1", "2"),
    start = c(0, 1040000, 5e6, 1040000), end = c(1050000, 1100000, 6e6, 1100000),
    strand = c("+", "-", "+", NA)
  )
  plot <- plot(fit, genes = genes, marginal = TRUE)
  track <- plot[[3]]$data
  expect_equal(track$gene, c("A", "B"))
  expect_equal(track$x, c(min(ssmr_example$variants$pos), 1100000))
  expect_equal(track$row, 1:2)
  expect_draws(plot)
  expect_draws(plot(fit, genes = genes[0, ], ld = FALSE))
  expect_error(plot(with_variants(fit), genes = genes), "positions", class = "ssmr_error_argument")
})

test_that("the forest has the intervals of lm(), and the posterior given activity", {
  intervals <- plot(cohort_fit, "forest", variants = "snp2")$data
  north <- cohorts$subgroup == "north"
  model <- with(cohorts, lm(Y[, "tissue2"] ~ X[, "snp2"] + covariates, subset = north))
  own <- intervals[intervals$cell == "north:tissue2", ]
  expect_equal(c(own$lower[1], own$upper[1]), unname(confint(model)[2, ]))
  expect_setequal(
    as.character(intervals$cell[intervals$kind == "estimate"]), c("north:tissue1", "north:tissue2")
  )

  effects <- ssmr_effects(cohort_fit)
  effect <- subset(effects, variant == "snp2" & subgroup == "north" & response == "tissue2")
  mean <- effect$mean / effect$probability
  sd <- sqrt((effect$sd^2 + effect$mean^2) / effect$probability - mean^2)
  expect_equal(c(own$lower[2], own$upper[2]), qnorm(c(0.025, 0.975), mean, sd))
})

test_that("activity agrees with the summary and the simulated signs", {
  cells <- plot(fit, "activity")$data
  expect_equal(cells$probability, summary(fit)$activity$probability)
  both <- merge(cells, ssmr_example$truth, by.x = c("variant", "cell"), by.y = c(1, 4))
  expect_gt(nrow(both), 3)
  expect_equal(sign(both$signed), sign(both$effect.y))
})

test_that("a response that was not measured is marked, and has no effect drawn", {
  for (type in c("forest", "activity")) {
    text <- drawn(plot(cohort_fit, type, signals = 1), "GeomText")
    expect_equal(grepl("not measured", text$label), rep(c(TRUE, FALSE, FALSE), 2))
  }
  expect_false(any(grepl("lung", plot(cohort_fit, "forest")$data$cell)))
})

test_that("the trace follows each chain, and counts thinned iterations", {
  fit$run$thin <- 3
  draws <- subset(plot(fit, "trace")$data, chain == 2)
  expect_equal(draws$value, c(fit$draws$size[33:64], fit$run$log_posterior[33:64]))
  expect_equal(draws$iteration, rep(3 * 1:32, 2))
})

test_that("bad arguments are refused", {
  refused <- function(...) expect_error(plot(fit, ...), class = "ssmr_error_argument")
  refused("manhattan")
  refused(signals = 99)
  refused(variants = "nowhere")
  refused(min_pip = 2)
  refused(ld = NA)
  refused(title = 1)
  refused(main = "Title")
  refused(genes = data.frame(start = 1, end = 2))
  refused(genes = data.frame(gene = "A", start = 2, end = 1))
  refused("forest", marginal = TRUE)
  refused("trace", signals = 1)
})
