# Contrasts between conditions, interactions, and pseudobulk counts.

# Real LD, for any number of donors.
condition_genotypes <- function(simulator, donors, variants = 200) {
  simulator$mosaic_genotypes(donors, variants, simulator$gtex_sources)
}

common_variants <- function(X, count) {
  sample(which(abs(colMeans(X) - 1) < 0.9), count)
}

# An effect whose z-score is typically 6.
draw_effect <- function(x) {
  sample(c(-1, 1), 1) * stats::rlnorm(1, log(6), 0.5) / sqrt(length(x)) / stats::sd(x)
}

# The true value of each lead: what it carries of those of the causal variants that it tags. In
# strong LD, one signal holds both.
tagged_truth <- function(X, leads, causal, values) {
  r <- stats::cor(X[, leads, drop = FALSE], X[, causal, drop = FALSE])
  drop((r * (abs(r) > 0.5)) %*% (values * apply(X[, causal, drop = FALSE], 2, stats::sd)))
}

# Two signals, each of which differs with a chance of one in five.
contrast_replicate <- function(X, spread, missing) {
  causal <- common_variants(X, 2)
  effects <- apply(X[, causal], 2, draw_effect)
  effects <- cbind(a = effects, b = effects * sample(c(rep(1, 16), 0, 0.5, 2, -1), 2, TRUE))
  errors <- matrix(stats::rnorm(600), 300) %*% chol(0.5 + diag(0.5, 2)) %*% diag(spread)
  Y <- X[, causal] %*% effects + errors
  Y[sample(300, missing), "b"] <- NA
  table <- ssmr_contrast(quietly(ssmr(X, Y, prior = tissue_prior())), "a", "b")
  called <- table[which(table$lfsr < 0.05), ]
  truth <- tagged_truth(X, called$lead, causal, effects[, 1] - effects[, 2])
  list(right = sign(called$difference) == sign(truth), true = sum(effects[, 1] != effects[, 2]))
}

# A signal's sign rate is that of its members together, since one variant seldom has it all.
interaction_replicate <- function(X, draw, variance) {
  covariate <- draw(400)
  centred <- drop(scale(covariate))
  causal <- common_variants(X, 2)
  effects <- apply(X[, causal], 2, draw_effect)
  slopes <- effects * sample(c(rep(0, 16), 0.5, 1, -0.5, -1), 2, TRUE)
  errors <- stats::rnorm(400) * sqrt(variance(centred) / mean(variance(centred)))
  y <- centred + X[, causal] %*% effects + centred * X[, causal] %*% slopes + errors
  fit <- quietly(ssmr(X, c(y), cbind(w = covariate), interaction = "w"))
  own <- ssmr_effects(fit)
  own <- own[own$response == "y x w", ]
  sure <- vapply(fit$signals, function(signal) sum(1 - own$lfsr[signal$variant]), 0) > 0.95
  leads <- vapply(fit$signals[sure], function(signal) signal$variant[1], 0L)
  truth <- tagged_truth(X, leads, causal, slopes)
  list(right = sign(own$mean[leads]) == sign(truth), true = sum(slopes != 0))
}

validate_conditions <- function(count = 1200) {
  simulator <- gtex_simulator()
  loci <- replicates(40, function() condition_genotypes(simulator, 400))
  contrast <- function(...) function() contrast_replicate(sample(loci, 1)[[1]][1:300, ], ...)
  interaction <- function(...) function() interaction_replicate(sample(loci, 1)[[1]], ...)
  jobs <- list(
    `Contrast: equal variances` = contrast(c(1, 1), 0),
    `Contrast: fourfold variance, a third missing` = contrast(c(0.7, 1.4), 100),
    `Interaction: equal variances` = interaction(stats::rnorm, function(w) 1 + 0 * w),
    `Interaction: variance grows with age` = interaction(stats::rnorm, exp),
    `Interaction: a skewed cell fraction, likewise` = interaction(
      function(n) stats::rbeta(n, 1, 6), function(w) (1.3 + w)^2
    ),
    `Interaction: a fifth treated, with ninefold variance` = interaction(
      function(n) stats::rbinom(n, 1, 0.2), function(w) 1 + 8 * (w > 0)
    )
  )
  rows <- Map(function(name, job) {
    results <- replicates(count, job)
    right <- gather(results, "right")
    table_row(
      Design = name, `True ones` = sum(gather(results, "true")), Called = length(right),
      Wrong = sprintf("%d (%.1f%%)", sum(!right), 100 * mean(!right))
    )
  }, names(jobs), jobs)
  report(bind_rows(rows), "conditions", validation_page())
}

# The p value is that of the difference between the conditions, beside the leads of the gene's other
# signals of some `least` probability.
yeast_contrast_row <- function(name, least, table, study) {
  table <- table[table$probability >= least, ]
  p <- unlist(lapply(split(table, factor(table$gene, unique(table$gene))), function(own) {
    locus <- ssmr_locus(study, own$gene[1])$subgroups[[1]]
    data <- list(difference = locus$Y[, 1] - locus$Y[, 2], leads = locus$X[, own$lead])
    summary(stats::lm(difference ~ leads, data))$coefficients[-1, 4]
  }))
  band <- cut(p, c(0, 0.001, 0.05, 1), c("p under 0.001", "0.001 to 0.05", "Over 0.05"), TRUE)
  sets <- table$probability >= 0.95
  table_row(Beside = name, lapply(split(table$lfsr[sets] < 0.05, band[sets]), function(called) {
    sprintf("%d of %d", sum(called), length(called))
  }))
}

validate_yeast_contrasts <- function() {
  study <- yeast_study(shared_yeast())
  table <- ssmr_contrast(quietly(ssmr_map(study)), "glucose", "ethanol")
  least <- c(`Other signals with a set` = 0.95, `Other signals above a half` = 0.5)
  rows <- Map(yeast_contrast_row, names(least), least, list(table), list(study))
  report(bind_rows(rows), "yeast contrasts", validation_page())
}

# Half of the genes have one or two eQTLs, in all five cell types or in one. A donor has 3 to 3,000
# cells of a type, and a gene 0.01 to 3 reads in a cell.
pseudobulk_study <- function(simulator, genes = 200, donors = 150, variants = 100) {
  X <- do.call(cbind, replicate(genes / 10, simplify = FALSE, {
    condition_genotypes(simulator, donors, 10 * variants)
  }))
  colnames(X) <- paste0("v", seq_len(ncol(X)))
  types <- c(T4 = 400, T8 = 200, B = 80, NK = 40, DC = 10)
  cells <- vapply(types, function(mean) ceiling(stats::rlnorm(donors, log(mean), 0.8)), X[, 1] + 0)
  batch <- cbind(batch = stats::setNames(stats::rnorm(donors), rownames(X)))
  drawn <- lapply(seq_len(genes), function(gene) {
    own <- X[, (gene - 1) * variants + seq_len(variants)]
    causal <- common_variants(own, sample(c(0, 0, 1, 2), 1))
    effects <- vapply(causal, function(variant) {
      acts <- if (stats::runif(1) < 0.6) stats::rnorm(5, 1, 0.2) else sample(c(1, 0, 0, 0, 0))
      stats::rnorm(1, 0, 0.35) * acts
    }, numeric(5))
    genetic <- scale(own[, causal], scale = FALSE) %*% t(effects)
    rate <- log(10) * stats::runif(1, -2, 0.5) + genetic +
      stats::rnorm(donors, 0, 0.2) + drop(batch) * stats::rnorm(1, 0, 0.2)
    size <- 1 / (stats::runif(1, 0.01, 0.3) + 2 / cells)
    counts <- stats::rnbinom(length(cells), size, mu = cells * exp(rate))
    list(causal = names(causal), counts = array(counts, dim(cells), dimnames(cells)))
  })
  names(drawn) <- paste0("g", seq_len(genes))
  counts <- lapply(stats::setNames(nm = names(types)), function(type) {
    t(vapply(drawn, function(own) own$counts[, type], cells[, 1]))
  })
  ends <- variants * seq_len(genes)
  open <- function(responses, ...) {
    ssmr_study(
      X, responses, batch, window = 0, kinship = FALSE, ...,
      variants = data.frame(variant = colnames(X), chrom = "1", pos = seq_len(ncol(X))),
      positions = data.frame(gene = names(drawn), chrom = "1", start = ends - 99, end = ends)
    )
  }
  logs <- Map(function(own, type) log(t((t(own) + 0.5) / cells[, type])), counts, names(types))
  list(causal = lapply(drawn, `[[`, "causal"), studies = list(
    `Counts, offsets and weights` = open(
      counts, family = "negbin", offset = log(cells), weights = cells
    ),
    `Counts alone` = open(counts, family = "negbin"),
    `Log means, normalised` = open(logs, normalize = TRUE)
  ))
}

validate_pseudobulk <- function(count = 6) {
  simulator <- gtex_simulator()
  results <- replicates(count, function() {
    simulated <- pseudobulk_study(simulator)
    lapply(simulated$studies, function(study) {
      results <- quietly(ssmr_map(study))
      genes <- ssmr_genes(results)
      sets <- ssmr_credible_sets(results)
      sets <- split(sets$variant, paste(sets$gene, sets$signal))
      list(
        false = lengths(simulated$causal[genes$gene[which(genes$significant)]]) == 0,
        covers = score_sets(sets, unlist(simulated$causal))$covers
      )
    })
  })
  rows <- lapply(names(results[[1]]), function(name) {
    own <- lapply(results, `[[`, name)
    table_row(
      Given = name, `Genes called at 5%` = length(gather(own, "false")),
      False = sprintf("%.1f%%", 100 * mean(gather(own, "false"))),
      Sets = length(gather(own, "covers")),
      Coverage = sprintf("%.1f%%", 100 * mean(gather(own, "covers")))
    )
  })
  report(bind_rows(rows), "pseudobulk", validation_page())
}
