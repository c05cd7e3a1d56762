# The centre of an error prior, estimated under a graph of the responses. This is empirical Bayes:
# the data are used twice, and the doubt about the fit is ignored. With missing responses each edge
# comes from its pair's shared samples, so the fit does not maximise the likelihood.

#' @export
centre_on_graph.ssmr_data <- function(problem) {
  if (!is.null(problem$prior$error[[1L]]$graph)) {
    abort(
      "unsupported", "Only individual data with normal responses can estimate the `graph`'s edges.",
      "Give `H` as well, or leave out the graph."
    )
  }
  problem
}

#' @export
centre_on_graph.ssmr_individual <- function(problem) {
  if (is.null(problem$prior$error[[1L]]$graph) || problem$family != "gaussian") {
    return(NextMethod())
  }
  problem$prior$error <- Map(function(error, subgroup) {
    list(nu = error$nu, H = graph_centre(subgroup, error$graph, error$nu, problem$design$measured))
  }, problem$prior$error, problem$subgroups)
  problem
}

# `H` is a multiple of the graph's fit to the residuals.
graph_centre <- function(subgroup, graph, nu, responses) {
  counts <- cell_counts(subgroup)
  subgroup <- without_large_effects(subgroup)
  pairs <- error_correlations(subgroup, subgroup$residuals)
  graph <- bypass_nodes(graph, which(counts$samples == 0))
  usable <- pairs$samples > 0
  fitted <- fit_graph_edges(`diag<-`(pairs$correlation, 1), graph & usable)
  warn_of_absent_edge(pairs, max(counts$covariates), fitted, graph, responses)
  seen <- counts$samples > 0
  multiple <- likeliest_multiple(
    fitted, ifelse(usable, pairs$correlation, fitted),
    prior_df = nu + c(sort(counts$covariates[seen]), 0)[1L] + length(responses) + 2,
    df = max(1, sum((counts$samples - counts$covariates - 1)[seen]) / max(1, sum(seen)))
  )
  unname(fitted) * tcrossprod(sqrt(diag(null_variances(subgroup)))) * multiple / nu
}

# The multiple of `centre` that, as the scale matrix of an inverse Wishart, makes a sample
# `covariance` likeliest. There a null variant's score statistic has the mean that it should. With
# `nu` as the multiple, many responses would inflate it, and so the evidence for every variant.
likeliest_multiple <- function(centre, covariance, prior_df, df) {
  whitener <- backsolve(chol(centre), diag(nrow(centre)))
  values <- eigen(crossprod(whitener, covariance %*% whitener), TRUE, only.values = TRUE)$values
  squares <- df * pmax(values, 0)
  log_likelihood <- function(multiple) {
    -sum(prior_df * log1p(squares / multiple) + df * log(multiple + squares))
  }
  stats::optimize(log_likelihood, prior_df * c(0.5, 2), maximum = TRUE)$maximum
}

# Errors that correlate beyond what the graph allows would pass for shared effects. The test is of
# Fisher's z, at a level of 0.001 over all pairs without an edge.
warn_of_absent_edge <- function(pairs, covariates, fitted, graph, responses) {
  tested <- upper.tri(graph) & !graph & pairs$samples > 0
  fisher <- function(correlation) atanh(0.999999 * correlation)
  df <- pmax(pairs$samples - covariates - 3, 0)
  z <- tested * abs(fisher(pairs$correlation) - fisher(fitted)) * sqrt(df)
  if (any(tested) && max(z) > stats::qnorm(0.0005 / sum(tested), lower.tail = FALSE)) {
    worst <- which.max(z)
    warn(
      "graph",
      sprintf(
        "The errors of %s correlate by %.2f, where the `graph` implies %.2f.",
        name_some(responses[arrayInd(worst, dim(z))]), pairs$correlation[worst], fitted[worst]
      ),
      "A graph that lacks edges gives false signals. Add edges, lower `nu`, or leave it out."
    )
  }
}
