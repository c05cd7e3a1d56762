# The progress of a long call: one line redrawn at a console, and a line now and then in a log.

new_progress <- function(describe = describe_fraction) {
  started <- proc.time()[["elapsed"]]
  due <- 2
  shown <- FALSE
  show <- function(fraction) {
    elapsed <- proc.time()[["elapsed"]] - started
    if (elapsed >= due && !isFALSE(getOption("ssmr.progress"))) {
      due <<- if (interactive()) elapsed + 0.5 else elapsed + min(elapsed, 300)
      shown <<- TRUE
      line <- sprintf("ssmr: %s after %.0f s", describe(fraction), elapsed)
      cat(if (interactive()) "\r", line, if (!interactive()) "\n", sep = "", file = stderr())
    }
  }
  finish <- function() {
    if (shown && interactive()) {
      cat("\r", strrep(" ", 79L), "\r", sep = "", file = stderr())
    }
  }
  list(show = show, finish = finish)
}

describe_fraction <- function(fraction) {
  sprintf("about %2.0f%% done", 100 * fraction)
}
