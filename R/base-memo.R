# Costly values that this process has computed, by a key that determines them. The memo changes the
# time that a result takes, never the result.

memo <- new.env(parent = emptyenv())

# The latest used is last, and stays whatever its size.
remembered <- function(key, value) {
  kept <- memo$values[[key]]
  if (is.null(kept)) {
    kept <- list(value = value, bytes = as.double(utils::object.size(value)))
  }
  values <- c(memo$values[names(memo$values) != key], stats::setNames(list(kept), key))
  later <- rev(cumsum(rev(vapply(values, `[[`, 0, "bytes"))))
  memo$values <- values[later <= max(getOption("ssmr.memo_bytes", 2^30), kept$bytes)]
  kept$value
}

# Within `with_reuse()`, a slot keeps its latest value for as long as its inputs stay the same.
reused <- function(slot, inputs, value) {
  if (!is_reusing()) {
    return(value)
  }
  if (!identical(memo$slots[[slot]]$inputs, inputs)) {
    memo$slots[[slot]] <- list(inputs = inputs, value = value)
  }
  memo$slots[[slot]]$value
}

is_reusing <- function() {
  !is.null(memo$slots)
}

with_reuse <- function(code) {
  on.exit(memo$slots <- NULL)
  memo$slots <- list()
  code
}
