# The E-step: draws from each gene's posterior, reduced to what their prior probability depends on.

# A gene keeps at most about this many draws, and this many distinct rows of annotations.
kept_draws <- 512L
kept_rows <- 256L

sample_batch <- function(genes, for_each_gene, name, settings) {
  for_each_gene(function(data, seed) {
    control <- c(settings$control, seed = seed)
    problem <- new_problem(data, settings$prior, settings$method, settings$alpha, "sample")
    sampled <- if (is_scored(problem) || !is.null(problem$shortlist)) {
      with_acting_units(sample_problem(problem, settings$prior, control), problem)
    } else {
      solve_problem(wrap__sample_posterior, problem, control, threads = control$threads)
    }
    c(
      reduce_draws(sampled, problem, settings$family, seed),
      if (settings$family$open_patterns) list(estimates = joint_estimates(sampled, problem))
    )
  })
}

# The prior of a draw rests on the units that its variants act in, and not on those reported.
with_acting_units <- function(sampled, problem) {
  acting <- sampled$run$acting
  sampled$configs <- if (is_scored(problem)) keyed_sets(problem$prior) else acting$configs
  sampled$draws$config <- acting$keys
  sampled
}

# Each member of a draw points to one of the gene's `rows` of annotations, and to one of its
# `classes` of configurations.
reduce_draws <- function(sampled, problem, family, seed) {
  prior <- problem$prior
  total <- length(sampled$draws$size)
  indices <- seq(1L, total, by = ceiling(total / kept_draws))
  grid <- sampled$run$grid[model_of_member(sampled$draws) %in% indices]
  draws <- take_models(sampled$draws, indices)
  draw <- model_of_member(draws)
  # A shared grid point is drawn once for the whole model.
  share <- if (prior$grid_sharing == "shared") 1 / draws$size[draw] else rep(1, length(draw))
  # The weights of the grid's reserve are not learned.
  share[grid > length(prior$grid) | length(family$start$grid) == 1L] <- 0
  grid <- pmin(grid, length(prior$grid_weight), length(family$start$grid))
  log_prior <- log(10) * log10_model_prior(draws, sampled$configs, prior) +
    sum_by_model(share * log(prior$grid_weight[grid]), draws)
  rows <- annotation_rows(problem, family$annotations, draws$variant, seed)
  classes <- shown_classes(sampled$configs, draws$config, prior$units, family)
  list(
    draws = list(size = draws$size, log_prior = log_prior, early = indices <= total / 2),
    members = list(row = rows$member, class = classes$member, grid = grid, share = share),
    rows = rows$values, row_count = rows$count, classes = classes$map, visible = classes$visible,
    variants = length(prior$inclusion),
    bayes_factor = exp(stats::qlogis(signal_elsewhere(sampled, NULL)) - log_odds_of_any(prior))
  )
}

# The distinct rows of annotations, with the `count` of variants that each stands for.
annotation_rows <- function(problem, annotations, members, seed) {
  inclusion <- problem$prior$inclusion
  values <- cbind(rep(1, length(inclusion)), annotate(annotations, problem$design$variants))
  first <- Reduce(function(first, column) {
    pair <- first * length(first) + match(column, column)
    match(pair, pair)
  }, asplit(values, 2L), numeric(length(inclusion)))
  count <- tabulate(first, length(first))
  if (sum(count > 0L) > kept_rows) {
    count <- thin_rows(count, inclusion, (seed %% 1000 + 0.5) / 1000)
  }
  kept <- sort(unique(c(which(count > 0), first[members])))
  list(
    values = values[kept, , drop = FALSE], count = count[kept], member = match(first[members], kept)
  )
}

# A systematic sample, which favours the rows that the prior does, with weights that undo that.
thin_rows <- function(count, inclusion, offset) {
  rank <- order(inclusion)
  chance <- (count * (inclusion / mean(inclusion) + 0.5))[rank]
  chance <- kept_rows * chance / sum(chance)
  hits <- diff(floor(c(0, cumsum(chance)) + offset))
  count[rank] <- ifelse(hits > 0, count[rank] * hits / chance, 0)
  count
}

# A gene shows a configuration only in its measured units. A row of `map` times the family's weights
# is the probability of what it shows; `visible` times them is that of showing anything.
shown_classes <- function(configs, members, measured, family) {
  units <- match_names(measured, family$units, "prior", "unit")
  if (is.null(family$configs)) {
    sizes <- lengths(configs)[members]
    map <- size_map(length(units), length(family$units)) %*% family$sizes
    visible <- colSums(map * choose(length(units), seq_along(units)))
    return(list(
      member = match(sizes, unique(sizes)), map = map[unique(sizes), , drop = FALSE],
      visible = visible
    ))
  }
  shown <- lapply(family$configs, function(config) which(units %in% config))
  seen <- unique(members)
  list(
    member = match(members, seen), map = outer(seen, match(shown, configs, 0L), `==`) + 0,
    visible = as.double(lengths(shown) > 0L)
  )
}

# All genes together, with each gene's pointers moved to its own part of the joined tables.
pool_draws <- function(genes) {
  part <- function(name) lapply(unname(genes), `[[`, name)
  owner <- function(sizes) rep(seq_along(genes), sizes)
  draws <- bind_tables(part("draws"))
  draws$gene <- owner(lengths(lapply(part("draws"), `[[`, "size")))
  members <- bind_tables(part("members"))
  members$draw <- rep(seq_along(draws$size), draws$size)
  gene <- draws$gene[members$draw]
  rows <- vapply(part("rows"), nrow, 0L)
  classes <- vapply(part("classes"), nrow, 0L)
  members$row <- members$row + (cumsum(rows) - rows)[gene]
  members$class <- members$class + (cumsum(classes) - classes)[gene]
  list(
    draws = draws, members = members, variants = unlist(part("variants")),
    rows = do.call(rbind, part("rows")), row_count = unlist(part("row_count")),
    row_gene = owner(rows), classes = do.call(rbind, part("classes")), class_gene = owner(classes),
    visible = do.call(rbind, part("visible"))
  )
}
