# The decomposition of a kinship matrix, which a process keeps for the loci that follow.

# For each row, the first that is the same donor's: the matrix does not tell the two apart.
kinship_donors <- function(kinship) {
  remembered(paste("donors", kinship$key), {
    K <- kinship$matrix
    own <- diag(K)
    vapply(seq_along(own), function(i) which.max(own + own[i] - 2 * K[, i] <= 1e-9 * own[i]), 0L)
  })
}

# The eigenvectors of some rows' kinship among contrasts, with a constant as the last. Along each,
# `values` has the variance of a polygenic effect, and `lasting` that of an effect of each donor.
# Both have the mean one. `panels` holds the contrasts as the engine reads them.
kinship_spectrum <- function(kinship, rows) {
  remembered(paste("spectrum", kinship$key, fingerprint(list(rows))), {
    count <- length(rows)
    donor <- kinship_donors(kinship)[rows]
    K <- among_contrasts(unname(kinship$matrix[rows, rows]))
    repeated <- anyDuplicated(donor) > 0L
    own <- if (repeated) among_contrasts(outer(donor, donor, `==`) + 0)
    # The two share their eigenvectors if all donors have as many samples, and otherwise nearly.
    both <- if (repeated) K$matrix + own$matrix else K$matrix
    # No contrast has so low an eigenvalue, so the constant is not mixed with one.
    spectrum <- decompose_apart(both - 2 * sqrt(sum(both^2) + 1) / count)
    contrasts <- spectrum$vectors
    contrasts[, count] <- 0
    lasting <- if (repeated) colSums(rowsum(contrasts, donor)^2)[-count] / own$scale else 0
    values <- spectrum$values[-count] - lasting
    # Pairwise estimates and rounding leave some negative; a matrix of another kind leaves many.
    if (-sum(values[values < 0]) > 0.5 * count) {
      abort("data", "`kinship` is far from a covariance matrix: many eigenvalues are negative.")
    }
    list(
      values = mean_one(values, count), lasting = mean_one(lasting, count), scale = K$scale,
      vectors = spectrum$vectors, panels = engine_value(.Call(wrap__pack_eigenvectors, contrasts))
    )
  })
}

# LAPACK does not heed Ctrl-C, so a long decomposition runs in a process that can be ended. Windows
# has no such process.
decompose_apart <- function(K) {
  if (nrow(K) < 1200L || .Platform$OS.type != "unix") {
    return(eigen(K, symmetric = TRUE))
  }
  job <- parallel::mcparallel(eigen(K, symmetric = TRUE), mc.set.seed = FALSE)
  ended <- NULL
  on.exit(if (is.null(ended)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  })
  while (is.null(ended)) {
    ended <- suppressWarnings(parallel::mccollect(job, wait = FALSE, timeout = 0.1))
  }
  if (!inherits(ended[[1L]], "eigen")) {
    abort("memory", "The kinship could not be decomposed, perhaps for lack of memory.")
  }
  ended[[1L]]
}

# The centred `matrix`, divided by its mean eigenvalue. That `scale` is infinite if the matrix is
# the same for all pairs.
among_contrasts <- function(K) {
  size <- max(abs(diag(K)))
  K <- K - rowMeans(K) - rep(colMeans(K), each = nrow(K)) + mean(K)
  scale <- sum(diag(K)) / (nrow(K) - 1)
  scale <- if (scale > 1e-8 * size) scale else Inf
  list(matrix = K / scale, scale = scale)
}

# With a one for the constant. No effect at all is the same as one of each sample.
mean_one <- function(values, count) {
  values <- pmax(values, 0)
  if (mean(values) > 1e-6) c(values / mean(values), 1) else rep(1, count)
}
