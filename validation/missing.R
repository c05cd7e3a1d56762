# Missing responses: calibration, and power beside the usual ways around them.

# Each response is observed in a random share of the donors, or in one of some overlapping blocks
# of them, as when tissues are collected at different sites.
hide_responses <- function(Y, pattern, share = 0.5) {
  place <- (row(Y) / nrow(Y) + col(Y) / ncol(Y)) %% 1
  replace(Y, if (pattern == "random") stats::runif(length(Y)) < share else place < share, NA)
}

# The pair probabilities of `fit_one`, applied to each response on its own donors.
one_at_a_time <- function(X, Y, fit_one) {
  vapply(
    seq_len(ncol(Y)), function(t) fit_one(X[!is.na(Y[, t]), ], Y[!is.na(Y[, t]), t]),
    numeric(ncol(X))
  )
}

missing_scores <- function(fit, effects) {
  causal <- rowSums(effects != 0) > 0
  c(
    list(
      pip = ssmr_pip(fit)$pip, causal = causal, pair = pair_probabilities(fit),
      active = effects != 0
    ),
    score_sets(credible_sets(fit), rownames(effects)[causal])
  )
}

missing_rows <- function(name, results, baselines) {
  all <- function(field) gather(results, field)
  found <- lapply(
    c(ssmr = "pair", baselines), function(field) true_at_fdr(trade_off(all(field), all("active")))
  )
  list(
    calibration = rbind(
      table_row(Scenario = name, Of = "variants", calibration_bands(all("pip"), all("causal"))),
      table_row(Scenario = "", Of = "pairs", calibration_bands(all("pair"), all("active")))
    ),
    power = table_row(
      Scenario = name, `True pairs` = sum(all("active")), found,
      `Coverage of sets` = sprintf("%.3f (%d)", mean(all("covers")), length(all("covers")))
    )
  )
}

validate_missing <- function(count = 250) {
  X <- ssmr_simulate(300, 100, seed = 1)$X
  prior <- tissue_prior(2)
  fit <- function(X, Y) {
    suppressWarnings(suppressMessages(ssmr(X, Y, prior = prior, control = ssmr_control(0.02))))
  }
  patterns <- c("Half missing at random" = "random", "Half missing in blocks" = "blocks")
  rows <- Map(function(name, pattern) {
    results <- replicates(count, function() {
      locus <- ssmr_simulate(X = X, prior = prior)
      Y <- hide_responses(locus$Y, pattern)
      complete <- stats::complete.cases(Y)
      c(missing_scores(fit(X, Y), true_effects(locus)), list(
        complete = if (sum(complete) > 10) {
          pair_probabilities(fit(X[complete, ], Y[complete, ]))
        } else {
          matrix(0, 100, 3)
        },
        alone = one_at_a_time(X, Y, function(X, y) ssmr_pip(fit(X, y))$pip)
      ))
    })
    missing_rows(name, results, c("Complete cases" = "complete", "One tissue at a time" = "alone"))
  }, names(patterns), patterns)
  report(bind_rows(lapply(rows, `[[`, "calibration")), "missing calibration", validation_page())
  report(bind_rows(lapply(rows, `[[`, "power")), "missing power", validation_page())

  patterns <- c("Nothing missing" = "none", patterns)
  null <- Map(function(name, pattern) {
    strongest <- unlist(replicates(count, function() {
      Y <- ssmr_simulate(X = X, signals = 0)$Y
      max(
        0,
        ssmr_signals(fit(X, if (pattern == "none") Y else hide_responses(Y, pattern)))$probability
      )
    }))
    table_row(
      Scenario = name, Loci = count, `With a signal over 0.5` = sum(strongest > 0.5),
      `Over 0.95` = sum(strongest > 0.95)
    )
  }, names(patterns), patterns)
  report(bind_rows(null), "missing null", validation_page())
}
