# What a results folder keeps of each fit. docs/architecture.md lists these tables.

gene_tables <- function(fit, min_pip, min_effect_pip) {
  pip <- ssmr_pip(fit)
  members <- signal_members(fit)
  in_set <- pip$variant %in% cut_sets(members, 0.95)$variant
  kept <- in_set | fit$pip >= min_pip
  leading <- seq_along(kept) %in% signal_leads(fit$signals)
  with_effects <- kept & (in_set | leading | fit$pip >= min_effect_pip)
  cells <- design_cells(fit$design, fit$design$responses)
  top <- which.max(fit$pip)
  list(
    summary = new_table(
      variants = length(fit$pip), donors = as.integer(sum(fit$design$samples)),
      tissues = length(fit$design$measured), measured = join_units(fit$design$measured),
      gene_evidence(fit), expected_signals = sum(fit$pip),
      top_variant = pip$variant[top], top_pip = fit$pip[top], best_model_columns(fit),
      sets = sum(has_set(fit)), unlocalised = is_unlocalised(fit),
      converged = length(failed_checks(fit)) == 0L,
      ranked = if (length(fit$design$ranked)) toString(fit$design$ranked) else NA_character_
    ),
    signals = signal_table(fit),
    members = members,
    # The table of pairs is made on request, since 49 tissues have 1,176 for each signal.
    pairs = signal_pairs(fit),
    phenome = likely_signals(phenome_table(fit), 0.05),
    conditional = conditional_estimates(fit),
    pip = take_table(pip, kept),
    # The eQTL Catalogue's credible sets have these, of their members.
    marginal = c(
      list(rows = which(in_set[kept]), df = marginal_df(fit$design)),
      list(cells = do.call(paste, design_cells(fit$design)[c("subgroup", "response")])),
      lapply(fit$marginal, function(values) matrix(values, ncol = length(kept))[, in_set])
    ),
    # Its positions say which variants were tested.
    digest = `[[<-`(fit_digest(fit), "names", NULL),
    strongest = strongest_statistics(fit, kept),
    # The variants' names are in `pip`, and would take more room than the numbers.
    effects = c(
      cells[c("subgroup", "response")],
      list(values = lapply(fit$effects, `[`, cell_indices(fit$design, which(with_effects)))),
      if (any(kept != with_effects)) list(rows = which(with_effects[kept]))
    )
  )
}

# For the figure of a colocalisation: the z-scores of some of the `kept` variants, with their `rows`
# among those. Many tissues have room only for the likeliest and the strongest.
strongest_statistics <- function(fit, kept) {
  z <- response_scores(fit)[kept, , drop = FALSE]
  room <- max(150L, 15000L %/% ncol(z))
  strength <- do.call(pmax, c(asplit(abs(z), 2L), 0, na.rm = TRUE))
  rows <- sort(utils::head(order(fit$pip[kept] < 0.01, -strength), room))
  hundredths <- round(100 * pmin(pmax(z[rows, , drop = FALSE], -1e6), 1e6))
  list(rows = rows, hundredths = `storage.mode<-`(hundredths, "integer"))
}

# The best model's label and size, and how many of its variants act in every measured unit.
best_model_columns <- function(fit) {
  best <- if (has_bayes_factors(fit)) rank_models(fit, quick_search) else visited_models(fit, 1L)
  model <- take_models(best$models, 1L)
  list(
    best_model = model_labels(
      model, fit$design$variants$variant, config_labels(best$configs, fit$prior$units)
    ),
    best_size = model$size,
    best_consistent = sum(lengths(best$configs)[model$config] == length(fit$prior$units))
  )
}

# Models to score for each gene, beside as many of the most visited ones.
quick_search <- 6L

failed_summary <- list(
  variants = NA_integer_, donors = NA_integer_, tissues = NA_integer_, measured = NA_character_,
  probability = NA_real_, log10_bf = NA_real_, expected_signals = NA_real_,
  top_variant = NA_character_,
  top_pip = NA_real_, best_model = NA_character_, best_size = NA_integer_,
  best_consistent = NA_integer_, sets = NA_integer_, unlocalised = NA, converged = NA,
  ranked = NA_character_
)

# The small tables, and apart from them the large ones, which most questions need not read.
batch_tables <- function(genes, outcomes) {
  values <- lapply(outcomes, `[[`, "value")
  fitted <- Filter(Negate(is.null), values)
  summaries <- lapply(values, function(value) if (is.null(value)) failed_summary else value$summary)
  reasons <- vapply(outcomes, function(outcome) {
    if (is.null(outcome$error)) NA_character_ else first_line(outcome$error)
  }, "", USE.NAMES = FALSE)
  # The other two parts mark a whole batch, so the digests are written first.
  list(
    digests = list(by_gene = Filter(length, lapply(fitted, `[[`, "digest"))),
    signals = list(
      genes = new_table(
        genes[names(genes) != "seed"], bind_tables(summaries), reason = reasons,
        warning = vapply(outcomes, `[[`, "", "warnings", USE.NAMES = FALSE), seed = genes$seed
      ),
      by_gene = lapply(fitted, `[`, c("signals", "members", "pairs", "phenome", "conditional"))
    ),
    variants = list(by_gene = lapply(fitted, `[`, c("pip", "effects", "strongest", "marginal")))
  )
}

# Which of a batch's two files holds each table.
table_parts <- c(signals = "signals", members = "signals", pip = "variants", effects = "variants")

# One table of some genes of a batch, with the column `gene`; NULL if none of them was fitted.
unpack_table <- function(by_gene, name) {
  tables <- lapply(by_gene, function(stored) {
    switch(
      name, effects = unpack_effects(stored), weights = sparse_weights(unpack_effects(stored)),
      coloc = coloc_table(stored$signals, stored_part(stored, "pairs")), stored_part(stored, name)
    )
  })
  if (length(tables)) {
    table <- new_table(gene = rep(names(tables), vapply(tables, nrow, 0L)), bind_tables(tables))
    with_columns(table, empty_table(name))
  }
}

stored_part <- function(stored, name) {
  if (is.null(stored[[name]])) {
    abort(
      "unsupported", "This folder is from a release that did not keep this table.",
      "Fit the gene again with `ssmr(ssmr_locus(study, gene), prior)`."
    )
  }
  stored[[name]]
}

unpack_effects <- function(stored) {
  variants <- stored$pip[intersect(c("variant", annotation_columns), names(stored$pip))]
  if (!is.null(stored$effects$rows)) {
    variants <- take_table(variants, stored$effects$rows)
  }
  effects_table(variants, stored$effects, stored$effects$values)
}

# The least effects of each cell go, as long as they hold under a fiftieth of its whole.
sparse_weights <- function(effects) {
  size <- abs(replace(effects$mean, is.na(effects$mean), 0))
  rising <- order(size)
  cell <- paste(effects$subgroup, effects$response)[rising]
  below <- stats::ave(size[rising], cell, FUN = function(own) cumsum(own) / sum(own))
  effects <- take_table(effects, sort(rising[which(below > 0.02)]))
  new_table(effects[seq_len(match("response", names(effects)))], weight = effects$mean)
}

no_genes <- function() {
  text <- character()
  new_table(
    gene = text, chrom = text, start = numeric(), end = numeric(), strand = text,
    window_start = numeric(), window_end = numeric(), lapply(failed_summary, `[`, 0L),
    reason = text, warning = text, seed = integer()
  )
}
