#' Direct and indirect effects on several traits
#'
#' For each signal and each of a few responses, the probability that the signal affects the response
#' directly, only through the other responses, or not at all. These are the groups of Stephens
#' (2013), which appendix A.2 of the paper describes; here they are given the fit's other signals.
#'
#' @section The model:
#' The responses are split into three groups. The *unaffected* ones are independent of the variant.
#' The *direct* ones are associated with it given the unaffected. The *indirect* ones are
#' independent of it given both other groups. The Bayes factor of a split is then that of regressing
#' the direct responses on the variant, with the unaffected among the covariates. It has a closed
#' form, with Jeffreys' prior on the covariance `V` of that regression's errors, and effects that
#' are normal with covariance `effect_sd^2 * V`. Subgroups share the split and `effect_sd`, and have
#' independent effects.
#'
#' All splits are summed. Their prior makes each number of affected responses equally likely, and
#' then each number of direct ones among them. At least one is direct, unless `responses` leaves
#' some out. The fit's own priors on configurations, effects and errors play no part, so
#' `unaffected` need not agree with [ssmr_effects()].
#'
#' A direct effect may cancel an indirect one, by chance or through feedback, and no data can show
#' that. So one in twenty of the responses that look unaffected is counted as direct.
#'
#' The results are averaged over the fit's models that hold a variant of the signal, or over an even
#' sample of 200 of them. Each model's variants outside the signal are covariates of all responses.
#'
#' @section How to read it:
#' These are statements about conditional independence, and are causal only under assumptions that
#' the data cannot check.
#' * `direct` means "not wholly through the responses analysed, as they were measured". A response
#'   that is truly indirect looks direct, more surely with more samples, if its mediator is measured
#'   with error or acts nonlinearly, or if the two share a cause that is not a covariate. Expression
#'   in several tissues usually has such error and such causes.
#' * `indirect` is no evidence of an effect. For a response that hardly correlates with the affected
#'   ones, an effect through them would be too small to see. The prior then divides the probability
#'   between `indirect` and `unaffected`, and often gives more to the first.
#' * Where the fit replaced a response by normal scores (see [ssmr_outliers]), an indirect effect is
#'   linear on at most one of the two scales. The one on which the responses go together more
#'   closely is used.
#'
#' It needs normal responses of the same individuals, complete and with shared covariates. Summary
#' statistics are refused: their correlation mixes that of the traits with the overlap of samples.
#'
#' @param fit A fit from [ssmr()] or [ssmr_enumerate()].
#' @param responses The names of two to eight responses. The default is all that were measured.
#' @param min_probability Weaker signals are not shown.
#' @param effect_sd Equally likely sizes of a direct effect, in residual standard deviations for
#'   each allele. The default has the sizes of the default grid of [ssmr_prior()], with 2% of the
#'   weight on its larger ones.
#' @return A data frame with a row for each signal and response:
#'   * `signal`, `lead` and `probability`, as in [ssmr_signals()];
#'   * `response`;
#'   * `direct`, `indirect` and `unaffected`, which are given the signal and add up to one.
#' @references Stephens, M. (2013). A unified framework for association analysis with multiple
#'   related phenotypes. *PLoS ONE* 8, e65245.
#' @examples
#' # A simulated chain: a variant changes an enzyme, and the enzyme a metabolite.
#' set.seed(1)
#' X <- matrix(rbinom(800 * 20, 2, 0.3), 800, dimnames = list(NULL, paste0("snp", 1:20)))
#' diet <- rnorm(800)
#' enzyme <- 0.6 * X[, "snp7"] + diet + rnorm(800)
#' metabolite <- enzyme + rnorm(800)
#' ssmr_mediation(ssmr(X, cbind(diet, enzyme, metabolite), seed = 1))
#' @export
ssmr_mediation <- function(fit, responses = NULL, min_probability = 0.5, effect_sd = NULL) {
  fit <- check_fit(fit)
  chosen <- mediation_responses(fit$design, responses)
  sizes <- direct_sizes(effect_sd, fit$design)
  fit <- on_linear_scale(fit, chosen)
  probability <- vapply(fit$signals, signal_probability, 0)
  numbers <- which(probability >= check_probability(min_probability, "min_probability"))
  splits <- list_splits(length(chosen), length(chosen) < length(fit$design$measured))
  shares <- lapply(fit$signals[numbers], function(signal) {
    models <- models_with_signal(fit, signal)
    posteriors <- vapply(models$variants, function(variants) {
      split_posterior(adjusted_products(fit, variants, chosen), splits, sizes)
    }, splits$log_prior)
    posterior <- drop(posteriors %*% models$weight)
    roles <- vapply(splits$roles, function(role) drop(role %*% posterior), numeric(length(chosen)))
    pmin(roles + buffered_share * roles[, "unaffected"] %o% c(1, 0, -1), 1)
  })
  rows <- rep(numbers, each = length(chosen))
  new_table(
    signal = rows, lead = fit$design$variants$variant[signal_leads(fit$signals)[rows]],
    probability = probability[rows], response = rep(fit$design$measured[chosen], length(numbers)),
    lapply(stats::setNames(nm = names(splits$roles)), function(role) {
      as.double(unlist(lapply(shares, function(share) share[, role])))
    })
  )
}

# Of the responses that are independent of a variant, the share in which its effects cancel.
buffered_share <- 0.05

# Eight responses have 6,561 splits.
most_split_responses <- 8L

mediation_responses <- function(design, responses) {
  if (identical(design$kind, "summary") || design$family != "gaussian") {
    abort("unsupported", "`ssmr_mediation()` needs individual data with normal responses.")
  }
  need_sufficient(design, "`ssmr_mediation()`", "Fit the samples that have every response.")
  chosen <- select_indices(responses, design$measured, "responses", "response")
  if (length(chosen) < 2L || length(chosen) > most_split_responses) {
    abort(
      "argument",
      sprintf(
        "`ssmr_mediation()` needs 2 to %d responses, not %d.", most_split_responses, length(chosen)
      ),
      if (length(chosen) > 1L) "Choose some with `responses`."
    )
  }
  chosen
}

# The fit with the cross-products of its unranked responses, if those are the closer to linear.
on_linear_scale <- function(fit, chosen) {
  responses <- length(fit$design$measured)
  spread <- function(yty) {
    determinant(stats::cov2cor(matrix(yty, responses)[chosen, chosen]))$modulus
  }
  for (i in seq_along(fit$unranked)) {
    if (spread(fit$unranked[[i]]$yty) < spread(fit$table$null[[i]]$yty)) {
      fit$table$null[[i]]$yty <- fit$unranked[[i]]$yty
      dim(fit$table$gty) <- c(responses, length(fit$unranked), length(fit$leading))
      fit$table$gty[, i, ] <- fit$unranked[[i]]$gty
    }
  }
  fit$table$gty <- c(fit$table$gty)
  fit
}

direct_sizes <- function(effect_sd, design) {
  if (!is.null(effect_sd)) {
    sd <- check_numbers(effect_sd, "effect_sd", "above 0, up to 1e6", function(x) x > 0 & x <= 1e6)
    return(list(sd = sd, weight = rep(1 / length(sd), length(sd))))
  }
  usual <- default_sizes(design)
  list(
    sd = c(usual, max(usual) * 4^(1:4)),
    weight = c(rep(0.98 / length(usual), length(usual)), rep(0.005, 4L))
  )
}

# Every split of some responses. `roles` are matrices of responses by splits. `given` and `joint`
# number two subsets in binary order: the unaffected responses, and those with the direct ones.
list_splits <- function(count, with_null) {
  role <- t(as.matrix(expand.grid(rep(list(1:3), count))))
  kept <- colSums(role == 1L) > 0L | (with_null & colSums(role == 3L) == count)
  role <- unname(role[, kept, drop = FALSE])
  direct <- colSums(role == 1L)
  affected <- colSums(role != 3L)
  bits <- 2^(seq_len(count) - 1L)
  list(
    roles = list(direct = role == 1L, indirect = role == 2L, unaffected = role == 3L),
    direct = direct, unaffected = count - affected,
    given = 1 + colSums(bits * (role == 3L)), joint = 1 + colSums(bits * (role != 2L)),
    log_prior = -lchoose(count, affected) - log(pmax(affected, 1)) - lchoose(affected, direct)
  )
}

# The distinct sets of `variants` among the models that hold a signal, with their `weight`. Each
# starts with the signal's likeliest variant there, and has no other of it. Only the leading
# variants have cross-products: for another, the lead stands in, or it is left out.
models_with_signal <- function(fit, signal, most = 200L) {
  draws <- fit$draws
  model <- model_of_member(draws)
  holding <- unique(model[draws$variant %in% signal$variant])
  weight <- draws$weight[holding]
  if (sum(weight) == 0) {
    return(list(variants = list(signal$variant[1L]), weight = 1))
  }
  if (length(holding) > most) {
    holding <- holding[findInterval((seq_len(most) - 0.5) / most, cumsum(weight) / sum(weight)) + 1]
    weight <- rep(1, most)
  }
  sets <- lapply(holding, function(index) {
    members <- intersect(draws$variant[model == index], fit$leading)
    own <- c(intersect(signal$variant, members), signal$variant)
    c(own[1L], sort(setdiff(members, signal$variant)))
  })
  distinct <- unique(sets)
  list(variants = distinct, weight = drop(rowsum(weight, match(sets, distinct))) / sum(weight))
}

# For each subgroup, the `products` of the chosen responses and, last, the first of some variants,
# with the other variants projected out; and the degrees of freedom `df` that are left.
adjusted_products <- function(fit, variants, chosen) {
  rows <- match(variants, fit$leading)
  subgroups <- length(fit$design$subgroups)
  responses <- length(fit$design$measured)
  high <- outer(rows, rows, pmax)
  pairs <- high * (high - 1) / 2 + outer(rows, rows, pmin)
  kept <- seq_len(length(chosen) + 1L)
  lapply(seq_len(subgroups), function(i) {
    null <- fit$table$null[[i]]
    gty <- matrix(
      fit$table$gty[outer(chosen, ((rows - 1L) * subgroups + i - 1L) * responses, `+`)],
      length(chosen)
    )
    gram <- matrix(fit$table$gram[(pairs - 1) * subgroups + i], length(rows))
    yty <- matrix(null$yty, responses)[chosen, chosen]
    products <- rbind(cbind(yty, gty), cbind(t(gty), gram))
    before <- diag(products)
    df <- null$samples - null$covariates
    for (other in setdiff(seq_along(before), kept)) {
      if (products[other, other] > 1e-9 * before[other]) {
        products <- products - tcrossprod(products[, other]) / products[other, other]
        df <- df - 1
      }
    }
    if (df <= length(chosen)) {
      abort(
        "data", "Beside the other signals, too few samples are left for so many responses.",
        "Choose fewer with `responses`."
      )
    }
    list(products = products[kept, kept], df = df)
  })
}

# What each subset of the responses leaves of the variant's sum of squares, in binary order.
left_by_subsets <- function(products) {
  last <- nrow(products) - 1L
  if (last == 0L) {
    return(max(products[1L], 0))
  }
  rest <- products[-last, -last, drop = FALSE]
  explained <- tcrossprod(products[-last, last]) / max(products[last, last], 1e-300)
  c(left_by_subsets(rest), left_by_subsets(rest - explained))
}

# A split's Bayes factor depends on the data only through what the unaffected responses leave of the
# variant, and what they leave together with the direct ones.
split_posterior <- function(subgroups, splits, sizes) {
  log_bf <- Reduce(`+`, lapply(subgroups, function(subgroup) {
    spread <- log1p(left_by_subsets(subgroup$products) %o% sizes$sd^2)
    given <- spread[splits$given, , drop = FALSE]
    gain <- given - spread[splits$joint, , drop = FALSE]
    ((subgroup$df - splits$unaffected) * gain - splits$direct * given) / 2
  }))
  score <- log_bf + splits$log_prior
  proportions(drop(exp(score - max(score)) %*% sizes$weight))
}
