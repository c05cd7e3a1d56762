# The causal variants of a simulation, and their effects.

# `sd` is the error standard deviation of each response.
simulate_effects <- function(design, signals, prior, effect_sd, sd) {
  from_prior <- !is.null(prior)
  given <- if (from_prior) check_prior(prior) else ssmr_prior(inclusion = 0.03)
  given["error"] <- list(NULL)
  prior <- resolve_prior(given, NULL, c(design, tissues = TRUE))
  causal <- draw_causal(prior$inclusion, signals, given)
  configs <- lapply(causal, function(variant) draw_config(prior))
  cells <- lapply(configs, function(config) which(prior$cell_unit %in% config))
  effects <- if (from_prior) {
    draw_grid_effects(cells, prior, rep(sd, length(design$subgroups)))
  } else {
    lapply(
      cells,
      function(active) stats::rnorm(1L, sd = effect_sd) * stats::rnorm(length(active), 1, 0.1)
    )
  }
  all <- design_cells(design)
  new_table(
    variant = rep(design$variants$variant[causal], lengths(cells)),
    config = rep(config_labels(configs, prior$units), lengths(cells)),
    subgroup = all$subgroup[unlist(cells)], response = all$response[unlist(cells)],
    effect = as.double(unlist(effects))
  )
}

draw_causal <- function(inclusion, signals, prior) {
  if (is.null(signals)) {
    return(draw_from_prior(inclusion, prior$null_share, prior$spread))
  }
  signals <- check_count(signals, "signals", 0L, sum(inclusion > 0))
  if (signals == 0) integer() else sort(sample.int(length(inclusion), signals, prob = inclusion))
}

draw_from_prior <- function(inclusion, null_share, spread) {
  draw <- function(probability) which(stats::runif(length(probability)) < probability)
  if (is.null(null_share) && spread == 0) {
    return(draw(inclusion))
  }
  by_node <- stats::plogis(outer(stats::qlogis(inclusion), spread * spread_nodes, `+`))
  if (is.null(null_share)) {
    return(draw(by_node[, sample.int(ncol(by_node), 1L, prob = spread_weights)]))
  }
  if (stats::runif(1L) < null_share || sum(inclusion) == 0) {
    return(integer())
  }
  # Given that there is one, the first causal variant is drawn together with the multiplier.
  before <- exp(rbind(0, apply(log1p(-by_node), 2L, cumsum)))
  first <- by_node * before[seq_along(inclusion), , drop = FALSE]
  index <- sample.int(length(first), 1L, prob = first * rep(spread_weights, each = nrow(first)))
  index <- arrayInd(index, dim(first))
  c(index[1L], draw(by_node[, index[2L]] * (seq_along(inclusion) > index[1L])))
}

draw_config <- function(prior) {
  probability <- prior$config_probability
  if (!is.null(prior$configs)) {
    return(prior$configs[[sample.int(length(probability), 1L, prob = probability)]])
  }
  units <- length(probability)
  sort(sample.int(units, sample.int(units, 1L, prob = probability * choose(units, seq_len(units)))))
}

draw_grid_effects <- function(cells, prior, sd) {
  draws <- if (prior$grid_sharing == "shared") 1L else length(cells)
  points <- rep_len(sample.int(length(prior$grid), draws, TRUE, prior$grid_weight), length(cells))
  unit <- if (prior$scale == "raw") rep(1, length(sd)) else sd
  Map(function(active, point) {
    spectrum <- eigen(prior$grid[[point]][active, active, drop = FALSE], symmetric = TRUE)
    unit[active] *
      drop(spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * stats::rnorm(length(active))))
  }, cells, points)
}
