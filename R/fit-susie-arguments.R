# What stands here for the arguments of susieR and mvsusieR.

susie_arguments <- local({
  sizes <- "Effect sizes are averaged over; choose them with `ssmr_prior(grid = )`."
  errors <- "The error variances are estimated; `ssmr_error_prior()` states a belief."
  starts <- "Leave it out: several chains start from different models."
  statistics <- "Give summary statistics as `ssmr(ssmr_sumstats(z, ld = R, n = n))`."
  c(
    y = "The responses are `Y`.",
    L = paste(
      "Leave it out: the number of signals has no cap.",
      "`prior = ssmr_prior(expected_signals = )` says how many to expect."
    ),
    prior_weights = "Use `prior = ssmr_prior(weights = )`.",
    null_weight = "Use `prior = ssmr_prior(null_share = )`.",
    coverage = "Choose it after the fit, with `ssmr_credible_sets(fit, coverage = )`.",
    min_abs_corr = "Choose sets after the fit, by `purity` in `ssmr_signals()`.",
    scaled_prior_variance = sizes, prior_variance = sizes, estimate_prior_variance = sizes,
    residual_variance = errors, estimate_residual_variance = errors,
    standardize = "Effects are per allele; give `scale(X)` for effects per standard deviation.",
    intercept = "Leave it out: there is always one.",
    max_iter = "Use `control = ssmr_control(max_iterations = )`.",
    tol = "Use `control = ssmr_control(precision = )`.",
    n_thread = "Use `control = ssmr_control(threads = )`.",
    refine = starts, s_init = starts, z = statistics, R = statistics, bhat = statistics
  )
})

refuse_susie_arguments <- function(names) {
  known <- intersect(names, names(susie_arguments))
  if (length(known)) {
    abort(
      "argument", sprintf("Unknown argument: %s.", name_some(known)),
      sprintf("`%s`: %s", known, susie_arguments[known]), "See `vignette(\"from-susier\")`."
    )
  }
}
