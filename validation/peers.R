# Power beside mvsusieR and susieR. Each method gives scores for the pairs of variant and response,
# and credible sets.

peer_methods <- function(X) {
  named <- function(sets) lapply(sets, function(set) colnames(X)[set])
  ours <- function(prior) {
    function(Y) {
      fit <- quietly(ssmr(X, Y, prior = prior))
      list(scores = list(pair_probabilities(fit)), sets = credible_sets(fit))
    }
  }
  list(
    ssmr = ours(tissue_prior()),
    `ssmr, spread = 1` = ours(tissue_prior(spread = 1)),
    # It has no probability for a pair, so both of its usual readings are tried.
    mvsusieR = function(Y) {
      fit <- run_mvsusie(X, Y, estimate_residual_variance = TRUE, compute_objective = TRUE)
      active <- 1 - matrix(fit$single_effect_lfsr, ncol = ncol(Y))
      weighted <- vapply(
        seq_len(ncol(Y)), function(t) 1 - apply(1 - fit$alpha * active[, t], 2, prod),
        numeric(ncol(X))
      )
      list(scores = list(1 - fit$lfsr, weighted), sets = named(fit$sets$cs))
    },
    susieR = function(Y) {
      fits <- run_susie(X, Y)
      sets <- distinct_sets(unlist(lapply(fits, function(fit) fit$sets$cs), recursive = FALSE))
      list(scores = list(vapply(fits, `[[`, numeric(ncol(X)), "pip")), sets = named(sets))
    }
  )
}

validate_peers <- function() {
  absent <- Filter(Negate(has_package), c("mvsusieR", "susieR"))
  if (length(absent)) {
    return(cat("\nSkipped the peers: not installed:", absent, "\n"))
  }
  human <- real_genotypes()
  yeast <- shared_yeast()
  yeast <- yeast$X[, yeast$markers$chrom == yeast$markers$chrom[1000]] + 0
  scenarios <- list(
    "The paper's generator" = list(signals = 3, kind = "alike", count = 100),
    "Effects of either sign" = list(signals = 3, kind = "independent"),
    "Never in all tissues, independent errors" = list(
      signals = 3, kind = "unequal", shared = 0, sigma = diag(3)
    ),
    "Ten weaker signals" = list(signals = 10, kind = "unequal", sd = 0.6),
    "Yeast, one signal" = list(signals = 1, kind = "alike", X = yeast, count = 100),
    "Yeast, three signals" = list(signals = 3, kind = "unequal", X = yeast, count = 100)
  )
  rows <- Map(function(name, scenario) {
    scenario <- utils::modifyList(
      list(count = 40, shared = 0.5, sd = 1, sigma = paper_errors(), X = human), scenario
    )
    X <- scenario$X
    methods <- peer_methods(X)
    results <- replicates(scenario$count, function() {
      causal <- sample(ncol(X), scenario$signals)
      effects <- draw_effects(ncol(X), causal, scenario$kind, scenario$shared, scenario$sd)
      Y <- draw_responses(X, effects, scenario$sigma)
      fits <- lapply(methods, function(method) method(Y))
      lapply(fits, function(found) {
        extra <- vapply(found$sets, function(set) !any(set %in% unlist(fits$ssmr$sets)), NA)
        c(
          found, score_sets(found$sets, colnames(X)[causal]),
          list(active = effects != 0, extra = extra)
        )
      })
    })
    bind_rows(
      lapply(names(methods), function(method) peer_row(name, method, lapply(results, `[[`, method)))
    )
  }, names(scenarios), scenarios)
  report(bind_rows(rows), "peers", validation_page())
}

peer_row <- function(scenario, method, results) {
  active <- gather(results, "active")
  extra <- gather(results, "covers")[gather(results, "extra")]
  found <- vapply(seq_along(results[[1]]$scores), function(reading) {
    true_at_fdr(trade_off(gather(lapply(results, `[[`, "scores"), reading), active))
  }, 0)
  table_row(
    Scenario = if (method == "ssmr") sprintf("%s (%d true pairs)", scenario, sum(active)) else "",
    Method = method,
    `Pairs found` = max(found), Sets = length(gather(results, "size")),
    `True sets` = sum(gather(results, "covers")),
    Coverage = decimals(mean(gather(results, "covers")), 3),
    `Mean size` = decimals(mean(gather(results, "size")), 1),
    `True extras` = if (method != "ssmr") sprintf("%d of %d", sum(extra), length(extra)) else ""
  )
}
