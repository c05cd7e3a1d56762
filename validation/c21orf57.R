# The parts of the C21orf57 vignette that it cannot compute as it builds. Their tables and figures
# go to vignettes/c21orf57/.

write_result <- function(table, name, vignette = "c21orf57") {
  numbers <- vapply(table, is.double, NA) & names(table) != "pos"
  table[numbers] <- lapply(table[numbers], signif, 3)
  report(table, name, NULL)
  utils::write.csv(table, sprintf("vignettes/%s/%s.csv", vignette, name), row.names = FALSE)
}

# `job` on each of `count` reconstructions, without those for which no effects were found. The
# solver's time grows with 1 / precision^2, so these are solved less closely than the stored one.
over_reconstructions <- function(count, job) {
  model <- c21orf57_ld_model(shared_path("data", "geuvadis-ybey"))
  results <- replicates(count, first = 1, function() {
    locus <- simulate_c21orf57(model, precision = 0.02)
    if (!is.null(locus)) job(locus)
  })
  Filter(Negate(is.null), results)
}

stored_reconstruction <- function() {
  get(load("data/c21orf57_simulated.rda"))
}

# The probabilities that the paper gives, and whether its statements hold, in one reconstruction.
# The typed fit has another seed than the solver's, so that it shows the solver's error.
check_reconstruction <- function(locus, precision, dense_iterations) {
  signals <- c21orf57_signals()
  variants <- locus$variants
  data <- ssmr_data(locus$X, locus$Y)
  typed <- ssmr(
    subset(data, variants$typed), section7_prior(), "abf", control = ssmr_control(precision),
    seed = 2
  )
  # The paper states no prior for the dense variants. This expects as many signals as the typed one.
  dense <- ssmr(
    data, ssmr_prior(expected_signals = 2.36, grid = ssmr_grid()), "abf",
    control = ssmr_control(iterations = dense_iterations), seed = 2
  )
  in_typed <- ssmr_regions(typed, c21orf57_regions(variants[variants$typed, ]))
  in_dense <- ssmr_regions(dense, c21orf57_regions(variants))
  configs <- function(regions) as.matrix(regions[-(1:3)])
  own <- function(regions) configs(regions)[cbind(1:3, match(signals$config, names(regions)) - 3)]
  likeliest <- function(regions) own(regions) == apply(configs(regions), 1, max)

  models <- ssmr_models(typed, 150)
  members <- strsplit(sub("rs2839156", "rs2075906", models$model), " ")
  published <- vapply(members, function(model) {
    length(model) == 3 && setequal(model, paste0(signals$variant, ":", signals$config))
  }, NA)
  list(
    probabilities = c(
      in_typed$probability, own(in_typed), models$probability[1],
      # The two models are equally likely, and count as 0 if they are not among the best 150.
      max(0, models$probability[published]), in_dense$probability
    ),
    statements = c(
      likeliest(in_typed), all(likeliest(in_typed)), all(published[1:2]),
      all(in_dense$probability > signals$typed)
    )
  )
}

validate_stand_in <- function(count = 60) {
  signals <- c21orf57_signals()
  stored <- check_reconstruction(stored_reconstruction(), 0.003, 20000)
  results <- over_reconstructions(count, function(locus) check_reconstruction(locus, 0.02, 1000))
  across <- function(name) matrix(gather(results, name), ncol = length(results))

  spread <- apply(across("probabilities"), 1, stats::quantile, c(0.5, 0.1, 0.9), names = FALSE)
  write_result(name = "probabilities", table_row(
    Probability = c(
      paste("Solved:", signals$region), paste("Configuration:", signals$region), "Best model",
      "Each published model", paste("Dense:", signals$region)
    ),
    Paper = c(signals$typed, 0.662, 0.447 + 0.444, 0.378, 0.204, 0.2, signals$dense),
    Stored = round(stored$probabilities, 3), Median = round(spread[1, ], 3),
    `10%` = round(spread[2, ], 3), `90%` = round(spread[3, ], 3)
  ))
  write_result(name = "statements", table_row(
    Statement = c(
      paste("Likeliest configuration:", c(signals$region, "all three")), "Two best models",
      "All regions gain when dense"
    ),
    Stored = ifelse(stored$statements, "yes", "no"), Holds = rowSums(across("statements")),
    Of = length(results)
  ))
  write_result(table_row(tried = count, unsolved = count - length(results)), "reconstructions")
}

validate_geuvadis <- function() {
  data <- shared_data("geuvadis-ybey")
  control <- ssmr_control(0.003, threads = 2)
  fits <- list(
    "The paper's prior, \"abf\"" = ssmr(data, section7_prior(), "abf", control = control, seed = 1),
    "The paper's prior, \"exact\"" = ssmr(data, section7_prior(), control = control, seed = 1),
    "The defaults" = ssmr(data, control = control, seed = 1)
  )
  signals <- Map(function(name, fit) {
    table_row(
      Analysis = name, ssmr_signals(fit, 0.3)[c("lead", "pos", "probability", "size", "purity")]
    )
  }, names(fits), fits)
  write_result(bind_rows(signals), "geuvadis-signals")
  models <- ssmr_models(fits[[3]], 6)
  write_result(
    table_row(model = gsub(":YBEY", "", models$model), models[c("probability", "log10_bf")]),
    "geuvadis-models"
  )

  published <- c("rs12329865", "rs2075906", "rs2839156", "rs2839265")
  lead <- ssmr_test(data)$top_variant
  bf <- function(...) ssmr_bf(data, c(...), section7_prior(), seed = 1)$log10_bf
  gain <- function(given) {
    vapply(
      published, function(variant) if (variant == given) NA else bf(variant, given) - bf(given), 0
    )
  }
  pip <- ssmr_pip(fits[[1]])
  write_result(name = "geuvadis-published", table_row(
    Variant = published, `log10 BF alone` = vapply(published, bf, 0),
    `Given rs2075906` = gain("rs2075906"),
    stats::setNames(list(gain(lead)), paste("Given", lead)),
    PIP = pip$pip[match(published, pip$variant)]
  ))
  title <- "YBEY in GEUVADIS LCLs (real data)"
  save_figure(
    plot(fits[[3]], variants = published, marginal = TRUE, title = title),
    "vignettes/c21orf57/geuvadis-locus.png", 6
  )
  save_figure(
    plot(fits[[3]], "forest", variants = c(lead, published[-3]), title = title),
    "vignettes/c21orf57/geuvadis-forest.png", 4
  )
}
