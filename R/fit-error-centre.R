# The error prior that a locus gets by default: an inverse Wishart around an estimate from its own
# responses. Jeffreys' prior would leave the correlation of two responses without shared donors
# undefined, and would overfit many small overlaps.

# Pairs of responses with fewer shared samples say too little of their correlation.
least_overlap <- 10

# A learned centre of the errors takes the place of Jeffreys' prior, and so does the locus's own
# where the errors are plugged in.
#' @export
prepare_problem.ssmr_individual <- function(problem, prior) {
  learned <- learned_correlations(prior, problem$design)
  centred <- !is.null(problem$shortlist) || !any(vapply(learned, is.null, NA))
  if (is.null(problem$prior$error) && centred) {
    problem$prior$error <- Map(function(subgroup, learned) {
      error <- default_error_prior(subgroup, learned)
      # The paper's prior has a further degree of freedom for each covariate.
      replace(error, "H", list(error$H * (1 + (ncol(subgroup$basis) + 1) / error$nu)))
    }, problem$subgroups, learned)
  }
  prepare_problem.ssmr_data(problem, prior)
}

# `learned` is the correlation matrix of a whole study, if there is one. With many responses,
# `1 / nu` is the variance that the correlations keep around their centre, beyond their noise.
default_error_prior <- function(subgroup, learned = NULL) {
  responses <- ncol(subgroup$Y)
  nu <- 2 + responses / 4
  seen <- !is.na(subgroup$Y)
  if (responses > listed_units) {
    subgroup <- without_large_effects(subgroup)
    pairs <- error_correlations(subgroup, subgroup$residuals)
  }
  scale <- tcrossprod(sqrt(diag(null_variances(subgroup))))
  if (responses <= listed_units || sum(pairs$samples > 0) < 20L) {
    correlation <- pairwise_correlations(subgroup$residuals, seen)
    return(list(nu = nu, H = shrunken_correlations(correlation, crossprod(seen)) * scale))
  }
  fitted <- if (is.null(learned)) factor_correlations(pairs) else rescale_factors(learned, pairs)
  usable <- pairs$samples > 0
  excess <- ((pairs$correlation - fitted) / (1 - fitted^2))^2 - 1 / pairs$samples
  # The excess of so many pairs can show no larger weight. A gene's own factors are worth no more
  # than the samples that they come from.
  most <- if (is.null(learned)) min(responses^2 / 4, mean(colSums(seen))) else responses^2 / 2
  list(
    nu = max(nu, 1 / max(1 / most, stats::weighted.mean(excess[usable], pairs$samples[usable]))),
    H = fitted * scale
  )
}

# `values` are zero where they were not `seen`.
pairwise_correlations <- function(values, seen) {
  squares <- crossprod(values^2, seen)
  crossprod(values) / sqrt(squares * t(squares))
}

# Each pair's `correlation`, and the `samples` that it is worth: zero if it is of no use.
error_correlations <- function(subgroup, residuals) {
  seen <- !is.na(subgroup$Y)
  cells <- lapply(seq_len(ncol(seen)), function(t) response_cell(subgroup, t)[c("rows", "basis")])
  kept <- reused(paste("kept", subgroup$where), cells, kept_correlations(cells, seen))
  correlation <- pairwise_correlations(residuals, seen) / kept
  usable <- crossprod(seen) >= least_overlap & is.finite(correlation) & !diag(ncol(seen))
  list(
    correlation = ifelse(usable, pmin(pmax(correlation, -1), 1), 0),
    samples = ifelse(usable, crossprod(seen) * kept^2, 0)
  )
}

# Residuals on different covariates correlate less than the errors do. Some noise that is the same
# in all responses shows by how much.
kept_correlations <- function(cells, seen) {
  noise <- sin(seq_len(nrow(seen))^2 %o% seq_len(32L))
  probes <- matrix(0, length(noise), length(cells))
  squares <- seen + 0
  for (t in which(colSums(seen) > 0L)) {
    rows <- cells[[t]]$rows
    left <- project_out(noise[rows, , drop = FALSE], cells[[t]]$basis)
    probes[rows + rep(0:31 * nrow(seen), each = length(rows)), t] <- left
    squares[rows, t] <- rowSums(left^2)
  }
  squares <- crossprod(squares, seen)
  crossprod(probes) / sqrt(squares * t(squares))
}

# Correlations that a variant causes would pass for those of the errors, and a prior with much
# weight on them would hide it and its like. So the variants that the responses clearly explain are
# regressed out.
without_large_effects <- function(subgroup) {
  X <- subgroup$X
  # Each product would convert integers anew.
  storage.mode(X) <- "double"
  spread <- genotype_spreads(subgroup)
  responses <- which(colSums(!is.na(subgroup$Y)) > 0L)
  least <- stats::qbeta(
    1e-4 / ncol(X), length(responses) / 2, max(1, nrow(X) - length(responses) - 1) / 2,
    lower.tail = FALSE
  )
  cells <- lapply(responses, response_cell, subgroup = subgroup)
  leads <- matrix(1 / sqrt(nrow(X)), nrow(X))
  left <- spread
  for (step in seq_len(most_leads)) {
    span <- project_out(qr.Q(qr(subgroup$residuals[, responses, drop = FALSE])), leads)
    share <- colSums(crossprod(span, X)^2) / pmax(left, 1e-6 * spread, 1e-300)
    share[spread == 0] <- 0
    if (max(share) < least) break
    lead <- project_out(X[, which.max(share), drop = FALSE], leads)
    for (i in seq_along(cells)) {
      rows <- cells[[i]]$rows
      own <- adjust_genotypes(lead[rows, , drop = FALSE], cells[[i]]$basis)
      cells[[i]] <- with_covariates(cells[[i]], own)
      subgroup$residuals[rows, responses[i]] <- cells[[i]]$residuals
    }
    leads <- cbind(leads, lead / sqrt(sum(lead^2)))
    left <- left - drop(crossprod(leads[, ncol(leads)], X))^2
  }
  subgroup
}

# A prior centred on no correlation would overstate the variance of one response given the others,
# and so miss weak signals.
shrunken_correlations <- function(correlation, overlap) {
  as_correlations(ifelse(is.finite(correlation), correlation * overlap / (overlap + 10), 0))
}

# Weighted principal-axis factoring: a pair with few samples is mostly filled in from the factors.
factor_correlations <- function(pairs) {
  size <- nrow(pairs$samples)
  usable <- pairs$samples > 0
  weight <- pmin(pairs$samples / stats::quantile(pairs$samples[usable], 0.75), 1)
  common <- matrix(stats::weighted.mean(pairs$correlation, pairs$samples), size, size)
  known <- function() common + weight * (pairs$correlation - common)
  values <- eigen(`diag<-`(known(), 1), symmetric = TRUE, only.values = TRUE)$values
  # Noise alone gives eigenvalues up to the Marchenko-Pastur edge.
  edge <- (1 + sqrt(sum(weight[usable]^2 / pairs$samples[usable]) / size))^2
  factors <- seq_len(min(size %/% 4L, sum(values > edge)))
  for (round in 1:20) {
    spectrum <- eigen(known(), symmetric = TRUE)
    loadings <- spectrum$vectors[, factors, drop = FALSE] *
      rep(sqrt(pmax(spectrum$values[factors], 0)), each = size)
    common <- tcrossprod(loadings / sqrt(pmax(1, rowSums(loadings^2) / 0.9)))
  }
  `diag<-`(common, 1)
}

# Genes differ most in how much of their noise the tissues share, and too little of that would pass
# for a shared signal. So the leading factors of the learned correlations take the gene's own size.
rescale_factors <- function(learned, pairs) {
  spectrum <- eigen(learned, symmetric = TRUE)
  factors <- seq_len(min(3L, nrow(learned) %/% 4L))
  terms <- apply(spectrum$vectors[, factors, drop = FALSE], 2L, tcrossprod)
  weight <- c(pairs$samples)
  change <- solve(
    crossprod(terms * sqrt(weight)) + diag(length(factors)),
    crossprod(terms, weight * c(pairs$correlation - learned))
  )
  as_correlations(learned + drop(terms %*% change))
}
