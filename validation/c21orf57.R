# The parts of the C21orf57 vignette that it cannot compute as it builds. Their tables and figures
# go to vignettes/c21orf57/.

write_result <- function(table, name, vignette = "c21orf57") {
  numbers <- vapply(table, is.double, NA) & names(table) != "pos"
  table[numbers] <- lapply(table[numbers], signif, 3)
  report(table, name, NULL)
  utils::write.csv(table, sprintf("vignettes/%s/%s.csv", vignette, name), row.names = FALSE)
}

section7_prior <- function() {
  ssmr_prior(inclusion = 0.01, grid = ssmr_grid())
}

# A signal counts as recovered when a reported signal of probability 0.3 or more is led by a
# variant in LD with it; the paper reports one of 0.38.
validate_stand_in <- function(count = 200) {
  truth <- c21orf57_signals()
  results <- replicates(count, function() {
    locus <- simulate_c21orf57(sample.int(1e9, 1))
    data <- ssmr_data(locus$X, locus$Y)
    typed <- subset(data, locus$variants$typed)
    fits <- list(
      "Typed, the paper's prior, \"abf\"" = ssmr(typed, section7_prior(), "abf"),
      "Typed, the paper's prior, \"exact\"" = ssmr(typed, section7_prior()),
      "Dense, the defaults" = ssmr(data, tissue_prior())
    )
    lapply(fits, function(fit) {
      signals <- ssmr_signals(fit, min_probability = 0.3)
      linked <- stats::cor(locus$X[, truth$variant], locus$X[, signals$lead, drop = FALSE])^2 > 0.5
      found <- rowSums(linked) > 0
      right <- rowSums(linked & outer(truth$config, signals$config, `==`)) > 0
      c(found, all(found), all(right), sum(colSums(linked) == 0))
    })
  })
  shares <- t(
    vapply(
      names(results[[1]]), function(name) rowMeans(matrix(gather(results, name), 6)), numeric(6)
    )
  )
  colnames(shares) <- c(
    truth$variant, "All three", "With their configurations", "Other signals per replicate"
  )
  write_result(table_row(Analysis = rownames(shares), shares), "recovery")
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
