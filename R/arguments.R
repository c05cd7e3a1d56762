# Checks of simple arguments. Each returns the value in the type that the engine expects.

refuse_argument <- function(name, wanted, value, ...) {
  abort("argument", sprintf("`%s` must be %s, not %s.", name, wanted, describe(value)), ...)
}

# `valid` is a vectorised test, and `wanted` says it in words.
check_numbers <- function(value, name, wanted, valid = is.finite) {
  if (!is.numeric(value) || length(value) == 0L) {
    refuse_argument(name, wanted, value)
  }
  bad <- !is.finite(value) | !valid(value)
  if (any(bad)) {
    refuse_argument(name, wanted, value[bad][[1L]])
  }
  stats::setNames(as.double(value), names(value))
}

check_number <- function(value, name, wanted, valid = is.finite) {
  if (length(value) != 1L) {
    refuse_argument(name, wanted, value)
  }
  unname(check_numbers(value, name, wanted, valid))
}

check_count <- function(value, name, least = 1L, most = .Machine$integer.max) {
  # The description is built only if the check fails.
  check_number(
    value, name, sprintf("a whole number from %d to %d", least, most),
    function(x) x >= least & x <= most & x == round(x)
  )
}

check_probability <- function(value, name) {
  check_number(value, name, "a number from 0 to 1", function(x) x >= 0 & x <= 1)
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    refuse_argument(name, "TRUE or FALSE", value)
  }
  isTRUE(value)
}

# The untouched default, which lists all choices, means the first.
check_choice <- function(value, name, choices) {
  if (identical(value, choices)) {
    return(choices[1L])
  }
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    refuse_argument(name, paste("one of", name_some(choices, Inf)), value)
  }
  unname(value)
}

check_given <- function(value, name) {
  if (missing(value)) {
    abort("argument", sprintf("`%s` is needed.", name))
  }
  value
}

check_class <- function(value, name, class, maker = class) {
  check_given(value, name)
  if (!inherits(value, class)) {
    refuse_argument(name, sprintf("made by `%s()`", maker), value)
  }
  value
}

# A misspelt argument would otherwise vanish into the dots.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    named <- Filter(nzchar, ...names())
    abort(
      "argument",
      if (length(named)) {
        sprintf("Unknown argument: %s.", name_some(named))
      } else {
        "Too many arguments."
      }
    )
  }
}

# A symmetric positive semidefinite matrix, judged on its correlations so that units do not matter.
check_covariance <- function(value, name, definite = FALSE) {
  wanted <- sprintf("a symmetric positive %sdefinite matrix", if (definite) "" else "semi")
  if (!is.numeric(value) || length(value) == 0L || !all(is.finite(value))) {
    refuse_argument(name, paste(wanted, "of finite numbers"), value)
  }
  value <- square_by_names(as.matrix(value) + 0, name)
  sd <- sqrt(abs(diag(value)))
  sd[sd == 0] <- 1
  correlation <- if (nrow(value) == ncol(value)) value / tcrossprod(sd)
  if (is.null(correlation) || max(abs(correlation - t(correlation))) > 1e-6) {
    abort("argument", sprintf("`%s` must be %s; it is not symmetric.", name, wanted))
  }
  least <- min(eigen(correlation, symmetric = TRUE, only.values = TRUE)$values)
  if (least < if (definite) 1e-12 else -1e-6) {
    abort("argument", sprintf("`%s` must be %s; its correlations have the eigenvalue %.2g.",
                              name, wanted, least))
  }
  (value + t(value)) / 2
}

# The engine takes 32 bits. A given seed leaves R's generator alone.
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(as.double(sample.int(.Machine$integer.max, 1L)))
  }
  check_count(seed, "seed", -.Machine$integer.max) %% 2^32
}
