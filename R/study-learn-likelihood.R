# The marginal likelihood of a prior, from draws that were made under another (Geyer, 1994): a
# gene's likelihood is proportional to the mean ratio of its draws' new to old prior probability.

# `value(values)` gives the `log` likelihood and each draw's `weight` within its gene.
# `scores(values, weight)` gives each gene's derivatives, by Fisher's identity: those of the log
# prior, averaged over the draws. They are in the order of `parameter_map()`.
reweighted_likelihood <- function(pool, points) {
  members <- pool$members
  genes <- length(pool$variants)
  member_gene <- pool$draws$gene[members$draw]
  most <- max(1L, pool$draws$size)
  size_index <- pool$draws$gene + genes * pool$draws$size
  sums <- list(
    draw = group_summer(members$draw, nrow(pool$draws)),
    row = group_summer(members$row, nrow(pool$rows)),
    class = group_summer(members$class, nrow(pool$classes)),
    grid = group_summer(member_gene + genes * (members$grid - 1L), genes * points),
    size = group_summer(size_index, genes * (most + 1L)),
    gene = group_summer(pool$draws$gene, genes)
  )
  draw_gene <- factor(pool$draws$gene)
  value <- function(values) {
    terms <- prior_terms(pool, values, most)
    member <- (log(terms$causal) - log1p(-terms$shown))[members$row] +
      log(terms$class)[members$class] + members$share * log(values$grid)[members$grid]
    ratio <- sums$draw(member) + terms$sizes$log_factor[size_index] - pool$draws$log_prior
    # With its gene's largest at zero, no ratio overflows.
    top <- vapply(split(ratio, draw_gene), max, 0, USE.NAMES = FALSE)
    ratio <- exp(ratio - top[pool$draws$gene])
    total <- sums$gene(ratio)
    list(log = sum(top + log(total)), weight = ratio / total[pool$draws$gene])
  }
  scores <- function(values, weight) {
    terms <- prior_terms(pool, values, most)
    sizes <- size_scores(pool, terms, values, matrix(sums$size(weight), genes))
    weight <- weight[members$draw]
    held <- sums$row(weight)
    # The derivatives in the logs of each row's `shown` and `causal` probabilities.
    shown <- (held + sizes$shown) / (1 - terms$shown)
    causal <- shown + sizes$whole / (1 - terms$causal)
    by_gene <- function(values, gene = pool$row_gene) sum_by_group(values, gene, genes)
    configs <- by_gene(pool$classes * (sums$class(weight) / terms$class), pool$class_gene) +
      pool$visible * drop(by_gene(shown - held) / terms$visible)
    cbind(
      by_gene(pool$rows * (terms$slope * causal)),
      softmax_scores(configs * rep(values$configs, each = genes), values$configs),
      softmax_scores(matrix(sums$grid(weight * members$share), genes), values$grid),
      sizes$null, sizes$spread
    )
  }
  list(value = value, scores = scores, by_gene = sums$gene)
}

# The derivatives of the factor of `size_terms()`, averaged over each gene's `posterior` of sizes:
# in each row's log odds of being `shown` and of being causal in the `whole` study, and for each
# gene in the logit of the `null` share and in the log of the `spread`.
size_scores <- function(pool, terms, values, posterior) {
  sizes <- terms$sizes
  none <- posterior[, 1L]
  some <- posterior[, -1L, drop = FALSE]
  by_node <- function(factor) {
    matrix(vapply(sizes$parts, function(part) drop((part * some) %*% factor), none), length(none))
  }
  weights <- rep(spread_weights, each = length(none))
  scale <- 1 - none / sizes$empty
  # These are the derivatives in each gene's and multiplier's log probability of no causal variant.
  shown <- by_node(rep(1, ncol(some))) +
    none / sizes$empty * sizes$scale * weights * exp(terms$empty$shown)
  whole <- scale / sizes$some_whole * weights * exp(terms$empty$whole)
  rows <- Map(function(slopes, odds) {
    -pool$row_count * slopes[pool$row_gene, , drop = FALSE] * odds / (1 + odds)
  }, list(shown = shown, whole = whole), terms$odds)
  multipliers <- by_node(seq_len(ncol(some))) +
    sum_by_group(rows$shown + rows$whole, pool$row_gene, length(none))
  list(
    shown = rowSums(rows$shown), whole = rowSums(rows$whole), null = -values$null[1L] * scale,
    spread = values$spread * drop(multipliers %*% spread_nodes)
  )
}

# For each row the probability of being `causal`, the `slope` of its log in the linear predictor,
# and the probability of an effect `shown` in the gene's measured units, as in `resolve_prior()`.
# `sizes` has the terms of the models with up to `most` variants.
prior_terms <- function(pool, values, most = 1L) {
  predictor <- drop(pool$rows %*% values$inclusion)
  if (ncol(pool$rows) > 1L) {
    causal <- bounded_logistic(predictor)
    slope <- 1 - causal
  } else {
    causal <- pmin(0.5, exp(predictor) / pool$variants[pool$row_gene])
    slope <- causal < 0.5
  }
  visible <- drop(pool$visible %*% values$configs)
  shown <- causal * visible[pool$row_gene]
  odds <- lapply(list(shown = shown, whole = causal), function(probability) {
    outer(probability / (1 - probability), exp(values$spread * spread_nodes))
  })
  empty <- lapply(odds, function(odds) {
    -sum_by_group(pool$row_count * log1p(odds), pool$row_gene, length(visible))
  })
  list(
    causal = causal, slope = slope, shown = shown, odds = odds, empty = empty,
    sizes = size_terms(empty$shown, empty$whole, values$null[1L], values$spread, most),
    class = drop(pool$classes %*% values$configs), visible = visible
  )
}

# From derivatives in the logs of free weights to those of weights that sum to one. The last weight
# is the reference.
softmax_scores <- function(scores, weights) {
  (scores - outer(rowSums(scores), weights))[, -length(weights), drop = FALSE]
}

# A function that sums values within fixed groups. It sorts once, where `rowsum()` would hash at
# every call. `cumsum()` adds in extended precision.
group_summer <- function(group, groups) {
  rank <- if (is.unsorted(group)) order(group)
  ends <- cumsum(tabulate(group, groups)) + 1L
  starts <- c(1L, ends[-groups])
  function(values) {
    running <- cumsum(c(0, if (is.null(rank)) values else values[rank]))
    running[ends] - running[starts]
  }
}
