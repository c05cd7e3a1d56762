#' Print and summarise a fit
#'
#' `print()` shows the signals. `summary()` adds their likeliest variants, their activity in each
#' cell, and the probability of each number of causal variants.
#'
#' @param x,object A fit.
#' @param ... Unused.
#' @return `summary()` gives a list of the data frames `signals`, `variants`, `activity` and `size`.
#' @examples
#' summary(ssmr(ssmr_example, seed = 1))
#' @export
summary.ssmr_fit <- function(object, ...) {
  fit <- check_fit(object)
  signals <- ssmr_signals(fit)
  top <- lapply(fit$signals[signals$signal], function(signal) {
    signal$variant[seq_len(min(5L, core_size(signal, fit)))]
  })
  variant <- as.integer(unlist(top))
  size <- rowsum(fit$draws$weight, fit$draws$size)
  structure(
    list(
      heading = describe_fit(fit),
      signals = signals,
      variants = new_table(
        signal = rep(signals$signal, lengths(top)), take_table(ssmr_pip(fit), variant)
      ),
      activity = signal_activity(fit, signals$signal),
      size = new_table(size = as.integer(rownames(size)), probability = as.vector(size)),
      notes = fit_notes(fit)
    ),
    class = "summary.ssmr_fit"
  )
}

#' @rdname summary.ssmr_fit
#' @export
print.ssmr_fit <- function(x, ...) {
  cat(describe_fit(check_fit(x)), sep = "")
  print_signals(ssmr_signals(x))
  cat(fit_notes(x), sep = "")
  invisible(x)
}

#' @export
print.summary.ssmr_fit <- function(x, ...) {
  cat(x$heading, sep = "")
  print_signals(x$signals)
  cat(x$notes, sep = "")
  if (nrow(x$signals) > 0L) {
    cat("\nLikeliest variants of each signal:\n")
    print_rounded(x$variants[setdiff(names(x$variants), annotation_columns[3:4])])
    cat("\nProbability of acting in each cell, given the signal:\n")
    cells <- unique(x$activity$cell)
    print(
      matrix(
        round(x$activity$probability, 2L), length(cells),
        dimnames = list(cells, paste("signal", x$signals$signal))
      )
    )
  }
  cat("\nProbability of each number of causal variants, in signals or not:\n")
  likely <- x$size[x$size$probability >= 0.005, ]
  print(stats::setNames(round(likely$probability, 2L), likely$size))
  invisible(x)
}

describe_fit <- function(fit) {
  run <- if (is_sampled(fit)) {
    paste(count_of(fit$run$chains, "chain"), "of", count_of(fit$run$iterations, "iteration"))
  } else {
    paste(count_of(fit$run$models, "model"), "enumerated")
  }
  method <- if (is.null(fit$sigma)) sprintf("Method \"%s\"", fit$method) else "Quadratic expansion"
  c(
    "<ssmr_fit> ", describe_design(fit$design),
    sprintf("%s: %s; largest Monte Carlo error %.3f\n", method, run, max(fit$mcse))
  )
}

# What a reader of the signals must know, as lines.
fit_notes <- function(fit) {
  signals <- ssmr_signals(fit)
  several <- signals$multiple >= 0.5
  faults <- failed_checks(fit)
  notes <- c(
    sprintf("Signal %d rests on one or two donors.", signals$signal[which(signals$fragile)]),
    sprintf(
      "Signal %d probably holds more than one causal variant (%.2f).", signals$signal[several],
      signals$multiple[several]
    ),
    if (is_unlocalised(fit)) {
      sprintf(
        "%s causal variant is all but certain, but unlocalised: no credible set holds it.",
        if (any(has_set(fit))) "A further" else "A"
      )
    },
    if (length(faults)) {
      sprintf("Not converged: the chains stopped with %s.", paste(faults, collapse = ", and "))
    }
  )
  if (length(notes)) paste0(c("", strwrap(notes, exdent = 2L)), "\n") else character()
}

print_signals <- function(signals) {
  if (nrow(signals) == 0L) {
    cat("\nNo signal reaches a probability of 0.1.\n")
    return()
  }
  cat("\n", count_of(nrow(signals), "signal"), " with a probability of at least 0.1:\n", sep = "")
  print_rounded(new_table(
    signals[c("signal", "lead", "probability")],
    `acts in` = sprintf("%s (%.2f)", signals$config, signals$config_probability),
    variants = signals$size, purity = signals$purity
  ))
}

print_rounded <- function(table) {
  fractions <- intersect(names(table), c("probability", "purity", "pip", "mcse"))
  table[fractions] <- lapply(table[fractions], sprintf, fmt = "%.3f")
  print(table, row.names = FALSE)
}

# For each signal and measured cell, given the signal: the probability of acting there, and the
# mean effect if it does. Variants are oriented to the lead's allele, so their effects add up.
signal_activity <- function(fit, numbers) {
  cells <- design_cells(fit$design)$label
  totals <- function(field, signed) {
    values <- matrix(fit$effects[[field]], length(cells))
    as.vector(vapply(fit$signals[numbers], function(signal) {
      weight <- if (signed) sign(signal$correlation) else rep(1, length(signal$variant))
      drop(values[, signal$variant, drop = FALSE] %*% weight) / sum(fit$pip[signal$variant])
    }, numeric(length(cells))))
  }
  probability <- totals("probability", FALSE)
  new_table(
    signal = rep(numbers, each = length(cells)), cell = rep(cells, length(numbers)),
    probability = pmin(probability, 1), effect = totals("mean", TRUE) / pmax(probability, 1e-300)
  )
}
