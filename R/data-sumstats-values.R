# From the columns of a table to each row's estimate and standard error, or else its z-score.

# Gives `beta` and `se` or `z`, and the variance that `rounding` adds to each z-score.
row_statistics <- function(columns, number, refuse) {
  has <- function(role) role %in% names(columns)
  odds <- has("odds_ratio")
  given <- if (odds) number("odds_ratio") else if (has("beta")) number("beta")
  if (odds && any(given < 0, na.rm = TRUE)) {
    refuse("An odds ratio is negative. Is it a log odds ratio?", which(given < 0)[1L])
  }
  scale <- if (odds) function(x) log(replace(x, x <= 0, NA)) else identity
  beta <- if (!is.null(given)) scale(given)
  size <- z_of_p_values(columns)
  if (has("se")) {
    return(sharpen_estimates(beta, number("se"), given, odds, size))
  }
  if (has("lower")) {
    se <- (scale(number("upper")) - scale(number("lower"))) / (2 * stats::qnorm(0.975))
    return(sharpen_estimates(beta, se, given, odds, size))
  }
  if (has("z")) {
    z <- number("z")
    return(c(with_estimates(z, beta), list(rounding = rounding_steps(z)[[1L]]^2 / 12)))
  }
  from_p_values(size, beta, columns$sign, refuse)
}

from_p_values <- function(size, beta, signs, refuse) {
  if (any(size == Inf, na.rm = TRUE)) {
    refuse("A p-value is zero, and nothing else gives its z-score.", which(size == Inf)[1L])
  }
  with_estimates(size * if (is.null(beta)) read_signs(signs, refuse) else sign(beta), beta)
}

# An estimate beside a z-score gives its standard error, and so its units.
with_estimates <- function(z, beta) {
  if (is.null(beta)) list(z = z) else list(beta = beta, se = ifelse(z == 0, NA, abs(beta / z)))
}

read_signs <- function(column, refuse) {
  text <- as_text(column)
  signs <- c(`+` = 1, `-` = -1, `1` = 1, `+1` = 1, `-1` = -1, `0` = 0)[text]
  bad <- which(is.na(signs) & !is_blank(text) & text != "?")[1L]
  if (!is.na(bad)) {
    refuse(sprintf("%s is no sign, and a p-value needs one.", name_some(text[bad])), bad)
  }
  unname(signs)
}

# Text such as 1e-400 is beyond doubles, so its exponent is read apart. NULL without p-values.
z_of_p_values <- function(columns) {
  values <- c(columns[["log10_p"]], columns[["p"]])
  if (is.null(values)) {
    return(NULL)
  }
  numbers <- function(x) if (is.numeric(x)) x else suppressWarnings(as.double(as.character(x)))
  log_p <- if (is.null(columns[["p"]])) {
    -log(10) * abs(numbers(values))
  } else {
    suppressWarnings(log(numbers(values)))
  }
  tiny <- which(log_p < -700 & grepl("e-", values, ignore.case = TRUE) & !is.numeric(values))
  log_p[tiny] <- log(numbers(sub("[eE].*", "", values[tiny]))) +
    log(10) * numbers(sub(".*[eE]", "", values[tiny]))
  log_p <- replace(log_p, which(is.nan(log_p) | log_p > 0), NA) - log(2)
  # Before R 4.3, `qnorm()` loses digits this far out. Newton's steps restore them.
  size <- -stats::qnorm(log_p, log.p = TRUE)
  far <- which(size > 27 & size < Inf)
  for (step in 1:2) {
    size[far] <- size[far] + (stats::pnorm(-size[far], log.p = TRUE) - log_p[far]) / size[far]
  }
  size
}

# A p-value has more digits where it matters than estimates with four decimals. It replaces them if
# nearly all p-values lie within their rounding, so that they come from the same test.
sharpen_estimates <- function(beta, se, given, odds, size) {
  steps <- rounding_steps(given, se)
  z <- abs(beta / se)
  shift <- steps[[1L]] / se / if (odds) given else 1
  rounding <- (shift^2 + (z * steps[[2L]] / se)^2) / 12
  fits <- abs(size - z) < 3 * sqrt(rounding) + 0.01
  if (isTRUE(mean(fits[is.finite(size)], na.rm = TRUE) > 0.95)) {
    # At worst a p-value has two digits.
    finer <- (0.015 / pmax(size, 0.8))^2
    rows <- which(fits & finer < rounding & beta != 0 & size > 0)
    stretch <- size[rows] / z[rows]
    own <- shift[rows]^2 / 12 / rounding[rows]
    beta[rows] <- beta[rows] * stretch^own
    se[rows] <- se[rows] / stretch^(1 - own)
    rounding[rows] <- finer[rows]
  }
  list(beta = beta, se = se, rounding = rounding)
}

# For each of some columns, the step to which each value was rounded: a number of decimals or of
# significant digits that all share. A few values can look rounded by chance.
rounding_steps <- function(...) {
  columns <- list(...)
  values <- unlist(columns, use.names = FALSE)
  values <- values[is.finite(values) & values != 0]
  steps <- function(step) lapply(columns, function(x) rep_len(step(x), length(x)))
  if (length(unique(columns[[1L]])) >= 20L) {
    ways <- c(
      lapply(1:7, function(decimals) function(x) 10^-decimals),
      lapply(2:5, function(digits) function(x) 10^(floor(log10(abs(x))) + 1 - digits))
    )
    holds <- function(step, x) all(abs(x / step(x) - round(x / step(x))) < 1e-4)
    ways <- Filter(function(way) holds(way, utils::head(values, 50L)) && holds(way, values), ways)
    if (length(ways)) {
      return(steps(function(x) do.call(pmax, lapply(ways, function(step) step(x)))))
    }
  }
  steps(function(x) 0)
}

# Each row's `n`, and its `cases` if the trait is binary.
row_samples <- function(columns, number) {
  of <- function(role) if (role %in% names(columns)) number(role)
  cases <- of("cases")
  controls <- of("controls")
  counted <- of("minor_count")
  maf <- if (!is.null(counted)) pmin(of("maf"), 1 - of("maf"))
  ways <- list(
    cases + controls, of("n"), of("an") / 2, of("effective_n"),
    # tensorQTL counts alleles in rounded dosages, so a single variant gives only about its n.
    if (length(maf)) rep(stats::median(counted / (2 * maf), na.rm = TRUE), length(maf))
  )
  n <- Find(function(n) any(is.finite(n) & n > 0), ways)
  list(
    n = if (!is.null(n)) replace(n, !is.finite(n) | n <= 2, NA),
    cases = if (any(cases > 0 & cases < n, na.rm = TRUE)) cases
  )
}
