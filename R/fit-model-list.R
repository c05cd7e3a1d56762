# Lists of models, as the engine holds them: the `size` and `weight` of each model, and the
# `variant` and `config` of each member, model after model. `config` points into a list of
# configurations that travels beside it.

model_of_member <- function(models) {
  rep.int(seq_along(models$size), models$size)
}

# `indices` are in ascending order.
take_models <- function(models, indices) {
  members <- model_of_member(models) %in% indices
  list(
    size = models$size[indices], variant = models$variant[members], config = models$config[members],
    weight = models$weight[indices]
  )
}

sum_by_model <- function(values, models) {
  sums <- numeric(length(models$size))
  sums[models$size > 0L] <- rowsum(values, model_of_member(models))
  sums
}

model_labels <- function(models, variants, configs) {
  members <- paste(variants[models$variant], configs[models$config], sep = ":")
  labels <- rep("null", length(models$size))
  start <- cumsum(models$size) - models$size
  # One pass for each index in a model is far faster than one for each model.
  for (index in seq_len(max(0L, models$size))) {
    long <- models$size >= index
    member <- members[start[long] + index]
    labels[long] <- if (index == 1L) member else paste(labels[long], member)
  }
  labels
}

# Text that is equal for equal draws.
draw_keys <- function(fit) {
  model_labels(fit$draws, seq_along(fit$pip), fit$labels)
}

# How often each model was drawn, at the index of its first draw; zero elsewhere.
count_visits <- function(keys) {
  tabulate(match(keys, keys), length(keys))
}

# The draws with a variant whose cross-products the fit did not keep.
unscorable_draws <- function(fit) {
  model_of_member(fit$draws)[!fit$draws$variant %in% fit$leading]
}

log10_model_prior <- function(models, configs, prior) {
  inclusion <- prior$inclusion[models$variant]
  odds <- log(inclusion) - log1p(-inclusion) + config_log_prior(configs, prior)[models$config]
  log_empty <- sum(log1p(-prior$inclusion))
  (log_empty + log_size_factor(prior, models$size) + sum_by_model(odds, models)) / log(10)
}
