# The covariance of related samples' errors along genotypes, and how the engine is told of it.
#
# Genotypes lie mostly along the leading eigenvectors of kinship, where responses covary as their
# polygenic effects do. So the covariance is moved from its average over all directions to its value
# there. Relatives in different subgroups make their evidence overlap, so all variances then rise
# until a shared effect is tested at its right level.
#
# A variant's score is its genotypes times the `weights` of a response. So if genotypes covary as
# the kinship says, the scores of all cells covary as `t(weights) %*% kinship %*% weights`.

# What is needed of some `responses` that were whitened together, on their subgroup's `rows`.
describe_errors <- function(frame, fit, whiten, responses, rows) {
  weights <- fit$root^2
  free <- pmax(1 - fit$leverage, 0)
  parts <- genotype_parts(frame, free)
  energy <- free * weights * drop(cbind(frame$spectrum$values, frame$spectrum$lasting, 1) %*% parts)
  variances <- weights * fit$shares$variances
  list(
    responses = responses, rows = rows, frame = frame[c("spectrum", "present")],
    weighted = weights * fit$errors, errors = whiten(fit$errors), df = sum(free),
    parts = parts / c(frame$spectrum$scale, 1, 1),
    noise = sum(energy^2) / sum(energy)^2 - 1 / sum(free),
    inflation = colSums(energy * variances) / sum(energy) / (colSums(free * variances) / sum(free))
  )
}

# The shares of the genotypes' variance that follow the kinship, that are each donor's own, and that
# are each sample's. Among unrelated donors, a matrix from other chromosomes is only noise.
genotype_parts <- function(frame, free) {
  values <- frame$spectrum$values
  lasting <- frame$spectrum$lasting
  columns <- unique(round(seq(1, ncol(frame$X), length.out = 128L)))
  energy <- rowSums(frame$X[, columns, drop = FALSE]^2)
  bounded <- function(share, otherwise) if (is.finite(share)) min(max(share, 0), 1) else otherwise
  within <- lasting < 0.01
  loose <- bounded(mean(energy[within]) / mean(energy), 1)
  centre <- function(weights) stats::weighted.mean(values / (1 + values), free * weights)
  unrelated <- centre(loose + (1 - loose) * lasting)
  reach <- centre(values) - unrelated
  related <- if (reach > 1e-6) bounded((centre(energy) - unrelated) / reach, 0) else 0
  c(related, (1 - related) * c(1 - loose, loose))
}

with_genetic_covariance <- function(subgroups, kinship) {
  errors <- lapply(subgroups, gather_errors)
  blocks <- unlist(lapply(subgroups, `[[`, "blocks"), FALSE)
  parts <- rowMeans(vapply(blocks, `[[`, numeric(3L), "parts"))
  weights <- do.call(cbind, Map(function(own, subgroup) {
    sum_by_group(own$weights, c(subgroup$kinship), nrow(kinship$matrix))
  }, errors, subgroups))
  scores <- parts[1L] * crossprod(weights, kinship$matrix %*% weights) +
    parts[2L] * crossprod(rowsum(weights, kinship_donors(kinship)))
  count <- ncol(subgroups[[1L]]$Y)
  own <- lapply(seq_along(subgroups), function(i) (i - 1L) * count + seq_len(count))
  for (i in seq_along(own)) {
    cells <- own[[i]]
    scores[cells, cells] <- scores[cells, cells] + parts[3L] * crossprod(errors[[i]]$weights)
  }
  pooled <- kronecker(rep(1, length(subgroups)), diag(count))
  within <- lapply(own, function(cells) scores[cells, cells, drop = FALSE])
  overlap <- max(1, relative_spectrum(crossprod(pooled, scores %*% pooled), Reduce(`+`, within)))
  Map(correct_errors, subgroups, errors, within, overlap)
}

# A subgroup's blocks side by side, with zeros for the missing. A response's `weights` are in units
# of its errors.
gather_errors <- function(subgroup) {
  count <- ncol(subgroup$Y)
  all <- list(
    errors = matrix(0, subgroup$samples, count), weights = matrix(0, subgroup$samples, count),
    inflation = rep(1, count), df = rep(1, count), noise = numeric(count)
  )
  for (block in subgroup$blocks) {
    own <- block$responses
    all$errors[block$rows, own] <- block$errors
    weights <- (block$frame$spectrum$vectors %*% block$weighted)[block$frame$present, ]
    sizes <- sqrt(pmax(colSums(block$errors^2), 1e-300) / block$df)
    all$weights[block$rows, own] <- weights / rep(sizes, each = length(block$rows))
    for (field in c("inflation", "df", "noise")) all[[field]][own] <- block[[field]]
  }
  all
}

# `matrix` on the scale on which `reference` is the identity, but for its empty directions.
relative_to <- function(matrix, reference) {
  spectrum <- eigen(reference, symmetric = TRUE)
  kept <- spectrum$values > 1e-10 * max(spectrum$values)
  root <- spectrum$vectors[, kept, drop = FALSE] /
    rep(sqrt(spectrum$values[kept]), each = nrow(reference))
  crossprod(root, matrix %*% root)
}

relative_spectrum <- function(matrix, reference) {
  eigen(relative_to(matrix, reference), symmetric = TRUE, only.values = TRUE)$values
}

# An unmeasured response is correlated with none.
scaled_to_unit <- function(products) {
  sizes <- sqrt(pmax(diag(products), 1e-300))
  `diag<-`(products / tcrossprod(sizes), 1)
}

# The difference between the two correlations is shrunk by its sampling variance, as James and
# Stein would.
correct_errors <- function(subgroup, errors, scores, overlap) {
  squares <- crossprod(errors$errors)
  average <- scaled_to_unit(squares)
  change <- scaled_to_unit(scores) - average
  noise <- sum(sqrt(pmax(errors$noise, 0)))^2 - sum(errors$noise)
  target <- average + change * max(0, 1 - noise / max(sum(relative_to(change, average)^2), 1e-300))
  subgroup$blocks <- NULL
  if (is.null(subgroup$cells)) {
    sizes <- sqrt(diag(squares) * errors$inflation)
    subgroup$excess <- overlap * target * tcrossprod(sizes) - squares
    return(subgroup)
  }
  sizes <- sqrt(ifelse(diag(squares) > 0, diag(squares) / errors$df, 1))
  shift_error_prior(subgroup, average, target, overlap, tcrossprod(sizes))
}

# With missing responses the engine works donor by donor, so the prior of the errors makes the move.
# Two scores correlate there only through the donors that both have. Where that cannot reach
# `target`, all variances rise instead.
shift_error_prior <- function(subgroup, average, target, overlap, scale) {
  shared <- crossprod(!is.na(subgroup$Y))
  reach <- pmax(scaled_to_unit(shared), 1e-8)
  before <- shrunken_correlations(average / reach, shared)
  after <- as_correlations(pmin(pmax(before + (target - average) / reach, -1), 1) * (shared > 0))
  shortfall <- max(1, relative_spectrum(target, average + (after - before) * reach))
  change <- overlap * shortfall * after - before
  weight <- 3 * max(shared) * max(abs(relative_spectrum(change, before)))
  centre <- eigen(weight * before + change * (weight + shared), symmetric = TRUE)
  root <- centre$vectors * rep(sqrt(pmax(centre$values, 0)), each = nrow(shared))
  subgroup$error_scale <- subgroup$error_scale + tcrossprod(root) * scale
  subgroup$error_df <- subgroup$error_df + weight
  subgroup
}
