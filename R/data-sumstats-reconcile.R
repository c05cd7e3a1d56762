# The columns of one response check one another, and give each row's z-score.
#
# A `way` is what one column says of the z-scores: their `size`, the variance that its rounding adds
# (`noise`), and the `roles` of the columns that it rests on.

# Gives each row's `z`, its estimate's `se` if it has one, and the variance that `rounding` adds to
# z; and whether estimates are log `odds`. `own` has the values of `new_columns()`, `n` is the
# sample size of t tests or NA, and `freq` the frequency of an allele, where known.
reconcile_columns <- function(own, about, n, freq = NULL) {
  own <- as_slopes(own, about)
  width <- (own$upper - own$lower) / (2 * stats::qnorm(0.975))
  ways <- Filter(Negate(is.null), list(
    by_error(own, own[["se"]], own$step$se, "se"),
    by_error(own, width, own$step$interval, c("lower", "upper")),
    by_score(own, about), if (!is.null(own$chisq)) by_square(own$chisq)
  ))
  best <- Reduce(function(best, way) better_way(best, way, about), ways)
  if (!is.null(own$log_p)) {
    way <- by_p_value(own, best, if (own$odds) NA else n, about)
    best <- if (is.null(best)) way else better_way(best, way, about)
    best <- with_underflows(best, way, own, freq, about)
  }
  signed <- first_known(own[["z"]], c(own$sign, own$beta))
  sign <- sign(first_known(replace(own$beta, own$beta == 0, NA), signed))
  se <- rep(NA_real_, length(sign))
  if (!is.null(own$beta)) {
    # A finer z-score mends the estimate and its error, each as far as it was rounded.
    implied <- replace(abs(own$beta) / best$size, own$beta == 0 | best$size == 0, NA)
    se <- first_known(best$se * (implied / best$se)^best$doubt, first_known(implied, best$se))
  }
  z <- sign * best$size
  rounding <- best$noise + (sign == 0) * best$size^2
  list(z = z, se = replace(se, is.na(z), NA), rounding = rounding, odds = own$odds)
}

# Slopes scatter around zero. Gives the logarithm of the middle of estimates that keep away from it
# even where the test is weak, or else NA.
positive_centre <- function(own) {
  if (sum(!is.na(own$beta)) < 20L || any(own$beta <= 0, na.rm = TRUE)) {
    return(NA)
  }
  spread <- function(x) stats::quantile(x[is.finite(x)], c(0.1, 0.5), names = FALSE)
  beta <- spread(own$beta)
  test <- spread(abs(as.double(first_known(sqrt(-pmin(own$log_p, 0)), own[["z"]]))))
  weak <- if (anyNA(test)) abs(log(beta[2L])) < 0.2 else test[1L] < 0.6 * test[2L]
  if (beta[1L] > 0.5 * beta[2L] && weak) log(beta[2L]) else NA
}

# Estimates and their limits as slopes, with the `step` of their rounding. Estimates that all lie
# around one are odds ratios under another name.
as_slopes <- function(own, about) {
  beta <- own$beta
  centre <- if (about$odds) 0 else positive_centre(own)
  own$odds <- !is.na(centre)
  if (isTRUE(abs(centre) >= 0.4)) {
    about$refuse(sprintf(
      "The estimates in `%s` are all positive, even without an association, so they have no signs.",
      about$headers$beta
    ))
  }
  negative <- c(which(own$odds & beta < 0), which(own[["se"]] < 0))
  if (length(negative)) {
    about$refuse("An odds ratio or a standard error is negative.", min(negative))
  }
  ratio <- function(x) if (own$odds) x else 1
  if (!is.null(beta)) {
    steps <- rounding_steps(beta, as.double(own[["se"]]))
    ends <- rounding_steps(as.double(own$lower), as.double(own$upper))
    own$step <- list(
      beta = steps[[1L]] / ratio(beta), se = steps[[2L]],
      interval = sqrt((ends[[1L]] / ratio(own$lower))^2 + (ends[[2L]] / ratio(own$upper))^2) / 3.92
    )
  }
  # Beside slopes, limits that are all positive may be those of the odds ratio.
  logged <- own$odds || any(beta < 0, na.rm = TRUE) && all(own$lower > 0, na.rm = TRUE)
  for (role in intersect(c(if (own$odds) "beta", if (logged) c("lower", "upper")), names(own))) {
    own[[role]] <- log(replace(own[[role]], own[[role]] <= 0, NA))
  }
  own
}

# `doubt` is the share of the noise that comes from the error, not from the estimate.
by_error <- function(own, se, step, roles) {
  if (length(se) && !is.null(own$beta)) {
    se <- replace(se, !is.finite(se) | se <= 0, NA)
    size <- abs(own$beta) / se
    parts <- cbind(own$step$beta, size * step)^2 / se^2 / 12
    doubt <- parts[, 2L] / (rowSums(parts) + 1e-300)
    list(size = size, noise = rowSums(parts), se = se, doubt = doubt, roles = c("beta", roles))
  }
}

by_score <- function(own, about) {
  z <- own[["z"]]
  if (sum(!is.na(z)) >= 20L && all(z > 0 & z <= 1, na.rm = TRUE)) {
    about$refuse(sprintf("All of `%s` is between 0 and 1; are these p-values?", about$headers$z))
  }
  opposed <- stats::na.omit((z * own$beta < 0)[which(z^2 > 1)])
  if (length(opposed) >= 10L && mean(opposed) > 0.2 && any(z < 0, na.rm = TRUE)) {
    refuse_columns(c("beta", "z"), about)
  }
  if (!is.null(z)) {
    list(size = abs(z), noise = rounding_steps(z)[[1L]]^2 / 12, roles = "z", test = TRUE)
  }
}

by_square <- function(chisq) {
  step <- rounding_steps(chisq)[[1L]]
  noise <- step^2 / 48 / pmax(chisq, step, 1e-300)
  list(size = sqrt(abs(chisq)), noise = noise, roles = "chisq", test = TRUE)
}

# A p-value is that of a t test or of a normal one, whichever suits the `best` way so far. Rows at
# zero, or at a floor, are `cut`: their size is only a bound.
by_p_value <- function(own, best, n, about) {
  bad <- which(own$log_p > 0.01 | is.nan(own$log_p))
  if (length(bad)) {
    about$refuse(sprintf("`%s` holds no p-value here.", about$headers$log_p), bad[1L])
  }
  log_p <- pmin(own$log_p, 0) - log(2)
  sizes <- lapply(unique(c(if (isTRUE(n > 3)) n - 2, Inf)), t_quantiles, log_p = log_p)
  misfits <- vapply(sizes, function(size) sum(pmin(abs(size - best$size), 1), na.rm = TRUE), 0)
  size <- sizes[[which.min(misfits)]]
  least <- which(log_p == min(log_p[is.finite(log_p)], Inf))
  others <- if (is.null(best)) abs(as.double(own$beta[least])) else best$size[least]
  level <- own$log_p[least[1L]] / log(10)
  ties <- length(unique(signif(others, 2L)))
  floored <- c(
    unequal = ties > 1L + (is.null(best) && isTRUE(level > -40)) && level < -3.6,
    exceeded = level < -14.5 & best$size[least] > 1.02 * size[least],
    round = level < -99 && abs(level - 50 * round(level / 50)) < 1e-9 && is.null(best)
  )
  cut <- c(which(size == Inf), if (any(floored, na.rm = TRUE)) least)
  list(
    size = replace(size, cut, NA), noise = (own$rounded_p / pmax(size, 0.8))^2 / 12,
    roles = "log_p", test = TRUE, cut = cut, bound = max(size[is.finite(size)], 0)
  )
}

# R's own quantiles lose digits this far out. Newton's steps restore them.
t_quantiles <- function(df, log_p) {
  size <- -stats::qt(log_p, df, log.p = TRUE)
  far <- which(size > 27 & size < Inf)
  for (step in 1:3) {
    tail <- stats::pt(-size[far], df, log.p = TRUE)
    size[far] <- size[far] + (tail - log_p[far]) * exp(tail - stats::dt(size[far], df, log = TRUE))
  }
  size
}

# Where two ways agree the finer one counts. Where they differ a little, or for a few variants, the
# program has corrected its test and not its standard error, as for Firth's or the saddle point's.
better_way <- function(best, way, about) {
  gap <- abs(way$size - best$size) - 3 * sqrt(way$noise + best$noise)
  larger <- pmax(way$size, best$size)
  far <- stats::na.omit((gap > 0.35 * larger)[larger > 0.5])
  if (length(far) >= 10L && mean(far) > 0.3) {
    refuse_columns(c(best$roles, way$roles), about)
  }
  differs <- gap > 0.01 + 0.002 * larger
  overrules <- isTRUE(way$test) & !is_deflated(way$size / best$size, larger)
  rows <- which(is.na(best$size) | ifelse(differs, overrules, way$noise < best$noise))
  for (field in intersect(c("size", "noise", "se", "doubt"), names(way))) {
    best[[field]][rows] <- way[[field]][rows]
  }
  if (!is.null(best$doubt)) best$doubt[which(differs & overrules)] <- 1
  best
}

# Genomic control shrinks weak and strong tests alike, mostly for signals elsewhere in the genome.
# Firth's correction and the saddle point's shrink the strong ones more.
is_deflated <- function(ratio, size) {
  weak <- stats::median(ratio[size > 1 & size < 4], na.rm = TRUE)
  strong <- stats::median(ratio[size >= 4], na.rm = TRUE)
  alike <- sum(size >= 4, na.rm = TRUE) >= 5L && max(weak, strong) < 0.95 && weak < 1.1 * strong
  (alike & (size < 4 | ratio > 0.75 * strong)) %in% TRUE
}

refuse_columns <- function(roles, about) {
  about$refuse(sprintf(
    "The columns %s contradict one another. Say which is meant in `columns`, where NA ignores one.",
    name_some(unique(unlist(about$headers[roles])))
  ))
}

# The strongest rows may have lost their p-value and their standard error to underflow. That error
# is then like those of the other rows, given the frequency, and how alike it is counts as noise.
with_underflows <- function(best, way, own, freq, about) {
  rows <- way$cut[is.na(best$size[way$cut])]
  if (length(rows) == 0L) {
    return(best)
  }
  spread <- sqrt(first_known(if (!is.null(freq)) freq * (1 - freq), rep(0.2, length(best$size))))
  logs <- log(abs(own$beta) / best$size * spread)[which(best$size > 2)]
  logs <- logs[is.finite(logs)]
  if (length(logs) < 5L) {
    about$refuse("A p-value is zero or at a floor, and nothing else gives its z-score.", rows[1L])
  }
  best$size[rows] <- pmax(way$bound, abs(own$beta[rows]) * spread[rows] / exp(stats::median(logs)))
  best$noise[rows] <- (max(stats::sd(logs), 0.01) * best$size[rows])^2
  inform("underflow", sprintf(
    "The p-value of %s is zero or at a floor, so the z-score is estimated.",
    count_of(length(rows), "variant")
  ))
  best
}
