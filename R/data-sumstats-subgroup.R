# The fourth stage of summary statistics: the likelihood of one subgroup, as cross-products.
#
# The engine has one sample size for a subgroup: N, the largest. A response with n samples is given
# to it as one with N samples and N / n times the variance, which leaves its effects in their units
# and their standard errors right. `inflation` is the factor on the standard deviation of its
# errors, from that and from the errors of a panel.

# Gives the engine's fields for the variants of `part`, and what results need beside them. `given`
# has the subgroup's share of the user's arguments.
summarise_subgroup <- function(part, given, drop) {
  stopifnot(inherits(part, "ssmr_scores"))
  part$z[lacks_ld(part$ld)[part$columns], ] <- NA
  if (all(is.na(part$se))) {
    part$z[part$variants[["freq"]] %in% c(0, 1), ] <- NA
  }
  rows <- which(rowSums(!is.na(part$z)) > 0L)
  rows <- rows[order(part$columns[rows])]
  report_gaps(part, rows)
  refuse_copied_tables(part$z, part$where)
  n <- response_sizes(part, given$n, given)
  assumed <- attr(n, "assumed")
  n <- c(n)
  size <- max(n)
  if (size <= length(n) + 2) {
    abort("data", sprintf(
      "`n`%s must exceed the number of responses by more than two.", part$where
    ))
  }
  cases <- case_shares(part, given)
  binary <- cases * (1 - cases)
  responses <- read_responses_of(part, rows, n, cases)
  slope <- array(NA_real_, dim(part$z))
  slope[rows, ] <- by_response(responses, "slope")
  units <- genotype_units(part, slope, given$var_y, binary)
  model <- model_statistics(part, rows, responses, n, given, drop)

  each <- function(values) rep(values, each = nrow(part$z))
  used <- seq_len(nrow(part$z)) %in% model$rows
  u <- array(0, dim(part$z))
  u[model$rows, ] <- model$u
  spread <- numeric(nrow(u))
  spread[model$rows] <- sqrt((size - 1) * units$var_g[model$rows] * model$information)
  sd_y <- sqrt(units$var_y * size / n)
  se <- ifelse(
    is.na(part$se), sqrt(each(units$var_y) / units$var_g) * slope, part$se * each(units$to_odds)
  )
  se[is.na(part$z) | !used] <- NA
  place <- match(seq_along(used), model$rows)
  observed <- lapply(model$observed, function(values) unname(values[place, , drop = FALSE]))
  c(observed, model[c("residual_cor", "rounded", "noise", "blur")], list(
    genotype_sd = sqrt(units$var_g), sd = sqrt(units$var_y), rarity = model$rarity[place],
    ld = model$ld, information = model$gram, columns = replace(part$columns, !used, NA),
    spread = spread, ridge = model$ridge, gty = u * spread * each(sd_y * sqrt((size - 1) / size)),
    yty = (size - 1) * model$total * tcrossprod(sd_y), samples = size,
    inflation = model$inflation * sqrt(size / n), n = n, estimate = unname(part$z * se),
    se = unname(se), mismatch = model$mismatch, per_sd = units$per_sd, check = model$check,
    log_odds = names(n)[!is.na(binary) | part$odds],
    notes = c(
      part$notes, describe_readings(responses, names(n)),
      `Size unknown, and taken to be large` = if (length(assumed)) toString(assumed),
      `Taken to share samples` = describe_overlap(model$residual_cor, names(n))
    )
  ))
}

read_responses_of <- function(part, rows, n, cases) {
  check_ld_entries(part$ld, part$columns[rows], part$where)
  locus <- ld_locus(part, rows)
  sizes <- effective_sizes(part)
  freq <- allele_frequencies(part)
  lapply(seq_along(n), function(t) {
    z <- part$z[rows, t]
    own <- replace(sizes[rows, t], is.na(z), NA)
    shares <- candidate_shares(own, part$beta[rows, t], part$se[rows, t], freq[rows, t], n[[t]])
    shares <- lapply(shares, replace, is.na(z), 1)
    rounding <- replace(part$rounding[rows, t], is.na(z) | is.na(part$rounding[rows, t]), 0)
    wald <- if (!is.na(cases[t])) wald_ratios(part, t, cases[t])[rows]
    binary <- part$odds[t] || !is.na(cases[t])
    response <- read_response(z, n[[t]], shares, rounding + part$unsure[rows], binary, locus, wald)
    response$rounding[is.na(z)] <- 0
    c(response, list(rounded = max(rounding) > negligible_noise))
  })
}

describe_overlap <- function(correlation, names) {
  groups <- Filter(function(own) length(own) > 1L, split(names, connected_sets(correlation != 0)))
  if (length(groups)) paste(vapply(groups, name_some, "", 8L), collapse = "; ")
}

describe_readings <- function(responses, names) {
  kinds <- c(
    t = "t statistics", score = "score statistics", quantile = "quantiles of p-values",
    wald = "Wald statistics of a logistic model"
  )
  vapply(stats::setNames(responses, sprintf("Statistics of %s", names)), function(response) {
    paste0(
      kinds[[response$reading]],
      if (any(response$share < 1)) {
        sprintf(", from %.0f%% to 100%% of the samples", 100 * min(response$share))
      },
      if (response$rounded) ", rounded"
    )
  }, "")
}

report_gaps <- function(part, rows) {
  empty <- colSums(!is.na(part$z)) == 0L
  if (any(empty)) {
    abort("data", sprintf(
      "No variant%s has both LD and a value for %s.", part$where, name_some(colnames(part$z)[empty])
    ))
  }
  if (length(rows) < nrow(part$z)) {
    inform("variants", sprintf(
      "No information%s on %s without statistics or LD: %s.", part$where,
      count_of(nrow(part$z) - length(rows), "variant"), name_some(part$variants$variant[-rows])
    ))
  }
  gaps <- sum(is.na(part$z[rows, ]))
  if (gaps > 0L) {
    inform("imputed", sprintf(
      "Some responses%s lack variants that others have (%s); their partners in LD speak for them.",
      part$where, count_of(gaps, "missing z-score")
    ))
  }
}
