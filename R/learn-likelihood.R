# The marginal likelihood of a prior, from draws that were made under another (Geyer, 1994): a
# gene's likelihood is proportional to the mean ratio of its draws' new to old prior probability.

# `value(values)` gives the `log` likelihood and each draw's `weight` within its gene.
# `scores(values, weight)` gives each gene's derivatives, by Fisher's identity: those of the log
# prior, averaged over the draws. They are in the coefficients, and in the logs of the weights.
reweighted_likelihood <- function(pool, points) {
  members <- pool$members
  genes <- length(pool$variants)
  member_gene <- pool$draws$gene[members$draw]
  sums <- list(
    draw = group_summer(members$draw, nrow(pool$draws)),
    row = group_summer(members$row, nrow(pool$rows)),
    class = group_summer(members$class, nrow(pool$classes)),
    grid = group_summer(member_gene + genes * (members$grid - 1L), genes * points),
    gene = group_summer(pool$draws$gene, genes)
  )
  draw_gene <- factor(pool$draws$gene)
  value <- function(values) {
    terms <- prior_terms(pool, values)
    member <- (log(terms$causal) - terms$log_absent)[members$row] +
      log(terms$class)[members$class] + members$share * log(values$grid)[members$grid]
    ratio <- sums$draw(member) - pool$draws$log_prior
    # With its gene's largest at zero, no ratio overflows.
    top <- vapply(split(ratio, draw_gene), max, 0, USE.NAMES = FALSE)
    ratio <- exp(ratio - top[pool$draws$gene])
    total <- sums$gene(ratio)
    list(
      log = sum(top + log(total)) + sum(pool$row_count * terms$log_absent),
      weight = ratio / total[pool$draws$gene]
    )
  }
  scores <- function(values, weight) {
    terms <- prior_terms(pool, values)
    weight <- weight[members$draw]
    held <- sums$row(weight)
    expected <- (pool$row_count - held) * expm1(-terms$log_absent)
    configs <- by_gene(pool$classes * (sums$class(weight) / terms$class), pool$class_gene, genes) -
      pool$visible * drop(by_gene(expected, pool$row_gene, genes) / terms$visible)
    cbind(
      by_gene(pool$rows * (terms$slope * (held - expected)), pool$row_gene, genes),
      softmax_scores(configs * rep(values$configs, each = genes), values$configs),
      softmax_scores(matrix(sums$grid(weight * members$share), genes), values$grid)
    )
  }
  list(value = value, scores = scores, by_gene = sums$gene)
}

# For each row the probability of being `causal`, the `slope` of its log in the linear predictor,
# and the log probability of no effect in the gene's measured units, as in `resolve_inclusion()`.
prior_terms <- function(pool, values) {
  predictor <- drop(pool$rows %*% values$inclusion)
  if (ncol(pool$rows) > 1L) {
    causal <- bounded_logistic(predictor)
    slope <- 1 - causal
  } else {
    causal <- pmin(0.5, exp(predictor) / pool$variants[pool$row_gene])
    slope <- causal < 0.5
  }
  visible <- drop(pool$visible %*% values$configs)
  list(
    causal = causal, slope = slope, log_absent = log1p(-causal * visible[pool$row_gene]),
    class = drop(pool$classes %*% values$configs), visible = visible
  )
}

# From derivatives in the logs of free weights to those of weights that sum to one. The last weight
# is the reference.
softmax_scores <- function(scores, weights) {
  (scores - outer(rowSums(scores), weights))[, -length(weights), drop = FALSE]
}

by_gene <- function(values, gene, genes) {
  sums <- matrix(0, genes, NCOL(values))
  sums[unique(gene), ] <- rowsum(values, gene, reorder = FALSE)
  sums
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
