# How numbers were rounded when they were written.

# For each of some columns, the step to which each value was rounded: a number of decimals or of
# significant digits that all share, in whatever units. A few values can look rounded by chance.
rounding_steps <- function(...) {
  columns <- list(...)
  values <- unlist(columns, use.names = FALSE)
  values <- values[is.finite(values) & abs(values) > 1e-300]
  ways <- if (length(unique(columns[[1L]])) >= 20L && length(values)) {
    top <- floor(log10(max(abs(values))))
    c(
      lapply(0:6, function(decimals) function(x) 10^(top - decimals)),
      lapply(2:5, function(digits) function(x) 10^(floor(log10(abs(x))) + 1 - digits))
    )
  }
  holds <- function(step, x) {
    steps <- x / step(x)
    all(abs(steps - round(steps)) < pmin(1e-4, abs(steps)))
  }
  ways <- Filter(function(way) holds(way, utils::head(values, 50L)) && holds(way, values), ways)
  lapply(columns, function(x) {
    Reduce(function(most, way) pmax(most, way(x)), ways, numeric(length(x)))
  })
}
