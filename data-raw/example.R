# Makes the simulated example. Run it from the top folder, with the package installed.

ssmr_example <- ssmr::ssmr_simulate(
  samples = 200, variants = 400, responses = c("blood", "liver", "muscle"), signals = 0,
  covariates = 2, seed = 1
)

# Fixed effects, so that the example shows a shared signal, a specific one and a partly shared one.
frequency <- colMeans(ssmr_example$X) / 2
common <- which(frequency > 0.2 & frequency < 0.8)
causal <- names(common)[round(length(common) * c(0.2, 0.5, 0.85))]
truth <- data.frame(
  variant = rep(causal, c(3, 1, 2)),
  config = rep(c("blood+liver+muscle", "liver", "blood+muscle"), c(3, 1, 2)),
  subgroup = "all",
  response = c("blood", "liver", "muscle", "liver", "blood", "muscle"),
  effect = c(0.6, 0.7, 0.8, -0.6, 0.5, 0.6)
)
for (i in seq_len(nrow(truth))) {
  genetic <- ssmr_example$X[, truth$variant[i]] * truth$effect[i]
  ssmr_example$Y[, truth$response[i]] <- ssmr_example$Y[, truth$response[i]] + genetic
}
ssmr_example$truth <- truth

save(ssmr_example, file = "data/ssmr_example.rda", compress = "xz")
