# Whether an effect is in each of some cells that the prior switches on and off together.
#
# The posterior then says only that the variant acts in some of them. `?ssmr_effects` describes the
# step from there to each cell.

# The chance that a cell has an effect that its group has, before its own data.
tied_chance <- 0.8

# `tied` numbers the group of each cell.
with_tied_cells <- function(fit, tied) {
  effects <- fit$effects
  given <- effects$mean / pmax(effects$probability, 1e-300)
  doubt <- pmax((effects$sd^2 + effects$mean^2) / pmax(effects$probability, 1e-300) - given^2, 0)
  se <- fit$marginal$se
  # The size of the effect in its group, mostly from the cells that show it.
  total <- function(values) c(rowsum(matrix(values, length(tied)), tied, na.rm = TRUE)[tied, ])
  size <- total(given^3 / se^2) / total(given^2 / se^2)
  log_bf <- function(estimate) {
    density <- function(mean, spread) stats::dnorm(estimate, mean, sqrt(se^2 + spread^2), TRUE)
    alike <- density(size, size / 2)
    unlike <- density(0, size)
    pmax(alike, unlike) + log1p(exp(-abs(alike - unlike))) - log(2) - density(0, 0)
  }
  # Another signal may mask the single-variant estimate, but not the cell's part of the posterior.
  own <- pmax(log_bf(fit$marginal$estimate), log_bf(given * pmin(doubt / se^2, 1)))
  chance <- stats::plogis(stats::qlogis(tied_chance) + replace(own, !is.finite(own), 0))
  fit$effects <- list(
    probability = chance * effects$probability, mean = chance * effects$mean,
    sd = sqrt(chance * (effects$sd^2 + (1 - chance) * effects$mean^2)),
    lfsr = 1 - chance * (1 - effects$lfsr)
  )
  fit
}
