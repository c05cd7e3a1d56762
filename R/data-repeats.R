# People who are in the data more than once. Each row counts as another person, so repeats make
# noise look like signal.

# Tables with the same names in the same order are joined by position, so a name can come twice.
check_repeated_samples <- function(subgroups) {
  samples <- lapply(subgroups, function(subgroup) {
    Find(length, list(rownames(subgroup$X), rownames(subgroup$Y)))
  })
  Map(check_repeats_within, subgroups, samples)
  # Pairs of subgroups are many, so only those with a name or a mean from elsewhere are compared.
  marks <- Map(
    function(subgroup, names) c(names, sprintf("%a", sum(subgroup$means))), subgroups, samples
  )
  all <- unlist(marks, use.names = FALSE)
  sharing <- unique(rep(seq_along(marks), lengths(marks))[all %in% all[duplicated(all)]])
  for (i in sharing) {
    for (other in sharing[sharing < i]) {
      check_repeats_between(subgroups[c(other, i)], samples[c(other, i)])
    }
  }
}

# Subgroups may merely number their samples alike, so genotypes must agree too. Without names, equal
# genotypes may be those of inbred lines, so the responses must also go together.
check_repeats_between <- function(pair, samples) {
  names <- intersect(samples[[1L]], samples[[2L]])
  named <- same_genotypes(pair, lapply(samples, match, x = names))
  rows <- seq_len(pair[[1L]]$samples)
  alike <- pair[[2L]]$samples == length(rows) && same_genotypes(pair, list(rows, rows))
  if (named || alike && errors_go_together(pair)) {
    abort(
      "data",
      sprintf(
        "The subgroups %s hold the same people%s.", name_some(names(pair)),
        if (named) paste(":", name_some(names)) else ""
      ),
      "They would be counted twice, which gives false signals.",
      "Give their tissues or traits as the columns of one matrix `Y`, or leave out the repeats."
    )
  }
}

# Beyond what the few strongest variants explain.
errors_go_together <- function(pair) {
  Y <- cbind(pair[[1L]]$residuals, pair[[2L]]$residuals)
  X <- centre_columns(pair[[1L]]$X)
  for (step in seq_len(min(5L, ncol(X)))) {
    lead <- X[, which.max(rowSums(crossprod(X, Y)^2) / (colSums(X^2) + 1e-8))]
    lead <- lead / sqrt(sum(lead^2) + 1e-8)
    X <- X - lead %*% crossprod(lead, X)
    Y <- Y - lead %*% crossprod(lead, Y)
  }
  first <- seq_len(ncol(Y) / 2)
  norms <- sqrt(colSums(Y^2))
  r <- crossprod(Y[, first], Y[, -first]) / tcrossprod(norms[first], norms[-first])
  any(abs(r) * sqrt(nrow(Y)) > 4.5, na.rm = TRUE)
}

check_repeats_within <- function(subgroup, samples) {
  later <- which(duplicated(samples))
  if (length(later) == 0L) {
    return()
  }
  fault <- sprintf("The sample names are repeated: %s.", name_some(unique(samples[later])))
  if (same_genotypes(list(subgroup, subgroup), list(later, match(samples[later], samples)))) {
    abort(
      "data", fault, "Their rows would count as different people, which gives false signals.",
      "Give `kinship`, average each person's rows, or give the repeats as columns of `Y`."
    )
  }
  warn("repeated", fault, "Their genotypes differ, so each row is taken as another person.")
}

# Whether most of some pairs of rows agree, at up to 200 variants that both subgroups have.
same_genotypes <- function(pair, rows) {
  variants <- which(!is.na(pair[[1L]]$columns + pair[[2L]]$columns))
  variants <- variants[unique(round(seq(1, length(variants), length.out = 200L)))]
  if (anyNA(variants) || length(rows[[1L]]) == 0L) {
    return(FALSE)
  }
  values <- Map(function(subgroup, rows) {
    subgroup$X[rows, subgroup$columns[variants], drop = FALSE]
  }, pair, rows)
  mean(rowMeans(values[[1L]] == values[[2L]]) > 0.95) > 0.8
}
