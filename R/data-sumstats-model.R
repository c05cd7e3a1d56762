# The likelihood of one subgroup's statistics: that of the individual data where they fit their LD
# exactly, and otherwise one with their noise.

# What a subgroup keeps for each trait's own likelihood, by variant and response. `u` is NA where it
# is missing.
trait_fields <- c("u", "filled", "share", "rounding")

# Noise of this variance, beside the variance of 1 that sampling gives, needs only a ridge.
negligible_noise <- 1e-4

# Gives the `rows` in use with their `u` and `information`, the `total` covariance of the responses,
# the `inflation` of their errors, the `ld` that groups variants, and the `gram` if that differs.
# The rest is what data-sumstats-traits.R needs.
model_statistics <- function(part, rows, responses, n, given, drop) {
  where <- part$where
  u <- `colnames<-`(by_response(responses, "u"), names(n))
  checked <- check_against_ld(u, part$ld, part$columns[rows], part$variants$variant[rows], where)
  mismatch <- mismatch_of(part, rows, responses, checked, n, given$ld_samples)
  checked <- excuse_suspects(checked, u, responses, mismatch)
  check <- check_table(checked, u, part$variants$variant[rows])
  report_ld(check, checked$ridge, drop, where)
  warn_of_doubtful(part, rows, checked, u)
  # A suspect is missing from its own table, and stays in the others.
  dropped <- drop & checked$suspect
  kept <- which(rowSums(!is.na(u) & !dropped) > 0L)
  if (length(kept) == 0L) {
    abort("ld", sprintf("No z-score%s agrees with `ld`.", where))
  }
  latent <- if (isFALSE(mismatch$hopeless)) latent_rows(part, rows[kept])
  locus <- ld_locus(part, c(rows[kept], latent))
  filled <- ifelse(dropped, checked$expected, checked$filled)[kept, , drop = FALSE]
  responses <- lapply(seq_along(n), function(t) {
    own <- responses[[t]]
    cut_response(replace(own, "u", list(replace(own$u, dropped[, t], NA))), kept, length(latent))
  })
  correlation <- given$residual_cor
  if (is.null(correlation)) {
    correlation <- locus_overlap(filled, ld_locus(part, rows[kept]), max(mismatch$error, 0))
  }
  filled <- rbind(filled, matrix(0, length(latent), length(n)))
  if (is.null(mismatch)) {
    tolerant <- !drop && any(checked$suspect)
    names <- if (!tolerant) part$variants$variant[rows[kept]]
    model <- exact_model(filled, locus, n, correlation, names, where)
    ridge <- max(checked$ridge, checked$noise)
    report_mismatch(list(hopeless = FALSE, error = 0, nugget = max(checked$noise)), check, where)
  } else {
    report_mismatch(mismatch, check, where)
    ridge <- 0
    model <- noisy_model(filled, responses, locus, n, correlation, mismatch, checked$ridge, where)
  }
  observed <- sapply(setdiff(trait_fields, "filled"), by_response, responses = responses,
                     simplify = FALSE)
  c(model, list(
    rows = c(rows[kept], latent), ridge = ridge, check = check, mismatch = mismatch,
    observed = c(observed, list(filled = filled)), rarity = locus$rarity,
    residual_cor = correlation,
    rounded = checked$ridge, noise = colMeans(checked$noise),
    blur = if (is.null(mismatch)) numeric(length(n)) else mismatch$blur
  ))
}

# NULL where the statistics fit their LD exactly. Without a signal, no error of the LD would show or
# matter, unless the check finds noise.
mismatch_of <- function(part, rows, responses, checked, n, declared) {
  panel <- list(declared = declared, people = part$people)
  top <- max(by_response(responses, "u")^2, 1, na.rm = TRUE)
  known <- vapply(responses, function(own) max(own$rounding, 1 - own$share), 0)
  found <- max(checked$noise) * top > 0.1
  sound <- rowSums(checked$suspect) == 0L
  noisy <- any(
    found, least_error(panel, max(n)) > 0, known > negligible_noise,
    length(latent_rows(part, rows[sound])) > 0L
  )
  if (!any(sound) || (!noisy && top <= 30)) {
    return(NULL)
  }
  locus <- ld_locus(part, rows[sound])
  if (noisy || !has_sampling_errors(checked$filled[sound, , drop = FALSE], locus)) {
    mismatch <- measure_mismatch(lapply(responses, cut_response, sound), n, locus, panel, found)
    if (noisy || mismatch$error > 0) mismatch
  }
}

# A quick test that spares most loci the fits of the noise: beside their leads, the strong responses
# vary no more than sampling explains.
has_sampling_errors <- function(u, locus) {
  white <- whitened_errors(u[, apply(u^2, 2L, max) > 30, drop = FALSE], locus, 0, 0.002)
  nrow(white) >= 20L && all(colMeans(white^2) < 1 + 2.5 * sqrt(2 / nrow(white)))
}

# The variants that other subgroups have, and of which this one has only the LD.
latent_rows <- function(part, rows) {
  setdiff(which(part$wanted & !lacks_ld(part$ld)[part$columns]), rows)
}

# Some variants of a response, and after them some `latent` ones.
cut_response <- function(response, rows, latent = 0L) {
  fills <- list(u = NA, share = 1, rounding = 0)
  Map(function(values, fill) c(values[rows], rep(fill, latent)), response[names(fills)], fills)
}

# Statistics that explain more than everything are refused, if there are `names` to blame.
exact_model <- function(u, locus, n, residual_cor, names, where) {
  found <- select_leads(u, locus$column, residual_cor, n)
  if (!is.null(found$excess) && !is.null(names)) {
    refuse_excess(where, name_some(names[found$excess]))
  }
  errors <- error_covariance(
    residual_cor, found$explained, n, whitened_errors(u, locus, 0, 0.05), where
  )
  list(
    u = u, information = 1, ld = locus$ld, total = errors + found$explained / max(n), inflation = 1
  )
}

noisy_model <- function(filled, responses, locus, n, residual_cor, mismatch, ridge, where) {
  u <- by_response(responses, "u")
  share <- do.call(pmin, lapply(responses, `[[`, "share"))
  rounding <- by_response(responses, "rounding")
  extra <- ifelse(rowSums(!is.na(u)) > 0L, 1 / share - 1 + apply(rounding, 1L, max), Inf)
  found <- select_leads(
    filled, locus$column, residual_cor, n, extra + mismatch$nugget * locus$rarity,
    mismatch$error, if (mismatch$hopeless) 1L else 20L
  )
  errors <- error_covariance(
    residual_cor, found$explained, n, whitened_errors(filled, locus, mismatch$error, 0.05), where
  )
  if (mismatch$hopeless) {
    weighed <- single_signal(u, locus, share)
    total <- errors + found$explained / max(n)
    return(c(weighed, list(total = total, inflation = 1)))
  }
  widened <- widen_errors(errors, mismatch$error, found$effects)
  variance <- diag(widened$errors)
  # Rounded LD has eigenvalues down to this far below zero.
  unsteady <- ridge * sqrt(min(nrow(u), anchor_count)) + 1e-8
  nugget <- replace(mismatch$nugget * locus$rarity, utils::head(found$leads, 1L), 0) + unsteady +
    apply(rounding / rep(variance, each = nrow(u)), 1L, max) +
    mismatch$apart * (1 / share - 1) / min(variance)
  noise <- list(
    share = share, nugget = nugget, weight = 1 / min(variance), spared = widened$spared,
    blur = max(0, mismatch$blur * utils::head(found$effects, 1L)^2 / variance)
  )
  weighed <- weigh_statistics(u, locus, noise, found)
  explained <- explained_by(found$leads, weighed, locus$columns)
  list(
    u = weighed$u, information = weighed$information, ld = locus$ld, gram = weighed$ld,
    total = widened$errors + explained / max(n), inflation = sqrt(variance / diag(errors))
  )
}

explained_by <- function(leads, weighed, columns) {
  u <- weighed$u[leads, , drop = FALSE]
  if (length(leads)) {
    u <- backsolve(steady_root(ld_block(weighed$ld, columns[leads]), 1e-8), u, transpose = TRUE)
  }
  crossprod(u)
}

# The covariance of the z-scores beside the signals, which have `explained` a part of it. Where two
# responses are of the same people, `residual_cor` includes what the locus explains. For other
# people it cannot, and taking that part out would leave errors with a false negative correlation.
# A correlation of zero means other people, and so does one near zero where the sizes differ.
# `draws` of the errors are computed only if they are needed.
error_covariance <- function(residual_cor, explained, n, draws, where) {
  explained <- explained / sqrt(tcrossprod(n))
  sd <- sqrt(1 - diag(explained))
  apart <- array(residual_cor * tcrossprod(sd), dim(residual_cor))
  if (isTRUE(attr(residual_cor, "of_errors")) || sum(residual_cor != 0) == length(n)) {
    return(apart)
  }
  together <- residual_cor - sqrt(outer(n, n, pmin) / outer(n, n, pmax)) * explained
  near_zero <- min(0.02, 1 - min(n) / max(n) + 1e-12)
  overlap <- min(1, (max(abs(residual_cor - diag(length(n)))) / near_zero)^2) * (residual_cor != 0)
  errors <- unname(apart + overlap * (together - apart))
  # The user may have given the correlation of the errors themselves. Taking strong signals out of
  # that would make the noise that the responses share pass for further signals.
  given <- array(residual_cor, dim(residual_cor))
  if (max(abs(errors - apart)) > 0.02 &&
        shape_deviance(errors, draws) > shape_deviance(given, draws) + 6) {
    return(given)
  }
  if (least_eigenvalue(errors / tcrossprod(sd)) > 0.02 * least_eigenvalue(residual_cor)) {
    return(errors)
  }
  inform("residual_cor", sprintf(
    "`residual_cor`%s leaves no room for the signals; took it as the errors' correlation.", where
  ))
  apart
}

# Of some draws under a covariance, whatever its scale.
shape_deviance <- function(covariance, draws) {
  if (NROW(draws) < 20L) {
    return(0)
  }
  root <- steady_root(covariance, 0)
  spread <- mean(backsolve(root, t(draws), transpose = TRUE)^2)
  length(draws) * log(spread) + 2 * nrow(draws) * sum(log(diag(root)))
}

# What the fits of the noise need of some rows.
ld_locus <- function(part, rows) {
  freq <- rowMeans(allele_frequencies(part)[rows, , drop = FALSE], na.rm = TRUE)
  columns <- part$columns[rows]
  list(
    ld = part$ld, columns = columns, column = ld_columns(part$ld, columns),
    rarity = rarity_of(2 * freq * (1 - freq))
  )
}
