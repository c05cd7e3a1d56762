#' Bayes factors of signals, for colocalisation
#'
#' The natural-log Bayes factors that `coloc::coloc.bf_bf()` takes, for one cell. They draw on the
#' fit's other cells, so compare two cells of one fit with [ssmr_coloc()] instead.
#'
#' @param fit,min_probability As in [ssmr_signals()].
#' @param cell A response, a subgroup, or `"subgroup:response"`, if the fit has several cells.
#' @param variants The variants wanted, in order. Give both of coloc's matrices the same ones, since
#'   some releases match them by position.
#' @return A matrix of signals by variants.
#' @examples
#' ssmr_coloc_bf(ssmr(ssmr_example, seed = 1), "liver")[, c("snp70", "snp194")]
#' @export
ssmr_coloc_bf <- function(fit, cell = NULL, variants = NULL, min_probability = 0.1) {
  # A variant's Bayes factor is the posterior odds that it is the signal's variant and acts in the
  # cell, against the signal being absent from the cell, over the prior odds.
  names <- check_fit(fit)$design$variants$variant
  cell <- find_cell(cell, design_cells(fit$design))
  unknown <- if (is.character(variants)) setdiff(variants, names)
  if (length(unknown)) {
    abort(
      "argument", sprintf("`variants` names some that the fit lacks: %s.", name_some(unknown)),
      "Ask for the variants that both studies have; see `intersect()`."
    )
  }
  indices <- select_indices(variants, names, "variants", "variant")
  signals <- fit$signals[ssmr_signals(fit, min_probability)$signal]
  active <- matrix(fit$effects$probability, ncol = length(names))[cell, ]
  odds <- fit$prior$inclusion * prior_activity(fit$prior, cell) / (1 - fit$prior$inclusion)
  rows <- lapply(seq_along(signals), function(number) {
    signal <- signals[[number]]
    members <- signal$variant
    prior <- odds * exp(log_growth(fit, number))
    posterior <- numeric(length(names))
    posterior[members] <- active[members] *
      min(1, signal_probability(signal) / sum(active[members]))
    least <- 1e-12 * max(sum(posterior), 1e-12)
    log_absent <- if (sum(posterior) < 0.9) {
      log1p(-sum(posterior))
    } else {
      # What a clear signal lacks of certainty is mostly at variants outside it.
      most <- log(max(1 - sum(posterior), 0.02))
      min(log_odds_of_absence(fit, number, cell) + log(sum(posterior)), most)
    }
    ifelse(prior > 0, log(pmax(posterior, least) / prior) - log_absent, log(least))[indices]
  })
  kept <- vapply(signals, function(signal) {
    stats::weighted.mean(signal$variant %in% indices, fit$pip[signal$variant])
  }, 0)
  if (any(kept < 0.5)) {
    warn("variants", sprintf(
      "`variants` omits most of the probability of signal %s.", toString(which(kept < 0.5))
    ))
  }
  matrix(
    as.double(unlist(rows)), length(rows), length(indices), byrow = TRUE,
    dimnames = list(sprintf("signal%d", seq_along(rows)), names[indices])
  )
}

# The odds that a near-certain signal is absent from a cell, which the chains cannot resolve. They
# come from the Bayes factors of its lead beside those of the other likely signals: the signal may
# be absent altogether, or act in its other cells only.
log_odds_of_absence <- function(fit, number, cell) {
  signal <- fit$signals[[number]]
  others <- Filter(function(other) signal_probability(other) >= 0.5, fit$signals[-number])
  others <- others[signal_leads(others) %in% fit$leading]
  unit <- fit$prior$cell_unit[cell]
  with <- sort(union(fit$configs[[signal$config]], unit))
  own <- Filter(length, list(with, setdiff(with, unit)))
  configs <- c(own, fit$configs[vapply(others, `[[`, 0L, "config")])
  lead <- signal$variant[1L]
  if (!lead %in% fit$leading) {
    return(0)
  }
  rest <- seq_along(others)
  members <- c(list(length(own) + rest), lapply(seq_along(own), c, length(own) + rest))
  variants <- c(rep(lead, length(own)), signal_leads(others))
  models <- list(
    size = lengths(members), variant = variants[unlist(members)], config = unlist(members),
    weight = rep(1, length(members))
  )
  log_bf <- if (is_scored(fit)) {
    c(0, vapply(own, log_bf_by_trait, 0, fit, lead, others))
  } else {
    log(10) * leading_bayes_factors(fit, models, configs)
  }
  log_odds <- stats::qlogis(fit$prior$inclusion[lead]) + log_growth(fit, number)
  log_prior <- c(0, log_odds + config_log_prior(own, fit$prior))
  score <- log_bf + log_prior
  # The lead in this configuration is only a share of the signal.
  share <- signal$config_probability * fit$pip[lead] / sum(fit$pip[signal$variant])
  odds <- c(score[1L] + log(share), score[-(1:2)]) - score[2L]
  if (all(odds < Inf & !is.na(odds))) max(odds) + log(sum(exp(odds - max(odds)))) else 0
}

# Distinct traits are too many for one Bayes factor of all. Each gives Wakefield's, from the lead's
# z-score beside the `others` that act on it.
log_bf_by_trait <- function(config, fit, lead, others) {
  units <- fit$prior$cell_unit
  z <- matrix(fit$marginal$estimate / fit$marginal$se, length(units))
  sum(vapply(which(units %in% config), function(cell) {
    acting <- Filter(function(other) units[cell] %in% fit$configs[[other$config]], others)
    leads <- c(signal_leads(acting), lead)
    R <- stored_correlations(fit, leads)
    own <- backsolve(steady_root(replace(R, is.na(R), 0), 1e-6), z[cell, leads], transpose = TRUE)
    kept <- 1 / (1 + trait_scales$scale^2)
    logs <- log(trait_scales$weight * sqrt(kept)) + own[length(own)]^2 / 2 * (1 - kept)
    if (anyNA(logs)) 0 else max(logs) + log(sum(exp(logs - max(logs))))
  }, 0))
}

# What the prior on the number of signals adds to the log odds of one, given the likely others.
log_growth <- function(fit, number) {
  others <- sum(vapply(fit$signals[-number], signal_probability, 0) >= 0.5)
  diff(log_size_factor(fit$prior, others + 0:1))
}

find_cell <- function(cell, cells, name = "cell") {
  if (!is.null(cell) && (!is.character(cell) || length(cell) != 1L || is.na(cell))) {
    refuse_argument(name, "the name of one cell", cell)
  }
  names <- c(cells, list(paste(cells$subgroup, cells$response, sep = ":")))
  index <- if (is.null(cell)) {
    seq_along(cells$label)
  } else if (cell %in% cells$label) {
    match(cell, cells$label)
  } else {
    which(Reduce(`|`, lapply(names, `==`, cell)))
  }
  if (length(index) != 1L) {
    refuse_argument(name, paste("one of the measured cells", name_some(cells$label, 8L)), cell)
  }
  index
}

# The prior probability that a causal variant acts in a cell.
prior_activity <- function(prior, cell) {
  if (!is.null(prior$configs)) {
    holds <- vapply(prior$configs, function(config) prior$cell_unit[cell] %in% config, NA)
    return(sum(exp(config_log_prior(prior$configs[holds], prior))))
  }
  sizes <- seq_along(prior$units)
  sum(exp(lchoose(length(sizes) - 1, sizes - 1) + config_log_prior(lapply(sizes, seq_len), prior)))
}
