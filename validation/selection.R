# The paper's comparisons of model selection: section 6 and appendix I.

selection_prior <- function(configs = "uniform", grid = ssmr_grid()) {
  ssmr_prior(inclusion = 0.01, configs = configs, grid = grid)
}

# Only ranks matter here, so a looser precision serves.
paper_fit <- function(X, Y, prior = selection_prior(), method = "abf") {
  ssmr(X, Y, prior = prior, method = method, control = ssmr_control(0.04))
}

# The largest penalty at which each effect is in the LASSO. With one penalty for all responses,
# the paper's criterion separates by response.
lasso_scores <- function(X, Y) {
  penalties <- exp(seq(log(3), log(0.02), length.out = 100))
  apply(Y, 2, function(y) {
    path <- glmnet::glmnet(X, y, lambda = penalties, standardize = FALSE)
    apply(as.matrix(path$beta) != 0, 1, function(selected) max(0, path$lambda[selected]))
  })
}

# For each response, the sum over the configurations that hold it, or else that do not.
by_response <- function(by_config, holding = TRUE) {
  total <- function(response) {
    rowSums(by_config[, grepl(response, colnames(by_config)) == holding, drop = FALSE])
  }
  vapply(c("y1", "y2", "y3"), total, numeric(nrow(by_config)))
}

# Single-variant analysis, with at most one causal variant in each group.
single_scores <- function(X, Y, group = seq_len(ncol(X))) {
  scan <- ssmr_scan(ssmr_data(X, Y), selection_prior())
  odds <- matrix(
    10^scan$log10_bf * 0.01 / 0.99 / 7, ncol = 7, byrow = TRUE,
    dimnames = list(NULL, scan$config[1:7])
  )
  odds <- rowsum(odds, group)
  # Odds rather than probabilities, which would tie at one.
  by_response(odds) / (1 + by_response(odds, holding = FALSE))
}

# `results` holds `truth` and each method's scores.
selection_curves <- function(results, setting) {
  bind_rows(lapply(setdiff(names(results[[1]]), "truth"), function(method) {
    data.frame(setting, method, trade_off(gather(results, method), gather(results, "truth")))
  }))
}

report_selection <- function(curves, name, falses = c(10, 50, 200)) {
  curves$setting <- factor(curves$setting, unique(curves$setting))
  curves$method <- factor(curves$method, unique(curves$method))
  rows <- lapply(split(curves, curves[c("method", "setting")], drop = TRUE), function(curve) {
    found <- lapply(falses, function(most) max(curve$true[curve$false <= most]))
    table_row(
      Setting = curve$setting[1], Method = curve$method[1], `True pairs` = max(curve$true),
      stats::setNames(found, paste("Found at", falses, "false"))
    )
  })
  report(bind_rows(rows), name, validation_page())
  figure <- ggplot2::ggplot(curves[curves$false <= 2.5 * max(falses), ]) +
    ggplot2::geom_step(
      ggplot2::aes(.data$false, .data$true, colour = .data$method, linetype = .data$method)
    ) +
    ggplot2::facet_wrap(~setting) +
    ggplot2::scale_colour_manual(values = c("#0072B2", "#D55E00", "#009E73", "#000000")) +
    ggplot2::labs(x = "False positives", y = "True positives", colour = NULL, linetype = NULL) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "bottom")
  save_figure(figure, sprintf("docs/figures/%s.png", name))
}

# One of the paper's data sets with independent genotypes.
independent_locus <- function(sigma = paper_errors(), ...) {
  X <- independent_genotypes(100, 250)
  effects <- draw_effects(250, which(stats::runif(250) < 0.03), ...)
  list(X = X, Y = draw_responses(X, effects, sigma), truth = effects != 0)
}

validate_independent <- function(count = 200) {
  results <- replicates(count, function() {
    locus <- independent_locus()
    list(
      "ssmr, \"abf\"" = pair_probabilities(paper_fit(locus$X, locus$Y)),
      "ssmr, \"exact\"" = pair_probabilities(paper_fit(locus$X, locus$Y, method = "exact")),
      "Single variant" = single_scores(locus$X, locus$Y), LASSO = lasso_scores(locus$X, locus$Y),
      truth = locus$truth
    )
  })
  report_selection(selection_curves(results, "Independent variants"), "independent")
}

validate_regions <- function(count = 500) {
  X <- as.matrix(utils::read.table(shared_path("data", "chr22-regions.txt.gz")))
  region <- rep(1:105, each = 15)
  region_scores <- function(fit) {
    table <- ssmr_regions(fit, split(colnames(X), region))
    pmin(by_response(as.matrix(table[-(1:3)])), table$probability)
  }
  results <- replicates(count, function() {
    regions <- which(stats::runif(105) < 0.03)
    effects <- draw_effects(
      ncol(X), 15 * (regions - 1) + sample.int(15, length(regions), replace = TRUE)
    )
    Y <- draw_responses(X, effects)
    list(
      "ssmr, \"exact\"" = region_scores(paper_fit(X, Y, method = "exact")),
      "Single variant" = single_scores(X, Y, region),
      LASSO = apply(lasso_scores(X, Y), 2, tapply, region, max),
      truth = rowsum(abs(effects), region) > 0
    )
  })
  report_selection(selection_curves(results, "Regions of real variants"), "regions")
}

# Appendix I.
validate_lasso_gap <- function(count = 200) {
  errors <- list(Equal = diag(3), Unequal = diag(diag(paper_errors())), Correlated = paper_errors())
  independent <- selection_prior(grid = ssmr_grid(phi = c(0.2, 0.4, 0.8, 1.6), omega = 0))
  curves <- Map(function(name, sigma) {
    selection_curves(setting = paste(name, "errors"), replicates(count, function() {
      locus <- independent_locus(sigma, kind = "independent")
      list(
        ssmr = pair_probabilities(paper_fit(locus$X, locus$Y, independent)),
        LASSO = lasso_scores(locus$X, locus$Y), truth = locus$truth
      )
    }))
  }, names(errors), errors)
  report_selection(bind_rows(curves), "errors")

  schemes <- list("Half in all tissues" = 0.5, "Always in all tissues" = 1)
  curves <- Map(function(name, shared) {
    selection_curves(setting = name, replicates(count, function() {
      locus <- independent_locus(diag(3), shared = shared)
      scores <- function(configs) {
        pair_probabilities(paper_fit(locus$X, locus$Y, selection_prior(configs)))
      }
      list(
        "ssmr, true prior" = scores(c(rep((1 - shared) / 6, 6), shared)),
        "ssmr, uniform prior" = scores("uniform"),
        LASSO = lasso_scores(locus$X, locus$Y), truth = locus$truth
      )
    }))
  }, names(schemes), schemes)
  report_selection(bind_rows(curves), "priors")
}
