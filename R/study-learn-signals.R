# What patterns and the centre of the errors are learned from: each gene's regressions on the
# variants of a few models from its posterior.

# More draws of a gene would mostly repeat its signals.
estimated_draws <- 2L

# `z` and `information` have a row for each member of the draws, and a column for each cell.
# `errors` describes each subgroup's residuals under the last draw.
joint_estimates <- function(sampled, problem) {
  total <- length(sampled$draws$size)
  draws <- take_models(sampled$draws, unique(ceiling(total * 1:estimated_draws / estimated_draws)))
  cells <- design_cells(problem$design)
  active <- lapply(problem$prior$cell_unit, function(unit) {
    vapply(sampled$configs[draws$config], function(config) unit %in% config, NA)
  })
  found <- regress_cells(problem, draws, active)
  by_cell <- function(name) {
    values <- unlist(lapply(found$fits, `[[`, name))
    matrix(values, ncol = length(active), dimnames = list(NULL, cells$label))
  }
  named <- function(pairs) lapply(pairs, `dimnames<-`, rep(list(problem$design$measured), 2L))
  list(
    z = by_cell("z"), information = by_cell("information"),
    weight = rep(1 / length(draws$size), length(draws$variant)),
    errors = stats::setNames(lapply(found$errors, named), problem$design$subgroups), cells = cells
  )
}

# The `fits` of each cell, in which the members of the draws are `active`, and each subgroup's
# `errors`.
regress_cells <- function(problem, draws, active) UseMethod("regress_cells", problem$data)

#' @export
regress_cells.ssmr_sumstats <- function(problem, draws, active) {
  count <- length(problem$design$measured)
  draw <- model_of_member(draws)
  fits <- Map(function(subgroup, active) {
    ld <- if (is.null(subgroup$information)) subgroup$ld else subgroup$information
    gram <- products_of(subgroup, ld, draws$variant)
    Map(function(t, active) {
      score <- subgroup$gty[draws$variant, t] / sqrt(subgroup$yty[t, t] / subgroup$samples)
      left <- vapply(seq_along(draw), function(j) {
        others <- which(active & draw == draw[j] & seq_along(draw) != j & diag(gram) > 0)
        own <- c(gram[j, j], score[j])
        if (length(others) == 0L) {
          return(own)
        }
        among <- gram[others, others, drop = FALSE]
        weights <- solve(among + diag(1e-8 * diag(among), length(others)), gram[others, j])
        own - c(sum(weights * gram[others, j]), sum(weights * score[others]))
      }, numeric(2L))
      information <- ifelse(left[1L, ] > 1e-6 * diag(gram), left[1L, ], 0)
      list(
        z = ifelse(information > 0, left[2L, ] / sqrt(information), 0),
        information = information / subgroup$inflation[t]^2
      )
    }, seq_len(count), active)
  }, problem$subgroups, split(active, ceiling(seq_along(active) / count)))
  errors <- lapply(problem$subgroups, function(subgroup) {
    correlation <- stats::cov2cor(subgroup$yty)
    samples <- outer(subgroup$n, subgroup$n, pmin)
    list(correlation = correlation, samples = samples, noise = correlation)
  })
  list(fits = unlist(fits, FALSE), errors = errors)
}

#' @export
regress_cells.ssmr_data <- function(problem, draws, active) {
  design <- problem$design
  cells <- design_cells(design)
  fits <- Map(function(subgroup, response, active) {
    subgroup <- problem$subgroups[[subgroup]]
    cell <- response_cell(subgroup, response)
    X <- subgroup$X[cell$rows, subgroup$columns[draws$variant], drop = FALSE]
    X[is.na(X)] <- 0
    regress_on_draws(cell, X, draws, active)
  }, match(cells$subgroup, design$subgroups), match(cells$response, design$measured), active)
  errors <- Map(function(subgroup, fits) {
    residuals <- subgroup$residuals
    residuals[!is.na(subgroup$Y)] <- unlist(lapply(fits, `[[`, "residuals"))
    c(error_correlations(subgroup, residuals), list(noise = crossprod(residuals)))
  }, problem$subgroups, split(fits, factor(cells$subgroup, design$subgroups)))
  list(fits = fits, errors = errors)
}

# Each member is estimated beside the others of its draw that are `active` in the cell. So a signal
# does not show in a cell where only its neighbour in LD acts. The `residuals` have length one.
regress_on_draws <- function(cell, X, draws, active) {
  z <- information <- numeric(ncol(X))
  if (length(cell$rows) == 0L) {
    return(list(z = z, information = information))
  }
  X <- adjust_genotypes(X, cell$basis)
  draw <- model_of_member(draws)
  beside <- function(others, values) {
    if (any(others)) qr.resid(qr(X[, others, drop = FALSE]), values) else values
  }
  for (j in seq_along(z)) {
    others <- active & draw == draw[j] & seq_along(z) != j
    left <- beside(others, cbind(X[, j], cell$residuals))
    squares <- crossprod(left)
    df <- nrow(X) - ncol(cell$basis) - sum(others) - 1
    unexplained <- squares[2L, 2L] - squares[1L, 2L]^2 / squares[1L, 1L]
    if (df >= 3 && squares[1L, 1L] > 1e-8 * sum(X[, j]^2) && unexplained > 0) {
      information[j] <- squares[1L, 1L]
      z[j] <- squares[1L, 2L] / sqrt(information[j] * unexplained / df)
    }
  }
  residuals <- beside(active & draw == length(draws$size), cell$residuals)
  residuals <- residuals / sqrt(max(sum(residuals^2), 1e-300))
  list(z = z, information = information, residuals = residuals)
}

# The signals of all genes, as `fit_patterns()` takes them. One that most cells say nothing of
# cannot show a pattern.
pool_signals <- function(estimates, cells) {
  stack <- function(name) {
    do.call(rbind, lapply(estimates, function(gene) {
      values <- gene[[name]][, match(cells, colnames(gene[[name]])), drop = FALSE]
      unname(replace(values, is.na(values), 0))
    }))
  }
  sums <- counts <- matrix(0, length(cells), length(cells))
  for (gene in estimates) {
    for (subgroup in names(gene$errors)) {
      own <- match(gene$cells$label[gene$cells$subgroup == subgroup], cells)
      noise <- gene$errors[[subgroup]]$noise
      sums[own, own] <- sums[own, own] + noise
      counts[own, own] <- counts[own, own] + tcrossprod(diag(noise))
    }
  }
  information <- stack("information")
  rows <- rowMeans(information > 0) >= 0.5
  list(
    z = stack("z")[rows, , drop = FALSE], information = information[rows, , drop = FALSE],
    weight = unlist(lapply(estimates, `[[`, "weight"), use.names = FALSE)[rows],
    noise = as_correlations(sums / pmax(counts, 1))
  )
}

# For each subgroup, the mean correlations of the genes' errors. A factor model makes up for the
# pairs with few shared donors.
pool_correlations <- function(estimates, design) {
  tissues <- design$responses
  Filter(Negate(is.null), sapply(design$subgroups, simplify = FALSE, function(subgroup) {
    sums <- samples <- array(0, rep(length(tissues), 2L), list(tissues, tissues))
    for (pairs in lapply(estimates, function(gene) gene$errors[[subgroup]])) {
      own <- match(rownames(pairs$samples), tissues)
      sums[own, own] <- sums[own, own] + pairs$samples * pairs$correlation
      samples[own, own] <- samples[own, own] + pairs$samples
    }
    if (any(samples > 0)) {
      fitted <- factor_correlations(list(correlation = sums / pmax(samples, 1), samples = samples))
      as_correlations((sums + 100 * fitted) / (samples + 100))
    }
  }))
}
