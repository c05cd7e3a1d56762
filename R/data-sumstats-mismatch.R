# The error of a panel's LD, from its size and from the statistics, and what is said of it.

# A panel that errs like one of fewer people than this, or whose nugget is above this, is hopeless.
hopeless_people <- 25
hopeless_nugget <- 0.1

# The variance of the error of a correlation near zero that the panel's size implies. A size that
# the user gives is that of other people. A file's people may be the study's own, or include them.
least_error <- function(panel, size) {
  if (!is.na(panel$declared)) {
    return(if (is.finite(panel$declared)) 1 / panel$declared + 1 / size else 0)
  }
  if (is.null(panel$people)) 0 else abs(1 / panel$people - 1 / size)
}

# Gives the `error` of the panel's correlations, the `nugget` over the scale, how far `apart` the
# missing samples are, and whether the panel is `hopeless`. Only the strongest responses are fitted.
measure_mismatch <- function(responses, n, locus, panel, noisy) {
  strength <- vapply(responses, function(own) max(own$u^2 * own$share, 0, na.rm = TRUE), 0)
  chosen <- utils::head(order(-strength), max(1L, min(4L, sum(strength > 30))))
  fits <- bind_tables(Map(function(response, n) {
    probe <- probe_response(response, locus, 240L)
    fitted <- fit_noise(response, probe$rows, probe$R, probe$leads, locus$rarity)
    sampling <- max(1 - probe$explained / n, 0.05)
    # A scale from a few dozen dimensions is a fifth off by chance.
    excess <- max(fitted$scale - 1.2 * sampling, 0) * (length(probe$rows) >= 20L)
    list(
      error = excess / max(probe$explained, 100), apart = fitted$apart,
      nugget = fitted$nugget / max(fitted$scale, sampling) * noisy
    )
  }, responses[chosen], n[chosen]))
  nugget <- max(fits$nugget)
  # A panel with hardly a nugget has the study's haplotypes, and the scale is then other signals.
  error <- if (identical(panel$declared, Inf)) 0 else max(pmin(fits$error, 20 * fits$nugget))
  least <- least_error(panel, max(n))
  list(
    error = max(error, least), nugget = max(nugget, least / 2), apart = max(fits$apart),
    hopeless = !identical(panel$declared, Inf) &&
      (error > 1 / hopeless_people || nugget > hopeless_nugget),
    measured = c(error = error, nugget = nugget)
  )
}

# The errors' covariance with the panel's `part` added, and the share of it that the lead is
# `spared`: one response's lead has none of the panel's error. Several responses share one Omega, so
# there the lead is spared only as much as keeps its chi-squared at `needed`.
widen_errors <- function(errors, part, lead) {
  root <- chol(errors)
  inverse <- backsolve(root, diag(nrow(root)))
  spectrum <- eigen(crossprod(inverse, (errors + part) %*% inverse), symmetric = TRUE)
  chi_squared <- function(covariance) sum(lead * solve(covariance, lead))
  needed <- min(chi_squared(errors) / 2, 60)
  factor <- max(min(spectrum$values), needed / max(chi_squared(errors + part), 1e-300))
  widened <- crossprod((t(spectrum$vectors) * sqrt(pmax(spectrum$values, factor))) %*% root)
  list(errors = widened, spared = 1 - 1 / factor)
}

describe_mismatch <- function(mismatch) {
  if (isTRUE(mismatch$hopeless)) {
    "does not fit, so there is at most one signal"
  } else if (isTRUE(mismatch$error > 1e-6)) {
    sprintf("errs like a panel of %s people", format(signif(1 / mismatch$error, 2L), big.mark = ","))
  }
}

report_mismatch <- function(mismatch, check, where) {
  if (mismatch$hopeless) {
    worst <- unique(check$variant[order(-abs(check$distance))])
    warn(
      c("ld", "panel"),
      sprintf("`ld`%s does not fit the z-scores, so the locus gets at most one signal.", where),
      sprintf("It may be from another population. Worst: %s.", name_some(worst)),
      "The strongest signal needs no LD, but others cannot be told from the panel's errors.",
      "See `ssmr_check_ld()` and its plot."
    )
  } else if (mismatch$error > 1e-6) {
    inform("ld", sprintf("`ld`%s %s; allowed for that.", where, describe_mismatch(mismatch)))
  } else if (mismatch$nugget > 1e-8) {
    inform("ld", sprintf(
      "The z-scores%s differ slightly from what `ld` allows (noise %.1g); allowed for that.", where,
      mismatch$nugget
    ))
  }
}
