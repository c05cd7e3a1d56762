# The cross-products of statistics that are noisier than their LD implies.
#
# If u ~ N(R b, Omega), then R Omega^-1 u and R Omega^-1 R are sufficient for b, and serve as G'Y
# and G'G. docs/noisy-statistics.md derives Omega.

# Omega is inverted for at most this many variants. Each other one adds what it says beyond them.
anchor_count <- 600L

# `noise` has each variant's `share` of the samples and its `nugget`, the `weight` of the noise of
# missing samples, and the share of the variance that is `spared` along each lead that was
# `found`. Gives the new `u`, each variant's `information`, and the correlations of G'G (`ld`).
weigh_statistics <- function(u, locus, noise, found) {
  size <- nrow(u)
  marginal <- rowSums(u^2, na.rm = TRUE) * noise$share
  ranked <- c(found$leads, rbind(order(-marginal), order(-found$strength)))
  seen <- rowSums(!is.na(u)) > 0L
  anchors <- sort(utils::head(unique(ranked[seen[ranked]]), anchor_count))
  others <- seq_len(size)[-anchors]
  R <- ld_block(locus$ld, locus$columns[anchors], locus$columns)
  spared <- found$basis * rep(sqrt(noise$spared), each = size)
  blur <- blur_factor(R, anchors, u, noise$blur)
  covariance <- function(columns) {
    block <- R[, columns, drop = FALSE]
    if (any(noise$share < 1)) {
      block <- block * (1 + noise$weight * nested_noise(noise$share[anchors], noise$share[columns]))
    }
    block + crossprod(blur[, anchors, drop = FALSE], blur[, columns, drop = FALSE]) -
      tcrossprod(spared[anchors, , drop = FALSE], spared[columns, , drop = FALSE])
  }
  among <- covariance(anchors)
  root <- steady_root(among, noise$nugget[anchors])
  whiten <- function(values) backsolve(root, values, transpose = TRUE)
  links <- R[, found$leads, drop = FALSE]
  white <- whiten(fill_gaps(u[anchors, , drop = FALSE], root, links))
  factor <- whiten(R)
  score <- crossprod(factor, white)
  own <- numeric(size)
  if (length(others)) {
    tied <- if (any(noise$share < 1) || noise$blur > 0) {
      whiten(covariance(others))
    } else {
      shift <- whiten(spared[anchors, , drop = FALSE])
      factor[, others, drop = FALSE] - tcrossprod(shift, spared[others, , drop = FALSE])
    }
    total <- 1 + noise$weight * (1 / noise$share - 1) - rowSums(spared^2) + colSums(blur^2)
    variance <- pmax(total[others] - colSums(tied^2), 0) + noise$nugget[others]
    signal <- pmax(1 - colSums(tied * factor[, others, drop = FALSE]), 0)
    news <- u[others, , drop = FALSE] - crossprod(tied, white)
    own[others] <- ifelse(variance > 1e-6 & seen[others], signal^2 / variance, 0)
    news[is.na(news)] <- 0
    score[others, ] <- score[others, ] + news * own[others] / pmax(signal, 1e-12)
  }
  information <- pmax(colSums(factor^2) + own, 1e-12)
  list(
    u = score / sqrt(information), information = information,
    ld = factor_ld(factor, own, locus$columns, ld_side(locus$ld))
  )
}

# The cross-products of this are the background: what many small effects would add beside each
# response's strongest variant, with a mean variance of `blur`.
blur_factor <- function(R, anchors, u, blur) {
  if (blur == 0) {
    return(R[0L, , drop = FALSE])
  }
  tops <- unique(unlist(apply(abs(u[anchors, , drop = FALSE]), 2L, which.max)))
  links <- R[tops, , drop = FALSE]
  root <- steady_root(links[, anchors[tops], drop = FALSE], 1e-3)
  links <- backsolve(root, links, transpose = TRUE)
  (R - crossprod(links[, anchors, drop = FALSE], links)) *
    sqrt(blur / mean(colSums(R[, anchors]^2)))
}

# A value that only some responses lack takes its mean given the others and the signals' `links`.
fill_gaps <- function(u, root, links) {
  for (t in which(colSums(is.na(u)) > 0L)) {
    seen <- !is.na(u[, t])
    covariance <- crossprod(root) + max(u[seen, t]^2, 0) * tcrossprod(links)
    u[!seen, t] <- if (any(seen)) {
      inner <- steady_root(covariance[seen, seen, drop = FALSE], 1e-3)
      covariance[!seen, seen, drop = FALSE] %*% (chol2inv(inner) %*% u[seen, t])
    } else {
      0
    }
  }
  u
}

# With one signal in each response, a variant's evidence needs no LD. The correlations that group
# the variants then come from the z-scores: a lead's partner has its z-score times their
# correlation.
single_signal <- function(u, locus, share) {
  z <- replace(u, is.na(u), 0) * sqrt(share)
  strength <- apply(z^2, 2L, max)
  factor <- matrix(0, 0L, nrow(z))
  for (t in order(-strength)) {
    lead <- which.max(abs(z[, t]))
    own <- strength[t] > lead_threshold(nrow(z), 1L) && all(abs(factor[, lead]) < 0.7)
    if (own || nrow(factor) == 0L) factor <- rbind(factor, z[, t] / z[lead, t] * (1 - 1e-6))
  }
  ld <- factor_ld(factor, pmax(1 - colSums(factor^2), 1e-6), locus$columns, ld_side(locus$ld))
  list(u = z, information = share, ld = ld)
}
