# Summary statistics of simulated data.

marginal_statistics <- function(X, Y) {
  Y <- as.matrix(Y)
  r <- cor(X, Y)
  ratio <- outer(1 / apply(X, 2, sd), apply(Y, 2, sd))
  se <- ratio * sqrt((1 - r^2) / (nrow(X) - 2))
  list(beta = r * ratio, se = se, z = r * ratio / se, ld = cor(X))
}

# A locus whose `causal` variant, the one with most close partners, acts in every response.
summarised_locus <- function(seed, n = 400, p = 60, responses = 1, effect = 0.5) {
  withr::local_seed(seed)
  X <- ssmr_simulate(n, p, 1)$X
  X <- X[, apply(X, 2, sd) > 0.1]
  partners <- abs(cor(X)) > 0.9
  causal <- which.max(colSums(partners))
  Y <- effect * c(scale(X[, causal])) + matrix(rnorm(n * responses), n)
  colnames(Y) <- paste0("t", seq_len(responses))
  c(marginal_statistics(X, Y), list(
    X = X, Y = Y, n = n, causal = unname(causal),
    partners = setdiff(which(partners[, causal]), causal)
  ))
}

quiet_sumstats <- function(...) {
  suppressMessages(ssmr_sumstats(...))
}

# The classes of the messages that some code gives.
message_classes <- function(code) {
  classes <- character()
  withCallingHandlers(code, message = function(condition) {
    classes <<- c(classes, class(condition)[1])
    invokeRestart("muffleMessage")
  })
  classes
}
