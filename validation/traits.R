# Distinct traits: which pairs share a signal, and what their prior costs true tissues.

# Each takes a locus of `trait_simulator()` to the arguments of `ssmr_sumstats()`.
trait_scenarios <- list(
  `Own LD` = function(locus) locus[c("z", "ld", "n")],
  `A panel of 500` = function(locus) {
    X <- locus$genotypes[sample(nrow(locus$genotypes), 500), ]
    kept <- apply(X, 2, stats::sd) > 0
    list(z = locus$z[kept, ], ld = stats::cor(X[, kept]), n = locus$n, ld_samples = 500)
  },
  # The errors of neighbouring traits correlate by 0.7, which the fit is not told.
  `The same people` = function(locus) {
    mean <- locus$ld %*% locus$effects
    errors <- chol(0.7^abs(outer(seq_along(locus$n), seq_along(locus$n), "-")))
    list(z = mean + (locus$z - mean) %*% errors, ld = locus$ld, n = 0 * locus$n + max(locus$n))
  },
  `A tenth missing` = function(locus) {
    z <- replace(locus$z, stats::runif(length(locus$z)) < 0.1, NA)
    list(z = z, ld = locus$ld, n = locus$n)
  }
)

trait_replicate <- function(locus, scenario, seed) {
  set.seed(seed)
  given <- scenario(locus)
  fit <- quietly(ssmr(do.call(ssmr_sumstats, given), seed = 1))
  c(score_sets(credible_sets(fit), rownames(locus$z)[locus$causal]), list(
    truth = locus$shared[upper.tri(locus$shared)], ssmr = shared_pairs(fit, colnames(locus$z)),
    peer = if (has_package("coloc")) susie_pairs(given$z, given$ld, given$n)
  ))
}

validate_traits <- function() {
  simulate <- trait_simulator()
  loci <- parallel::mclapply(1:60, simulate)
  results <- lapply(trait_scenarios, function(scenario) {
    parallel::mclapply(1:60, function(seed) trait_replicate(loci[[seed]], scenario, seed))
  })
  cases <- expand.grid(first = c(1, 31), scenario = names(results), stringsAsFactors = FALSE)
  rows <- Map(function(first, scenario) {
    own <- results[[scenario]][first + 0:29]
    truth <- gather(own, "truth")
    called <- function(method) {
      found <- truth[gather(own, method) > 0.8]
      if (length(found)) sprintf("%d, %.1f%%", sum(found), 100 * mean(!found)) else NA
    }
    table_row(
      Statistics = scenario, Seeds = paste(first, "to", first + 29), `True pairs` = sum(truth),
      `ssmr: true, false share` = called("ssmr"), coloc.susie = called("peer"),
      Sets = length(gather(own, "covers")), Coverage = decimals(mean(gather(own, "covers")), 3)
    )
  }, cases$first, cases$scenario)
  report(bind_rows(rows), "traits", validation_page())
  bins <- lapply(names(results), function(scenario) {
    shared <- gather(results[[scenario]], "ssmr")
    band <- cut(shared, c(0, 0.2, 0.5, 0.8, 0.95, 1), include.lowest = TRUE)
    truth <- split(gather(results[[scenario]], "truth"), band)
    cells <- lapply(truth, function(own) sprintf("%.2f (%d)", mean(own), length(own)))
    table_row(Statistics = scenario, cells)
  })
  report(bind_rows(bins), "trait-bins", validation_page())
}

validate_tissue_cost <- function(count = 200) {
  X <- real_genotypes()
  kinds <- c(`The paper's generator` = "alike", `Unequal effects` = "unequal",
             `Effects of either sign` = "independent")
  rows <- Map(function(name, kind) {
    results <- replicates(count, function() {
      effects <- draw_effects(ncol(X), sample(ncol(X), 3), kind)
      Y <- draw_responses(X, effects)
      pairs <- function(prior) pair_probabilities(quietly(ssmr(X, Y, prior = prior)))
      list(active = effects != 0, tissues = pairs(tissue_prior()), traits = pairs(ssmr_prior()))
    })
    active <- gather(results, "active")
    found <- function(prior) true_at_fdr(trade_off(gather(results, prior), active))
    table_row(
      Effects = name, `True pairs` = sum(active), `Found as tissues` = found("tissues"),
      `As distinct traits` = found("traits"),
      Change = sprintf("%+.0f%%", 100 * (found("traits") / found("tissues") - 1))
    )
  }, names(kinds), kinds)
  report(bind_rows(rows), "tissue-cost", validation_page())
}

fit_sost <- function(traits) {
  path <- function(name) shared_path("real", "sost", name)
  about <- utils::read.delim(path("traits.tsv"))
  about <- about[about$trait %in% traits | is.null(traits), ]
  variants <- utils::read.delim(path("variants.tsv.gz"))
  ld <- as.matrix(utils::read.delim(path("ld.tsv.gz"), header = FALSE))
  dimnames(ld) <- list(variants$variant, variants$variant)
  quietly(ssmr(seed = 1, ssmr_sumstats(
    tables = stats::setNames(path(paste0(about$trait, ".tsv.gz")), about$trait), ld = ld,
    variants = variants, ld_samples = 503, n = about$n, cases = about$cases,
    controls = about$controls
  )))
}

# The worked example of `vignette("summary-statistics")`.
validate_sost <- function() {
  fit <- fit_sost(NULL)
  print(fit)
  columns <- c("signal", "lead", "cell", "probability", "shared", "direction", "z")
  write_result(ssmr_phenome(fit)[columns], "phenome", "summary-statistics")
  pairs <- ssmr_coloc(fit)
  pairs <- pairs[pairs$cell1 == "SOST", ]
  shared <- sort(tapply(pairs$shared, pairs$cell2, max, na.rm = TRUE), decreasing = TRUE)
  write_result(table_row(trait = names(shared), shared = c(shared)), "shared", "summary-statistics")
  figure <- plot(fit, "activity", signals = ssmr_signals(fit, 0.5)$signal)
  save_figure(figure, "vignettes/summary-statistics/activity.png", 4.5)
}
