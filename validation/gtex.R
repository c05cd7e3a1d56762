# Genes of 49 tissues and 1,000 variants, beside the sampler that integrated their errors out.

# Of the signals, 60% act in one tissue, 25% in a group of two to five, and 15% in all. None of
# these patterns is one of mash's.
specific_patterns <- function(tissues) {
  set.seed(1)
  unit <- diag(length(tissues))
  groups <- lapply(1:6, function(i) unit[sample(length(tissues), sample(2:5, 1)), ])
  loadings <- c(
    lapply(seq_along(tissues), function(t) unit[t, , drop = FALSE]),
    lapply(groups, function(rows) rbind(colSums(rows), 0.3 * rows)),
    list(rbind(stats::runif(length(tissues), 0.2, 1), 0.15 * unit))
  )
  weight <- c(0.6 * proportions(stats::rexp(length(tissues))), rep(0.25 / 6, 6), 0.15)
  pattern <- rep(seq_along(loadings), vapply(loadings, nrow, 0))
  table_row(pattern, weight = weight[pattern], `colnames<-`(do.call(rbind, loadings), tissues))
}

# The sums over the same genes of that sampler (commit 9991a5b), with at most 600 iterations.
exact_errors_figures <- list(
  sharing = c(true = 178, sets = 182, brier = 149.566, error = 1.08708),
  specific = c(true = 107, sets = 109, brier = 214.490, error = 0.325458)
)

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

validate_gtex <- function(patterns, name, learned_from = 60) {
  simulator <- gtex_simulator(patterns)
  learned <- quietly(ssmr_learn_prior(
    gtex_study(simulator, tempfile(), learned_from, 300),
    control = ssmr_control(chains = 2, iterations = 16)
  ))
  scores <- function(prior, change) {
    parallel::mclapply(1000 + 1:100, function(seed) {
      score_gtex_gene(change(simulator$gtex_gene(seed, 1000)), prior = prior)
    })
  }
  before <- exact_errors_figures[[name]]
  row <- function(label, sums, ...) {
    table_row(
      Fit = label, `True sets` = sums[["true"]],
      Coverage = decimals(sums[["true"]] / sums[["sets"]], 3),
      `Brier score` = decimals(sums[["brier"]] / before[["brier"]]),
      `Squared error` = decimals(sums[["error"]] / before[["error"]]), ...
    )
  }
  share <- function(values) sprintf("%.3f (%d)", mean(values), length(values))
  rows <- Map(function(label, prior) {
    plain <- scores(prior, identity)
    zeroed <- scores(prior, without_small_effects)
    row(
      label, vapply(names(before), function(name) sum(gather(plain, name)), 0),
      `At the cap` = sum(gather(plain, "capped")), `False calls` = share(gather(zeroed, "called")),
      `Wrong signs` = share(gather(zeroed, "signed"))
    )
  }, c("Default prior", "Learned prior"), list(tissue_prior(), learned))
  first <- row(
    "Errors integrated out", before, `At the cap` = NA, `False calls` = NA, `Wrong signs` = NA
  )
  report(bind_rows(c(list(first), rows)), paste0("gtex-", name), validation_page())
}
