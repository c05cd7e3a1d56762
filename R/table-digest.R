# The digest of a fine-mapped locus: all that colocalisation with another study needs of it.

# A variant below this probability could add little to any answer.
least_digest_pip <- 0.002

# `variants` has every tested variant, with its `pip` and its `signal` or zero. `acts` is variants
# by responses: the probability of acting given that the variant is causal, with the sign of the
# effect if that is `signed`. Only likely variants are kept, and the positions or names of the
# others.
new_digest <- function(variants, acts, signed = TRUE) {
  variants <- with_columns(variants, empty_table("pip")[c("variant", annotation_columns)])
  pip <- variants$pip
  kept <- which(
    pip >= least_digest_pip & (variants$signal > 0L | pip >= 2 / length(pip)) &
      rowSums(!is.na(acts)) > 0L
  )
  placed <- !anyNA(variants$pos) && !anyNA(variants$chrom)
  variants$chrom <- named_chromosomes(variants$chrom)
  list(
    variants = take_table(variants[c("variant", annotation_columns, "pip", "signal")], kept),
    acts = round(acts[kept, , drop = FALSE], 3L), signed = signed, count = length(pip),
    chrom = if (placed) unique(variants$chrom), pos = if (placed) sort(variants$pos),
    names = variants$variant
  )
}

fit_digest <- function(fit) {
  members <- lapply(fit$signals, `[[`, "variant")
  signal <- integer(length(fit$pip))
  signal[unlist(members)] <- rep(seq_along(members), lengths(members))
  cells <- design_cells(fit$design)$response
  probability <- matrix(fit$effects$probability, length(cells))
  for (number in which(lengths(fit$untested) > 0L)) {
    probability[fit$untested[[number]], members[[number]]] <- 0
  }
  pip <- replace(under_flat_prior(fit, signal), fragile_members(fit), 0)
  new_digest(
    new_table(variant_columns(fit$design), pip = pip, signal = signal),
    response_activity(probability, fit$effects$mean, cells, fit$pip)
  )
}

# The `acts` of a digest, from the effects of each variant in the cells of some `responses`. A
# response acts if it does in some subgroup.
response_activity <- function(probability, mean, responses, pip) {
  probability <- matrix(probability, length(responses))
  mean <- matrix(mean, length(responses))
  cells <- split(seq_along(responses), factor(responses, unique(responses)))
  do.call(cbind, lapply(cells, function(rows) {
    most <- do.call(pmax, c(lapply(rows, function(row) probability[row, ]), na.rm = TRUE))
    lowers <- colSums(mean[rows, , drop = FALSE], na.rm = TRUE) < 0
    pmin(most / pmax(pip, 1e-300), 1) * (1 - 2 * lowers)
  }))
}

# The inclusion probabilities had all variants been alike, with at most one signal expected in a
# cell. A prior that favours eQTLs, or what marks them, would otherwise count twice.
under_flat_prior <- function(fit, signal) {
  prior <- fit$prior$inclusion
  cells <- match(unique(fit$prior$cell_unit), fit$prior$cell_unit)
  cells <- if (is.null(fit$prior$configs)) cells[1L] else cells
  expected <- sum(prior) * max(vapply(cells, prior_activity, 0, prior = fit$prior))
  weight <- fit$pip * mean(prior) / max(expected, 1) / pmax(prior, 1e-300)
  group <- ifelse(signal > 0L, signal, length(signal) + seq_along(signal))
  totals <- sum_by_group(cbind(fit$pip, weight), group, max(group))[group, , drop = FALSE]
  absent <- pmax(1 - totals[, 1L], 0)
  pmin(weight * pmax(totals[, 1L], 1) / pmax(absent + totals[, 2L], 1e-300), 1)
}

# The digest of susieR's `lbf_variable`, effects by variants, and its `mu` if that is known.
susie_digest <- function(lbf, variants, response, mu = NULL) {
  top <- apply(lbf, 1L, max)
  alpha <- exp(lbf - top)
  # SuSiE fits each effect's variance to the data, so an effect starts from odds of one to ten.
  evidence <- top + log(rowMeans(alpha))
  real <- stats::plogis(evidence - log(10)) * (evidence > 0.1)
  alpha <- alpha / rowSums(alpha) * real
  effect <- max.col(t(alpha), "first")
  sign <- if (is.null(mu)) 1 else ifelse(colSums(alpha * mu) < 0, -1, 1)
  new_digest(
    new_table(variants, pip = -expm1(colSums(log1p(-pmin(alpha, 1)))), signal = effect),
    matrix(sign, ncol(lbf), 1L, dimnames = list(NULL, response)), !is.null(mu)
  )
}

# Whether a digest's locus tested each of some variants.
is_tested <- function(variants, digest) {
  if (is.null(digest$pos) || anyNA(variants$pos)) {
    return(variants$variant %in% digest$names)
  }
  before <- c(NA, digest$pos)[findInterval(variants$pos, digest$pos) + 1L]
  (before == variants$pos) %in% TRUE & variants$chrom %in% digest$chrom
}

# Whether some variants lie in the stretch that a digest's locus covers, or within `margin` of it.
is_spanned <- function(variants, digest, margin = 0) {
  ends <- digest$pos[c(1L, length(digest$pos))] + c(-margin, margin)
  if (length(ends) == 0L || anyNA(variants$pos)) {
    return(rep(TRUE, nrow(variants)))
  }
  variants$pos >= ends[1L] & variants$pos <= ends[2L] & variants$chrom %in% digest$chrom
}

# Each variant's own z-score, variants by responses. Subgroups are joined by their precisions.
response_scores <- function(fit) {
  responses <- design_cells(fit$design)$response
  total <- function(values) {
    t(rowsum(matrix(values, length(responses)), responses, reorder = FALSE, na.rm = TRUE))
  }
  precision <- total(1 / fit$marginal$se^2)
  total(fit$marginal$estimate / fit$marginal$se^2) / sqrt(replace(precision, precision == 0, NA))
}
