# What a graph of the errors gains with many responses and few samples, and what a wrong one costs.

band_graph <- function(responses, width) {
  abs(outer(seq_len(responses), seq_len(responses), `-`)) <= width
}

chain_errors <- function(responses) {
  0.6^abs(outer(seq_len(responses), seq_len(responses), `-`))
}

# If `causal`, the first variant acts in all responses, with sizes that differ.
draw_graph_locus <- function(samples, responses, missing, causal) {
  X <- independent_genotypes(samples, 30)
  effects <- matrix(0, 30, responses)
  effects[1, ] <- causal * sqrt(50 / samples) * stats::rnorm(responses, 0.4, 0.3)
  Y <- draw_responses(X, effects, chain_errors(responses))
  ssmr_data(X, replace(Y, stats::runif(length(Y)) < missing, NA))
}

graph_priors <- function(samples, responses) {
  chain <- band_graph(responses, 1)
  cut <- seq(2, responses - 1, 2)
  halved <- chain
  halved[cbind(c(cut, cut + 1), c(cut + 1, cut))] <- FALSE
  shuffled <- sample(responses)
  with_graph <- function(graph, times = 4) ssmr_error_prior(times * samples, graph = graph)
  list(
    "The default" = NULL, "The true covariance" = ssmr_error_prior(1e5, chain_errors(responses)),
    "True graph, nu = samples" = with_graph(chain, 1), "True graph" = with_graph(chain),
    "Thrice the edges" = with_graph(band_graph(responses, 3)),
    "Half of the edges" = with_graph(halved),
    "Shuffled graph" = with_graph(chain[shuffled, shuffled])
  )
}

# The inclusion probabilities, and last whether the graph was contradicted.
fit_with_errors <- function(error, data, method) {
  warned <- FALSE
  prior <- tissue_prior(activity = "all", error = error)
  fit <- quietly(withCallingHandlers(
    ssmr(data, prior, method, control = ssmr_control(chains = 2, iterations = 64)),
    ssmr_warning_graph = function(warning) warned <<- TRUE
  ))
  c(ssmr_pip(fit)$pip, warned)
}

validate_graph <- function(count = 60) {
  settings <- data.frame(
    name = c("40 samples", "40 samples, \"abf\"", "400 samples", "60 samples, 30% missing"),
    samples = c(40, 40, 400, 60), missing = c(0, 0, 0, 0.3),
    method = c("exact", "abf", "exact", "exact"), all_priors = c(TRUE, FALSE, FALSE, FALSE)
  )
  rows <- Map(function(name, samples, missing, method, all_priors) {
    results <- lapply(c(FALSE, TRUE), function(causal) {
      replicates(count, first = causal * count, function() {
        data <- draw_graph_locus(samples, 20, missing, causal)
        errors <- graph_priors(samples, 20)[if (all_priors) TRUE else c(1, 4, 7)]
        vapply(errors, fit_with_errors, numeric(31), data, method)
      })
    })
    values <- do.call(rbind, unlist(results, recursive = FALSE))
    last <- seq_len(nrow(values)) %% 31 == 0
    pip <- values[!last, ]
    true <- c(logical(30 * count), rep(1:30 == 1, count))
    table_row(
      Data = c(name, character(ncol(pip) - 1)), `Error prior` = colnames(pip),
      `Found at 5% false` = apply(pip, 2, function(own) true_at_fdr(trade_off(own, true))),
      `Over 0.9: true` = colSums(pip[true, ] > 0.9), `False` = colSums(pip[!true, ] > 0.9),
      `Squared error` = decimals(colSums((pip - true)^2), 1), Warned = colSums(values[last, ])
    )
  }, settings$name, settings$samples, settings$missing, settings$method, settings$all_priors)
  report(bind_rows(rows), "graph", validation_page())
}
