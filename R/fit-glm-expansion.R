# The quadratic expansion of the likelihood of cases and counts.

# Expands the likelihood at its maximum for some variants.
expand_likelihood <- function(problem, variants) {
  problem$sigma <- rep(list(1), length(problem$subgroups))
  fits <- run_engine(wrap__linear_predictors, problem, variants)
  problem$subgroups <- Map(expand_subgroup, problem$subgroups, fits, problem$family)
  problem
}

expand_subgroup <- function(subgroup, fit, family) {
  binomial <- family == "binomial"
  mean <- if (binomial) stats::plogis(fit$predictor) else exp(fit$predictor)
  # Where the link is not the natural one, the variance exceeds the slope of the mean.
  ratio <- if (binomial) 1 else subgroup$variance[1L] + subgroup$variance[2L] * mean
  root <- sqrt(pmax(if (binomial) stats::dlogis(fit$predictor) else mean / ratio, 1e-200))
  subgroup$predictor <- matrix(fit$predictor - subgroup$offset)
  subgroup$pearson <- (subgroup$Y - mean) / (ratio * root)
  weighted <- qr(root * cbind(1, subgroup$basis))
  subgroup$weights <- root^2
  # Weighted genotypes cannot be packed, and integers would be converted at every product.
  storage.mode(subgroup$X) <- "double"
  subgroup$residuals <- root * qr.resid(weighted, root * subgroup$predictor + subgroup$pearson)
  subgroup$weighted_basis <- root * qr.Q(weighted)[, seq_len(weighted$rank)[-1L], drop = FALSE]
  subgroup
}
