# A Gaussian graphical model of the errors: the graph that users give, and the covariance that fits
# it. `?ssmr_error_prior` describes its use.

# A logical adjacency matrix, or a character matrix with a row for each edge.
check_graph <- function(graph) {
  if (is.data.frame(graph) && !any(vapply(graph, is_numeric_like, NA))) {
    graph <- do.call(cbind, lapply(graph, as.character))
  }
  if (is.character(graph) && identical(ncol(graph), 2L) && !anyNA(graph)) {
    return(unname(graph))
  }
  check_adjacency(if (is.data.frame(graph)) as.matrix(graph) else graph)
}

check_adjacency <- function(graph) {
  square <- is.matrix(graph) && is_numeric_like(graph) && nrow(graph) == ncol(graph)
  if (!square || length(graph) == 0L || !all(graph %in% 0:1)) {
    refuse_argument(
      "graph", "a square matrix of zeros and ones, or two columns with the names of responses",
      graph
    )
  }
  graph <- square_by_names(graph != 0, "graph")
  if (any(graph != t(graph))) {
    abort("argument", "`graph` must be symmetric: its edges have no direction.")
  }
  `diag<-`(graph, FALSE)
}

# The adjacency matrix of the measured responses.
resolve_graph <- function(graph, design) {
  if (is.character(graph)) {
    known <- design$responses
    ends <- matrix(match_names(graph, known, "graph", "response"), ncol = 2L)
    graph <- matrix(FALSE, length(known), length(known), dimnames = list(known, known))
    graph[rbind(ends, ends[, 2:1])] <- TRUE
  } else if (!all(design$measured %in% rownames(graph))) {
    known <- if (nrow(graph) == length(design$measured)) design$measured else design$responses
    graph <- `dimnames<-`(align_covariance(graph, known, "graph", "response"), list(known, known))
  }
  graph <- bypass_nodes(graph, which(!rownames(graph) %in% design$measured))
  unname(graph[design$measured, design$measured, drop = FALSE])
}

# Without a response to condition on, its neighbours depend on one another.
bypass_nodes <- function(graph, nodes) {
  for (node in nodes) {
    graph[graph[node, ], graph[node, ]] <- TRUE
    graph[node, ] <- graph[, node] <- FALSE
  }
  `diag<-`(graph, FALSE)
}

# Covariance selection: the matrix that agrees with a positive definite one on the diagonal and the
# edges, and whose inverse is zero elsewhere. Each step regresses one response on its neighbours,
# which raises the determinant and so keeps the matrix positive definite.
fit_graph <- function(covariance, graph, sweeps = 1000L) {
  fitted <- stats::cov2cor(covariance)
  for (sweep in seq_len(sweeps)) {
    before <- fitted
    for (node in seq_len(nrow(graph))) {
      near <- which(graph[, node])
      implied <- if (length(near)) {
        fitted[-node, near, drop = FALSE] %*% solve(fitted[near, near], fitted[near, node])
      } else {
        0
      }
      fitted[node, -node] <- fitted[-node, node] <- implied
    }
    if (max(abs(fitted - before)) < 1e-9) break
  }
  fitted * tcrossprod(sqrt(diag(covariance)))
}

# As `fit_graph()`, for correlations that need not be positive definite, as those over different
# samples are not. The edges grow from zero towards them, as far as the least eigenvalue allows.
fit_graph_edges <- function(correlation, graph, least = 0.05) {
  is_safe <- function(values) least_eigenvalue(values) >= least
  if (is_safe(correlation)) {
    return(fit_graph(correlation, graph))
  }
  fitted <- diag(nrow(graph))
  for (round in 1:30) {
    change <- (correlation - fitted) * graph
    step <- Find(function(step) is_safe(fitted + step * change), 2^-(0:7), nomatch = 0)
    fitted <- fit_graph(fitted + step * change, graph, 3L)
    if (step %in% 0:1) break
  }
  fit_graph(fitted, graph)
}
