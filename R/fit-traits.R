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
  sets <- if (listed) list_configs(numeric(2^count - 1), resolved$units) else lapply(1:count, seq_len)
  problem$traits <- list(
    odds = resolved$inclusion / (1 - resolved$inclusion), log_size = as.double(resolved$log_size),
    log_sharing = config_log_prior(sets, resolved), sources = noise$sources,
    least_signals = if (alone) crowded$signals else 0,
    each = lapply(seq_len(count), function(t) {
      cells <- which(resolved$cell_unit == t)
      c(mixtures[[t]], list(
        cells = cells, unit = noise$unit[cells], most = noise$most, key = if (listed) 2^(t - 1) else 1
      ))
    })
  )
  problem
}

# These stand for the reserve of an open grid.
with_huge_sizes <- function(mixture) {
  list(
    variance = c(mixture$variance, 12.8^2, 204.8^2), weight = c(0.996 * mixture$weight, 0.002, 0.002)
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
