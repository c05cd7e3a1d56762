# The progress of a long call: one line redrawn at a console, and a line now and then in a log.

new_progress <- function() {
  started <- NULL
  due <- 2
  shown <- FALSE
  show <- function(fraction) {
    now <- proc.time()[["elapsed"]]
    started <<- c(started, now)[1L]
    elapsed <- now - started
    if (elapsed >= due && !isFALSE(getOption("ssmr.progress"))) {
      due <<- if (interactive()) elapsed + 0.5 else 2 * elapsed
      shown <<- TRUE
      line <- sprintf("ssmr: about %2.0f%% done after %.0f s", 100 * fraction, elapsed)
      cat(if (interactive()) "\r", line, if (!interactive()) "\n", sep = "", file = stderr())
    }
  }
  finish <- function() {
    if (shown && interactive()) {
      cat("\r", strrep(" ", 40L), "\r", sep = "", file = stderr())
    }
  }
  list(show = show, finish = finish)
}
