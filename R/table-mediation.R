#' Direct and indirect effects on several traits
#'
#' The probability that each signal affects a response directly, only through the other responses,
#' or not at all, given the fit's other signals (Stephens 2013; appendix A.2 of the paper). It needs
#' individual data with complete normal responses and shared covariates. It has a prior of its own,
#' so it need not agree with [ssmr_effects()].
#'
#' @section How to read it:
#' These are statements of conditional independence, and are causal only under assumptions that the
#' data cannot check.
#' * An indirect effect looks `direct` if its mediator is measured with error, acts nonlinearly, or
#'   shares a hidden cause with the response. That is usual for expression in several tissues.
#' * `indirect` is no evidence of an effect. For a response that hardly correlates with the affected
#'   ones, the prior alone divides `indirect` from `unaffected`.
#' * Direct and indirect effects may cancel, so one in twenty of the responses that look unaffected
#'   is counted as direct.
#'
#' @param fit A fit.
#' @param responses The names of two to eight responses; by default all.
#' @param min_probability Weaker signals are not shown.
#' @param effect_sd Equally likely sizes of a direct effect, in residual standard deviations per
#'   allele. The default follows the grid of [ssmr_prior()].
#' @return A data frame with each `signal`, its `lead` and `probability`, and for each `response`
#'   the probabilities `direct`, `indirect` and `unaffected`, given the signal.
#' @references Stephens, M. (2013). A unified framework for association analysis with multiple
#'   related phenotypes. *PLoS ONE* 8, e65245.
#' @examples
#' # Simulated: a variant changes an enzyme, and the enzyme a metabolite
#' enzyme <- ssmr_example$X[, "snp70"] + rnorm(200)
#' metabolite <- enzyme + rnorm(200)
#' ssmr_mediation(ssmr(ssmr_example$X, cbind(enzyme, metabolite)))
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

# Unaffected responses are independent of the variant, direct ones are associated with it given
# those, and indirect ones are independent of it given both. The prior makes each number of affected
# responses equally likely, and then each number of direct ones among them.
#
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
# variant, and what they leave together with the direct ones. It is that of regressing the direct
# responses on the variant and the unaffected ones, with Jeffreys' prior on the errors' covariance V
# and effects of covariance `sd^2 * V`. Subgroups share the split and `sd`.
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
