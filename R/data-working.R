# Counts, cases and weighted values of several responses, as normal responses of equal weight.
#
# The engine has one matrix of genotypes for all responses, so no response can weigh its donors. But
# the score of a variant is the sum of genotype * weighted residual. So each response is replaced by
# its weighted residuals over their mean weight, which are on the scale of the effects, plus the
# effects that were fitted. Their variance is estimated, so a wrong weight costs only power.

# With fewer donors that are unlike the rest, as with counts that are nearly all zero, a response is
# left out.
least_informative <- 10L

# `working` has the `family`, and any `offset` and `weights` as matrices of donors by responses.
with_working_responses <- function(data, working) {
  if (working$family == "gaussian" && is.null(working$weights)) {
    return(data)
  }
  data$subgroups <- lapply(data$subgroups, function(subgroup) {
    X <- centre_columns(subgroup$X)
    for (response in data$measured) {
      rows <- which(!is.na(subgroup$Y[, response]))
      subgroup$Y[rows, response] <- working_response(subgroup, response, rows, X, working)
    }
    subgroup
  })
  data <- without_unmeasured(data)
  if (length(data$measured) == 0L) {
    abort("data", sprintf("Fewer than %d donors have a count or are cases.", least_informative))
  }
  # Ranks would order the controls by their covariates alone.
  if (working$family == "binomial") data$derived <- data$measured
  data
}

working_response <- function(subgroup, response, rows, X, working) {
  Y <- subgroup$Y[rows, response, drop = FALSE]
  if (working$family != "gaussian") check_outcomes(Y, working$family, subgroup$where)
  if (length(Y) - max(0L, tabulate(match(Y, Y))) < least_informative) {
    return(NA_real_)
  }
  of <- function(table, none) if (is.null(table)) none else table[rownames(Y), response]
  model <- list(
    y = c(Y), offset = of(working$offset, 0), weights = of(working$weights, rep(1, length(Y))),
    family = switch(
      working$family, gaussian = stats::gaussian(), binomial = stats::binomial(), stats::poisson()
    )
  )
  covariates <- response_covariates(subgroup$covariates, response)[rows, , drop = FALSE]
  null <- cbind(1 / sqrt(length(Y)), covariate_basis(covariates, length(Y), subgroup$where))
  X <- take_rows(X, rows)
  spread <- colSums(X^2)
  basis <- null
  fit <- NULL
  # Large effects are far from linear, so the clear ones are fitted.
  for (step in 0:most_leads) {
    fit <- fit_quasi_likelihood(model, basis, fit$predictor)
    errors <- drop(project_out(fit$errors, basis))
    basis <- add_association(basis, errors, X, spread, TRUE)
    if (is.null(basis)) break
  }
  drop(project_out(fit$predictor - model$offset, null)) + errors + mean(fit$predictor)
}

# The linear `predictor`, and the weighted `errors` on its scale.
fit_quasi_likelihood <- function(model, basis, predictor = NULL) {
  family <- model$family
  y <- model$y
  if (is.null(predictor)) {
    predictor <- family$linkfun(switch(family$family, gaussian = y, (y + mean(y)) / 2))
  }
  variance <- family$variance(family$linkinv(predictor))
  for (round in 1:12) {
    slope <- family$mu.eta(predictor)
    root <- slope / sqrt(variance)
    target <- predictor - model$offset + (y - family$linkinv(predictor)) / slope
    step <- drop(basis %*% qr.coef(qr(root * basis, tol = 0), root * target)) + model$offset -
      predictor
    predictor <- predictor + if (family$family == "gaussian") step else pmin(pmax(step, -2), 2)
    mean <- family$linkinv(predictor)
    variance <- fit_variance((y - mean)^2, variance_terms(model, mean))
    if (round > 2L && sum((root * step)^2) < 1e-4 * sum((root * (y - mean) / slope)^2)) break
  }
  slope <- family$mu.eta(predictor)
  list(predictor = predictor, errors = slope * (y - mean) / variance / mean(slope^2 / variance))
}

# A donor has noise that more cells, or other weight, reduce, and noise of its own that they do not.
variance_terms <- function(model, mean) {
  own <- switch(model$family$family, poisson = mean^2, model$family$variance(mean))
  cbind(own, own / model$weights, if (model$family$family == "poisson") mean)
}

# The likeliest sum of the terms with coefficients that are not negative, by EM. Bounding the
# squares keeps one wild value from deciding.
fit_variance <- function(squares, terms) {
  variance <- rowSums(terms <- terms / rep(colMeans(terms), each = nrow(terms)))
  for (round in 1:20) {
    ratios <- squares / variance
    shares <- terms / variance
    factors <- drop(crossprod(shares, pmin(ratios, 16 * mean(ratios)))) / colSums(shares)
    terms <- terms * rep(pmax(factors, 1e-12 * max(factors), 1e-100), each = nrow(terms))
    variance <- rowSums(terms)
  }
  pmax(variance, 1e-100)
}
