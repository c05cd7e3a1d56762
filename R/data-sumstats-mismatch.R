# The error of a panel's LD, from its size and from the statistics, and what is said of it.

# Panels of another continent err like 30 to 60 people, and one of 500 of the same like 200 or more.
hopeless_people <- 100

# A panel of m people has a nugget of about this over m.
nugget_per_error <- 8

# The variance of the error of a correlation near zero that the panel's size implies. A size that
# the user gives is that of other people. A file's people may be the study's own, or include them.
least_error <- function(panel, size) {
  if (!is.na(panel$declared)) {
    return(if (is.finite(panel$declared)) 1 / panel$declared + 1 / size else 0)
  }
  if (is.null(panel$people)) 0 else abs(1 / panel$people - 1 / size)
}

# Gives the `error` of the panel's correlations, the `nugget` over the scale, how far `apart` the
# missing samples are, each response's `blur`, and whether the panel is `hopeless`. Only the
# strongest responses are fitted. `noise` says whether the check of the LD found any.
measure_mismatch <- function(responses, n, locus, panel, noise) {
  strength <- vapply(responses, function(own) max(own$u^2 * own$share, 0, na.rm = TRUE), 0)
  chosen <- utils::head(order(-strength), max(1L, min(4L, sum(strength > 30))))
  least <- least_error(panel, max(n))
  # LD that may be the study's own needs clearer evidence against it.
  doubt <- if (noise || least > 0) 1 else 3
  fits <- bind_tables(Map(
    measure_response, responses[chosen], n[chosen], list(locus), least, doubt
  ))
  own <- identical(panel$declared, Inf)
  nugget <- fits$nugget * (noise | fits$error > 0)
  # Where variants have no close partners, many small effects look like a wrong panel.
  worst <- max(fits$partnered * pmax(fits$error, nugget / nugget_per_error))
  # A real second signal is the likelier where a panel of that size hardly errs.
  blurred <- !own & fits$partnered & fits$error * strength[chosen] > 0.4
  blurs <- numeric(length(chosen))
  for (i in which(blurred)) {
    blurs[i] <- measure_blur(responses[[chosen[i]]], locus, fits$error[i])
  }
  list(
    blur = replace(rep(min(blurs), length(n)), chosen, blurs),
    error = if (own) 0 else max(fits$error), nugget = max(nugget, least / 2),
    apart = max(fits$apart),
    hopeless = !own && worst > max(1 / hopeless_people, 3 * least)
  )
}

# A wrong panel invents signals, which would then explain its errors. So the first fit has only the
# leads that even a hopeless panel would leave, and the last those that the first allows. An excess
# of `doubt` standard errors is put down to chance.
measure_response <- function(response, n, locus, least, doubt) {
  measure <- function(error, background) {
    probe <- probe_response(response, locus, 240L, error)
    fitted <- fit_noise(response, probe$rows, probe$R, probe$leads, locus$rarity, background)
    c(
      judge_scale(fitted, probe$explained, n, least),
      list(apart = fitted$apart, partnered = mean(colSums(abs(probe$R) > 0.8) > 1L) > 0.25)
    )
  }
  first <- measure(4 / hopeless_people, TRUE)
  # An excess that neither many small effects nor a few large ones explain is the panel's.
  if (first$excess < doubt || measure(least, FALSE)$excess < 2) {
    return(replace(first, "error", least))
  }
  last <- measure(max(first$error, least), FALSE)
  # An estimate is a quarter off by chance, so it overrules a known size only by a margin.
  replace(last, "error", if (last$error > 1.5 * least) last$error else least)
}

# Under a panel with shorter LD than the study's, a signal falls into many leads, none of which has
# the fine structure of its own column of the LD. So leads count only if they fit better than a
# background does, by the cost of choosing them. Gives what background then remains, for each unit
# of the chi-squared that the strongest explains.
measure_blur <- function(response, locus, error) {
  probe <- probe_response(response, locus, 240L, error)
  if (length(probe$leads) < 3L) {
    return(0)
  }
  counts <- unique(pmin(c(1:4, 6L, 20L), length(probe$leads)))
  fits <- lapply(counts, function(count) {
    fit_noise(response, probe$rows, probe$R, probe$leads[seq_len(count)], locus$rarity)
  })
  cost <- vapply(fits, `[[`, 0, "deviance") + 1.25 * log(length(response$u)) * counts
  best <- which.min(cost)
  if (best == length(fits)) 0 else fits[[best]]$background / response$u[probe$leads[1L]]^2
}

# The `error` that a fitted scale implies beside signals that have `explained` a chi-squared, and
# the `excess` of the z-scores' variance over what the `least` error gives, in standard errors.
judge_scale <- function(fitted, explained, n, least) {
  sampling <- max(1 - explained / n, 0.05)
  chance <- sqrt(2 / fitted$dimensions)
  error <- max(fitted$scale - sampling * (1 + chance), 0) / max(explained, 100)
  list(
    # The inverse of a panel's LD is too large by about its dimensions over its people.
    error = error / (1 + min(fitted$dimensions * error, 0.25)),
    excess = (fitted$dimensions >= 5) *
      ((fitted$scale + fitted$nugget) / (sampling + least * explained) - 1) / chance,
    nugget = fitted$nugget / max(fitted$scale, sampling)
  )
}

# The errors' covariance with the panel's part added, and the share of it that each lead is
# `spared`, since a variant's correlation with itself has no error. The strongest is spared all of
# that part. Several responses share one Omega, so there it is spared only as much as keeps its
# chi-squared at `needed`.
widen_errors <- function(errors, error, effects) {
  root <- chol(errors)
  inverse <- backsolve(root, diag(nrow(root)))
  widened <- errors + error * unname(crossprod(effects))
  if (nrow(effects) == 0L) {
    return(list(errors = widened, spared = numeric()))
  }
  spectrum <- eigen(crossprod(inverse, widened %*% inverse), symmetric = TRUE)
  chi_squared <- function(covariance) sum(effects[1L, ] * solve(covariance, effects[1L, ]))
  needed <- min(chi_squared(errors) / 2, 60)
  factor <- max(min(spectrum$values), needed / chi_squared(widened))
  own <- (ncol(effects) == 1L) * error * effects[-1L, 1L]^2 / widened[1L]
  list(
    errors = crossprod((t(spectrum$vectors) * sqrt(pmax(spectrum$values, factor))) %*% root),
    spared = unname(c(max(1 - 1 / factor, 0), own))
  )
}

describe_mismatch <- function(mismatch) {
  if (isTRUE(mismatch$hopeless)) {
    "does not fit, so there is at most one signal"
  } else if (isTRUE(mismatch$error > 1e-6)) {
    people <- format(signif(1 / mismatch$error, 2L), big.mark = ",", scientific = FALSE)
    sprintf("errs like a panel of %s people", people)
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
  } else if (mismatch$nugget > 1e-6) {
    inform("ld", sprintf(
      "The z-scores%s differ slightly from what `ld` allows (noise %.1g); allowed for that.", where,
      mismatch$nugget
    ))
  }
}
