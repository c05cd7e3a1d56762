# Whether probabilities equal the frequencies of their events.

# Each band shows the share of true events, the mean probability, and the count.
calibration_bands <- function(probability, event) {
  band <- cut(
    probability, c(0.1, 0.3, 0.6, 0.9, Inf), c("0.1-0.3", "0.3-0.6", "0.6-0.9", "over 0.9")
  )
  cells <- sprintf(
    "%.2f / %.2f (%d)", tapply(event, band, mean), tapply(probability, band, mean), table(band)
  )
  stats::setNames(as.list(ifelse(table(band) > 0, cells, "none")), levels(band))
}

calibration_scenarios <- function(X) {
  from_prior <- function(covariates = 0, freedom = Inf) {
    function() {
      locus <- ssmr_simulate(X = X, prior = ssmr_prior(), covariates = covariates)
      effects <- true_effects(locus)
      Y <- if (is.finite(freedom)) draw_responses(X, effects, freedom = freedom) else locus$Y
      list(Y = Y, covariates = locus$covariates, effects = effects)
    }
  }
  other <- function(kind, expected = 1) {
    function() {
      effects <- draw_effects(ncol(X), which(stats::runif(ncol(X)) < expected / ncol(X)), kind)
      list(Y = draw_responses(X, effects), effects = effects)
    }
  }
  list(
    "From the prior" = from_prior(), "25 covariates" = from_prior(25),
    "25 covariates, \"abf\"" = from_prior(25),
    "Errors t with 4 df" = from_prior(freedom = 4), "Effects alike" = other("alike"),
    "Effects unequal" = other("unequal"), "Effects of either sign" = other("independent"),
    "No effect" = other("alike", 0)
  )
}

validate_calibration <- function(count = 1000) {
  X <- real_genotypes()
  scenarios <- calibration_scenarios(X)
  tables <- Map(function(name, draw) {
    plugged <- grepl("abf", name)
    results <- replicates(if (plugged) count / 5 else count, function() {
      locus <- draw()
      control <- ssmr_control(if (plugged) 0.03 else 0.01)
      fit <- suppressWarnings(
        ssmr(
          X, locus$Y, locus$covariates, prior = tissue_prior(),
          method = if (plugged) "abf" else "exact", control = control
        )
      )
      causal <- rowSums(locus$effects != 0) > 0
      c(
        list(
          pip = ssmr_pip(fit)$pip, causal = causal, pair = pair_probabilities(fit),
          active = locus$effects != 0
        ),
        score_sets(credible_sets(fit), colnames(X)[causal])
      )
    })
    all <- function(field) gather(results, field)
    list(
      variants = table_row(Scenario = name, calibration_bands(all("pip"), all("causal"))),
      pairs = table_row(Scenario = name, calibration_bands(all("pair"), all("active"))),
      sets = table_row(
        Scenario = name, Loci = length(results), `Causal variants` = sum(all("causal")),
        Sets = length(all("size")),
        Coverage = decimals(mean(all("covers")), 3), `Median size` = stats::median(all("size"))
      )
    )
  }, names(scenarios), scenarios)
  for (name in c("variants", "pairs", "sets")) {
    report(bind_rows(lapply(tables, `[[`, name)), paste("calibration", name), validation_page())
  }
}

# Binary and count responses of 2,000 samples, with effects drawn from the prior that is fitted.
validate_outcomes <- function(count = 500) {
  X <- ssmr_simulate(2000, 200, seed = 1)$X
  X <- X[, abs(colMeans(X) - 1) < 0.9]
  sizes <- c(0.1, 0.2, 0.4)
  scenario <- function(name, family, intercept) {
    results <- replicates(count, function() {
      causal <- stats::runif(ncol(X)) < 2 / ncol(X)
      effects <- causal * stats::rnorm(ncol(X), 0, sample(sizes, ncol(X), replace = TRUE))
      age <- stats::rnorm(nrow(X))
      predictor <- intercept + 0.5 * age + scale(X %*% effects, scale = FALSE)
      y <- if (family == "binomial") {
        stats::rbinom(nrow(X), 1, stats::plogis(predictor))
      } else {
        stats::rpois(nrow(X), exp(predictor))
      }
      fit <- suppressWarnings(
        ssmr(X, y, age, family = family, prior = ssmr_prior(2, grid = ssmr_grid(0, sizes)))
      )
      c(
        list(pip = ssmr_pip(fit)$pip, causal = causal),
        score_sets(credible_sets(fit), colnames(X)[causal])
      )
    })
    table_row(
      Response = name, calibration_bands(gather(results, "pip"), gather(results, "causal")),
      `Coverage of sets` = sprintf(
        "%.3f (%d)", mean(gather(results, "covers")), length(gather(results, "covers"))
      )
    )
  }
  rows <- list(
    scenario("Binary, about 30% cases", "binomial", -0.9),
    scenario("Binary, about 5% cases", "binomial", -3.1),
    scenario("Counts, mean about 1", "poisson", 0)
  )
  report(bind_rows(rows), "outcomes", validation_page())
}
