# The nominal statistics of a few neighbouring genes in one tissue.

nominal_columns <- c(
  "phenotype_id", "variant_id", "start_distance", "af", "ma_samples", "ma_count", "pval_nominal",
  "slope", "slope_se", "effect_allele", "other_allele", "chrom", "pos"
)

# The `data` of some genes in a study's one tissue, with the `gene`, the `trait` and the `response`
# that each of its numbered responses stands for.
neighbours_locus <- function(study, indices, span) {
  each <- lapply(indices, gene_responses, study = study)
  traits <- lapply(each, function(own) colnames(own$Y))
  Y <- do.call(cbind, lapply(each, `[[`, "Y"))
  colnames(Y) <- seq_len(ncol(Y))
  spread <- function(table) `colnames<-`(table[, rep(1L, ncol(Y)), drop = FALSE], colnames(Y))
  working <- c(each[[1L]]$working[1L], lapply(each[[1L]]$working[-1L], spread))
  covariates <- each[[1L]]$covariates
  if (is.list(covariates)) covariates <- covariates[[1L]]
  stretch <- take_table(study$genes, indices[1L])
  stretch$window_end <- max(study$genes$window_end[indices])
  gene <- rep(indices, lengths(traits))
  trait <- if (has_groups(study)) unlist(traits) else study$genes$gene[gene]
  responses <- interaction_names(names(study$responses), study$settings$interaction)
  # As a group they may determine one another, but each keeps its own errors.
  study$settings$groups <- TRUE
  data <- join_locus(study, stretch, list(Y = Y, covariates = covariates, working = working), span)
  data$subgroups <- lapply(data$subgroups, `[[<-`, "tied", NULL)
  list(
    data = data, gene = rep(gene, length(responses)), trait = rep(trait, length(responses)),
    response = rep(responses, each = ncol(Y))
  )
}

# A part for each measured cell, with its `rows` by position, and the number of its `file`.
nominal_statistics <- function(study, indices, span, files, threads) {
  locus <- neighbours_locus(study, indices, span)
  prior <- ssmr_prior(activity = "all", grid = ssmr_grid(0, 1), outliers = "keep")
  problem <- new_problem(locus$data, prior, "exact", 0.5)
  fits <- run_engine(wrap__scan_variants, problem, 0, threads = threads)$marginal
  cells <- design_cells(problem$design)
  counts <- do.call(c, lapply(unname(locus$data$subgroups), allele_counts))
  df <- marginal_df(problem$design)
  variants <- locus$data$variants
  own <- lapply(locus[-1L], `[`, match(cells$response, locus$data$responses))
  cells$response <- own$response
  subgroups <- max(1L, nlevels(study$subgroup))
  labels <- cell_labels(cells, subgroups, length(files) / subgroups)
  lapply(seq_along(labels), function(cell) {
    gene <- take_table(study$genes, own$gene[cell])
    rows <- which(variants$pos >= gene$window_start & variants$pos <= gene$window_end)
    rows <- rows[!is.na(fits$estimate[(rows - 1L) * length(labels) + cell])]
    fit <- lapply(fits, `[`, (rows - 1L) * length(labels) + cell)
    cis <- bare_chromosome(gene$chrom) == bare_chromosome(window_chromosomes(gene))
    list(file = match(labels[cell], files), written = 0L, rows = new_table(
      phenotype_id = rep(own$trait[cell], length(rows)), variant_id = variants$variant[rows],
      start_distance = variants$pos[rows] - if (cis) start_sites(gene)$first else NA,
      lapply(counts[[cell]], `[`, rows),
      pval_nominal = 2 * stats::pt(-abs(fit$estimate / fit$se), df[cell]), slope = fit$estimate,
      slope_se = fit$se, take_table(variants[utils::tail(nominal_columns, 4L)], rows)
    ))
  })
}

# For each response, among its donors.
allele_counts <- function(subgroup) {
  seen <- lapply(asplit(!is.na(subgroup$Y), 2L), which, useNames = FALSE)
  counts <- lapply(unique(seen), function(rows) {
    sums <- matrix(engine_value(.Call(wrap__allele_counts, subgroup$X, rows)), 3L)
    copies <- sums[1L, ]
    list(
      af = copies / (2 * length(rows)),
      ma_samples = ifelse(copies <= length(rows), sums[2L, ], sums[3L, ]),
      ma_count = round(pmin(copies, 2 * length(rows) - copies))
    )
  })
  counts[match(seen, unique(seen))]
}
