# Which problems go to the score sampler, and what it needs of them. docs/sampler.md has the rule.

# One response goes there if it has this many samples, and a first search finds this many signals.
crowded <- list(samples = 1000, signals = 10)

# The score sampler has each trait's sizes in place of a grid, and reaches a configuration through
# those with one trait less.
suits_scores <- function(prior, design, method) {
  configs <- prior[["configs"]]
  units <- length(if (is.null(prior[["units"]])) design$responses else prior[["units"]])
  settings <- c(method, prior$activity, prior$scale, prior$grid_sharing)
  all(
    settings == c("exact", "response", "standardized", "independent"), is.null(prior$error),
    design$family == "gaussian", !is.numeric(configs) || sum(configs > 0) == 2^units - 1
  )
}

needs_scores <- function(prior, design, method) {
  has_distinct_traits(prior, design) && is.null(prior[["grid"]]) &&
    suits_scores(prior, design, method)
}

may_be_crowded <- function(prior, design, method) {
  length(design_cells(design)$label) == 1L && design$samples >= crowded$samples &&
    suits_scores(prior, design, method)
}

# The problem with its `traits`, if the score sampler is to run or to try.
with_traits <- function(problem, prior) {
  resolved <- problem$prior
  mixtures <- resolved$mixtures
  alone <- is.null(mixtures) && may_be_crowded(prior, problem$design, problem$method)
  if (alone) {
    mixtures <- list(list(variance = unlist(resolved$grid), weight = resolved$grid_weight))
    if (!is.null(resolved$reserve)) mixtures <- list(with_huge_sizes(mixtures[[1L]]))
  }
  if (is.null(mixtures)) {
    return(problem)
  }
  noise <- trait_noise(problem, alone)
  count <- length(mixtures)
  listed <- !is.null(resolved$configs)
  problem$traits <- list(
    odds = resolved$inclusion / (1 - resolved$inclusion), log_size = as.double(resolved$log_size),
    log_sharing = config_log_prior(keyed_sets(resolved), resolved), sources = noise$sources,
    cautious = as.double(is.null(prior[["configs"]]) && is.null(prior$config_sizes)),
    least_signals = if (alone) crowded$signals else 0,
    each = lapply(seq_len(count), function(t) {
      cells <- which(resolved$cell_unit == t)
      c(mixtures[[t]], list(
        cells = cells, unit = noise$unit[cells], most = noise$most,
        key = if (listed) 2^(t - 1) else 1
      ))
    })
  )
  problem
}

# A set of traits for each key of the score sampler: every set if the prior lists them, and
# otherwise one of each size.
keyed_sets <- function(prior) {
  count <- length(prior$units)
  if (is.null(prior$configs)) {
    return(lapply(seq_len(count), seq_len))
  }
  list_configs(numeric(2^count - 1), prior$units)
}

# These stand for the reserve of an open grid.
with_huge_sizes <- function(mixture) {
  list(
    variance = c(mixture$variance, 12.8^2, 204.8^2),
    weight = c(0.996 * mixture$weight, 0.002, 0.002)
  )
}

# For each cell, the `unit` of its effects over the standard deviation of the errors that the engine
# sees; the `most` signals of a trait; and any `sources` that take the place of the subgroups. A
# response that is `alone` has its noise in the problem already.
trait_noise <- function(problem, alone) UseMethod("trait_noise", problem$data)

#' @export
trait_noise.ssmr_data <- function(problem, alone) {
  list(unit = rep(1, length(problem$prior$cell_unit)), most = largest_model)
}

# Among many traits no one configuration is likely, and the likeliest draw is chance. So that of a
# variant or a signal is the set of traits on which it more likely acts than not.
with_majority_configs <- function(result, units) {
  acting <- matrix(result$effects$probability, length(units))[!duplicated(units), , drop = FALSE]
  majority <- function(variants) {
    sums <- rowSums(acting[, variants, drop = FALSE])
    which(sums > sum(result$pip[variants]) / 2 | seq_along(sums) == which.max(sums))
  }
  known <- which(!is.na(result$config) & result$pip > 1e-3)
  wanted <- c(lapply(result$signals, function(own) majority(own$variant)), lapply(known, majority))
  result$configs <- unique(c(result$configs, wanted))
  # Sums of so many irrational numbers tell sets apart far sooner than their text does.
  weights <- sin(seq_along(units)^2)
  keys <- function(configs) vapply(configs, function(config) sum(weights[config]), 0)
  numbers <- match(keys(wanted), keys(result$configs))
  result$config[known] <- numbers[length(result$signals) + seq_along(known)]
  result$signals <- Map(function(signal, config) {
    drawn <- result$draws$config[result$draws$variant %in% signal$variant]
    share <- sum(drawn == config) / max(length(drawn), 1L)
    replace(signal, c("config", "config_probability"), list(config, share))
  }, result$signals, numbers[seq_along(result$signals)])
  result
}
