# Credible sets from summary statistics on real LD, where the LD comes from other people or the
# statistics have faults. The people are mosaics of real genotypes; the responses are simulated.

panel_study_size <- 20000

# The study's people, and twice as many others as the largest panel takes.
panel_population <- function() {
  simulator <- gtex_simulator()
  set.seed(1)
  X <- simulator$mosaic_genotypes(panel_study_size + 10000, 1200, simulator$gtex_sources)
  `storage.mode<-`(X, "integer")
}

regress_each <- function(X, y) {
  r <- drop(stats::cor(X, y))
  ratio <- stats::sd(y) / sqrt((colSums(X^2) - nrow(X) * colMeans(X)^2) / (nrow(X) - 1))
  se <- ratio * sqrt((1 - r^2) / (nrow(X) - 2))
  data.frame(variant = colnames(X), beta = r * ratio, se, n = nrow(X), row.names = NULL)
}

correlations_of <- function(X) {
  stats::cov2cor(crossprod(X) / nrow(X) - tcrossprod(colMeans(X)))
}

# 400 variants, of which two with a frequency of 5% or more have the expected z-scores `z`.
panel_locus <- function(population, z, people) {
  columns <- sample(ncol(population) - 399, 1) + 0:399
  study <- seq_len(panel_study_size)
  X <- population[study, columns] + 0
  others <- population[if (people > 0) panel_study_size + sample(10000, people) else study, columns]
  kept <- colMeans(others) %% 2 > 0
  X <- X[, kept]
  causal <- sample(colnames(X)[abs(colMeans(X) - 1) < 0.9], length(z))
  effects <- z * sample(c(-1, 1), length(z), replace = TRUE) / sqrt(nrow(X))
  y <- drop(scale(X[, causal]) %*% effects) + stats::rnorm(nrow(X))
  ld <- correlations_of(others[, kept])
  list(X = X, y = y, causal = causal, table = regress_each(X, y), ld = ld)
}

sumstats_sets <- function(table, ld, ...) {
  alarm <- FALSE
  data <- withCallingHandlers(
    suppressMessages(ssmr_sumstats(tables = table, ld = ld, ...)),
    warning = function(warning) {
      alarm <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  fit <- suppressWarnings(ssmr(data, control = ssmr_control(0.02, max_iterations = 500)))
  structure(credible_sets(fit), alarm = alarm)
}

# susieR 2 has the name of the older one, so each runs in a fork. SUSIE2 is its library.
susie_sets <- function(table, ld, library = NULL, ...) {
  # Loading what it imports would take each fork longer than the fit.
  lapply(c("Matrix", "matrixStats", "mixsqp", "reshape", "crayon", "ggplot2"), has_package)
  fit <- function() {
    run <- loadNamespace("susieR", lib.loc = c(library, .libPaths()))$susie_rss
    sets <- quietly(run(table$beta / table$se, R = ld, n = max(table$n), ...))$sets$cs
    lapply(sets, function(set) table$variant[set])
  }
  sets <- parallel::mccollect(parallel::mcparallel(fit(), silent = TRUE))[[1]]
  if (inherits(sets, "try-error")) structure(list(), failed = TRUE) else as.list(sets)
}

score_locus <- function(sets, causal) {
  holding <- Filter(function(set) causal[1] %in% set, sets)
  c(score_sets(sets, causal), list(
    found = causal %in% unlist(sets), lead_size = unname(lengths(holding))[1],
    alarm = isTRUE(attr(sets, "alarm")), failed = isTRUE(attr(sets, "failed"))
  ))
}

# A row for each method, from replicates that give the scores of all.
sets_rows <- function(results, ...) {
  bind_rows(lapply(names(results[[1]]), function(method) {
    scores <- lapply(results, `[[`, method)
    found <- rowMeans(vapply(scores, `[[`, logical(2), "found"))
    covers <- gather(scores, "covers")
    percent <- function(share) sprintf("%.0f%%", 100 * share)
    table_row(
      ..., Method = method, `True sets` = sum(covers), False = sum(!covers),
      `False share` = sprintf("%.1f%%", 100 * mean(!covers)), `Lead in a set` = percent(found[1]),
      Second = percent(found[2]),
      `Lead's set, mean size` = decimals(mean(gather(scores, "lead_size"), na.rm = TRUE), 1),
      `Warned or failed` = sum(gather(scores, "alarm") | gather(scores, "failed"))
    )
  }))
}

panel_replicate <- function(population, z, people, peers = TRUE) {
  locus <- panel_locus(population, z, people)
  table <- locus$table
  susie2 <- Sys.getenv("SUSIE2")
  sets <- list(
    ssmr = sumstats_sets(table, locus$ld),
    `ssmr, size given` = if (people > 0) sumstats_sets(table, locus$ld, ld_samples = people),
    `ssmr, individual data` = if (people == 0) {
      credible_sets(suppressWarnings(ssmr(locus$X, locus$y, control = ssmr_control(0.02))))
    },
    susie_rss = if (peers) susie_sets(table, locus$ld),
    `susieR 2, size given` = if (peers && nzchar(susie2) && people > 0) {
      susie_sets(table, locus$ld, susie2, R_finite = people, R_mismatch = "eb")
    }
  )
  lapply(Filter(Negate(is.null), sets), score_locus, locus$causal)
}

panel_signals <- list(c(8, 6), c(30, 10), c(100, 25))

validate_panel <- function(count = 60) {
  population <- panel_population()
  designs <- expand.grid(signals = seq_along(panel_signals), people = c(500, 5000, 0))
  rows <- lapply(seq_len(nrow(designs)), function(i) {
    z <- panel_signals[[designs$signals[i]]]
    people <- designs$people[i]
    results <- replicates(count, function() panel_replicate(population, z, people), 1000 * i)
    print(sets_rows(results, Panel = if (people > 0) people else "own", z = toString(z)))
  })
  report(bind_rows(rows), "panel", validation_page())
}

# Each gives the table of a locus with one fault.
faulty_statistics <- list(
  `Half of the variants in half of the people` = function(locus) {
    few <- stats::runif(ncol(locus$X)) < 0.5
    half <- seq_len(nrow(locus$X) / 2)
    locus$table[few, ] <- regress_each(locus$X[half, few], locus$y[half])
    locus$table
  },
  `Five cohorts, each lacking a third` = function(locus) {
    cohorts <- split(seq_along(locus$y), seq_along(locus$y) %% 5)
    tables <- lapply(cohorts, function(rows) regress_each(locus$X[rows, ], locus$y[rows]))
    typed <- cbind(TRUE, matrix(stats::runif(4 * ncol(locus$X)) > 1 / 3, ncol = 4))
    weight <- typed / sapply(tables, `[[`, "se")^2
    data.frame(
      variant = locus$table$variant, se = 1 / sqrt(rowSums(weight)),
      beta = rowSums(weight * sapply(tables, `[[`, "beta")) / rowSums(weight),
      n = drop(typed %*% lengths(cohorts))
    )
  },
  `Rounded to four decimals` = function(locus) {
    locus$table[c("beta", "se")] <- round(locus$table[c("beta", "se")] / 5, 4)
    locus$table
  },
  `Score statistics` = function(locus) {
    locus$table$se <- sqrt(locus$table$se^2 + locus$table$beta^2 / nrow(locus$X))
    locus$table
  }
)

validate_statistics <- function(count = 40) {
  population <- panel_population()
  rows <- lapply(seq_along(faulty_statistics), function(i) {
    z <- if (i == length(faulty_statistics)) c(200, 12) else c(30, 10)
    results <- replicates(count, first = 20000 + 1000 * i, function() {
      locus <- panel_locus(population, z, 0)
      table <- faulty_statistics[[i]](locus)
      sets <- list(ssmr = sumstats_sets(table, locus$ld), susie_rss = susie_sets(table, locus$ld))
      lapply(sets, score_locus, locus$causal)
    })
    print(sets_rows(results, Fault = names(faulty_statistics)[i], z = toString(z)))
  })
  report(bind_rows(rows), "statistics", validation_page())
}
