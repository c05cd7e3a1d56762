#' Sharing of effects between tissues
#'
#' For each pair of tissues, the share of signals whose effects have the same sign and a similar
#' size. As in mashr, it counts signals with a clear sign in at least one of the two. They must have
#' a 95% credible set and not be fragile.
#'
#' The responses should be on one scale, as after `normalize = TRUE`. Small tissues take their
#' effects mostly from the prior, so use a learned one.
#'
#' @param results,x The results of [ssmr_map()].
#' @param ratio The least ratio of the smaller effect to the larger. With 0 only the sign counts.
#' @param lfsr The local false sign rate below which a sign is clear.
#' @param ... Unused.
#' @return A symmetric matrix of cells, `NA` where no signal counts. [plot()] draws it as a ggplot.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 20, seed = 1)
#' ssmr_sharing(ssmr_map(ssmr_study(files$genotypes, files$responses)))
#' @export
ssmr_sharing <- function(results, ratio = 0.5, lfsr = 0.05) {
  results <- check_results(results)
  ratio <- check_probability(ratio, "ratio")
  lfsr <- check_probability(lfsr, "lfsr")
  leads <- lead_effect_table(results)
  if (nrow(leads) == 0L) {
    tissues <- results$tissues
    return(matrix(NA_real_, length(tissues), length(tissues), dimnames = list(tissues, tissues)))
  }
  if (!all(leads$response %in% results$tissues)) {
    abort("unsupported", "With `groups`, genes have responses of their own, so none are shared.")
  }
  cell <- cell_labels(leads, length(unique(leads$subgroup)), length(results$tissues))
  by_cell <- function(values) {
    tapply(values, list(leads$signal, factor(cell, unique(cell))), identity)
  }
  effect <- by_cell(leads$mean)
  clear <- by_cell(1 - (1 - leads$lfsr) / leads$pip < lfsr)
  shares <- vapply(colnames(effect), function(own) {
    counted <- (clear | clear[, own]) & !is.na(effect + effect[, own])
    alike <- effect * effect[, own] > 0 & abs(log(abs(effect / effect[, own]))) <= -log(ratio)
    colSums(counted & alike) / replace(colSums(counted), colSums(counted) == 0, NA)
  }, numeric(ncol(effect)))
  matrix(shares, ncol(effect), dimnames = dimnames(effect)[c(2L, 2L)])
}

# The rows of `ssmr_effects()` for the leads of the credible sets, with their `pip` and a number for
# each `signal`. It reads one batch at a time.
lead_effect_table <- function(results) {
  signals <- ssmr_signals(results, 0.95)
  signals <- take_table(signals, !signals$fragile %in% TRUE)
  batch <- results$batch[match(signals$gene, results$genes$gene)]
  tables <- Map(function(batch, numbers) {
    by_gene <- results_batch(results, batch, "variants")
    unpacked <- lapply(by_gene[unique(signals$gene[numbers])], unpack_effects)
    bind_tables(lapply(numbers, function(number) {
      stored <- by_gene[[signals$gene[number]]]
      lead <- signals$lead[number]
      effects <- unpacked[[signals$gene[number]]]
      new_table(
        take_table(effects[c("subgroup", "response", "mean", "lfsr")], effects$variant == lead),
        pip = rep(stored$pip$pip[stored$pip$variant == lead], length(stored$effects$response)),
        signal = rep(number, length(stored$effects$response))
      )
    }))
  }, sort(unique(batch)), split(seq_along(batch), batch))
  if (length(tables)) bind_tables(tables) else data.frame()
}

#' @rdname ssmr_sharing
#' @export
plot.ssmr_results <- function(x, ..., ratio = 0.5, lfsr = 0.05) {
  check_no_dots(...)
  shares <- ssmr_sharing(x, ratio, lfsr)
  if (all(is.na(shares))) {
    return(empty_plot("No signal has a credible set and a clear sign"))
  }
  if (nrow(shares) > 2L) {
    tree <- stats::hclust(stats::as.dist(1 - replace(shares, is.na(shares), 0)), "average")
    shares <- shares[tree$order, tree$order]
  }
  alike <- if (ratio > 0) sprintf(", and a size within a factor of %.3g", 1 / ratio) else ""
  plot_pairs(list(shares), ggplot2::scale_fill_viridis_c("Share", limits = c(0, 1))) +
    ggplot2::labs(title = "Sharing of effects", subtitle = paste0("Signals with one sign", alike))
}
