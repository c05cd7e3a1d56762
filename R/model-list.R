# Lists of models, as the engine holds them: the `size` and `weight` of each model, and the
# `variant` and `config` of each member, model after model. `config` points into a list of
# configurations that travels beside it.

model_of_member <- function(models) {
  rep.int(seq_along(models$size), models$size)
}

# `places` are in ascending order.
take_models <- function(models, places) {
  members <- model_of_member(models) %in% places
  list(
    size = models$size[places], variant = models$variant[members], config = models$config[members],
    weight = models$weight[places]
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
  # One pass for each place in a model is far faster than one for each model.
  for (place in seq_len(max(0L, models$size))) {
    long <- models$size >= place
    member <- members[start[long] + place]
    labels[long] <- if (place == 1L) member else paste(labels[long], member)
  }
  labels
}

# Text that is equal for equal draws.
draw_keys <- function(fit) {
  model_labels(fit$draws, seq_along(fit$pip), fit$labels)
}

# How often each model was drawn, in the place of its first draw; zero in the other places.
count_visits <- function(keys) {
  tabulate(match(keys, keys), length(keys))
}

# The draws with a variant whose cross-products the fit did not keep.
unscorable_draws <- function(fit) {
  model_of_member(fit$draws)[!fit$draws$variant %in% fit$leading]
}
