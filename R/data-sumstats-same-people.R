# What one locus shows of the overlap of its tables' samples.

# The variants on which it is measured, and the chance of finding some overlap that is not there.
overlap_variants <- 240L
overlap_level <- 0.002

# The correlation of the responses' errors. Whitened by the LD, and beside the clear signals, the
# z-scores of a response are independent draws, of which a locus has a hundred or two. That shows
# correlations from about 0.3 on, and smaller ones that many responses have in common.
locus_overlap <- function(u, locus, error) {
  count <- ncol(u)
  overlap <- structure(diag(count), of_errors = TRUE)
  # A variant that the others nearly determine would show only the errors of the LD.
  white <- if (count > 1L) without_shared_outliers(whitened_errors(u, locus, error, 0.05))
  if (NROW(white) < 20L) {
    return(overlap)
  }
  draws <- nrow(white)
  sample <- stats::cov2cor(crossprod(white) + diag(1e-12, count))
  spectrum <- eigen(sample, symmetric = TRUE)
  # Chance gives eigenvalues up to the Marchenko-Pastur edge, and a little beyond.
  edge <- (1 + sqrt(count / draws) + 2.5 / sqrt(draws))^2
  factors <- which(spectrum$values > edge)
  loadings <- spectrum$vectors[, factors, drop = FALSE] *
    rep(sqrt(spectrum$values[factors] - 1), each = count)
  common <- `diag<-`(tcrossprod(loadings), 1)
  # A panel's errors make the draws unequal, which the sum of squared products allows for.
  z <- abs(crossprod(white)) / sqrt(crossprod(white^2) + 1e-300)
  least <- stats::qnorm(overlap_level / count / (count - 1), lower.tail = FALSE)
  group <- connected_sets(z > least | abs(common) > 1 / sqrt(draws))
  for (t in Filter(function(t) length(t) > 1L, split(seq_len(count), group))) {
    doubt <- min(1, (length(t) + 1) / draws)
    overlap[t, t] <- (1 - doubt) * sample[t, t] + doubt * common[t, t]
  }
  overlap
}

# The attribute `of_errors` says that the correlations leave out what the locus explains.
cut_correlations <- function(correlation, responses) {
  structure(
    correlation[responses, responses, drop = FALSE], of_errors = attr(correlation, "of_errors")
  )
}

# Independent draws of the responses' errors, from variants that have at `least` that share of their
# variance to themselves.
whitened_errors <- function(u, locus, error, least) {
  leads <- unique(unlist(lapply(seq_len(ncol(u)), function(t) {
    select_leads(u[, t, drop = FALSE], locus$column, diag(1), Inf, error = error)$leads
  })))
  spaced <- round(seq(1, nrow(u), length.out = overlap_variants))
  rows <- unique(c(utils::head(leads, overlap_variants %/% 3L), spaced))
  leads <- which(rows %in% leads)
  R <- ld_block(locus$ld, locus$columns[rows])
  root <- suppressWarnings(chol(R, pivot = TRUE, tol = least))
  kept <- attr(root, "pivot")[seq_len(attr(root, "rank"))]
  whiten <- function(values) backsolve(root, values, length(kept), transpose = TRUE)
  white <- whiten(u[rows[kept], , drop = FALSE])
  signals <- qr(whiten(R[kept, leads, drop = FALSE]))
  qr.qty(signals, white)[seq_along(kept) > signals$rank, , drop = FALSE]
}

# What the leads leave of a strong shared signal lies in a few directions, which must not decide.
without_shared_outliers <- function(white) {
  limit <- rep(3 * apply(abs(white), 2L, stats::median) / 0.6745, each = nrow(white))
  white[rowSums(abs(white) > limit) < 2L | ncol(white) > 20L, , drop = FALSE]
}

# A number for each row of a symmetric matrix of links, which is the same for those that some chain
# of links joins.
connected_sets <- function(links) {
  set <- integer(nrow(links))
  for (first in seq_along(set)) {
    reached <- first[set[first] == 0L]
    number <- max(set) + 1L
    while (length(reached)) {
      set[reached] <- number
      reached <- which(set == 0L & rowSums(links[, reached, drop = FALSE]) > 0L)
    }
  }
  set
}

# One table under two names would count its evidence twice. It may have been rounded, cut, or given
# for the other allele.
refuse_copied_tables <- function(z, where) {
  seen <- !is.na(z)
  z[!seen] <- 0
  squares <- crossprod(z^2, seen)
  shared <- crossprod(seen)
  apart <- (squares + t(squares) - 2 * abs(crossprod(z))) / shared
  copies <- which(upper.tri(apart) & shared >= 5 & apart < pmin(1e-3, squares / shared / 1e3), TRUE)
  if (nrow(copies)) {
    abort(
      "data", sprintf("Two responses%s have the same statistics: %s.", where,
                      name_some(colnames(z)[copies[1L, ]])),
      "Is one table given twice? Leave one of them out."
    )
  }
}
