# What a stored fit or prior must still give in a later release.

stored_tables <- function(fit) {
  list(
    pip = ssmr_pip(fit), configs = ssmr_configs(fit), effects = ssmr_effects(fit),
    signals = ssmr_signals(fit), sets = ssmr_credible_sets(fit),
    regions = ssmr_regions(fit, list(two = c("snp69", "snp70"))),
    models = ssmr_models(fit, 1)[c("model", "size", "log10_prior")]
  )
}

stored_bf <- function(prior) {
  ssmr_scan(subset(ssmr_data(ssmr_example$X, ssmr_example$Y), "snp70"), prior)$probability
}
