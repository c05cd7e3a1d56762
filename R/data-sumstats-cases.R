# Studies of cases and controls in which a variant has a large effect. docs/noisy-statistics.md has
# the reasons.

# Each variant's score statistic over its Wald statistic, in a logistic model with some `share` of
# cases. Only score statistics are linear in the LD. Controls are in Hardy and Weinberg's
# proportions.
wald_ratios <- function(part, t, share) {
  beta <- part$beta[, t]
  tilt <- exp(pmin(pmax(beta, -10), 10))
  among_cases <- function(freq) freq * tilt / (1 - freq + freq * tilt)
  # A table's frequency is that of cases and controls together, and a panel's that of controls.
  freq <- whole <- part$freq[, t]
  for (step in 1:8) {
    mixed <- freq + share * (among_cases(freq) - freq)
    freq <- stats::plogis(stats::qlogis(freq) + stats::qlogis(whole) - stats::qlogis(mixed))
  }
  freq <- first_known(freq, part$variants[["freq"]])
  genotypes <- function(freq) cbind((1 - freq)^2, 2 * freq * (1 - freq), freq^2)
  ill <- share * genotypes(among_cases(freq))
  well <- (1 - share) * genotypes(freq)
  squares <- function(shares) drop(shares %*% (0:2)^2 - (shares %*% 0:2)^2 / rowSums(shares))
  score <- 2 * (among_cases(freq) - freq) * sqrt(share * (1 - share) / squares(ill + well))
  ratio <- score / (beta * sqrt(squares(ill * well / (ill + well))))
  replace(ratio, !is.finite(ratio) | abs(beta) < 1e-4, 1)
}

# Cases carry more of a risk haplotype than a panel of the population does, and so have other LD.
# The panel's people are weighted as the study would have sampled them, by the lead's odds ratio.
with_cases_in_panel <- function(part, given) {
  share <- case_shares(part, given)
  lead <- which.max(abs(part$z[, 1L]) * !lacks_ld(part$ld)[part$columns])
  size <- first_known(given$cases + given$controls, max(part$n, 0, na.rm = TRUE))
  external <- is_sampled_ld(part$ld) && !identical(given$ld_samples, Inf) &&
    part$people < 0.9 * size[1L]
  large <- length(share) == 1L && abs(part$beta[lead]) > 0.3 && abs(part$z[lead]) > 10
  if (!isTRUE(external && large && !is.na(share))) {
    return(part)
  }
  X <- part$ld$X
  as_case <- proportions(exp(part$beta[lead] * X[, part$columns[lead]]))
  weights <- share * as_case + (1 - share) / nrow(X)
  X <- (X - rep(drop(weights %*% X), each = nrow(X))) * sqrt(weights)
  scale <- ifelse(part$ld$scale > 0, 1 / sqrt(colSums(X^2)), 0)
  part$ld[c("X", "means", "scale")] <- list(X, 0 * scale, scale)
  part
}
