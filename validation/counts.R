# Counts that vary as those of RNA-seq and of single cells do.

# Each gives the counts and their offset, from each donor's log fold change.
count_scenarios <- function() {
  overdispersed <- function(mean, dispersion) {
    function(change) {
      mu <- mean * exp(change)
      list(y = stats::rnbinom(length(mu), mu = mu, size = 1 / max(dispersion, 1e-9)))
    }
  }
  # Cells vary among themselves, and donors beyond that.
  pseudobulk <- function(per_cell, donor_sd) {
    function(change) {
      cells <- ceiling(stats::rlnorm(length(change), log(40), 1.5))
      mu <- cells * per_cell * exp(change + stats::rnorm(length(change), sd = donor_sd))
      list(y = stats::rnbinom(length(mu), mu = mu, size = cells / 2), offset = log(cells))
    }
  }
  list(
    "Mean 20, Poisson" = overdispersed(20, 0), "Mean 20, dispersion 0.02" = overdispersed(20, 0.02),
    "Mean 20, dispersion 0.2" = overdispersed(20, 0.2),
    "Mean 2, dispersion 1" = overdispersed(2, 1),
    "Mean 1,000, dispersion 1" = overdispersed(1000, 1),
    "Pseudobulk, 0.1 a cell" = pseudobulk(0.1, 0.3), "Pseudobulk, 3 a cell" = pseudobulk(3, 0.3)
  )
}

validate_counts <- function(loci = 300) {
  human <- real_genotypes()
  rows <- Map(function(name, draw) {
    results <- replicates(loci, function() {
      X <- human[, sample(ncol(human) - 200, 1) + 1:200]
      causal <- sample(which(apply(X, 2, stats::sd) > 0), sample(0:2, 1))
      effects <- stats::rnorm(length(causal), sd = 0.8)
      change <- scale(X[, causal, drop = FALSE], scale = FALSE) %*% effects
      counts <- draw(drop(change))
      fit <- suppressWarnings(ssmr(X, counts$y, family = "poisson", offset = counts$offset))
      sets <- score_sets(credible_sets(fit), colnames(X)[causal])
      c(
        sets, list(null = length(causal) == 0, alarm = length(causal) == 0 && length(sets$size) > 0)
      )
    })
    table_row(
      Counts = name, Sets = length(gather(results, "covers")),
      Coverage = decimals(mean(gather(results, "covers")), 3),
      `Null loci with a set` = sprintf(
        "%d of %d", sum(gather(results, "alarm")), sum(gather(results, "null"))
      )
    )
  }, names(count_scenarios()), count_scenarios())
  report(bind_rows(rows), "counts", validation_page())
}
