# The prior of distinct traits: each has effects on its own scale, and traits meet only in how a
# variant is shared. docs/model.md derives it.

max_traits <- 1000L

# A signal of a class acts on each trait with its `chance`. `weight` is the class's share of any one
# trait's signals. Together they give a second trait the chance 0.1; coloc's default is 1/11.
sharing_classes <- list(
  chance = c(0.002, 0.02, 0.1, 0.35, 0.75), weight = c(0.35, 0.3, 0.2, 0.1, 0.05)
)

# Effects far beyond the default sizes, which would otherwise be shared among variants.
huge_sizes <- list(size = c(12.8, 204.8), weight = c(0.002, 0.002))

# A grid stands for all combinations of the traits' sizes by at most this many.
most_combinations <- 64L

has_distinct_traits <- function(prior, design) {
  declared <- if (!is.null(prior[["responses"]])) {
    prior[["responses"]] == "tissues"
  } else {
    isTRUE(design$tissues) || !is.null(prior[["grid"]])
  }
  length(design$responses) > 1L && !declared
}

# Numbers of traits (rows) by classes: the log of the expected signals, for each signal of a trait,
# that act on one given set of so many.
log_class_rates <- function(count) {
  chance <- sharing_classes$chance
  sizes <- seq_len(count)
  outer(sizes - 1, log(chance)) + outer(count - sizes, log1p(-chance)) +
    rep(log(sharing_classes$weight), each = count)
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
    probability = exp(log(proportions(rates)) - lchoose(count, seq_len(count))), signals = sum(rates)
  )
}

# Most loci act on few of many traits. So a locus multiplies the odds of all its variants by one
# factor, whose prior is close to exponential with mean one. Null traits then lower the odds, and do
# not add up to a signal.
traits_size_factor <- function(inclusion) {
  multipliers <- 2^seq(-11, 3, by = 2)
  weights <- diff(c(0, stats::pexp(2 * utils::head(multipliers, -1L)), 1))
  multipliers <- multipliers / sum(weights * multipliers)
  empty <- -colSums(log1p(outer(inclusion / (1 - inclusion), multipliers)))
  logs <- outer(0:(2L * max_traits), log(multipliers))
  logs <- logs + rep(empty + log(weights), each = nrow(logs))
  top <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
  top + log(rowSums(exp(logs - top))) - sum(log1p(-inclusion))
}

# For each measured response, the default sizes that it would have alone.
trait_sizes <- function(design) {
  samples <- if (!is.null(design$response_samples)) {
    design$response_samples
  } else if (is_sufficient(design)) {
    rep(sum(design$samples), length(design$measured))
  } else {
    rowSums(matrix(design$by_cell$samples, length(design$measured)))
  }
  lapply(unname(samples), function(own) default_sizes(list(samples = own)))
}

# The `variance` and `weight` of each component of each trait's effects, for the score sampler.
trait_mixtures <- function(design) {
  lapply(trait_sizes(design), function(sizes) {
    with_huge_sizes(sizes^2 * (1 + canonical_shapes$phi[1L]^2), rep(1, length(sizes)))
  })
}

with_huge_sizes <- function(variance, weight) {
  list(
    variance = c(variance, huge_sizes$size^2),
    weight = c(proportions(weight) * (1 - sum(huge_sizes$weight)), huge_sizes$weight)
  )
}

# The same prior as a grid, for the analyses that take one. Where the traits' errors go together, a
# quarter of the weight is on effects that do so too.
traits_grid <- function(design, correlation) {
  sizes <- trait_sizes(design)
  levels <- size_levels(lengths(sizes))
  shapes <- rep(list(diag(length(sizes))), nrow(levels))
  weight <- rep(1 / nrow(levels), nrow(levels))
  if (any(abs(correlation - diag(length(sizes))) > 0.3)) {
    levels <- rbind(levels, matrix(1:4 / 4 - 1 / 8, 4L, length(sizes)))
    shapes <- c(shapes, rep(list(correlation), 4L))
    weight <- c(0.75 * weight, rep(0.25 / 4, 4L))
  }
  subgroups <- 1 + diag(canonical_shapes$phi[1L]^2, length(design$subgroups))
  list(weight = weight, covariances = Map(function(level, shape) {
    size <- mapply(function(own, level) own[ceiling(level * length(own))], sizes, level)
    kronecker(subgroups, unname(shape) * tcrossprod(size))
  }, asplit(levels, 1L), shapes))
}

# Combinations (rows) of quantiles of the traits' sizes: all of them, or else a Latin hypercube.
size_levels <- function(counts) {
  if (prod(counts) <= most_combinations) {
    return(unname(as.matrix(expand.grid(lapply(counts, function(n) (seq_len(n) - 0.5) / n)))))
  }
  scattered <- sin(outer(seq_len(most_combinations)^2, sqrt(seq_along(counts) + 0.5)) * 1000)
  (apply(scattered, 2L, rank, ties.method = "first") - 0.5) / most_combinations
}
