# What a stored fit, prior or results folder must still give in a later release.

stored_tables <- function(fit) {
  list(
    pip = ssmr_pip(fit), configs = ssmr_configs(fit), effects = ssmr_effects(fit),
    signals = ssmr_signals(fit), sets = ssmr_credible_sets(fit),
    regions = ssmr_regions(fit, list(two = c("snp69", "snp70"))),
    models = ssmr_models(fit, 1)[c("model", "size", "log10_prior")]
  )
}

stored_bf <- function(prior) {
  variants <- cbind(ssmr_example$variants, distance = 2000)
  data <- ssmr_data(ssmr_example$X, ssmr_example$Y, variants = variants)
  ssmr_scan(subset(data, "snp70"), prior)$probability
}

stored_results <- function(results) {
  list(
    genes = ssmr_genes(results), signals = ssmr_signals(results, 0), pip = ssmr_pip(results),
    sets = ssmr_credible_sets(results, 0.1), effects = ssmr_effects(results)
  )
}
