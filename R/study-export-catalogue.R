# The eQTL Catalogue's two files of fine-mapping, one of each for a tissue.

# The path of each cell's file.
cell_paths <- function(cells, file) {
  names <- paste0(plain_names(cells), ".", basename(file))
  stats::setNames(if (length(cells) > 1L) file.path(dirname(file), names) else file, cells)
}

export_by_tissue <- function(results, file, genes, overwrite, columns, rows_of) {
  paths <- cell_paths(results_cells(results)$label, file)
  write_files(paths, overwrite, function(staged) {
    header <- header_table(columns)
    for (tissue in names(paths)) stage_rows(header, staged[[tissue]], paths[[tissue]], TRUE)
    for_each_export(results, genes, function(members, stored, gene) {
      region <- sprintf(
        "chr%s:%.0f-%.0f", named_chromosomes(members$chrom[1L]), gene$window_start, gene$window_end
      )
      rows <- rows_of(members, stored, gene)
      if (NROW(rows)) new_table(rows, region = rep(region, nrow(rows)))
    }, function(table) {
      for (tissue in unique(table$tissue)) {
        rows <- take_table(table[columns], table$tissue == tissue)
        stage_rows(rows, staged[[tissue]], paths[[tissue]])
      }
    })
  })
}

export_credible_sets <- function(results, file, genes, overwrite) {
  columns <- c(
    "molecular_trait_id", "gene_id", "cs_id", "variant", "rsid", "cs_size", "pip", "pvalue", "beta",
    "se", "z", "cs_min_r2", "region"
  )
  export_by_tissue(results, file, genes, overwrite, columns, function(members, stored, gene) {
    sets <- cut_sets(new_table(members, gene = members$key), 0.95)
    key <- paste(sets$key, sets$signal)
    own <- member_estimates(sets, stored)
    new_table(
      tissue = sets$cell, molecular_trait_id = sets$trait, gene_id = rep(gene$gene, nrow(sets)),
      cs_id = sprintf("%s_L%d", sets$trait, sets$signal), variant = site_names(sets),
      rsid = sets$variant, cs_size = tabulate(match(key, key))[match(key, key)], pip = sets$pip,
      pvalue = 2 * stats::pt(-abs(own$beta / own$se), own$df), own[c("beta", "se")],
      z = own$beta / own$se, cs_min_r2 = stored$signals$purity[sets$signal]^2
    )
  })
}

# NA outside the signal's own set, and in the folders of earlier releases.
member_estimates <- function(members, stored) {
  marginal <- stored[["marginal"]]
  cell <- match(members$key, marginal$cells)
  variant <- match(members$variant, stored$pip$variant[as.integer(marginal$rows)])
  index <- (variant - 1L) * length(marginal$cells) + cell
  list(
    beta = as.double(marginal$estimate)[index], se = as.double(marginal$se)[index],
    df = as.double(marginal$df)[cell]
  )
}

export_bayes_factors <- function(results, file, genes, overwrite) {
  effects <- paste0("lbf_variable", 1:10)
  columns <- c("molecular_trait_id", "region", "variant", "chromosome", "position", effects)
  export_by_tissue(results, file, genes, overwrite, columns, function(members, stored, gene) {
    members <- take_table(members, members$signal_sum >= 0.1)
    variants <- new_table(
      variant = site_names(stored$pip), chromosome = named_chromosomes(stored$pip$chrom),
      position = stored$pip$pos
    )
    tables <- lapply(split(members, members$key), function(own) {
      lbf <- signal_bayes_factors(own, stored$pip$variant, gene$variants)
      new_table(
        tissue = rep(own$cell[1L], nrow(lbf)), molecular_trait_id = rep(own$trait[1L], nrow(lbf)),
        variants, stats::setNames(lapply(1:10, function(effect) lbf[, effect]), effects)
      )
    })
    if (length(tables)) bind_tables(tables)
  })
}

# Variants by ten effects: the posterior odds of each as the signal's variant, against no signal,
# over those of one signal among `count`. The chains cannot show odds beyond a thousand. As in
# SuSiE, an effect that is not needed has zeros.
signal_bayes_factors <- function(members, variants, count) {
  lbf <- matrix(0, length(variants), 10L)
  signals <- utils::head(split(members, members$signal), 10L)
  for (effect in seq_along(signals)) {
    own <- signals[[effect]]
    pip <- pmax(own$pip[match(variants, own$variant)], 1e-12, na.rm = TRUE)
    lbf[, effect] <- log(count * pip / max(1 - own$signal_sum[1L], 1e-3))
  }
  lbf
}
