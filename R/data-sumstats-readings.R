# What a z-score says of a variant's correlation with the response. Programs differ in that, and
# their files rarely say how, so the LD decides: only the right reading is linear in it.

# Each gives the correlation over the z-score.
z_readings <- list(
  t = function(z, n) 1 / sqrt(z^2 + n - 2),
  score = function(z, n) 1 / sqrt(n) + 0 * z,
  # The normal quantile of a t test's p-value.
  quantile = function(z, n) sqrt(ifelse(abs(z) > 1e-4, -expm1(-z^2 / n) / z^2, 1 / n))
)

# Another reading must fit better than the usual one by this deviance.
reading_margin <- 10

# One response of a subgroup, as data-sumstats-noise.R describes it, with the `slope` of each
# correlation on its z-score and the name of its `reading`. `wald` has the ratios of score
# statistics to Wald's, if they are known.
read_response <- function(z, n, shares, rounding, binary, locus, wald = NULL) {
  kinds <- unique(c(if (binary) "score", names(z_readings)))
  top <- max(abs(z), na.rm = TRUE)
  # Below this the readings differ by less than a tenth of a standard error.
  kinds <- kinds[seq_along(kinds) == 1L | top^3 / n > 0.5]
  if (any(abs(z * (wald - 1)) > 0.1, na.rm = TRUE)) kinds <- c(kinds, "wald")
  readings <- c(z_readings, wald = function(z, n) wald / sqrt(n))
  ways <- expand.grid(kind = kinds, share = seq_along(shares), stringsAsFactors = FALSE)
  responses <- Map(function(kind, share) {
    of <- function(z) readings[[kind]](z, pmax(n * share, 3))
    list(
      u = sqrt(n) * z * of(z), slope = of(z), share = share, reading = kind,
      # The ratios rest on frequencies, and on Hardy and Weinberg's proportions.
      rounding = rounding * n * of(z)^2 + if (kind == "wald") (0.03 * z * (wald - 1))^2 else 0,
      stretch = sqrt(n) * ((z + 1e-3) * of(z + 1e-3) - z * of(z)) / 1e-3
    )
  }, ways$kind, shares[ways$share], USE.NAMES = FALSE)
  possible <- vapply(responses, function(own) max(abs(own$u), na.rm = TRUE)^2 < n, NA)
  if (!any(possible)) {
    return(read_response(z, n, shares, rounding, FALSE, locus))
  }
  responses <- responses[possible]
  if (length(responses) == 1L || sum(!is.na(z)) < 10L) {
    return(responses[[1L]])
  }
  responses[[best_reading(responses, locus)]]
}

best_reading <- function(responses, locus) {
  probe <- probe_response(responses[[1L]], locus, 120L, 1 / 500)
  # A flipped allele would favour whichever reading makes it least extreme.
  u <- cbind(responses[[1L]]$u[probe$rows])
  checked <- run_engine(wrap__check_against_ld, probe$R, seq_along(u), u)
  sound <- !seq_along(u) %in% which(checked$reason == 1L)
  probe[c("rows", "R")] <- list(probe$rows[sound], probe$R[sound, sound, drop = FALSE])
  fit <- function(response) {
    fitted <- fit_noise(response, probe$rows, probe$R, probe$leads, locus$rarity)
    fitted$deviance <- fitted$deviance - 2 * sum(log(pmax(response$stretch[probe$rows], 1e-12)))
    fitted
  }
  usual <- fit(responses[[1L]])
  exact <- all(responses[[1L]]$share == 1) && usual$nugget < 1e-6 && usual$scale < 1.3
  if (exact) {
    return(1L)
  }
  others <- vapply(responses[-1L], function(response) fit(response)$deviance, 0)
  which.min(c(usual$deviance, others + reading_margin))
}

# The shares of the samples that the variants may have, the likeliest first: as the table says, and
# all. A meta-analysis often gives no sizes, and its standard errors then suggest some.
candidate_shares <- function(sizes, beta, se, freq, n) {
  whole <- rep(1, length(se))
  if (!all(is.na(sizes))) {
    share <- replace(sizes, is.na(sizes), stats::median(sizes, na.rm = TRUE))
    share <- share / max(share)
    return(if (min(share) > 0.998) list(whole) else list(share, whole))
  }
  implied <- 1 / ((se^2 + beta^2 / n) * 2 * freq * (1 - freq))
  implied[!is.finite(implied)] <- NA
  # Standard errors per standard deviation of genotype do not follow the frequencies.
  if (!isTRUE(stats::var(log(implied), na.rm = TRUE) < stats::var(2 * log(se), na.rm = TRUE))) {
    return(list(whole))
  }
  share <- implied / stats::quantile(implied, 0.8, na.rm = TRUE, names = FALSE)
  # Frequencies give a variance only roughly.
  share[is.na(share) | share > 0.8] <- 1
  unique(list(whole, share))
}
