# The observed-data likelihood written out. For each value of Sigma, the effects and the
# covariates' effects are integrated out of one dense normal distribution.
observed_design <- function(X, Y, covariates) {
  seen <- which(!is.na(Y), arr.ind = TRUE)
  by_response <- function(tables) {
    do.call(
      cbind,
      lapply(
        seq_len(ncol(Y)), function(t) tables[[t]][seen[, 1], , drop = FALSE] * (seen[, 2] == t)
      )
    )
  }
  list(
    y = Y[seen], same = outer(seen[, 1], seen[, 1], `==`), response = seen[, 2],
    C = by_response(lapply(covariates, function(table) cbind(rep(1, nrow(Y)), table))),
    G = do.call(
      cbind,
      lapply(seq_len(ncol(X)), function(j) by_response(rep(list(X[, j, drop = FALSE]), ncol(Y))))
    )
  )
}

# The log likelihood of the null model, and the evidence on the effects.
observed_evidence <- function(design, sigma) {
  root <- chol(design$same * sigma[design$response, design$response])
  whiten <- function(table) backsolve(root, table, transpose = TRUE)
  adjust <- qr(whiten(design$C))
  y <- qr.resid(adjust, whiten(design$y))
  G <- qr.resid(adjust, whiten(design$G))
  list(
    log_null = -sum(log(diag(root))) - sum(log(abs(diag(adjust$qr)))) - sum(y^2) / 2,
    score = drop(crossprod(G, y)), information = crossprod(G)
  )
}
