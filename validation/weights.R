# Prediction of held-out donors by the stored weights, beside susieR on each tissue alone.

# Variants by responses, as `ssmr_weights()` gives them for a study.
stored_weights <- function(fit, least = 0.01) {
  own <- ssmr:::sparse_weights(ssmr:::unpack_effects(ssmr:::gene_tables(fit, 0, least)))
  weights <- 0 * replace(stats::coef(fit), TRUE, 0)
  replace(weights, cbind(own$variant, own$response), own$weight)
}

susie_weights <- function(X, y) {
  stats::coef(quietly(susieR::susie(X, y, L = 10)))[-1]
}

# A prediction that is constant, or points the wrong way, explains nothing.
explained <- function(predicted, truth) {
  pmax(diag(suppressWarnings(stats::cor(predicted, truth))), 0, na.rm = TRUE)^2
}

# The R2 of each tissue's expression in 1,000 further donors, for each method.
predict_gtex_gene <- function(simulator, seed, variants) {
  mosaic <- simulator$mosaic_genotypes
  on.exit(assign("mosaic_genotypes", mosaic, simulator))
  held <- new.env()
  simulator$mosaic_genotypes <- function(donors, ...) {
    X <- mosaic(donors + 1000, ...)
    held$X <- X[-seq_len(donors), ]
    X[seq_len(donors), ]
  }
  gene <- simulator$gtex_gene(seed, variants)
  genetic <- held$X[, rownames(gene$effects), drop = FALSE] %*% gene$effects
  heritability <- apply(genetic, 2, stats::var) / (apply(genetic, 2, stats::var) + 1)
  fit <- quietly(ssmr(gene$X, gene$Y, gene$covariates, prior = tissue_prior(), seed = 1))
  weights <- list(
    ssmr = stored_weights(fit), `ssmr, all variants` = stats::coef(fit),
    susieR = do.call(cbind, for_each_tissue(gene, susie_weights))
  )
  vapply(weights, function(own) explained(held$X %*% own, genetic) * heritability, heritability)
}

# Every fifth strain is held out in turn.
predict_yeast_gene <- function(locus) {
  fold <- seq_len(nrow(locus$X)) %% 5
  predicted <- list(ssmr = locus$Y, susieR = locus$Y)
  for (number in 0:4) {
    X <- locus$X[fold != number, , drop = FALSE] + 0
    Y <- locus$Y[fold != number, ]
    held <- scale(locus$X, colMeans(X), FALSE)[fold == number, , drop = FALSE]
    fit <- quietly(ssmr(X, Y, prior = tissue_prior(), seed = 1))
    predicted$ssmr[fold == number, ] <- held %*% stored_weights(fit, 0)
    peer <- apply(Y, 2, function(y) susie_weights(X, y))
    predicted$susieR[fold == number, ] <- held %*% peer
  }
  vapply(predicted, explained, numeric(2), locus$Y)
}

# `scores` has a matrix of tissues by methods for each gene.
prediction_row <- function(name, scores, tissues = TRUE) {
  means <- vapply(scores, function(own) colMeans(own[tissues, ]), scores[[1]][1, ])
  gain <- function(genes) 100 * (sum(means["ssmr", genes]) / sum(means["susieR", genes]) - 1)
  set.seed(1)
  gains <- replicate(1000, gain(sample(ncol(means), replace = TRUE)))
  range <- stats::quantile(gains, c(0.025, 0.975), na.rm = TRUE)
  shown <- rowMeans(means)[c("ssmr", "ssmr, all variants", "susieR")]
  table_row(
    Data = name, Genes = ncol(means), ssmr = decimals(shown[[1]], 4),
    `With all variants` = decimals(shown[[2]], 4), susieR = decimals(shown[[3]], 4),
    `Gain (95% interval)` = sprintf("%.0f%% (%.0f to %.0f)", gain(TRUE), range[1], range[2])
  )
}

validate_weights <- function(genes = 100) {
  simulator <- gtex_simulator()
  gtex <- parallel::mclapply(seq_len(genes), predict_gtex_gene, simulator = simulator, 1000)
  study <- yeast_study(shared_yeast())
  chosen <- study$genes$gene[seq(1, nrow(study$genes), by = 10)]
  loci <- lapply(chosen, function(gene) {
    tryCatch(ssmr_locus(study, gene)$subgroups[[1]], ssmr_error_data = function(error) NULL)
  })
  yeast <- parallel::mclapply(Filter(function(own) NCOL(own$X) > 1, loci), predict_yeast_gene)
  report(name = "weights", page = validation_page(), rbind(
    prediction_row("49 simulated tissues", gtex),
    prediction_row("Their ten smallest", gtex, order(colSums(simulator$gtex_design))[1:10]),
    prediction_row("Real yeast", yeast)
  ))
}
