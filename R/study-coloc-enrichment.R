# How much likelier an eQTL is to be causal for a trait than another variant of the same locus.
# docs/model.md derives the likelihood. `theta` has the log of that factor, and then what acting in
# each response adds to it.

default_enrichment <- 30
least_learning_signals <- 20L

# Wide enough that some tens of signals overrule it, also where there is no enrichment.
enrichment_prior <- c(mean = log(10), sd = 2.5)

# The standard deviations of the responses' terms among which the data choose.
tissue_spreads <- c(0.05, 0.3, 1)

# For groups of eQTLs that act in each response with the probabilities `acts`: their `factor`, and
# those probabilities given that they are causal for the trait (`tilted`).
enrich <- function(acts, theta) {
  raised <- acts * rep(exp(theta[-1L]), each = nrow(acts))
  total <- 1 - acts + raised
  list(factor = exp(theta[1L] + rowSums(log(total))), tilted = raised / total)
}

# The mean weight of a variant in each of `count` sets, and the gradient of its logarithm.
mean_weights <- function(share, set, count, enriched) {
  total <- 1 + c(sum_by_group(share * (enriched$factor - 1), set, count))
  slopes <- share * enriched$factor * cbind(rep(1, length(share)), enriched$tilted)
  total <- pmax(total, 1e-12)
  list(total = total, gradient = sum_by_group(slopes, set, count) / total)
}

# Each signal's Bayes factor for the enriched prior against the flat one, with its parts.
enrichment_factors <- function(overlap, theta) {
  met <- enrich(overlap$met_acts, theta)
  own <- mean_weights(overlap$met$sole, overlap$met$signal, nrow(overlap$signals), met)
  all <- enrich(overlap$mass_acts, theta)
  around <- mean_weights(overlap$mass$mass, overlap$mass$locus, overlap$loci, all)
  locus <- overlap$signals$locus
  list(
    ratio = own$total / around$total[locus], weight = own$total, met = met, all = all,
    gradient = own$gradient - around$gradient[locus, , drop = FALSE]
  )
}

# The posterior mode by the method of scoring, with its `covariance` and Laplace's `evidence`.
fit_enrichment <- function(overlap, clear, spread, theta) {
  others <- length(theta) - 1L
  centre <- c(enrichment_prior[["mean"]], numeric(others))
  precision <- 1 / c(enrichment_prior[["sd"]], rep(spread, others))^2
  at <- function(theta) {
    found <- enrichment_factors(overlap, theta)
    scores <- found$gradient[clear, , drop = FALSE]
    list(
      theta = theta, value = sum(log(found$ratio[clear])) - sum(precision * (theta - centre)^2) / 2,
      slope = colSums(scores) - precision * (theta - centre),
      information = crossprod(scores) + diag(precision, length(theta))
    )
  }
  best <- at(theta)
  for (round in 1:50) {
    step <- solve(best$information, best$slope)
    if (sum(step * best$slope) < 1e-3) break
    for (size in min(1, 2 / max(abs(step))) / 2^(0:8)) {
      tried <- at(best$theta + size * step)
      if (tried$value > best$value) break
    }
    if (tried$value <= best$value) break
    best <- tried
  }
  width <- sum(log(precision)) - c(determinant(best$information)$modulus)
  list(theta = best$theta, covariance = solve(best$information), evidence = best$value + width / 2)
}

# Gives `theta`, the `range` of its first entry that the answers are tried over, and the `table`.
learn_enrichment <- function(overlap, responses) {
  clear <- which(overlap$signals$probability >= 0.9)
  theta <- c(log(default_enrichment), numeric(length(responses)))
  if (length(clear) < least_learning_signals || nrow(overlap$mass) == 0L) {
    table <- new_table(
      response = "any", enrichment = default_enrichment, lower = default_enrichment / 10,
      upper = default_enrichment * 10, signals = length(clear), learned = FALSE
    )
    return(list(theta = theta, range = c(-1, 1) * log(10), table = table))
  }
  best <- list(theta = theta, evidence = -Inf)
  for (spread in if (length(responses) > 1L) tissue_spreads else tissue_spreads[1L]) {
    fit <- fit_enrichment(overlap, clear, spread, best$theta)
    if (fit$evidence > best$evidence) best <- fit
  }
  table <- new_table(
    response = c("any", responses), tissue_enrichments(overlap, best),
    signals = rep(length(clear), length(theta)), learned = rep(TRUE, length(theta))
  )
  list(
    theta = best$theta, range = log(c(table$lower[1L], table$upper[1L]) / table$enrichment[1L]),
    table = take_table(table, c(1L, 1L + order(-table$enrichment[-1L])))
  )
}

# The mean factor of all eQTLs, and of those that act in each response, with 95% intervals.
tissue_enrichments <- function(overlap, fit) {
  all <- enrich(overlap$mass_acts, fit$theta)
  tilted <- cbind(1, all$tilted)
  weights <- overlap$mass$mass * all$factor * tilted
  slopes <- `diag<-`(crossprod(weights, tilted) / colSums(weights), 1)
  estimate <- colSums(weights) / colSums(overlap$mass$mass * cbind(1, overlap$mass_acts))
  estimate[!is.finite(estimate)] <- NA
  error <- exp(1.96 * sqrt(rowSums((slopes %*% fit$covariance) * slopes)))
  lapply(list(enrichment = estimate, lower = estimate / error, upper = estimate * error), function(x) {
    unname(replace(x, is.na(x), NA))
  })
}

# By pair, the probability that the signal is real (`signal`), and that its variant acts on the gene
# in `any` response and in `each`.
shared_probabilities <- function(overlap, theta) {
  found <- enrichment_factors(overlap, theta)
  real <- overlap$signals$probability
  real <- (real * found$ratio / (1 - real + real * found$ratio))[overlap$pairs$signal]
  met <- overlap$met
  # Causal variants cluster, so one in LD with an eQTL has the square root of its factor.
  neighbour <- exp(max(theta[1L], 0) / 2) - 1
  weight <- found$weight + neighbour * overlap$signals$beside
  share <- met$overlap * found$met$factor / weight[met$signal]
  sums <- sum_by_group(share * cbind(rep(1, nrow(met)), found$met$tilted), met$pair, length(real))
  sums <- real * sums / pmax(sums[, 1L], 1)
  list(signal = real, any = sums[, 1L], each = sums[, -1L, drop = FALSE])
}
