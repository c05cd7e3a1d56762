# Whether z-scores agree with their LD. Under the model, z ~ N(R b, R): each z-score is close to
# what the others predict. `z` is always variants by responses, and linear in the correlations.

window_size <- 300L

# A suspect lies this many standard deviations from its prediction.
suspect_distance <- 5

# Along an eigenvector of R, z has the variance `noise + scale * value + signal * value^2`. Effects
# give the last term and sampling the second. The first is impossible if R is the study's own, and
# is kept only if the likelihood clearly needs it.
fit_noise <- function(values, squares) {
  terms <- cbind(values, values^2, 1)
  fit <- function(start) {
    used <- terms[, seq_along(start), drop = FALSE]
    variance <- function(log_weight) drop(used %*% exp(log_weight)) + 1e-10
    stats::optim(
      log(start),
      function(log_weight) sum(log(variance(log_weight)) + squares / variance(log_weight)),
      function(log_weight) {
        v <- variance(log_weight)
        drop(crossprod(used, (1 - squares / v) / v)) * exp(log_weight)
      },
      method = "L-BFGS-B", lower = c(-3, -20, -25)[seq_along(start)], upper = 12
    )
  }
  signal <- max(sum(squares) / sum(values^2), 1e-3)
  without <- fit(c(1, signal))
  with <- fit(c(1, signal, max(mean(squares[values <= stats::quantile(values, 0.2)]), 1e-10)))
  if (without$value - with$value > 20) {
    c(scale = max(exp(with$par[1L]), 1), noise = exp(with$par[3L]))
  } else {
    c(scale = max(exp(without$par[1L]), 1), noise = 0)
  }
}

# A causal variant also departs from its prediction, by its effect times the share of its variance
# that the others leave. So a departure counts only if a change of sign mends it, or if it would
# take an effect above `largest`.
judge_residuals <- function(z, residual, variance, scale, largest) {
  sd <- sqrt(variance)
  unexplained <- (abs(residual) - largest * variance / scale) / sd > suspect_distance
  mended <- abs(2 * z - residual)
  flipped <- abs(residual) / sd > suspect_distance & mended < abs(residual) / 2 &
    (mended < 3 * sd | unexplained)
  ifelse(flipped, "flipped", ifelse(unexplained, "mismatch", NA_character_))
}

# Predicts each z-score of one response from the others. A wrong one spoils the predictions of its
# neighbours, so the worst is taken out before the next is judged.
krige <- function(z, eligible, spectrum, model, largest) {
  vectors <- spectrum$vectors
  # The floor keeps differences too small to matter from being named.
  weigh <- function() 1 / (model[["scale"]] * spectrum$values + max(model[["noise"]], 0.01))
  predict <- function(weight) drop(vectors %*% (weight * crossprod(vectors, z)))
  # A fault inflates the fitted scale and so hides itself; the median residual is not inflated.
  typical <- stats::median(predict(weigh())^2 / drop(spectrum$squares %*% weigh())) /
    stats::qchisq(0.5, 1)
  model[["scale"]] <- max(1, model[["scale"]] * min(1, 2 * typical))
  weight <- weigh()
  score <- predict(weight)
  precision <- drop(spectrum$squares %*% weight)
  removed <- matrix(0, length(z), 0L)
  expected <- sd <- numeric(length(z))
  flag <- rep(NA_character_, length(z))
  repeat {
    left <- which(is.na(flag))
    residual <- score[left] / precision[left]
    expected[left] <- z[left] - residual
    sd[left] <- 1 / sqrt(precision[left])
    verdict <- judge_residuals(z[left], residual, sd[left]^2, model[["scale"]], largest)
    found <- which(!is.na(verdict) & eligible[left])
    if (length(found) == 0L) {
      return(list(expected = expected, sd = sd, flag = flag))
    }
    worst <- found[which.max(abs(residual / sd[left])[found])]
    j <- left[worst]
    flag[j] <- verdict[worst]
    column <- drop(vectors %*% (weight * vectors[j, ]) - removed %*% removed[j, ]) * sd[j]
    score <- score - column * score[j] * sd[j]
    precision <- precision - column^2
    removed <- cbind(removed, column)
  }
}

# One pass over a window, with `clean` the mean of z given z + noise.
examine_window <- function(spectrum, z, eligible, largest) {
  spectrum$values <- pmax(spectrum$values, 0)
  spectrum$squares <- spectrum$vectors^2
  rotated <- crossprod(spectrum$vectors, z)
  responses <- lapply(seq_len(ncol(z)), function(t) {
    model <- fit_noise(spectrum$values, rotated[, t]^2)
    noise <- model[["noise"]]
    lost <- if (noise > 0) noise / (model[["scale"]] * spectrum$values + noise) else 0
    c(
      krige(z[, t], eligible[, t], spectrum, model, largest[t]),
      list(
        clean = z[, t] - drop(spectrum$vectors %*% (lost * rotated[, t])),
        noise = rep(noise, nrow(z))
      )
    )
  })
  bind <- function(field) do.call(cbind, lapply(responses, `[[`, field))
  sapply(names(responses[[1L]]), bind, simplify = FALSE)
}

write_rows <- function(whole, rows, part) {
  for (field in names(part)) {
    whole[[field]][rows, ] <- part[[field]]
  }
  whole
}

# Examines the variants in windows, and then the most strongly associated ones together, wherever
# they lie. Suspects inflate the noise and so hide others; a window is repeated without them.
# `columns` ascend. The result has matrices like `z`, and the `error` of the entries of `ld`.
examine_ld <- function(ld, columns, z, eligible, names, where) {
  blank <- array(0, dim(z))
  state <- list(
    expected = blank, sd = blank, flag = array(NA_character_, dim(z)), clean = z, noise = blank
  )
  largest <- 2 * apply(abs(z), 2L, max)
  error <- 0
  visit <- function(own, guests = NULL) {
    rows <- union(own, guests)
    rows <- rows[rowSums(!is.na(state$flag[rows, , drop = FALSE])) == 0L]
    for (round in seq_len(8L)) {
      if (length(rows) == 0L) {
        break
      }
      spectrum <- eigen(ld_block(ld, columns[rows]), symmetric = TRUE)
      error <<- max(error, rounding_error(spectrum, names[rows], where))
      part <- examine_window(
        spectrum, z[rows, , drop = FALSE], eligible[rows, , drop = FALSE] & round < 8L, largest
      )
      kept <- rows %in% own
      state <<- write_rows(state, rows[kept], lapply(part, function(x) x[kept, , drop = FALSE]))
      sound <- rowSums(!is.na(part$flag)) == 0L
      rows <- if (!all(sound)) rows[sound]
    }
  }
  if (nrow(z) <= 2L * window_size) {
    visit(seq_len(nrow(z)))
  } else {
    lapply(split_evenly(seq_len(nrow(z)), window_size), visit, distinct_leads(ld, columns, z))
    visit(strongest_variants(ld, columns, z))
  }
  c(state, list(error = error))
}

# Those with the largest z-scores, as observed or as the strongest variant predicts them.
strongest_variants <- function(ld, columns, z) {
  strength <- abs(z)[cbind(seq_len(nrow(z)), max.col(abs(z), "first"))]
  strength <- pmax(strength, max(strength) * abs(ld[columns, columns[which.max(strength)]]))
  sort(utils::head(order(-strength), window_size))
}

# A strong signal reaches other windows, where it would be taken for a fault unless it is present.
distinct_leads <- function(ld, columns, z) {
  leads <- integer()
  while (length(leads) < 10L && max(abs(z)) > 6) {
    lead <- row(z)[which.max(abs(z))]
    z <- z - outer(ld[columns, columns[lead]], z[lead, ])
    leads <- c(leads, lead)
  }
  leads
}
