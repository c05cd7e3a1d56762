# How much likelier an eQTL is to be causal for a trait than another variant of the same locus.
# `theta` has the log of that factor, and then what acting in each response adds to it.

least_learning_signals <- 20L

# A tenth of a locus's variants is about coloc's prior for one gene. Among many genes that would
# make nearly every signal an eQTL, so their odds are kept to one half.
default_enrichment <- function(overlap) {
  share <- sum(overlap$mass$mass) / overlap$loci
  max(30, signif(min(500, overlap$variants / 10, 0.5 / share), 2L))
}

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

# The mean weight of a variant in each of `count` sets.
mean_weights <- function(share, set, count, enriched) {
  total <- pmax(1 + c(sum_by_group(share * (enriched$factor - 1), set, count)), 1e-12)
  c(enriched, list(total = total, set = set, part = share * enriched$factor / total[set]))
}

# The `slope` and the `curvature` in theta of the sets' log weights, each counted some `times`.
weight_derivatives <- function(weights, times) {
  features <- cbind(rep(1, length(weights$part)), weights$tilted)
  slopes <- sum_by_group(weights$part * features, weights$set, length(times))
  counted <- weights$part * times[weights$set]
  within <- diag(colSums(counted * features * (1 - features)), ncol(features))
  list(
    slope = colSums(times * slopes),
    curvature = crossprod(sqrt(counted) * features) + within - crossprod(sqrt(times) * slopes)
  )
}

# Each signal's Bayes factor for the enriched prior against the flat one, as the `ratio` of the
# weights of its `own` variants and of those `around` it.
enrichment_factors <- function(overlap, theta) {
  met <- overlap$met
  own <- mean_weights(met$sole, met$signal, nrow(overlap$signals), enrich(overlap$met_acts, theta))
  all <- overlap$mass
  around <- mean_weights(all$mass, all$locus, overlap$loci, enrich(overlap$mass_acts, theta))
  list(ratio = own$total / around$total[overlap$signals$locus], own = own, around = around)
}

# The posterior mode by Newton's method, with its `covariance` and Laplace's `evidence`.
fit_enrichment <- function(overlap, clear, spread, theta) {
  others <- length(theta) - 1L
  centre <- c(enrichment_prior[["mean"]], numeric(others))
  precision <- 1 / c(enrichment_prior[["sd"]], rep(spread, others))^2
  at <- function(theta) {
    found <- enrichment_factors(overlap, theta)
    own <- weight_derivatives(found$own, tabulate(clear, length(found$ratio)))
    around <- weight_derivatives(found$around, tabulate(overlap$signals$locus[clear], overlap$loci))
    information <- nearest_semidefinite(around$curvature - own$curvature)
    list(
      theta = theta, value = sum(log(found$ratio[clear])) - sum(precision * (theta - centre)^2) / 2,
      slope = own$slope - around$slope - precision * (theta - centre),
      information = information + diag(precision, length(theta))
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
  default <- default_enrichment(overlap)
  theta <- c(log(default), numeric(length(responses)))
  if (length(clear) < least_learning_signals || nrow(overlap$mass) == 0L) {
    table <- new_table(
      response = "any", enrichment = default, lower = default / 10, upper = default * 10,
      signals = length(clear), learned = FALSE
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
  ends <- list(enrichment = estimate, lower = estimate / error, upper = estimate * error)
  lapply(ends, function(values) unname(replace(values, is.na(values), NA)))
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
  weight <- found$own$total + neighbour * overlap$signals$beside
  share <- met$overlap * found$own$factor / weight[met$signal]
  sums <- sum_by_group(share * cbind(rep(1, nrow(met)), found$own$tilted), met$pair, length(real))
  sums <- real * sums / pmax(sums[, 1L], 1)
  list(signal = real, any = sums[, 1L], each = sums[, -1L, drop = FALSE])
}
