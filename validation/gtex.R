# Genes of 49 tissues and 1,000 variants, beside the sampler that integrated their errors out.

# The sums over the same genes of that sampler (commit 9991a5b), with at most 600 iterations.
exact_errors_figures <- list(
  mash = c(true = NA, sets = NA, brier = NA, error = NA),
  specific = c(true = NA, sets = NA, brier = NA, error = NA)
)

gtex_truths <- list(mash = NULL, specific = function(tissues) specific_patterns(tissues))

# Effects under a fifth of their signal's largest become zero.
without_small_effects <- function(gene) {
  small <- gene$effects * (abs(gene$effects) < apply(abs(gene$effects), 1, max) / 5)
  gene$Y <- gene$Y - gene$X[, rownames(small), drop = FALSE] %*% small
  gene$effects <- gene$effects - small
  gene
}

# A signal's lead stands for its set, and is judged by the causal variant closest to it in LD.
score_gtex_gene <- function(gene, ...) {
  seconds <- system.time(fit <- quietly(ssmr(gene$X, gene$Y, gene$covariates, seed = 1, ...)))
  table <- ssmr_effects(fit)
  wide <- function(values) {
    matrix(values, ncol(gene$X), byrow = TRUE, dimnames = list(colnames(gene$X), NULL))
  }
  causal <- rownames(gene$effects)
  X <- scale(gene$X, scale = FALSE)
  pip <- ssmr_pip(fit)$pip
  sets <- credible_sets(fit)
  calls <- lapply(sets, function(set) {
    r <- c(stats::cor(X[, set[1]], X[, causal, drop = FALSE]))
    truth <- if (length(r)) sign(r * gene$effects)[which.max(abs(r)), ] else 0
    given <- function(values) wide(values)[set[1], ] / pip[match(set[1], colnames(X))]
    clear <- given(1 - table$lfsr) > 0.95
    list(
      called = (truth == 0)[given(table$probability) > 0.95],
      signed = (sign(given(table$mean)) != truth)[clear]
    )
  })
  list(
    true = sum(score_sets(sets, causal)$covers), sets = length(sets),
    brier = sum((pip - colnames(X) %in% causal)^2),
    error = mean((X %*% wide(table$mean) - X[, causal, drop = FALSE] %*% gene$effects)^2),
    called = gather(calls, "called"), signed = gather(calls, "signed"),
    capped = !all(ssmr_diagnostics(fit)$passed, na.rm = TRUE), seconds = seconds[["elapsed"]]
  )
}
