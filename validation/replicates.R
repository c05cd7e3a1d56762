# Running replicates, and scoring what they find.

validation_page <- function() {
  "docs/validation.md"
}

# Each replicate has a seed of its own, so the result does not depend on the cores.
replicates <- function(count, job, first = 0) {
  results <- parallel::mclapply(first + seq_len(count), function(seed) {
    set.seed(seed)
    suppressMessages(job())
  })
  failed <- Find(function(result) inherits(result, "try-error"), results)
  if (!is.null(failed)) {
    stop(failed)
  }
  results
}

gather <- function(results, name) {
  unlist(lapply(results, `[[`, name), use.names = FALSE)
}

# True against false positives as the threshold on `score` falls; ties enter together.
trade_off <- function(score, truth) {
  order <- order(-score)
  last <- !duplicated(score[order], fromLast = TRUE)
  data.frame(true = c(0, cumsum(truth[order])[last]), false = c(0, cumsum(!truth[order])[last]))
}

true_at_fdr <- function(curve, rate = 0.05) {
  max(curve$true[curve$false <= rate * (curve$true + curve$false)])
}

# The probability of each variant and response, as a matrix.
pair_probabilities <- function(fit) {
  effects <- ssmr_effects(fit)
  matrix(effects$probability, ncol = length(unique(effects$response)), byrow = TRUE)
}

# For each credible set, given as variant names: its size, and whether it holds a causal variant.
score_sets <- function(sets, causal) {
  list(
    size = unname(lengths(sets)),
    covers = vapply(sets, function(set) any(set %in% causal), NA, USE.NAMES = FALSE)
  )
}

# The sets that overlap no smaller one. A method that fits each tissue alone can report one signal
# several times.
distinct_sets <- function(sets) {
  Reduce(
    function(kept, set) if (any(set %in% unlist(kept))) kept else c(kept, list(set)),
    sets[order(lengths(sets))], list()
  )
}

credible_sets <- function(fit) {
  sets <- ssmr_credible_sets(fit)
  split(sets$variant, sets$signal)
}

save_figure <- function(figure, path, height = 3.4) {
  ggplot2::ggsave(path, figure, width = 7, height = height, dpi = 110, bg = "white")
}
