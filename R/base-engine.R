# Calls into Rust, and their progress. The engine never raises: R signals the failure it returns.

# `path` is the file being read, unless the failure names one.
engine_value <- function(result, path = NULL) {
  if (is.null(result$kind)) {
    return(result$value)
  }
  if (result$kind == "file") {
    refuse_file(c(result$path, path)[1L], result$line, result$message, result$passing)
  }
  hint <- if (result$kind == "internal") "This is a bug in ssmr."
  abort(c(result$kind, result$passing), result$message, hint)
}

# Runs an entry point that takes a host as its last argument: the number of threads, and a
# function that R's thread calls every 50 ms to show progress and to learn of Ctrl-C. The entry
# point is the first of `...`, since R's check would take a named one for an unregistered routine.
run_engine <- function(..., threads = 1, path = NULL) {
  progress <- new_progress()
  on.exit(progress$finish())
  caught <- NULL
  stop_for <- function(condition) {
    caught <<- condition
    TRUE
  }
  poll <- function(fraction) {
    tryCatch(
      allowInterrupts({
        Sys.sleep(0)
        progress$show(fraction)
        FALSE
      }),
      interrupt = stop_for,
      error = stop_for
    )
  }
  # Outside the handlers of `poll`, a time limit could not be told from Ctrl-C.
  force(list(...))
  result <- suspendInterrupts(.Call(..., list(threads = threads, poll = poll)))
  if (identical(result$kind, "interrupted")) {
    resume_interrupt(caught)
  }
  engine_value(result, path)
}

# Passes an interrupt or a time limit on; a loop over loci would otherwise go to the next one.
resume_interrupt <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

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
