# Learned priors: whether their intervals hold the truth, and what they gain over the default.

learning_scenarios <- function() {
  # The points of the default grid, with other weights.
  sizes <- c(0.2, 0.4, 0.8, 1.6)
  grid <- ssmr_grid(c(sizes / 4, sizes), c(sizes, 0 * sizes), c(15, 40, 25, 5, 3, 7, 3, 2))
  three <- ssmr_prior(1.5, configs = c(30, 8, 2, 10, 2, 18, 30), grid = grid)
  many <- ssmr_prior(1.5, config_sizes = c(30, 10, 5, rep(0.25, 43), 2, 5, 37.25), grid = grid)
  usual <- list(genes = 400, donors = 150, variants = 100, prior = three, covariates = 0)
  short <- ssmr_control(chains = 2, iterations = 64)
  # Without a grid, many tissues would learn patterns, whose weights have no true values here.
  on_grid <- ssmr_prior(grid = ssmr_grid(grid$phi, grid$omega))
  scenario <- function(studies, ..., control = NULL, start = ssmr_prior()) {
    design <- utils::modifyList(usual, list(...))
    list(studies = studies, design = design, control = control, start = start)
  }
  list(
    "Three tissues" = scenario(6),
    "With enhancers" = scenario(6, enrichment = 3),
    "Missing donors" = scenario(4, genes = 300, covariates = 2, missing = 0.3),
    "49 tissues" = within(
      scenario(
        1, genes = 150, donors = 400, variants = 30, tissues = 49, control = short, start = on_grid
      ),
      design$prior <- many
    )
  )
}

learning_study <- function(scenario) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  design <- scenario$design
  files <- do.call(ssmr_simulate_study, c(file.path(folder, "study"), design))
  study <- ssmr_study(files$genotypes, files$responses, files$covariates)
  annotations <- if (!is.null(design$enrichment)) list(enhancer = files$annotation)
  prior <- ssmr_learn_prior(
    study, annotations, scenario$start, control = scenario$control, seed = sample.int(1e6, 1)
  )
  true <- design$prior
  truth <- c(
    true$expected_signals, design$enrichment, true[["configs"]], true$config_sizes,
    true$grid$weight,
    # Independent variants give about this share of null genes, and no spread.
    exp(-true$expected_signals), 0
  )
  score <- function(prior, name) {
    control <- if (is.null(scenario$control)) ssmr_control() else scenario$control
    results <- suppressWarnings(ssmr_map(study, prior, file.path(folder, name), control = control))
    score_study(results, files$truth)
  }
  list(
    estimates = cbind(as.data.frame(prior), truth = truth), rounds = prior$learning$rounds,
    default = score(ssmr_prior(), "default"), learned = score(prior, "learned")
  )
}

# Pairs below a probability of 0.05 are far past any threshold.
score_study <- function(results, truth) {
  key <- function(table) paste(table$gene, table$variant, table$response)
  pairs <- ssmr_effects(results)
  pairs <- pairs[which(pairs$probability > 0.05), ]
  genes <- ssmr_genes(results)
  list(
    probability = pairs$probability, true = key(pairs) %in% key(truth), pairs = nrow(truth),
    called = genes$gene[which(genes$significant)] %in% truth$gene
  )
}

recovery_rows <- function(name, studies) {
  estimates <- do.call(rbind, lapply(studies, `[[`, "estimates"))
  kinds <- split(estimates, factor(estimates$parameter, unique(estimates$parameter)))
  bind_rows(Map(function(rows, kind) {
    single <- length(unique(rows$name)) == 1
    table_row(
      Scenario = if (kind == "signals") name else "", Parameter = kind,
      Truth = if (single) signif(rows$truth[1], 2) else NA,
      `Mean estimate` = if (single) decimals(mean(rows$estimate)) else NA,
      `Root mean square error` = decimals(sqrt(mean((rows$estimate - rows$truth)^2)), 3),
      `Mean standard error` = decimals(mean(rows$se), 3),
      `Intervals with the truth` = sprintf(
        "%d of %d", sum(rows$lower <= rows$truth & rows$truth <= rows$upper), nrow(rows)
      )
    )
  }, kinds, names(kinds)))
}

gain_row <- function(name, studies) {
  scores <- lapply(c(default = "default", learned = "learned"), function(prior) {
    all <- function(field) gather(lapply(studies, `[[`, prior), field)
    rank <- order(-all("probability"))
    claimed <- cumsum(1 - all("probability")[rank]) / seq_along(rank) <= 0.05
    list(
      found = true_at_fdr(trade_off(all("probability"), all("true"))), pairs = sum(all("pairs")),
      false_pairs = mean(!all("true")[rank][claimed]), genes = sum(all("called")),
      false_genes = mean(!all("called"))
    )
  })
  both <- function(field, format) {
    paste(sprintf(format, c(scores$default[[field]], scores$learned[[field]])), collapse = " / ")
  }
  table_row(
    Scenario = name, `True pairs` = scores$default$pairs, `Pairs found` = both("found", "%d"),
    Gain = sprintf("%.1f%%", 100 * (scores$learned$found / scores$default$found - 1)),
    `False pairs at nominal 5%` = both("false_pairs", "%.3f"), `Genes found` = both("genes", "%d"),
    `False genes at nominal 5%` = both("false_genes", "%.3f")
  )
}

validate_learning <- function() {
  scenarios <- learning_scenarios()
  studies <- Map(function(scenario, number) {
    replicates(scenario$studies, function() learning_study(scenario), 1000 * number)
  }, scenarios, seq_along(scenarios))
  report(bind_rows(Map(recovery_rows, names(studies), studies)), "recovery", validation_page())
  report(bind_rows(Map(gain_row, names(studies), studies)), "gain", validation_page())
}
