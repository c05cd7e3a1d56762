# LD that is the cross-products of a matrix of samples, and so needs no matrix of variants.
#
# It has `X`, the `means` of its columns, and for each variant its name, its column of `X`
# (`columns`), and the `scale` that turns its cross-products into correlations.

genotype_ld <- function(X, names) {
  filled <- impute_genotypes(X, " of `ld`")
  spreads <- engine_value(.Call(wrap__genotype_spreads, filled$X, filled$means))
  scale <- ifelse(spreads > 1e-8, 1 / sqrt(spreads), 0)
  ld <- list(X = filled$X, means = filled$means, columns = seq_along(scale), scale = scale)
  structure(c(ld, list(names = names)), class = "ssmr_sampled_ld")
}

# The LD `crossprod(factor) + diag(own)` of some `columns` of `side` variants, as correlations.
factor_ld <- function(factor, own, columns, side) {
  index <- match(seq_len(side), columns)
  scale <- 1 / sqrt(colSums(factor^2) + own)[index]
  ld <- list(
    X = factor, means = numeric(ncol(factor)), columns = index,
    scale = replace(scale, !is.finite(scale), 0)
  )
  structure(ld, class = "ssmr_sampled_ld")
}

is_sampled_ld <- function(ld) {
  inherits(ld, "ssmr_sampled_ld")
}

ld_side <- function(ld) {
  if (is_sampled_ld(ld)) length(ld$scale) else ncol(ld)
}

# A block of any LD. Of samples, the engine prepares only the variants that it needs.
ld_block <- function(ld, rows, columns = rows) {
  if (!is_sampled_ld(ld)) {
    block <- unname(ld[rows, columns, drop = FALSE])
    same <- cbind(seq_along(rows), match(rows, columns))
    return(replace(block, same[!is.na(same[, 2L]), , drop = FALSE], 1))
  }
  ld$columns[-c(rows, columns)] <- NA
  entries <- run_engine(wrap__ld_entries, ld, as.integer(rows), as.integer(columns))
  matrix(entries, length(rows), length(columns))
}

# A function that gives a variant's correlations with all of `columns`, and remembers them.
ld_columns <- function(ld, columns) {
  known <- new.env(parent = emptyenv())
  function(j) {
    key <- as.character(j)
    if (is.null(known[[key]])) {
      assign(key, drop(ld_block(ld, columns, columns[j])), known)
    }
    known[[key]]
  }
}

# Any LD, with further variants at its end. Each is the sum of some `columns` times `weights`, and
# of independent parts times its column of `own`.
extend_ld <- function(ld, columns, weights, own) {
  if (!is_sampled_ld(ld)) {
    links <- ld[, columns, drop = FALSE] %*% weights
    among <- crossprod(weights, links[columns, , drop = FALSE]) + crossprod(own)
    return(unname(rbind(cbind(ld, links), cbind(t(links), among))))
  }
  held <- ld$columns[columns]
  centred <- ld$X[, held, drop = FALSE] - rep(ld$means[held], each = nrow(ld$X))
  added <- rbind(centred %*% (weights * ld$scale[columns]), rbind(own, -own) / sqrt(2))
  ld$columns <- c(ld$columns, ncol(ld$X) + seq_len(ncol(own)))
  # The parts are further samples, in which the other variants have their means.
  ld$X <- cbind(rbind(ld$X, outer(rep(1, 2L * nrow(own)), ld$means)), added)
  ld$means <- c(ld$means, numeric(ncol(own)))
  ld$scale <- c(ld$scale, rep(1, ncol(own)))
  ld
}
