# The sample sizes and the units of one subgroup's statistics.

# Each response's largest sample size: as given, from the counts of a binary one, or as its table
# says. An estimate's standard error still gives a bound.
response_sizes <- function(part, n, counts) {
  known <- counts$cases + counts$controls
  tabled <- apply(part$n, 2L, function(n) if (all(is.na(n))) NA else max(n, na.rm = TRUE))
  n <- first_known(n, first_known(known, tabled))
  unknown <- which(is.na(n))
  assumed <- colnames(part$z)[unknown]
  if (any(colSums(!is.na(part$se))[unknown] == 0L)) {
    abort("argument", sprintf("`n` is needed for %s.", name_some(assumed)))
  }
  for (t in unknown) {
    n[t] <- assumed_size(part$z[, t], part$se[, t])
  }
  if (length(unknown)) {
    inform(
      "samples",
      sprintf("No sample size is known for %s%s.", name_some(assumed), part$where),
      "The study is taken to be large, so that the locus explains little. Give `n` if it is not."
    )
  }
  structure(n, names = colnames(part$z), assumed = assumed)
}

# The size of a standardised trait with such errors, and large enough for the z-scores to explain
# little. Too large a size only loses what the signals would take off the errors' variance.
assumed_size <- function(z, se) {
  standard <- min(2 / stats::quantile(se[se > 0], 0.05, na.rm = TRUE)^2, 1e7)
  ceiling(max(1000, 50 * z^2, standard, na.rm = TRUE))
}

# The share of cases in each binary response, or NA.
case_shares <- function(part, counts) {
  tabled <- apply(part$cases / part$n, 2L, stats::median, na.rm = TRUE)
  unname(first_known(counts$cases / (counts$cases + counts$controls), tabled))
}

# A binary response's information follows its cases as much as its size.
effective_sizes <- function(part) {
  effective <- part$cases * (1 - part$cases / part$n)
  effective[which(effective <= 0)] <- NA
  counted <- rep(colSums(!is.na(effective)) > 0L, each = nrow(effective))
  ifelse(array(counted, dim(effective)), effective, part$n)
}

# The frequency of an allele in each response's samples, or else in the panel.
allele_frequencies <- function(part) {
  freq <- part$variants[["freq"]]
  if (is.null(freq)) part$maf else ifelse(is.na(part$maf), freq, part$maf)
}

# The variances of the genotypes and of the responses, which fix the units of the effects, and the
# factor that turns each response's estimates to log odds ratios. `slope` is a correlation over its
# z-score.
genotype_units <- function(part, slope, var_y, binary) {
  freq <- part$variants[["freq"]]
  estimated <- colSums(!is.na(part$se)) > 0L
  var_y <- ifelse(is.na(var_y) & !estimated, ifelse(is.na(binary), 1, 1 / binary), var_y)
  if (!any(estimated)) {
    unknown <- is.na(freq) & rowSums(!is.na(part$z)) > 0L
    if (any(unknown)) {
      abort("data", sprintf("`freq` is missing for %s.", name_some(part$variants$variant[unknown])))
    }
    var_g <- if (is.null(freq)) rep(1, nrow(part$z)) else 2 * freq * (1 - freq)
    var_g[is.na(var_g)] <- 0
    return(list(var_g = var_g, var_y = var_y, per_sd = is.null(freq), to_odds = 1))
  }
  # Least squares gives the ratio of the two variances exactly.
  ratio <- (slope / part$se)[, estimated, drop = FALSE]^2
  if (any(ratio %in% c(0, Inf))) {
    abort("data", sprintf("`beta` and `se`%s are on an extreme scale.", part$where))
  }
  freq <- allele_frequencies(part)
  expected <- ifelse(freq > 0 & freq < 1, 2 * freq * (1 - freq), NA)
  found <- response_variances(ratio, expected[, estimated, drop = FALSE])
  var_y[estimated] <- first_known(var_y[estimated], found)
  var_g <- rowMeans(ratio * rep(var_y[estimated], each = nrow(ratio)), na.rm = TRUE)
  var_g <- first_known(var_g, rowMeans(expected, na.rm = TRUE))
  var_g <- first_known(var_g, part$borrowed)
  var_g[is.na(var_g)] <- stats::median(var_g, na.rm = TRUE)
  # Estimates of a linear model imply the variance of the trait, and log odds its reciprocal.
  to_odds <- ifelse(estimated & !is.na(binary) & !part$odds & var_y < 1, 1 / binary, 1)
  list(var_g = var_g, var_y = var_y * to_odds^2, per_sd = FALSE, to_odds = to_odds)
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
