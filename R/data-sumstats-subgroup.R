# The cross-products of one subgroup, from its aligned statistics.
#
# The engine has one sample size for a subgroup: N, the largest. A response with n samples is given
# to it as one with N samples and N / n times the variance, which leaves its effects in their units
# and their standard errors right. `inflation` is that factor for the standard deviation.

# Gives the engine's fields for the variants of `part`, and what results need beside them.
summarise_subgroup <- function(part, n, var_y, residual_cor, ld_samples, drop) {
  where <- part$where
  size <- max(n)
  if (size <= length(n) + 2) {
    abort("data", sprintf("`n`%s must exceed the number of responses by more than two.", where))
  }
  each <- function(values) rep(values, each = nrow(part$z))
  part$z[lacks_ld(part$ld)[part$columns], ] <- NA
  units <- genotype_units(part, n, var_y)
  part$z[units$var_g %in% 0, ] <- NA
  rows <- which(rowSums(!is.na(part$z)) > 0L)
  rows <- rows[order(part$columns[rows])]
  report_gaps(part, rows)

  # A z-score is a t statistic. Unlike it, the correlation is linear in the genotypes.
  root <- sqrt(part$z^2 + each(n - 2))
  linear <- part$z / root * each(sqrt(n))
  checked <- reconcile_with_ld(
    linear[rows, , drop = FALSE], part$ld, part$columns[rows], part$variants$variant[rows], drop,
    where
  )
  r <- array(NA_real_, dim(linear))
  r[rows, ] <- checked$z / sqrt(size)
  used <- !is.na(r[, 1L])
  r[!used, ] <- 0

  explained <- explained_covariance(
    r[used, , drop = FALSE], part$ld, part$columns[used], residual_cor, size
  )
  allowed_for <- is.finite(ld_samples) || (!drop && any(checked$check$suspect))
  if (!is.null(attr(explained, "excess")) && !allowed_for) {
    refuse_excess(where, name_some(part$variants$variant[used][attr(explained, "excess")]))
  }
  total <- total_correlation(residual_cor, explained, all(n == size), where)
  # The error of a correlation from m people has a variance of about 1 / m, and reaches the
  # residuals of other variants in proportion to the effects. The study's own LD has one too.
  if (is.finite(ld_samples)) {
    total <- total + (size / ld_samples + 1) * explained
  }
  if (is.na(ld_samples)) {
    warn_if_panel_is_undeclared(checked$check, size * max(diag(explained)), where)
  }
  sd_y <- sqrt(units$var_y * size / n)
  spread <- ifelse(used, sqrt((size - 1) * units$var_g), 0)
  se <- ifelse(is.na(part$se), sqrt(each(units$var_y) / units$var_g) / root, part$se)
  se[is.na(part$z) | !used] <- NA
  list(
    ld = part$ld, columns = replace(part$columns, !used, NA), spread = spread,
    ridge = checked$ridge, gty = r * spread * each(sd_y * sqrt(size - 1)),
    yty = (size - 1) * total * tcrossprod(sd_y), samples = size,
    inflation = sqrt(diag(total) * size / n), n = n, estimate = unname(part$z * se),
    se = unname(se), per_sd = units$per_sd, check = checked$check
  )
}

# The error that a panel of m people adds is as large as that of sampling once the signals'
# chi-squared reaches m. Common panels have about 500.
warn_if_panel_is_undeclared <- function(check, chi_squared, where) {
  if (max(check$noise) > 0.005 && chi_squared > 400) {
    warn(
      "panel",
      sprintf("`ld`%s seems not to be the study's own, and the signals are strong.", where),
      "Its sampling error can then look like further signals.",
      "Give the number of people in the panel as `ld_samples`, or `Inf` if it is the study's own."
    )
  }
}

report_gaps <- function(part, rows) {
  empty <- colSums(!is.na(part$z)) == 0L
  if (any(empty)) {
    abort("data", sprintf(
      "No variant%s has both LD and a value for %s.", part$where, name_some(colnames(part$z)[empty])
    ))
  }
  if (length(rows) < nrow(part$z)) {
    inform("variants", sprintf(
      "No information%s on %s without statistics or LD: %s.", part$where,
      count_of(nrow(part$z) - length(rows), "variant"), name_some(part$variants$variant[-rows])
    ))
  }
  gaps <- sum(is.na(part$z[rows, ]))
  if (gaps > 0L) {
    inform("imputed", sprintf(
      "Imputed %s%s from variants in LD.", count_of(gaps, "missing z-score"), part$where
    ))
  }
}

# The variances of the genotypes and of the responses, which fix the units of the effects.
genotype_units <- function(part, n, var_y) {
  freq <- part$variants[["freq"]]
  estimated <- colSums(!is.na(part$se)) > 0L
  if (!any(estimated)) {
    unknown <- is.na(freq) & rowSums(!is.na(part$z)) > 0L
    if (any(unknown)) {
      abort("data", sprintf("`freq` is missing for %s.", name_some(part$variants$variant[unknown])))
    }
    return(list(
      var_g = if (is.null(freq)) rep(1, nrow(part$z)) else 2 * freq * (1 - freq),
      var_y = if (is.null(var_y)) rep(1, length(n)) else var_y, per_sd = is.null(freq)
    ))
  }
  if (!all(estimated)) {
    abort("data", "Some tables have estimates and others only z-scores; give the same for all.")
  }
  # Least squares gives the ratio of the two variances exactly.
  ratio <- 1 / (part$se^2 * rep(n - 2, each = nrow(part$se)) + part$beta^2)
  if (any(ratio %in% c(0, Inf))) {
    abort("data", sprintf("`beta` and `se`%s are on an extreme scale.", part$where))
  }
  if (is.null(var_y)) {
    freq <- if (all(is.na(freq))) part$maf else freq
    var_y <- response_variances(ratio, ifelse(freq > 0 & freq < 1, 2 * freq * (1 - freq), NA))
  }
  var_g <- rowMeans(ratio * rep(var_y, each = nrow(ratio)), na.rm = TRUE)
  list(var_g = var_g, var_y = var_y, per_sd = FALSE)
}

# The responses are put on one scale by their shared variants. That scale comes from the `expected`
# variances of the genotypes, or else from taking the most variable to have a frequency of a half.
response_variances <- function(ratio, expected) {
  fullest <- ratio[, which.max(colSums(!is.na(ratio)))]
  relative <- apply(fullest / ratio, 2L, stats::median, na.rm = TRUE)
  top <- function(values) stats::quantile(values, 0.95, na.rm = TRUE, names = FALSE)
  relative <- unname(ifelse(is.na(relative), top(fullest) / apply(ratio, 2L, top), relative))
  ratio <- ratio * rep(relative, each = nrow(ratio))
  scale <- stats::median(expected / ratio, na.rm = TRUE)
  relative * if (is.na(scale)) 0.5 / top(ratio) else scale
}

# The covariance of the standardised responses that the clear signals explain, by forward selection.
# Variants that would explain more than everything are in the attribute `excess`.
explained_covariance <- function(r, ld, columns, residual_cor, size) {
  explained <- 0 * residual_cor
  precision <- solve(residual_cor)
  threshold <- stats::qchisq(min(1e-4, 0.05 / nrow(r)), ncol(r), lower.tail = FALSE) / size
  left <- rep(1, nrow(r))
  basis <- matrix(0, nrow(r), 0L)
  chosen <- integer()
  for (step in seq_len(min(nrow(r), 20L))) {
    gain <- ifelse(left > 0.05, rowSums((r %*% precision) * r) / left, 0)
    j <- which.max(gain)
    effect <- r[j, ] / sqrt(max(left[j], 0.05))
    if (gain[j] < threshold) {
      break
    }
    chosen <- c(chosen, j)
    if (any(diag(explained) + effect^2 >= 1)) {
      return(structure(explained, excess = chosen))
    }
    column <- drop(ld[columns, columns[j]] - basis %*% basis[j, ]) / sqrt(left[j])
    explained <- explained + tcrossprod(effect)
    r <- r - outer(column, effect)
    left <- left - column^2
    basis <- cbind(basis, column)
  }
  explained
}

# For responses of the same people, `residual_cor` includes what the locus explains. For other
# people it cannot, and taking that part out would leave errors with a false negative correlation.
total_correlation <- function(residual_cor, explained, same_size, where) {
  sd <- sqrt(1 - diag(explained))
  if (same_size && any(residual_cor[upper.tri(residual_cor)] != 0)) {
    errors <- (residual_cor - explained) / tcrossprod(sd)
    least <- function(matrix) min(eigen(matrix, symmetric = TRUE, only.values = TRUE)$values)
    if (least(errors) > 0.02 * least(residual_cor)) {
      return(residual_cor)
    }
    inform("residual_cor", sprintf(
      "`residual_cor`%s leaves no room for the signals; took it as the errors' correlation.", where
    ))
  }
  residual_cor * tcrossprod(sd) + explained
}
