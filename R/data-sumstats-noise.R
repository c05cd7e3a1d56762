# How far the z-scores of one response depart from what their LD allows. docs/noisy-statistics.md
# has the model.
#
# A `response` has for each variant `u`, its correlation with the response times the root of the
# largest sample size; the `share` of that size that it has; and the variance of its `rounding`.

by_response <- function(responses, field) {
  do.call(cbind, lapply(responses, `[[`, field))
}

# The variants on which the departure is measured: the lead's closest partners, and its neighbours.
# Neither choice looks at their z-scores.
probe_variants <- function(leads, r, observed, count) {
  rows <- which(observed)
  partners <- rows[utils::head(order(-abs(r[rows])), count %/% 3L)]
  neighbours <- rows[order(abs(seq_along(rows) - findInterval(leads[1L], rows)))]
  sort(utils::head(unique(c(intersect(leads, rows), partners, neighbours)), count))
}

# The covariance, over the correlation, that missing samples add where those of the smaller of two
# variants are among those of the larger.
nested_noise <- function(a, b = a) {
  1 / outer(a, b, pmax) - 1
}

# Fits `u ~ N(0, known + scale R + background R^2 + nugget D + apart M)` on some variants, where
# `known` has the leads' effects and the noise that is known, `D` is `rarity`, and `M` is the noise
# of missing samples if variants lack different ones. The background stands for many small effects.
# The scale rests on some `dimensions`.
fit_noise <- function(response, rows, R, leads, rarity, background = TRUE) {
  u <- response$u[rows]
  share <- response$share[rows]
  links <- R[, rows %in% leads, drop = FALSE]
  known <- max(u^2) * tcrossprod(links) + R * nested_noise(share)
  diag(known) <- diag(known) + response$rounding[rows] + 1e-9 * (1 + max(u^2))
  square <- crossprod(R)
  dense <- list(R, square / mean(diag(square)))
  diagonal <- cbind(rarity[rows], 1 / share - 1)
  weights <- c(1, 0.1 * background, 0.01, 0.1)
  deviance <- Inf
  # Multiplicative updates keep the weights positive, and need no step size.
  for (step in seq_len(30L)) {
    covariance <- known + weights[1L] * dense[[1L]] + weights[2L] * dense[[2L]]
    root <- steady_root(covariance, drop(diagonal %*% weights[3:4]))
    precision <- chol2inv(root)
    pull <- drop(precision %*% u)
    before <- deviance
    deviance <- 2 * sum(log(diag(root))) + sum(pull * u)
    if (abs(before - deviance) < 0.05) break
    seen <- c(vapply(dense, function(V) sum(pull * (V %*% pull)), 0), colSums(diagonal * pull^2))
    due <- c(vapply(dense, function(V) sum(precision * V), 0), colSums(diagonal * diag(precision)))
    weights <- pmax(weights * ifelse(due > 0, pmax(seen, 0) / due, 0), c(1e-3, 0, 1e-10, 0))
  }
  list(
    background = weights[2L], scale = weights[1L], nugget = weights[3L],
    apart = min(weights[4L], 1), deviance = deviance,
    dimensions = max(weights[1L] * sum(precision * R), 1)
  )
}

# A panel misses rare haplotypes, and each one matters more to a rare variant.
rarity_of <- function(variances) {
  rarity <- 0.25 / pmax(variances, 0.005)
  replace(rarity, is.na(rarity), 1)
}

# The chi-squared from which a variant is a clear signal.
lead_threshold <- function(variants, responses) {
  stats::qchisq(min(1e-4, 0.05 / variants), responses, lower.tail = FALSE)
}

# The clear signals, by forward selection: their `leads`, their `effects` on `u` along the
# orthonormal `basis` of their LD, and the `strength` of each variant beside them, as a chi-squared.
# `extra` is each variant's known noise, and `error` the variance of a correlation's error. Leads
# that would explain more than `most` are the `excess`.
select_leads <- function(u, column, errors, most, extra = 0, error = 0, steps = 20L,
                         threshold = lead_threshold(nrow(u), ncol(u))) {
  left <- rep(1, nrow(u))
  found <- list(leads = integer(), effects = u[0L, , drop = FALSE], basis = matrix(0, nrow(u), 0L))
  repeat {
    found$explained <- unname(crossprod(found$effects))
    precision <- solve(errors + error * found$explained)
    found$strength <- rowSums((u %*% precision) * u) / (pmax(left, 0.05) + extra)
    j <- which.max(found$strength * (left > 0.05))
    if (left[j] <= 0.05 || found$strength[j] < threshold || length(found$leads) == steps) {
      return(found)
    }
    effect <- u[j, ] / sqrt(left[j])
    if (any(diag(found$explained) + effect^2 >= most)) {
      return(c(found, list(excess = c(found$leads, j))))
    }
    own <- drop(column(j) - found$basis %*% found$basis[j, ]) / sqrt(left[j])
    found$leads <- c(found$leads, j)
    found$effects <- rbind(found$effects, effect)
    found$basis <- cbind(found$basis, own)
    u <- u - outer(own, effect)
    left <- left - own^2
  }
}

# What the noise of one response is fitted on: its `leads` under a panel's `error`, the chi-squared
# that they have `explained`, and the `rows` of the probes with their LD, `R`.
probe_response <- function(response, locus, count, error) {
  observed <- !is.na(response$u)
  u <- replace(response$u, !observed, 0)
  extra <- ifelse(observed, 1 / response$share - 1 + response$rounding, Inf)
  found <- select_leads(cbind(u), locus$column, diag(1), Inf, extra, error)
  leads <- c(found$leads, if (length(found$leads) == 0L) which.max(found$strength))
  rows <- probe_variants(leads, locus$column(leads[1L]), observed, count)
  list(
    leads = leads, explained = c(found$explained), rows = rows,
    R = ld_block(locus$ld, locus$columns[rows])
  )
}
