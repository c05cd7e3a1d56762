# The likelihoods of distinct traits, each with its own gaps and noise. Traits of the same people
# are taken together. docs/noisy-statistics.md has the reasons.

# Traits with noise share it only where their errors correlate. Weak ties do little harm if they are
# ignored, unless a trait has many, and would bind a whole phenome to its worst table.
noisy_ties <- function(correlation) {
  weak <- abs(correlation) < 0.35
  crowded <- rowSums(correlation^2 * weak) > 0.6
  !weak | (abs(correlation) >= 0.15 & outer(crowded, crowded, `&`))
}

# The numbers that the likelihoods of single traits may hold together: 1 GB.
held_entries <- 2^27

# The sources of one subgroup for the engine. Each has its `responses`, and their `unit`.
trait_sources <- function(subgroup) {
  if (is.null(subgroup[["u"]])) {
    abort("version", "These data are from an older release.", "Call `ssmr_sumstats()` again.")
  }
  rows <- which(!is.na(subgroup$columns))
  own <- lapply(subgroup[trait_fields], function(values) values[rows, , drop = FALSE])
  locus <- list(
    ld = subgroup$ld, columns = subgroup$columns[rows], rarity = subgroup$rarity[rows],
    column = ld_columns(subgroup$ld, subgroup$columns[rows])
  )
  noisy <- !is.null(subgroup$mismatch) | colSums(is.na(own$u)) > 0L
  ties <- if (any(noisy)) noisy_ties(subgroup$residual_cor) else subgroup$residual_cor != 0
  group <- if (isTRUE(subgroup$mismatch$hopeless)) seq_along(noisy) else connected_sets(ties)
  correlation <- subgroup$residual_cor * outer(group, group, `==`)
  exact <- !group %in% group[noisy]
  kinds <- if (all(exact)) 0 * group else noise_kinds(own, group, exact, subgroup)
  lapply(unname(split(seq_along(group), kinds)), function(responses) {
    part <- lapply(own, function(values) values[, responses, drop = FALSE])
    fit <- if (exact[responses[1L]]) exact_traits else noisy_traits
    model <- fit(part, locus, subgroup, responses, cut_correlations(correlation, responses))
    new_source(model, subgroup, rows, responses, group[responses])
  })
}

# A number for each response, which is the same for those that can share one likelihood: the exact
# ones, a group, and groups without a clear signal that have the same gaps and sizes.
noise_kinds <- function(own, group, exact, subgroup) {
  strength <- stats::ave(apply(own$u^2 * own$share, 2L, max, 0, na.rm = TRUE), group, FUN = max)
  weak <- strength < lead_threshold(nrow(own$u), 1L) & !isTRUE(subgroup$mismatch$hopeless)
  layouts <- lapply(split(seq_along(group), group), function(t) {
    list(rowSums(is.na(own$u[, t, drop = FALSE])), round(c(own$share[, t], subgroup$noise[t]), 2L))
  })
  kinds <- ifelse(weak, -match(layouts, layouts)[group], group)
  # Beyond the budget, the weakest traits share one.
  rank <- match(kinds, unique(kinds[order(exact, -strength)]))
  room <- if (isTRUE(subgroup$mismatch$hopeless)) Inf else held_entries / anchor_count / nrow(own$u)
  ifelse(exact, 0, pmin(rank, ceiling(room)))
}

exact_traits <- function(part, locus, subgroup, responses, correlation) {
  n <- subgroup$n[responses]
  total <- diag(length(n))
  group <- connected_sets(correlation != 0)
  for (t in Filter(function(t) length(t) > 1L, split(seq_along(n), group))) {
    tied <- cut_correlations(correlation, t)
    total[t, t] <- exact_model(part$u[, t], locus, n[t], tied, NULL, "")$total
  }
  list(
    u = part$u, information = 1, total = total, inflation = 1, ridge = subgroup$ridge,
    size = stats::ave(n, group, FUN = max)
  )
}

noisy_traits <- function(part, locus, subgroup, responses, correlation) {
  mismatch <- subgroup$mismatch
  if (is.null(mismatch)) {
    mismatch <- list(error = 0, nugget = 0, apart = 0, hopeless = FALSE)
  }
  mismatch$blur <- subgroup$blur[responses]
  scale <- 1 + mismatch$error * apply(part$u^2 * part$share, 2L, max, 0, na.rm = TRUE)
  mismatch$nugget <- max(mismatch$nugget, subgroup$noise[responses] / scale)
  each <- lapply(seq_along(responses), function(t) lapply(part, function(values) values[, t]))
  n <- subgroup$n[responses]
  model <- suppressMessages(
    noisy_model(part$filled, each, locus, n, correlation, mismatch, subgroup$rounded, "")
  )
  if (mismatch$hopeless) {
    model$information <- replace(model$information, is.na(part$u), 0)
    model$gram <- model$ld
  }
  c(model, list(ridge = 0, size = rep(max(n), length(n))))
}

# The genotypes' cross-products are those of one sample, so a response's errors are those of a mean
# over its own.
new_source <- function(model, subgroup, rows, responses, group) {
  n <- unname(subgroup$n[responses])
  sd <- subgroup$sd[responses] / sqrt(n)
  spread <- numeric(length(subgroup$columns))
  spread[rows] <- subgroup$genotype_sd[rows] * sqrt(model$information)
  gty <- matrix(0, length(spread), length(n))
  gty[rows, ] <- model$u * spread[rows] * rep(sd, each = length(rows))
  list(
    ld = if (is.null(model$gram)) subgroup$ld else model$gram, columns = subgroup$columns,
    spread = spread, ridge = model$ridge, gty = gty, samples = 1, df = as.double(model$size),
    yty = unname(model$total * tcrossprod(sd * sqrt(model$size))), groups = as.integer(group),
    responses = responses, unit = sqrt(n) / model$inflation
  )
}
