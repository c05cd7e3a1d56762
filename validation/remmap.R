# Section 7's comparison with remMap, on the typed variants of the simulated reconstructions.

# The variants that remMap selects, by BIC as in the paper and by its cross-validation of
# unshrunken fits. Variants and responses are standardised. The penalties reach from where nothing
# is selected to where dozens are; `remMap.CV()` needs as many of one kind as of the other. Its
# least squares fail on variants in perfect LD, so only one of those is kept. Where they still
# fail, the result is NULL.
run_remmap <- function(X, Y) {
  perfect <- stats::cor(X)^2 > 1 - 1e-8
  X <- scale(X[, colSums(perfect & upper.tri(perfect)) == 0])
  Y <- scale(Y)
  l1 <- max(abs(crossprod(X, Y))) * exp(seq(log(0.35), log(1.01), length.out = 8))
  l2 <- c(0, 2, 4, 7, 10, 15, 20, 30)
  selected <- function(fit) colnames(X)[rowSums(fit$phi != 0) > 0]
  cross_validate <- function() {
    cv <- remMap::remMap.CV(X, Y, l1, l2, fold = 5, seed = 1)
    best <- cv$l.index[, which.min(cv$ols.cv)]
    selected(remMap::remMap(X, Y, best[1], best[2]))
  }
  utils::capture.output({
    bic <- remMap::remMap.BIC(X, Y, l1, l2)
    cv <- tryCatch(cross_validate(), error = function(error) {
      if (!grepl("singular", conditionMessage(error))) stop(error)
    })
  })
  list(
    "remMap, BIC" = selected(bic$phi[[which.min(t(bic$BIC))]]), "remMap, cross-validation" = cv
  )
}

# For each method: the signals with a selected variant in LD, the other selected variants, and
# whether it selected nothing.
compare_with_remmap <- function(locus) {
  X <- locus$X[, locus$variants$typed]
  fit <- ssmr(X, locus$Y, prior = section7_prior(), method = "abf", control = ssmr_control(0.02))
  best <- sub(":.*", "", strsplit(ssmr_models(fit, 1)$model, " ")[[1]])
  chosen <- c(list("ssmr, the best model" = setdiff(best, "null")), run_remmap(X, locus$Y))
  vapply(chosen, function(variants) {
    if (is.null(variants)) {
      return(rep(NA_real_, 3))
    }
    linked <- stats::cor(X[, c21orf57_signals()$variant], X)[, variants, drop = FALSE]^2 > 0.5
    c(sum(rowSums(linked) > 0), sum(colSums(linked) == 0), length(variants) == 0)
  }, numeric(3))
}

validate_remmap <- function(count = 60) {
  if (!has_package("remMap")) {
    return(cat("\nSkipped a part: it needs the package remMap.\n"))
  }
  set.seed(1)
  stored <- compare_with_remmap(stored_reconstruction())
  values <- simplify2array(over_reconstructions(count, compare_with_remmap))
  means <- round(rowMeans(values, na.rm = TRUE, dims = 2), 2)
  write_result(name = "remmap", table_row(
    Method = colnames(stored), `Stored: signals` = stored[1, ], `Stored: others` = stored[2, ],
    Runs = rowSums(!is.na(values[1, , ])), Signals = means[1, ], Others = means[2, ],
    Empty = rowSums(values[3, , ], na.rm = TRUE)
  ))
}
