# Credible sets from summary statistics, when the LD comes from 500 other people of the population.
# Each simulated locus has 200 variants and two causal ones, which together explain `h2`.

panel_statistics <- function(samples, h2) {
  X <- ssmr_simulate(samples + 500, 200, 1)$X
  study <- seq_len(samples)
  X <- X[, colSums(X[study, ]) > 0 & colSums(X[-study, ]) > 0]
  causal <- sample(colnames(X)[abs(colMeans(X) - 1) < 0.9], 2)
  effects <- sqrt(h2 * c(0.7, 0.3)) * sample(c(-1, 1), 2, replace = TRUE)
  y <- scale(X[study, causal]) %*% effects + stats::rnorm(samples, sd = sqrt(1 - h2))
  r <- stats::cor(X[study, ], y)
  list(
    z = r * sqrt((samples - 2) / (1 - r^2)), causal = causal,
    own = stats::cor(X[study, ]), panel = stats::cor(X[-study, ])
  )
}

panel_replicate <- function(samples, h2) {
  locus <- panel_statistics(samples, h2)
  analyse <- function(ld, ...) {
    data <- suppressWarnings(suppressMessages(ssmr_sumstats(locus$z, ld = ld, n = samples, ...)))
    sets <- credible_sets(suppressWarnings(ssmr(data, control = ssmr_control(iterations = 200))))
    c(
      score_sets(sets, locus$causal),
      list(found = locus$causal %in% unlist(sets), suspect = any(ssmr_check_ld(data)$suspect))
    )
  }
  list(
    "The study's" = analyse(locus$own),
    "Panel" = analyse(locus$panel),
    "Panel, `ld_samples = 500`" = analyse(locus$panel, ld_samples = 500)
  )
}

validate_panel <- function(count = 100) {
  designs <- list(c(500, 0.2), c(5000, 0.05), c(5000, 0.3))
  rows <- lapply(seq_along(designs), function(i) {
    design <- designs[[i]]
    results <- replicates(count, function() panel_replicate(design[1], design[2]), 1000 * i)
    bind_rows(lapply(names(results[[1]]), function(ld) {
      scores <- lapply(results, `[[`, ld)
      table_row(
        "LD" = ld, "Samples" = design[1], "Explained" = decimals(design[2]),
        "Sets" = length(gather(scores, "covers")),
        "Coverage" = decimals(mean(gather(scores, "covers"))),
        "Power" = decimals(mean(gather(scores, "found"))),
        "Median size" = stats::median(gather(scores, "size")),
        "Loci with suspects" = sum(gather(scores, "suspect"))
      )
    }))
  })
  report(bind_rows(rows), "panel", validation_page())
}
