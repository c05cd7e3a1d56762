# Cross-validation of a study's weights.

# The weights, with the `r2` and `p` of their gene and cell.
with_held_out <- function(weights, study, settings, folds, workers) {
  # A person's samples stay together, and the order of the file does not matter.
  people <- without_repeat_numbers(study$donors)
  fold <- rank(gene_seeds(unique(people), settings$seed), ties.method = "first") %% folds + 1L
  fold <- stats::setNames(fold[match(people, unique(people))], study$donors)
  batches <- split_batches(study, which(study$genes$gene %in% weights$gene))
  trained <- lapply(seq_len(folds), function(number) {
    study$donor_rows[fold == number, ] <- NA
    activity <- sprintf("fold %d of %d", number, folds)
    do.call(c, unname(run_batches(study, batches, weigh_batch, settings, workers, activity)))
  })
  scores <- for_each_weighted_gene(weights, study, function(locus, own) {
    cell <- paste(own$subgroup, own$response)
    scores <- vapply(which(!duplicated(cell)), function(row) {
      held_out_score(
        locus, own$subgroup[row], own$response[row], lapply(trained, `[[`, own$gene[row]), fold
      )
    }, numeric(2L))
    scores[, match(cell, unique(cell)), drop = FALSE]
  })
  scores <- do.call(cbind, scores)
  new_table(weights, r2 = scores[1L, ], p = scores[2L, ])
}

weigh_batch <- function(genes, for_each_gene, name, settings) {
  outcomes <- for_each_gene(function(data, seed) {
    weights <- sparse_weights(unpack_effects(map_gene(data, seed, settings)))
    weights[c("variant", "subgroup", "response", "weight")]
  })
  lapply(outcomes, `[[`, "value")
}

# `trained` has the gene's weights without each fold, or NULL where that fit failed.
held_out_score <- function(locus, subgroup, response, trained, fold) {
  own <- locus$subgroups[[subgroup]]
  cell <- response_cell(own, match(response, locus$measured))
  predicted <- numeric(length(cell$rows))
  for (number in which(lengths(trained) > 0L)) {
    weights <- trained[[number]]
    chosen <- weights$subgroup == subgroup & weights$response == response &
      weights$variant %in% colnames(own$X)
    values <- named_genotypes(own, weights$variant[chosen]) %*% weights$weight[chosen]
    held <- fold[rownames(own$X)[cell$rows]] == number
    predicted[held] <- project_out(values[cell$rows], cell$basis)[held]
  }
  r <- sum(predicted * cell$residuals) / sqrt(max(sum(predicted^2) * sum(cell$residuals^2), 1e-300))
  df <- max(1, length(predicted) - NCOL(cell$basis) - 1)
  c(max(r, 0)^2, stats::pt(r * sqrt(df / max(1 - r^2, 1e-300)), df, lower.tail = FALSE))
}
