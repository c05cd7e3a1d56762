# Weights in the files of PrediXcan and of FUSION.

# The rows of each gene in each cell, which are one model.
model_rows <- function(gene, cell) {
  key <- paste(match(gene, gene), cell)
  unname(split(seq_along(key), match(key, key)))
}

predictdb_paths <- function(out, gene, cell) {
  need_package("RSQLite", "PredictDB's database")
  file.path(out, c(paste0(unique(plain_of(cell)), ".db"), "covariances.txt.gz"))
}

write_predictdb <- function(weights, study, staged) {
  cells <- split(seq_len(nrow(weights)), factor(weights$cell, unique(weights$cell)))
  for (i in seq_along(cells)) {
    write_database(predictdb_tables(take_table(weights, cells[[i]]), study), staged[[i]])
  }
  file <- staged[[length(staged)]]
  path <- file.path(dirname(file), "covariances.txt.gz")
  stage_rows(header_table(c("GENE", "RSID1", "RSID2", "VALUE")), file, path, first = TRUE)
  for_each_weighted_gene(weights, study, function(locus, own) {
    for (trait in unique(own$trait)) stage_covariances(locus, own[own$trait == trait, ], file, path)
  })
}

stage_covariances <- function(locus, own, file, path) {
  variants <- unique(own$variant)
  X <- do.call(rbind, lapply(locus$subgroups, named_genotypes, variants))
  covariance <- crossprod(X) / (nrow(X) - length(locus$subgroups))
  pairs <- which(lower.tri(covariance, diag = TRUE), arr.ind = TRUE, useNames = FALSE)
  names <- without_spaces(variants)
  stage_rows(path = path, staged = file, new_table(
    GENE = rep(without_spaces(own$trait[1L]), nrow(pairs)), RSID1 = names[pairs[, 2L]],
    RSID2 = names[pairs[, 1L]], VALUE = covariance[pairs]
  ))
}

predictdb_tables <- function(weights, study) {
  first <- !duplicated(weights$trait)
  genes <- weights$trait[first]
  held_out <- function(name) if (is.null(weights[[name]])) NA_real_ else weights[[name]][first]
  symbols <- unname(study$symbols[weights$gene[first]])
  suffix <- if (any(grepl("38", study$build))) "_b38" else ""
  list(
    weights = data.frame(
      rsid = without_spaces(weights$variant), varID = paste0(site_names(weights), suffix),
      gene = without_spaces(weights$trait), weight = weights$weight,
      ref_allele = weights$other_allele, eff_allele = weights$effect_allele
    ),
    extra = data.frame(
      gene = without_spaces(genes), genename = first_known(symbols, genes),
      n.snps.in.model = tabulate(match(weights$trait, genes)), pred.perf.R2 = held_out("r2"),
      pred.perf.pval = held_out("p"), pred.perf.qval = stats::p.adjust(held_out("p"), "BH")
    )
  )
}

write_database <- function(tables, path) {
  database <- RSQLite::dbConnect(RSQLite::SQLite(), path)
  on.exit(RSQLite::dbDisconnect(database))
  for (name in names(tables)) RSQLite::dbWriteTable(database, name, tables[[name]])
  RSQLite::dbExecute(database, "CREATE INDEX weights_gene ON weights (gene)")
}

# The file of each model, from the folder of all.
fusion_models <- function(gene, cell) {
  first <- vapply(model_rows(gene, cell), `[`, 0L, 1L)
  file.path(plain_of(cell), paste0(plain_of(gene), ".wgt.RDat"))[first]
}

fusion_paths <- function(out, gene, cell) {
  models <- fusion_models(gene, cell)
  stats::setNames(
    file.path(out, c(models, paste0(unique(plain_of(cell)), ".pos"))), c(models, unique(cell))
  )
}

write_fusion <- function(weights, study, staged) {
  files <- fusion_models(weights$trait, weights$cell)
  models <- model_rows(weights$trait, weights$cell)
  weights$model <- rep(seq_along(models), lengths(models))[order(unlist(models))]
  samples <- for_each_weighted_gene(weights, study, function(locus, own) {
    vapply(split(own, own$model), function(model) {
      objects <- fusion_objects(model, locus)
      save(list = names(objects), envir = list2env(objects), file = staged[[model$model[1L]]])
      objects$N.tot
    }, 0)
  })
  first <- vapply(models, `[`, 0L, 1L)
  genes <- take_table(study$genes, match(weights$gene[first], study$genes$gene))
  listed <- new_table(
    PANEL = dirname(files), WGT = files, ID = without_spaces(weights$trait[first]),
    CHR = bare_chromosome(weights$chrom[first]), P0 = genes$start, P1 = genes$end,
    N = unlist(samples, use.names = FALSE)
  )
  for (i in seq_along(unique(listed$PANEL))) {
    panel <- unique(listed$PANEL)[i]
    stage_rows(listed[listed$PANEL == panel, ], staged[[length(files) + i]], panel, TRUE)
  }
}

# FUSION's weights are for standardised genotypes, of the allele in the fifth column of a `.bim`.
fusion_objects <- function(model, locus) {
  subgroup <- locus$subgroups[[model$subgroup[1L]]]
  spread <- sqrt(colSums(named_genotypes(subgroup, model$variant)^2) / (subgroup$samples - 1))
  list(
    wgt.matrix = matrix(model$weight * spread, dimnames = list(model$variant, "ssmr")),
    snps = data.frame(
      V1 = bare_chromosome(model$chrom), V2 = model$variant, V3 = 0, V4 = model$pos,
      V5 = model$effect_allele, V6 = model$other_allele
    ),
    cv.performance = cbind(ssmr = c(rsq = model$r2[1L], pval = model$p[1L])),
    hsq = c(NA_real_, NA_real_), hsq.pv = NA_real_,
    N.tot = as.double(sum(!is.na(subgroup$Y[, model$response[1L]])))
  )
}

weight_writers <- list(
  predictdb = list(paths = predictdb_paths, write = write_predictdb),
  fusion = list(paths = fusion_paths, write = write_fusion, folds = 5L)
)
