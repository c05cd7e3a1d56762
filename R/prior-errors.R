#' An inverse-Wishart prior on the error covariance
#'
#' The prior of section 2.1 of the paper: inverse Wishart with scale matrix `nu * H` and
#' `nu + q + r + 1` degrees of freedom, for `q` covariates (with the intercept) and `r` responses.
#' It counts as `nu` samples with covariance `H`. It is seldom needed: without it, each subgroup's
#' covariance has Jeffreys' prior.
#'
#' @section The default with few samples:
#' Under Jeffreys' prior, enough variants can explain some combination of several responses
#' perfectly, and give false signals. So where a subgroup has fewer than `2 * r + 10` degrees of
#' freedom and that many variants, [ssmr()] uses `ssmr_error_prior(nu = r)` for `"exact"`, and says
#' so.
#'
#' @section The default with missing responses:
#' With missing responses or covariates for each response, Jeffreys' prior would leave the
#' correlation of two responses without shared donors undefined, and many small overlaps would be
#' overfitted. The default is then inverse Wishart with mean `H` and `nu + r + 1` degrees of
#' freedom:
#' * With up to five responses, `nu` is `2 + r / 4`. `H` has each response's variance, and each
#'   pair's correlation over its `m` shared samples times `m / (m + 10)`.
#' * With more, `nu` is estimated too. `H` then has the correlations of a factor model, with the
#'   factors that stand out from the sampling noise of the pairwise correlations. Those are
#'   corrected for what each response's own covariates take of them. `1 / nu` is the variance that
#'   they keep around that model beyond their noise. `nu` is at least `2 + r / 4`, and at most
#'   `r^2 / 4` and the mean number of samples of a response. Clearly associated variants are
#'   regressed out first, or the prior would take their effects for correlated errors.
#' * Under a prior from [ssmr_learn_prior()] with more than five tissues, the correlations are the
#'   study's, with up to three leading factors rescaled to the gene. `nu` may then reach `r^2 / 2`.
#'   This also replaces Jeffreys' prior for complete data.
#'
#' Where [ssmr()] plugs in the errors of more than five complete tissues, it uses the same default.
#'
#' A prior of your own needs a positive `nu` there, and `q` is the least of the responses'.
#'
#' @section A graph of the responses:
#' With many responses and few samples, most of the data go to estimating the errors' covariance. A
#' Gaussian graphical model saves them: the errors of two responses without an edge are independent
#' given all others. The prior stays inverse Wishart, and `graph` sets its centre to the covariance
#' that has those independences and agrees with a target on the variances and the edges. It is not
#' the hyper-inverse Wishart: the independences hold only as `nu` grows. Any graph will do, with or
#' without chordless cycles, and all subgroups share it.
#' * With `H`, that is the target, and its fit takes its place. Nothing is estimated.
#' * Without `H`, the target is each subgroup's covariance of residuals, after the covariates and
#'   any clearly associated variants. `H` is then the multiple of the fit under which those
#'   residuals are likeliest. This is empirical Bayes: the data are used twice, and the doubt about
#'   the fit is ignored. Where needed, correlations are shrunk to keep their eigenvalues near 0.05
#'   or above. Summary statistics and binary or count responses cannot be used in this way.
#'
#' Given that centre, `"exact"` integrates the covariance out, and `"abf"` plugs in the average of
#' `H` and the data's estimate, weighted by `nu` and the samples. With missing responses, which need
#' `"exact"`, each edge is estimated from the pair's shared samples, and the multiple as if those
#' estimates were one sample covariance. Neither then maximises the likelihood. An edge with fewer
#' than ten shared samples is dropped. The neighbours of a response that was not measured at all are
#' joined to each other.
#'
#' A `nu` of a few times the number of samples trusts the graph. Spare edges cost power, as the fit
#' then absorbs some of each effect, and **missing edges give false signals**, as errors that go
#' together pass for shared effects. Without `H` there is a warning if a pair clearly contradicts
#' the graph; many small departures can escape it.
#'
#' @param nu The prior's weight in samples; one number, or one for each subgroup.
#' @param H A responses by responses covariance matrix, or a list with one for each subgroup. The
#'   default is diagonal, with each response's variance after covariates.
#' @param graph The pairs of responses whose errors may depend on each other given the rest: a
#'   symmetric matrix of zeros and ones, or a table with two columns of names, a row for each edge.
#' @return An object of class `ssmr_error_prior`, for the argument `error` of [ssmr_prior()].
#' @examples
#' # Responses were scaled to unit variance, and are thought to be independent.
#' ssmr_prior(error = ssmr_error_prior(nu = 5, H = diag(3)))
#'
#' # Twelve simulated time points, of which each depends on the one before
#' lag <- abs(outer(1:12, 1:12, `-`))
#' locus <- ssmr_simulate(50, 100, 12, signals = 0, sigma = 0.6^lag, seed = 1)
#' Y <- locus$Y + locus$X[, "snp50"]
#' prior <- ssmr_prior(error = ssmr_error_prior(nu = 100, graph = lag == 1))
#' ssmr_signals(ssmr(locus$X, Y, prior = prior, seed = 1))
#' @export
ssmr_error_prior <- function(nu, H = NULL, graph = NULL) {
  if (missing(nu)) {
    abort("argument", "`nu` is needed.")
  }
  error <- structure(
    list(
      nu = check_numbers(nu, "nu", "from 0 to 1e9", function(x) x >= 0 & x <= 1e9),
      H = if (!is.null(H)) check_error_covariances(H, "H")
    ),
    class = "ssmr_error_prior"
  )
  # A prior without a graph has no such field, which keeps the fingerprints of stored runs.
  if (!is.null(graph)) {
    error$graph <- check_graph(graph)
    check_numbers(nu, "nu", "at least 0.001 with a `graph`", function(x) x >= 1e-3)
  }
  error
}

# A list of positive definite matrices, from a matrix, a list, or a vector of single variances.
check_error_covariances <- function(value, name) {
  value <- if (is.list(value) || is.null(dim(value))) as.list(value) else list(value)
  if (length(value) == 0L) {
    refuse_argument(name, "a covariance matrix or a list of them", value)
  }
  lapply(value, check_covariance, name, definite = TRUE)
}

resolve_error_covariances <- function(value, design, name) {
  lapply(
    spread_over(value, design$subgroups, name, "subgroup"), align_covariance, design$measured, name,
    "response"
  )
}

# A diagonal matrix. An unmeasured response has no variance, and any will do.
null_variances <- function(subgroup) {
  counts <- cell_counts(subgroup)
  df <- counts$samples - counts$covariates - 1
  variances <- ifelse(df > 0, colSums(subgroup$residuals^2) / df, 1)
  diag(variances, length(variances))
}

resolve_error_prior <- function(error, data, design) {
  if (is.null(error)) {
    return(NULL)
  }
  H <- if (is.null(error$H)) {
    lapply(unname(data$subgroups), null_variances)
  } else {
    resolve_error_covariances(error$H, design, "H")
  }
  graph <- if (!is.null(error$graph)) resolve_graph(error$graph, design)
  Map(function(nu, H) {
    if (is.null(graph)) {
      list(nu = nu, H = H)
    } else if (is.null(error$H)) {
      # `centre_on_graph()` estimates the centre.
      list(nu = nu, graph = graph)
    } else {
      list(nu = nu, H = fit_graph(H, graph))
    }
  }, spread_over(error$nu, design$subgroups, "nu", "subgroup"), H)
}

# For each subgroup, what a learned prior knows of the correlations of its errors, or NULL.
learned_correlations <- function(prior, design) {
  lapply(design$subgroups, function(subgroup) {
    learned <- prior$error_correlations[[subgroup]]
    if (all(design$measured %in% rownames(learned))) {
      unname(learned[design$measured, design$measured, drop = FALSE])
    }
  })
}
