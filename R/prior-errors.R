#' An inverse-Wishart prior on the error covariance
#'
#' The prior of section 2.1 of the paper, which counts as `nu` samples with covariance `H`. Its
#' scale is `nu * H`, with `nu + q + r + 1` degrees of freedom for `q` covariates (with the
#' intercept) and `r` responses. It is seldom needed.
#'
#' @section The default:
#' Each subgroup's covariance has Jeffreys' prior, with these exceptions:
#' * Tissues with fewer than `2 * r + 10` degrees of freedom could be fitted perfectly by false
#'   signals. [ssmr()] then uses `nu = r`, and says so.
#' * With missing responses or covariates for each response, and in most fits of more than five
#'   tissues, the prior is centred on the locus's own correlations, shrunk for their noise. For so
#'   many tissues, [ssmr_learn_prior()] learns that centre from the whole study.
#'
#' @section A graph of the responses:
#' With many responses and few samples, a Gaussian graphical model gains power. `graph` centres the
#' prior on a covariance under which responses without an edge are independent given the rest. A
#' `nu` of a few times the number of samples trusts the graph. This is not the hyper-inverse
#' Wishart: the independences hold only as `nu` grows.
#'
#' Without `H`, that centre is estimated from the residuals, which needs individual data with normal
#' responses. An edge with fewer than ten shared samples is dropped.
#'
#' Spare edges cost power, and **missing edges give false signals**. Without `H`, a pair that
#' clearly contradicts the graph gives a warning, but many small departures can escape it.
#'
#' @param nu The prior's weight in samples; one number, or one for each subgroup. It must be
#'   positive with a graph, missing responses or covariates for each response.
#' @param H A covariance matrix of the responses, or a list by subgroup. The default is diagonal,
#'   with their variances after covariates.
#' @param graph A symmetric matrix of zeros and ones, or a table with two names for each edge.
#' @return An object for the argument `error` of [ssmr_prior()].
#' @examples
#' ssmr_prior(error = ssmr_error_prior(nu = 5, H = diag(3)))
#'
#' # Twelve time points, each depending on the one before
#' ssmr_error_prior(nu = 100, graph = abs(outer(1:12, 1:12, "-")) == 1)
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
