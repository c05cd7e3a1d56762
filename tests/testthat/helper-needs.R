# Optional programs and packages. A test skips without them, except in continuous integration.

skip_without <- function(absent) {
  reason <- paste("Not installed:", toString(absent))
  if (length(absent) && nzchar(Sys.getenv("SSMR_REQUIRE_SHARED"))) {
    stop(reason)
  }
  testthat::skip_if(length(absent) > 0L, reason)
}

needs_programs <- function(...) {
  skip_without(c(...)[!nzchar(Sys.which(c(...)))])
}

needs_packages <- function(...) {
  loads <- function(name) suppressMessages(requireNamespace(name, quietly = TRUE))
  skip_without(Filter(Negate(loads), c(...)))
}
