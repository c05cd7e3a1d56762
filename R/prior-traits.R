# The prior of distinct traits: each has effects on its own scale, and traits meet only in how a
# variant is shared. docs/model.md derives it.

# A signal acts on each trait with one chance. That has a beta distribution with this first `shape`
# and the mean `chance` of its class. `weight` is the class's share of any one trait's signals.
sharing_classes <- list(
  shape = 3, chance = c(0.002, 0.03, 0.2, 0.5), weight = c(0.3, 0.17, 0.25, 0.28)
)

# The standard deviations of a trait's effects, times the root of its sample size. None is too small
# for its study to see, or a null trait would only repeat the prior. The tail is heavy, or one huge
# effect would be shared among variants.
trait_scales <- list(
  scale = c(3, 6, 12, 48, 384, 6144), weight = c(0.3, 0.5, 0.14, 0.045, 0.01, 0.005)
)

# A locus multiplies the odds of all its variants by one of these.
locus_multipliers <- list(multiplier = 8^(0:-3), weight = c(0.7, 0.1, 0.1, 0.1))

# A grid stands for all combinations of the traits' sizes by this many.
grid_combinations <- 64L

has_distinct_traits <- function(prior, design) {
  declared <- if (!is.null(prior[["responses"]])) {
    prior[["responses"]] == "tissues"
  } else {
    isTRUE(design$tissues) || !is.null(prior[["grid"]])
  }
  length(design$responses) > 1L && (!declared || !is.null(design$interaction))
}

# Numbers of traits (rows) by classes: the log of the expected signals, for each signal of a trait,
# that act on one given set of so many.
log_class_rates <- function(count) {
  a <- sharing_classes$shape
  b <- a * (1 / sharing_classes$chance - 1)
  rate <- function(size, b) lbeta(a + size - 1, b + count - size) - lbeta(a, b)
  outer(seq_len(count), b, rate) + rep(log(sharing_classes$weight), each = count)
}

# The same for all sets of each size together.
class_rates <- function(count) {
  exp(log_class_rates(count) + lchoose(count, seq_len(count)))
}

# The probability of one configuration of each size, and the `signals` of all traits for each signal
# of one.
resolve_sharing <- function(count) {
  rates <- rowSums(class_rates(count))
  list(
    probability = exp(log(proportions(rates)) - lchoose(count, seq_len(count))),
    signals = sum(rates)
  )
}

# Most loci act on few of many traits. Under the `locus_multipliers` null traits lower the odds, and
# do not add up to a signal. None is above one, or one trait's signals would invent those of
# another.
traits_size_factor <- function(inclusion) {
  multipliers <- locus_multipliers$multiplier
  empty <- -colSums(log1p(outer(inclusion / (1 - inclusion), multipliers)))
  logs <- outer(0:(2L * max_traits), log(multipliers))
  logs <- logs + rep(empty + log(locus_multipliers$weight), each = nrow(logs))
  top <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
  top + log(rowSums(exp(logs - top))) - sum(log1p(-inclusion))
}

trait_samples <- function(design) {
  unname(if (!is.null(design$response_samples)) {
    design$response_samples
  } else if (is_sufficient(design)) {
    rep(sum(design$samples), length(design$measured))
  } else {
    rowSums(matrix(design$by_cell$samples, length(design$measured)))
  })
}

# The `variance` and `weight` of each component of each trait's effects, for the score sampler.
trait_mixtures <- function(design) {
  lapply(trait_samples(design), function(samples) {
    list(variance = trait_scales$scale^2 / samples, weight = trait_scales$weight)
  })
}

# Nearly the same prior as a grid, for the analyses that take one. Where the traits' errors go
# together, a quarter of the weight is on effects that do so too.
traits_grid <- function(design, correlation) {
  samples <- trait_samples(design)
  count <- length(samples)
  combinations <- combine_scales(count)
  # By name, so that the order of the traits does not matter.
  places <- order(order(design$measured, method = "radix"))
  points <- asplit(combinations$scales[, places, drop = FALSE], 1L)
  weight <- combinations$weight
  shapes <- rep(list(diag(count)), length(points))
  if (any(abs(correlation - diag(count)) > 0.3)) {
    points <- c(points, 1:4)
    shapes <- c(shapes, rep(list(unname(correlation)), 4L))
    weight <- c(0.75 * weight, 0.25 * proportions(trait_scales$weight[1:4]))
  }
  subgroups <- 1 + diag(canonical_shapes$phi[1L]^2, length(design$subgroups))
  list(weight = weight, covariances = Map(function(point, shape) {
    kronecker(subgroups, shape * tcrossprod(trait_scales$scale[point] / sqrt(samples)))
  }, points, shapes))
}

# Combinations (rows) of the traits' `scales`: all of them, or else a Latin hypercube.
combine_scales <- function(count) {
  weight <- trait_scales$weight
  if (length(weight)^count <= grid_combinations) {
    scales <- unname(as.matrix(expand.grid(rep(list(seq_along(weight)), count))))
    return(list(scales = scales, weight = apply(scales, 1L, function(own) prod(weight[own]))))
  }
  scattered <- sin(outer(seq_len(grid_combinations)^2, sqrt(seq_len(count) + 0.5)) * 1000)
  levels <- (apply(scattered, 2L, rank, ties.method = "first") - 0.5) / grid_combinations
  scales <- matrix(findInterval(levels, cumsum(weight)) + 1L, grid_combinations)
  keys <- apply(scales, 1L, toString)
  list(
    scales = scales[!duplicated(keys), , drop = FALSE],
    weight = proportions(tabulate(match(keys, unique(keys))))
  )
}
